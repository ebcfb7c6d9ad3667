"""How a shot is to be reduced."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from reduction.result import Method
from rundata.base.errors import InputError


@dataclass(frozen=True)
class Recipe:
    method: Method = "refined"
    smoothing: int | None = None  # the width in samples of the classic method's running mean
    whole: bool = False  # on to the record's end, instead of the first pulse's

    def __post_init__(self) -> None:
        method, width = self.method, self.smoothing
        if method not in get_args(Method):
            raise InputError(f'There is no method "{method}". Choose refined or classic.')
        if method != "classic" and width is not None:
            raise InputError(
                "The refined method chooses its own smoothing. Set it for classic only."
            )
        if width is not None and not (isinstance(width, int | np.integer) and width > 0):
            raise InputError(f"The smoothing must be a whole number of samples, not {width}.")

    @property
    def name(self) -> str:
        """Results of the same name replace each other in a run."""
        return f"{self.method}.whole" if self.whole else self.method
