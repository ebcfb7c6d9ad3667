"""What a file of named arrays holds, whatever its format."""

import collections
from collections.abc import Mapping
from typing import Any

from rundata.tables.titles import folded, split_title

Place = tuple[str, ...]  # the groups or structures that hold a value, and its own name
Contents = Mapping[Place, Any]  # arrays; an attribute stands below what it describes


class Scalars:
    """The single numbers and texts. One holds for all that lies in or below its group."""

    def __init__(self, contents: Contents) -> None:
        self._groups: dict[Place, dict[str, tuple[Any, str]]] = collections.defaultdict(dict)
        for (*group, title), value in contents.items():
            if value.size == 1 and value.dtype.kind in "iufSU":
                name, unit = split_title(title)
                self._groups[tuple(group)][folded(name)] = _plain(value.item()), unit

    def own(self, place: Place) -> Mapping[str, tuple[Any, str]]:
        return self._groups.get(place, {})

    def find(self, place: Place, names: tuple[str, ...], kind: type) -> tuple[Any, str]:
        """The nearest value of one of these names, and the unit in its name."""
        groups = (self.own(place[:depth]) for depth in range(len(place), -1, -1))
        found = (group[name] for group in groups for name in names if name in group)
        return next((each for each in found if isinstance(each[0], kind)), (None, ""))

    def text(self, place: Place, *names: str) -> str:
        return str(self.find(place, names, str)[0] or "")

    def number(self, place: Place, *names: str) -> float | None:
        value: float | None = self.find(place, names, float)[0]
        return value


def _plain(value: Any) -> float | str:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return value.strip("\0 ") if isinstance(value, str) else float(value)
