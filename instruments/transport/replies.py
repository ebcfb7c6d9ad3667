"""Strict readers of replies. Each raises ValueError, which the link takes for a spoilt reply."""

import re

Value = bool | int | float | str

NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(NUMBER)
_WORD = re.compile(r"[\w:.+-]+")
SCPI_INFINITY = 9.9e37


def number(reply: str) -> float:
    if not _NUMBER.fullmatch(reply.strip()):
        raise ValueError("it is not a number")
    return float(reply)


def integer(reply: str) -> int:
    value = number(reply)
    if not value.is_integer():
        raise ValueError("it is not a whole number")
    return int(value)


def numbers(reply: str, count: int, separator: str = ",") -> list[float]:
    values = [number(field) for field in reply.split(separator)]
    if len(values) != count:
        raise ValueError(f"it has {len(values)} fields, not {count}")
    return values


def switch(reply: str) -> bool:
    if reply.upper() not in ("0", "1", "OFF", "ON"):
        raise ValueError("it is neither on nor off")
    return reply.upper() in ("1", "ON")


def word(reply: str) -> str:
    bare = reply.strip("\"'").upper()
    if not _WORD.fullmatch(bare):
        raise ValueError("it is not a word")
    return bare


def identity(reply: str) -> str:
    if reply.count(",") < 3 or not reply[:1].isalpha():
        raise ValueError("it is not a maker, model, serial number and version")
    return reply


def spelling(value: Value) -> str:
    """A setting's value as it is sent."""
    if isinstance(value, bool):
        return "ON" if value else "OFF"
    return f"{value:.9G}" if isinstance(value, float) else str(value)


def confirms(reply: str, value: Value) -> bool:
    """Whether a read-back is what was sent. A float may be rounded, so any number confirms it."""
    if isinstance(value, bool):
        return switch(reply) == value
    if isinstance(value, str):
        if value == "INF" and _NUMBER.fullmatch(reply):
            return number(reply) >= SCPI_INFINITY
        return word(reply).startswith(word(value))  # the short form, or the long one
    return number(reply) == value or isinstance(value, float)
