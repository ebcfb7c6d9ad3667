"""How large a user's file may be. The limits lie well above real use, and bound time and memory."""

from pathlib import Path

from rundata.base.errors import InputError

SAMPLES = 100_000_000  # of all channels in one file
SEGMENTS = 100_000
COLUMNS = 1000
LINE_BYTES = 100_000
WAVEFORM_FILE_BYTES = 4_000_000_000
WORKBOOK_BYTES = 1_000_000_000  # unpacked
SMALL_FILE_BYTES = 20_000_000  # rigs, plans, calibrations and logbooks


def check_size(path: Path, count: float, limit: int = SAMPLES, of: str = "samples") -> None:
    """Refuse a count, which may be only what a header claims, before anything is allocated."""
    if count > limit:
        raise InputError(
            f"{path}: holds or claims {count:.4g} {of}, beyond the limit of {limit:,} in a file. "
            "If it is not damaged, export less at a time."
        )
