"""Choosing among the values that a model offers."""

import math
from collections.abc import Sequence

ONE_TWO_FIVE = (1.0, 2.0, 5.0)
TWO_DIGITS = tuple(tenths / 10 for tenths in range(10, 100))

_SLACK = 1e-9  # so that rounding in a float never costs a whole step


def at_least(value: float, offered: Sequence[float]) -> float:
    """The first of the rising `offered` that reaches `value`, or else the last."""
    return next((step for step in offered if step >= value * (1 - _SLACK)), offered[-1])


def at_most(value: float, offered: Sequence[float]) -> float:
    """The last of the rising `offered` that does not pass `value`, or else the first."""
    return next((step for step in reversed(offered) if step <= value * (1 + _SLACK)), offered[0])


def round_up(value: float, mantissas: Sequence[float]) -> float:
    """The least number that is one of the mantissas times a power of ten, and reaches `value`."""
    power = math.floor(math.log10(value))
    return float(f"{at_least(value / 10.0**power, (*mantissas, 10 * mantissas[0]))}e{power}")
