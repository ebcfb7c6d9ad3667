"""What the makers' curve files share: labelled lines, rows of numbers, and the table they give."""

import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rundata.base.errors import HeatpulseWarning, InputError
from rundata.calibrations.thermometers import READING_KEYS, SensorUnit

MILLIVOLTS, VOLTS, OHMS, LOG_OHMS = 1, 2, 3, 4  # Lake Shore's numbers for the unit of a reading

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
_VOLTS_PER_UNIT = {MILLIVOLTS: 1e-3, VOLTS: 1.0}
_LARGEST_LOG_OHM = 12


def curve_table(
    path: Path,
    sensor: str | None,
    data_format: float,
    rows: Iterable[tuple[float, float]],
    *,
    smooth: bool = False,
) -> dict[str, Any]:
    """The table of a calibration, from rows of a reading and kelvin."""
    if data_format not in (MILLIVOLTS, VOLTS, OHMS, LOG_OHMS):
        raise InputError(
            f"{path}: Data Format {data_format:g} is not known. Use 1 (mV), 2 (V), 3 (ohm) or "
            "4 (log ohm)."
        )
    rows = [row for row in rows if any(row)]  # instruments pad a curve with zeros
    if data_format == LOG_OHMS and any(units > _LARGEST_LOG_OHM for units, _ in rows):
        raise InputError(
            f"{path}: its units are too large for log ohm. Lake Shore's .330 files list ohms under "
            "that format, with rounded temperatures: use the sensor's .340 file. In any other "
            "file, correct the Data Format."
        )
    unit: SensorUnit = "V" if data_format in _VOLTS_PER_UNIT else "ohm"
    scale = _VOLTS_PER_UNIT.get(int(data_format), 1.0)
    straight = "logarithmic" if data_format == LOG_OHMS else "linear"
    return {
        "model": "table",
        "sensor": sensor,
        "sensor_unit": unit,
        "interpolation": "smooth" if smooth else straight,
        "points": [
            {"T_K": kelvin, READING_KEYS[unit]: 10**x if data_format == LOG_OHMS else x * scale}
            for x, kelvin in rows
        ],
    }


def numbers_in(line: str, count: int) -> list[float] | None:
    """The numbers of a row that has just so many, between spaces, semicolons or commas."""
    for separators in (r'[\s;"]+', r'[\s;",]+'):  # a comma marks decimals, or else it separates
        cells = [cell for cell in re.split(separators, line) if cell]
        numbers = [value for value in map(number, cells) if value is not None]
        if len(cells) == len(numbers) == count:
            return numbers
    return None


def bad_row(path: Path, line_number: int, line: str, expected: str) -> InputError:
    return InputError(
        f'{path}, line {line_number}: expected {expected}, not "{line.strip()[:60]}". '
        "Correct that line."
    )


def warn_if_cut(text: str, path: Path) -> None:
    """A file that states no count of points may have been cut within its last number."""
    ends = re.findall(r"\d*(?:\.\d*)?(?:[Ee][-+]?\d*)?$", "\n".join(text.split("\n")[-2:]), re.M)
    decimals = [len(end.partition(".")[2]) for end in ends if end]
    if len(decimals) == 2 and decimals[1] < decimals[0]:
        warning = f"{path}: its last number is shorter than the one above. Check that it is whole."
        warnings.warn(warning, HeatpulseWarning, stacklevel=2)


class Labels:
    """The `label: value` lines of a file, whatever their case, spaces and punctuation."""

    def __init__(self, text: str, path: Path) -> None:
        self._path = path
        lines = (line.partition(":") for line in text.split("\n"))
        self._values = {
            re.sub(r"\W", "", label).casefold(): value.strip(' \t";,')
            for label, colon, value in lines
            if colon
        }

    def text(self, pattern: str) -> str | None:
        matches = (value for label, value in self._values.items() if re.fullmatch(pattern, label))
        return next(matches, None) or None

    def number(self, pattern: str, label: str) -> float:
        first, *rest = (self.text(pattern) or "?").replace("(", " (").replace(";", " ;").split()
        value = number(first)
        if value is None or (rest and number(rest[0]) is not None):
            raise InputError(
                f'{self._path}: the line "{label}" is missing, or holds no single number. '
                "Is the file cut short? Copy it again, or correct that line."
            )
        return value


def number(cell: str) -> float | None:
    # These files have no thousands separators, so a comma can only be a decimal mark.
    spelt = cell.replace(",", ".").replace("−", "-").replace("–", "-")
    return float(re.sub("[Dd]", "e", spelt)) if re.fullmatch(_NUMBER, spelt) else None
