"""What a reader must know of a band, lest a narrow one be taken for the truth."""

from collections.abc import Iterable, Sequence
from typing import Protocol

_MOST_QUOTED = 3


class Qualified(Protocol):
    """A result, or a summary of one."""

    @property
    def caveats(self) -> Sequence[str]: ...
    @property
    def removed(self) -> Sequence[str]: ...
    @property
    def unstated(self) -> Sequence[str]: ...


def band_notes(results: Iterable[Qualified], *, caveats: bool = True) -> list[str]:
    """Sentences for a caption: what counts as exact, what was taken out, and what is distrusted."""
    listed = list(results)
    notes = [unstated_note(key for each in listed for key in each.unstated)]
    if removed := list(dict.fromkeys(text for each in listed for text in each.removed)):
        if len(removed) > _MOST_QUOTED:  # their sizes differ from shot to shot
            removed = list(dict.fromkeys(text.partition(":")[0] for text in removed))
        notes.append(f"Removed, and allowed for in the band: {'; '.join(removed)}.")
    quoted = list(dict.fromkeys(text for each in listed for text in each.caveats if caveats))
    notes += [f"Caveat: {text}" for text in quoted[:_MOST_QUOTED]]
    if len(quoted) > _MOST_QUOTED:
        notes.append(f"There are {len(quoted) - _MOST_QUOTED} more caveats.")
    return [note for note in notes if note]


def unstated_note(keys: Iterable[str]) -> str:
    """Empty if there are none.

    >>> unstated_note(["section.mass", "channels.T1.gain", "channels.T1.depth"]).split(": ")[1]
    'section mass; T1 gain, depth.'
    """
    by_table: dict[str, list[str]] = {}
    for key in dict.fromkeys(keys):
        table, _, name = key.rpartition(".")
        by_table.setdefault(table.removeprefix("channels."), []).append(name)
    listing = "; ".join(f"{table} {', '.join(names)}" for table, names in by_table.items())
    return listing and f"Taken as exact, since the rig states no uncertainty: {listing}."
