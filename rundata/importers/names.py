"""What channels and settings are called: in a file, in the file's name, and in a rig."""

import collections
import re
from collections.abc import Sequence
from pathlib import Path

from rundata.tables.titles import CHANNEL_WORD, folded, name_and_unit

# What files call the settings of their time base, folded.
INTERVAL_NAMES = (
    *("sampleinterval", "samplinginterval", "sampleperiod", "samplingperiod", "interval"),
    *("hresolution", "increment", "xincrement", "timeincrement", "xinc", "tinc", "dt", "deltat"),
    *("timestep", "timeinterval", "tinterval"),
)
RATE_NAMES = ("samplerate", "samplingrate", "samplingfrequency", "fs")
ORIGIN_NAMES = ("t0", "start", "starttime", "tstart", "xorigin", "xorg", "hoffset")

_CHANNEL = re.compile(rf"(?:{CHANNEL_WORD}|c(?=\d))?(\d+|[a-h])")
_IN_FILE_NAME = re.compile(rf"(?<![a-z])(?:{CHANNEL_WORD}[ _-]?|c)([1-8])(?!\d)", re.IGNORECASE)


def channel_key(name: str) -> str:
    """What the spellings of one channel's name share.

    >>> {channel_key(name) for name in ("CH1", "c1", "Channel 1", "1", "CH1 (mV)")}
    {'1'}
    """
    key = folded(name_and_unit(name)[0] or name)
    channel = _CHANNEL.fullmatch(key)
    return channel[1] if channel else key


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with a number after those that repeat.

    >>> distinct(["Voltage", "Current", "Voltage"])
    ['Voltage #1', 'Current', 'Voltage #2']
    """
    uses = collections.Counter(names)
    return [
        f"{name} #{names[: at + 1].count(name)}" if uses[name] > 1 else name
        for at, name in enumerate(names)
    ]


def channel_in_file_name(path: Path) -> str | None:
    """The channel that a scope put into a file's name, as in F0017CH1.CSV and C2Trace00003.txt."""
    tags = list(_IN_FILE_NAME.finditer(path.stem))
    return tags[-1][0] if tags else None


def capture_name(path: Path) -> str:
    """A file's name without its channel, which the other files of the capture then share."""
    before, _, after = path.name.rpartition(channel_in_file_name(path) or path.name)
    return f"{before}*{after}".casefold() if before or after else path.name


def as_sources(names: Sequence[str], path: Path, sources: Sequence[str]) -> list[str]:
    """A file's channel names, each spelt as the rig's source for it, if there is exactly one.

    A file with a single channel that is none of the sources also answers to its own name.
    """
    keys = [channel_key(name) for name in names]
    spelt = list(names)
    for source in sources:
        key = channel_key(source)
        exact = [at for at, name in enumerate(names) if folded(name) == folded(source)]
        alike = [at for at, other in enumerate(keys) if other == key and names[at] not in sources]
        if len(found := exact or alike) == 1:
            spelt[found[0]] = source
    if len(names) == 1 and spelt[0] not in sources:
        return [source for source in sources if folded(source) == folded(path.stem)][:1] or spelt
    return spelt
