"""What a user can say about foreign files that the files do not say themselves."""

import math
from dataclasses import dataclass
from typing import Literal

from rundata.base.errors import InputError


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Times are in seconds. What is None is taken from the file."""

    sample_interval: float | None = None  # for a file without times
    start_time: float | None = None  # of the first sample, counted from the trigger
    time_unit: str | None = None  # of a time column whose header names none
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    one_shot: bool = False  # all the files hold channels of the same shot

    def __post_init__(self) -> None:
        if self.sample_interval is not None and not 0 < self.sample_interval < math.inf:
            raise InputError("The sample interval must be positive.")
        if self.time_unit not in (None, "s", "ms", "us", "µs", "μs", "ns"):
            raise InputError(f'"{self.time_unit}" is not a unit of time. Use s, ms, us or ns.')
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f'"{self.decimal}" is not a decimal mark. Use "point" or "comma".')


AS_FOUND = ReadOptions()
