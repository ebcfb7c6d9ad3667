"""Quantities as people write them. Text is parsed, never evaluated; what comes out is SI."""

import functools
import math
import re
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING, Self

from rundata.base.errors import InputError

if TYPE_CHECKING:
    import pint

_LONGEST_QUANTITY = 200
_NUMBER_AND_UNIT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL)
_PLUS_MINUS = re.compile(r"\+/?-|±")
_FACTOR = re.compile(r"([A-Za-z]+)(?:\^?(-?\d))?|1")
_SPELLINGS = {
    "μ": "u",
    "Ω": "ohm",
    "−": "-",
    "**": "^",
    "°C": "degC",
    "°F": "degF",
    "%": "percent",
    "·": " ",
    "⋅": " ",
    "*": " ",
}
_PREFIXES = {-9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M"}


class Measured(float):
    """A value in SI with its standard uncertainty `u`. Arithmetic on it gives plain floats."""

    __slots__ = ("u",)
    u: float

    def __new__(cls, value: float, u: float = 0.0) -> Self:
        measured = super().__new__(cls, value)
        measured.u = float(u)
        return measured

    def __reduce__(self) -> tuple[type[Self], tuple[float, float]]:
        return type(self), (float(self), self.u)


def parse_quantity(text: str, unit: str) -> Measured:
    """Read a quantity, with its uncertainty if it has one, as a value in `unit`.

    >>> current = parse_quantity("10 µA +- 1 %", "A")
    >>> round(current * 1e6, 9), round(current.u * 1e6, 9)
    (10.0, 0.1)
    """
    if len(text) > _LONGEST_QUANTITY:
        raise InputError(f'"{text[:20]}…" is too long to be a quantity.')
    stated, *u_texts = _PLUS_MINUS.split(text)
    if len(u_texts) > 1:
        raise InputError(f'"{text}" states more than one uncertainty. Keep one.')
    number, given = _split(stated, text, unit)
    stated_u, u_unit = _split(u_texts[0], text, unit) if u_texts else (0.0, given)
    if stated_u < 0:
        raise InputError(f'"{text}" has a negative uncertainty.')
    if not given and u_unit != "%":
        given = u_unit  # "0.42 +- 0.1 ms"
    if unit and not given:
        raise InputError(f'"{text}" has no unit. Write it with one, such as "{number:g} {unit}".')
    scale, offset = conversion(given, unit)
    value = float(f"{number * scale + offset:.15g}") if given != unit else number
    if u_unit == "%" and given != "%":
        u = abs(value) * stated_u / 100
    else:
        u = stated_u * conversion(u_unit or given, unit)[0]
    if not math.isfinite(value + u):
        raise InputError(f'"{text}" is too large a number.')
    return Measured(value, u)


def quantity_text(value: float, unit: str) -> str:
    """The text that `parse_quantity` reads back as exactly this value and uncertainty."""
    text = f"{float(value)!r} {unit}".strip()
    if isinstance(value, Measured) and value.u:
        return f"{text} +- {value.u!r} {unit}".strip()
    return text


def format_quantity(value: float, unit: str, digits: int = 3) -> str:
    """A value for people to read, with an SI prefix. `unit` must be able to take one.

    >>> format_quantity(0.00042, "s")
    '420 µs'
    """
    rounded = float(f"{value:.{digits}g}")
    power = 3 * math.floor(math.log10(abs(rounded)) / 3) if rounded and math.isfinite(value) else 0
    power = min(max(power, min(_PREFIXES)), max(_PREFIXES))
    return f"{rounded / 10**power:.{max(digits, 3)}g} {_PREFIXES[power]}{unit}"


@functools.lru_cache(maxsize=512)
def conversion(given: str, unit: str) -> tuple[float, float]:
    """The scale and offset that turn a value in the unit `given` into one in `unit`."""
    if given == unit:
        return 1.0, 0.0
    import pint

    registry = _registry()
    try:
        source, target = (registry.Unit(_expression(name)) for name in (given, unit))
        offset = float(registry.convert(0.0, source, target))
        return float(f"{registry.convert(1.0, source, target) - offset:.13g}"), offset
    except pint.DimensionalityError:
        wanted = f"a unit that converts to {unit}" if unit else "a plain number"
        raise InputError(f'"{given}" is the wrong unit here. Use {wanted}.') from None
    except (pint.PintError, ArithmeticError):
        raise _unknown_unit(given, unit) from None


def _split(part: str, text: str, unit: str) -> tuple[float, str]:
    match = _NUMBER_AND_UNIT.fullmatch(part.strip().replace("−", "-"))
    if match and match[2].startswith(","):
        raise InputError(f'"{text}" has a comma. Use a decimal point and no thousands separator.')
    if not match or re.match(r"[\d.*^+-]", match[2].removeprefix("1/")):
        example = f"1.5 {unit}".strip()
        raise InputError(f'"{text}" is not a number and a unit, such as "{example}".')
    return float(match[1]), match[2].strip()


def _expression(unit: str) -> str:
    """Rebuild a unit from names and one-digit powers, since pint would evaluate anything else.

    All that follows a slash divides, as in "W/m^2 K".
    """
    spelt = unicodedata.normalize("NFKC", unit)
    for spelling, plain in _SPELLINGS.items():
        spelt = spelt.replace(spelling, plain)
    spelt = re.sub(r"(?<=\d)(?=[A-Za-z])|(?<=/)\s*\((?=[^/]*$)|\)$", " ", spelt)
    factors = []
    for depth, group in enumerate(spelt.split("/")):
        for word in group.split():
            match = _FACTOR.fullmatch(word)
            if not match:
                raise _unknown_unit(unit, "")
            if match[1]:
                factors.append(f"{match[1]}**{int(match[2] or 1) * (-1 if depth else 1)}")
    return "*".join(factors)


def _unknown_unit(given: str, unit: str) -> InputError:
    example = f", such as {unit}" if unit else ""
    return InputError(f'"{given}" is not a known unit. Use an SI unit{example}; case matters.')


@functools.cache
def _registry() -> "pint.UnitRegistry[float]":
    import pint

    return pint.UnitRegistry(str(Path(__file__).with_name("units.txt")))
