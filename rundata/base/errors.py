"""The errors and warnings of heatpulse. A message says what is wrong, where, and what to do."""

import difflib
from collections.abc import Iterable


class HeatpulseError(Exception):
    """Root of every error that heatpulse raises on purpose."""


class InputError(HeatpulseError, ValueError):
    """A file, flag or argument cannot be used as it is."""


class InstrumentError(HeatpulseError):
    """An instrument cannot be reached, refused a command or gave a senseless reply."""


class WaitTimeoutError(InstrumentError, TimeoutError):
    """A wait ran out. The message names what was waited for."""


class InterlockError(HeatpulseError):
    """Firing, or firing again, would not be safe."""


class StorageError(HeatpulseError):
    """A run cannot be written, or a stored shot is damaged."""


class HeatpulseWarning(UserWarning):
    """The work went on, but its result needs a second look."""


class RangeWarning(HeatpulseWarning):
    """A model was used outside the range that its authors tried."""


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them.

    >>> suggest("gian", ["gain", "source"])
    'Did you mean "gain"?'
    """
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold().strip(), by_folded, n=1)
    if nearest:
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    return f"Known: {', '.join(by_folded.values()) or 'none'}."
