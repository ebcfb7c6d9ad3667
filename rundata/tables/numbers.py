"""Numbers in cells, with either decimal mark. One that could be read in two ways is refused."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from rundata.base.errors import InputError

_LONGEST = 80
_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_PLAIN = re.compile(rf"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+){_EXPONENT}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_OVER_RANGE = re.compile(
    r"([+-]?) ?(?:∞|\?|inf|infini(?:ty|to)?|unendlich|1[.,]#inf0*|ol|ovld|over ?(?:range|load)?)"
)
_MISSING = re.compile(r"[+-]?(?:nan|1[.,]#(?:qnan|ind)0*)|#?n/?a|null|none|")
_LEADING_NUMBER = re.compile(r"([+\-−]?[\d.,]*\d(?:[eE][+-]?\d+)?)\s*(?:[^\W\d]|[°%±+]).{0,30}")


@dataclass(frozen=True)
class DecimalMark:
    """The mark that a file uses: none if it gives no sign. Only a user can make it `certain`."""

    mark: str | None = "."
    certain: bool = False

    def with_point(self, cell: str) -> str | None:
        """A number as Python writes it; None for other text.

        >>> [DecimalMark().with_point(cell) for cell in ("0,02", "1 234,5", "1.5D+03", "CH1")]
        ['0.02', '1234.5', '1.5e+03', None]
        """
        text = _plain_characters(cell)
        if ambiguous := _AMBIGUOUS.fullmatch(text):
            if ambiguous[1] != self.mark and not self.certain:
                raise InputError(
                    f'in "{cell}" the "{ambiguous[1]}" may mark decimals or thousands. '
                    "Name the decimal mark with --decimal point or --decimal comma."
                )
            return text.replace(ambiguous[1], "." if ambiguous[1] == self.mark else "")
        if grouped := _GROUPED.fullmatch(text):
            return text.replace(grouped[1], "").replace(",", ".")
        if _PLAIN.fullmatch(text):
            return text.replace(",", ".").replace("D", "e").replace("d", "e")
        return None

    def value(self, cell: str) -> float:
        """A cell's number: infinite if marked as over range, NaN if empty or marked as missing."""
        if (text := self.with_point(cell)) is not None:
            return float(text)
        if (marked := _marked_value(cell)) is not None:
            return marked
        raise InputError(f'"{cell[:40]}" is not a number. Correct it.')


def decimal_mark_of(cells: Iterable[str], default: str | None) -> DecimalMark:
    """The mark that most of the cells which leave no doubt use."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        quantity = _LEADING_NUMBER.fullmatch(cell[:_LONGEST])
        text = _plain_characters(quantity[1] if quantity else cell)
        if is_number(text) and not _AMBIGUOUS.fullmatch(text):
            last = max(votes, key=text.rfind)
            votes[last] += text.count(last) == 1
    return DecimalMark(max(votes, key=votes.__getitem__) if any(votes.values()) else default)


def is_number(cell: str) -> bool:
    text = _plain_characters(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def is_sample(cell: str) -> bool:
    """Whether the cell holds a number, or a mark that stands for one."""
    return is_number(cell) or (bool(cell) and _marked_value(cell) is not None)


def is_quantity(cell: str) -> bool:
    """Whether the cell holds a sample, or a number with a unit."""
    return is_sample(cell) or bool(_LEADING_NUMBER.fullmatch(cell[:_LONGEST]))


def _marked_value(cell: str) -> float | None:
    text = _plain_characters(cell).casefold()
    if over := _OVER_RANGE.fullmatch(text):
        return -math.inf if over[1] == "-" else math.inf
    return math.nan if _MISSING.fullmatch(text) else None


def _plain_characters(cell: str) -> str:
    if len(cell) > _LONGEST:
        return "too long for a number"
    if cell.isascii():
        return cell
    # Full-width digits and narrow spaces become plain; a power, as in 10³, must not.
    folded = (c if c in "⁰¹²³⁴⁵⁶⁷⁸⁹" else unicodedata.normalize("NFKC", c) for c in cell)
    return "".join(folded).replace("−", "-")
