"""The settings of a SCPI instrument: how each is parsed, limited, rounded and read back."""

import math
import random
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from sim_instruments.wire.simulator import Refusal, decimal

T = TypeVar("T")
Rounding = Callable[[float], float]


class Setting(ABC, Generic[T]):
    """One value for each numeric suffix of its header: `scale[2]` is that of CHANnel2."""

    def __init__(self, default: T) -> None:
        self._default = default
        self._values: dict[int, T] = {}

    def __getitem__(self, suffix: int) -> T:
        return self._values.get(suffix, self._default)

    def __setitem__(self, suffix: int, value: T) -> None:
        self._values[suffix] = value

    @property
    def value(self) -> T:
        return self[1]

    def reset(self) -> None:
        self._values.clear()

    @abstractmethod
    def take(self, suffix: int, argument: str) -> None: ...

    @abstractmethod
    def scramble(self, suffix: int, chance: random.Random) -> None:
        """Take a value at random, and another than the default if there is one."""

    @abstractmethod
    def spell(self, suffix: int, number: Callable[[float], str], *, verbose: bool) -> str: ...


class Number(Setting[float]):
    """A value beyond the limits is clamped, with an error."""

    def __init__(self, default: float, low: float, high: float, rounding: Rounding = float) -> None:
        super().__init__(default)
        self._low, self._high, self._rounding = low, high, rounding

    def take(self, suffix: int, argument: str) -> None:
        limits = {"MIN": self._low, "MAX": self._high}
        asked = limits[argument.upper()] if argument.upper() in limits else decimal(argument)
        self[suffix] = self._rounding(min(max(asked, self._low), self._high))
        if not self._low <= asked <= self._high:
            raise Refusal(-222)

    def spell(self, suffix: int, number: Callable[[float], str], *, verbose: bool) -> str:
        return str(self[suffix]) if self._rounding is round else number(self[suffix])

    def scramble(self, suffix: int, chance: random.Random) -> None:
        usual = min(self._default, self._high) or min(1.0, self._high)
        value = usual * 10 ** chance.uniform(-4, 2)
        self[suffix] = self._rounding(min(max(value, self._low), self._high))

    def clamp(self, suffix: int, low: float, high: float) -> bool:
        """Apply limits that depend on other settings, and say whether they changed it."""
        before = self[suffix]
        self[suffix] = min(max(before, low), high)
        return self[suffix] != before


class Load(Number):
    def __init__(self, default: float) -> None:
        super().__init__(default, 1, 10_000)

    def take(self, suffix: int, argument: str) -> None:
        if argument.upper() in ("INF", "INFINITY"):
            self[suffix] = math.inf
        else:
            super().take(suffix, argument)

    def spell(self, suffix: int, number: Callable[[float], str], *, verbose: bool) -> str:
        return number(min(self[suffix], 9.9e37))


class Switch(Setting[bool]):
    def __init__(self, default: bool = False, spellings: tuple[str, str] = ("0", "1")) -> None:
        super().__init__(default)
        self._spellings = spellings

    def take(self, suffix: int, argument: str) -> None:
        if argument.upper() not in ("0", "1", "OFF", "ON"):
            raise Refusal(-224)
        self[suffix] = argument.upper() in ("1", "ON")

    def spell(self, suffix: int, number: Callable[[float], str], *, verbose: bool) -> str:
        return self._spellings[self[suffix]]

    def scramble(self, suffix: int, chance: random.Random) -> None:
        self[suffix] = not self._default


class Choice(Setting[str]):
    """It holds the short form. The first option is the default."""

    def __init__(self, *options: str) -> None:
        self._long = {re.sub("[a-z]", "", option): option.upper() for option in options}
        super().__init__(next(iter(self._long)))

    def take(self, suffix: int, argument: str) -> None:
        for short, long in self._long.items():
            if argument.upper() in (short, long):
                self[suffix] = short
                return
        raise Refusal(-224)

    def spell(self, suffix: int, number: Callable[[float], str], *, verbose: bool) -> str:
        return self._long[self[suffix]] if verbose else self[suffix]

    def scramble(self, suffix: int, chance: random.Random) -> None:
        self[suffix] = chance.choice([*self._long][1:] or [self._default])


def digits(count: int) -> Rounding:
    return lambda value: float(f"{value:.{count}g}")


def nearest(offered: Sequence[float]) -> Rounding:
    return lambda value: min(offered, key=lambda step: abs(math.log(step / value)))


def next_above(offered: Sequence[float]) -> Rounding:
    return lambda value: next((step for step in offered if step >= value), offered[-1])


def decades(*mantissas: float) -> list[float]:
    return [float(f"{each}e{power}") for power in range(-9, 11) for each in mantissas]
