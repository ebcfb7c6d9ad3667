"""What the models take and give, a number or an array, and how they check it."""

import math
import warnings
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from rundata.base.arrays import Floats
from rundata.base.errors import InputError, RangeWarning, suggest

Values = float | Floats

_ABSURD = 1e30  # powers of anything larger overflow
_ROUNDING = 1e-9  # so that "1.8 K" is inside a range that starts at 1.8 K, however it was reached


def plain(values: ArrayLike) -> Values:
    """A float where numbers went in, and an array where arrays did."""
    array = np.asarray(values, dtype=float)
    return array if array.ndim else float(array)


def positive(name: str, values: ArrayLike, unit: str = "", *, or_zero: bool = False) -> Floats:
    """`values` as an array, or an error if any is not a number above zero that a model can take."""
    array = np.asarray(values, dtype=float)
    good = np.isfinite(array) & (array >= 0 if or_zero else array > 0)
    if not good.all():
        demand = "zero or positive" if or_zero else "positive"
        raise InputError(f"The {name} must be {demand}, not {_text(array[~good][0], unit)}.")
    absurd = (array > _ABSURD) | ((array > 0) & (array < 1 / _ABSURD))
    refuse_where(
        absurd, f"The {name}, {{:.3g}} {unit}, is beyond any model. Check its unit.", array
    )
    return array


def within(
    name: str, values: ArrayLike, low: float, high: float, unit: str, remedy: str = ""
) -> Floats:
    """`values` as an array, or an error if any lies outside the range in which there are data."""
    array = np.asarray(values, dtype=float)
    if (stray := _first_outside(array, low, high)) is not None:
        problem = f"The {name} must be {_span(low, high, unit)}, not {_text(stray, unit)}."
        raise InputError(f"{problem} {remedy}".strip())
    return np.asarray(array.clip(low, high))


def refuse_where(wrong: ArrayLike, message: str, *values: ArrayLike) -> None:
    """An error if anything is `wrong`: `message`, filled with `values` at the first such place."""
    places, *columns = np.broadcast_arrays(wrong, *values)
    if places.any():
        raise InputError(message.format(*(column[places][0] for column in columns)))


def one_of(name: str, choice: str, literal: object) -> None:
    """An error unless `choice` is among the options of the type `literal`."""
    if choice not in get_args(literal):
        remedy = suggest(str(choice), get_args(literal))
        raise InputError(f'There is no {name} "{choice}". {remedy}')


def warn_outside(
    model: str,
    name: str,
    values: ArrayLike,
    low: float,
    high: float,
    unit: str = "",
    *,
    slack: float = 0.0,
) -> None:
    """Warn once if any of `values` lies outside the range in which `model` was tried.

    `slack` is for ranges of nominal values: a flow set to 1 g/s may read 0.98.
    """
    stray = _first_outside(np.asarray(values, dtype=float), low * (1 - slack), high * (1 + slack))
    if stray is not None:
        warn(f"{model} holds for {name} {_span(low, high, unit)}, not {_text(stray, unit)}.")


def warn(message: str) -> None:
    warnings.warn(message, RangeWarning, stacklevel=4)


def _first_outside(array: Floats, low: float, high: float) -> float | None:
    inside = (array >= low - _ROUNDING * abs(low)) & (array <= high + _ROUNDING * abs(high))
    return None if inside.all() else float(array[~inside][0])


def _span(low: float, high: float, unit: str) -> str:
    if high == math.inf:
        return f"from {_text(low, unit)} up"
    return f"from {_text(low, '')} to {_text(high, unit)}"


def _text(value: float, unit: str) -> str:
    digits = f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.5g}"
    return f"{digits} {unit}".strip()
