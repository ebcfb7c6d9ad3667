"""What a user can say about foreign files that the files do not say themselves."""

from dataclasses import dataclass
from typing import Literal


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


AS_FOUND = ReadOptions()
