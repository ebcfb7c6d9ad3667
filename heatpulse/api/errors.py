"""The errors that a script can catch."""

from rundata.base.errors import (
    HeatpulseError,
    HeatpulseWarning,
    InputError,
    InstrumentError,
    InterlockError,
    StorageError,
)

__all__ = [
    "HeatpulseError",
    "HeatpulseWarning",
    "InputError",
    "InstrumentError",
    "InterlockError",
    "StorageError",
]
