"""Errors as words for the window."""

import traceback

from rundata.base.errors import HeatpulseError


def explained(error: Exception) -> str:
    if isinstance(error, HeatpulseError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename or 'system'}: {error.strerror or error}."
    traceback.print_exception(error)
    return f"heatpulse itself failed ({error!r}). The terminal has the details."
