"""Naming a job whose module is too slow for the window to import."""

import functools
import importlib
from collections.abc import Callable, Iterator
from typing import Any


def in_module(module: str, function: str, *arguments: object) -> Callable[[], Iterator[Any]]:
    """The job that calls a function of one of these modules."""
    return functools.partial(_call, module, function, arguments)


def _call(module: str, function: str, arguments: tuple[object, ...]) -> Iterator[Any]:
    yield from getattr(importlib.import_module(f"{__package__}.{module}"), function)(*arguments)
