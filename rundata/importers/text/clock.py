"""Time as a logger's clock shows it: the time of day, perhaps with a column for its fraction."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from rundata.base.arrays import Floats
from rundata.importers.foreign_file import ForeignFile
from rundata.tables.header import Header, Heading
from rundata.tables.samples import Region
from rundata.tables.titles import folded, scale_to

_CLOCK = re.compile(
    r"(?:.{6,20}[ T])?(\d\d?):([0-5]\d):([0-6]\d)(?:[.,](\d{1,30}))?"
    r" ?(?:([ap])m|z|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_FRACTION = re.compile(r"fractional(?:seconds?)?|subseconds?")
_DAY = 86_400


def columns(header: Header, headings: Sequence[Heading]) -> tuple[int | None, Heading | None]:
    """The column with the time of day; and the one after it, if it holds parts of a second."""
    clocks = (at for at in sorted(header.textual) if _CLOCK.fullmatch(header.first.cell(at)))
    clock = next(clocks, None)
    for each in headings if clock is not None else ():
        is_bare_unit = scale_to("s", each.name or each.unit) not in (None, 1)  # titled "ms"
        if (is_bare_unit and each.column - 1 == clock) or _FRACTION.fullmatch(folded(each.name)):
            return clock, each
    return clock, None


def seconds(region: Region, column: int, fractions: Floats | None) -> Floats:
    """The time of each row from the first. The date is not needed to count past midnight."""
    if fractions is not None and (fractions // 1).any():  # no fraction, but the elapsed time
        return fractions
    whole, parts = [], []
    for row in region.rows():
        match = _CLOCK.fullmatch(row.cell(column))
        if not match:
            problem = f'"{row.cell(column)[:40]}" is not a time of day. Correct it.'
            raise region.sheet.error(row.start, problem)
        whole.append(_whole_seconds(match))
        parts.append(_fraction(match))
    elapsed = np.unwrap(np.array(whole, dtype=np.float64), period=_DAY) - whole[0]
    if fractions is not None and elapsed[-1] == 1 < len(whole) - 1 and all(np.diff(fractions) > 0):
        return fractions  # a fraction would have started again as the clock ticked
    within = np.array(parts) if fractions is None else fractions
    stamps: Floats = (elapsed + within - within[0]).round(9)
    return stamps


def warn_if_apart(file: ForeignFile, starts: Iterable[str], dt: float) -> None:
    """For a header that gives the time of day at which each channel starts."""
    matches = filter(None, map(_CLOCK.fullmatch, starts))
    times = [_whole_seconds(match) + _fraction(match) for match in matches]
    if times and max(times) - min(times) > dt / 2:
        file.warn(
            f"by its header, its channels start up to {max(times) - min(times):.3g} s apart. "
            "Each row is taken as one moment: check that they were sampled together."
        )


def _whole_seconds(match: re.Match[str]) -> int:
    hour = int(match[1]) % 12 + 12 * (match[5] in "pP") if match[5] else int(match[1])
    return 3600 * hour + 60 * int(match[2]) + int(match[3])


def _fraction(match: re.Match[str]) -> float:
    return float(f"0.{match[4] or 0}")
