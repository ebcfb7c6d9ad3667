"""Rigol .wfm, through RigolWFM. Each family of scopes has a layout of its own."""

import contextlib
import gc
import io
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from rundata.base.errors import InputError
from rundata.base.size_limits import check_size
from rundata.importers.foreign_file import ForeignFile, Waveform, as_decimal, trace_of_codes
from rundata.record import Record

_DS1000Z, _DHO = b"\x01\xff\xff\xff", b"\x02\0\0\0"
_OTHERS = (b"\xa5\xa5\0\0", b"\xa5\xa5\x38\0", b"\xa5\xa5\xa4\x01", b"\xa1\xa5\0\0")
_GUESSES = {
    _DS1000Z: "A DS1000Z's zero level, as read from it, can be off by up to a division.",
    _DHO: "A DHO's interval is inferred, and its trigger is taken to be in the middle.",
}
_UNITS = {"v": "V", "a": "A", "w": "W", "unknown": ""}


def recognises(file: ForeignFile) -> bool:
    return file.data.startswith((_DS1000Z, _DHO, *_OTHERS))


def read(file: ForeignFile) -> list[Record]:
    check_size(file.path, len(file.data))
    # The library takes only a path, judges by its ending too, and prints its remarks.
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        contextlib.redirect_stderr(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        copy = Path(folder) / "waveform.wfm"
        copy.write_bytes(file.data)
        waveforms = _parsed(file, copy)
        if isinstance(waveforms, str):
            gc.collect()  # only this closes the file of a parser that failed
            raise InputError(waveforms)
    if guess := _GUESSES.get(file.data[:4]):
        file.warn(f"Rigol has not published this format. {guess} Compare it with the scope's CSV.")
    return [file.record_of(waveforms)]


def _parsed(file: ForeignFile, copy: Path) -> list[Waveform] | str:
    """The waveforms, or the text of the error: the error itself would keep the parser alive."""
    from RigolWFM import Wfm

    try:
        with file.read_by("RigolWFM"):
            channels = Wfm.from_file(str(copy)).channels
            if channels and hasattr(channels[0].waveform, "close"):
                channels[0].waveform.close()  # Windows cannot delete an open file
            return [_waveform(channel) for channel in channels if channel.points]
    except InputError as error:
        return str(error)


def _waveform(channel: Any) -> Waveform:
    name, unit = f"CH{channel.channel_number}", _UNITS.get(channel.unit.name, "unknown")
    volts, scale = channel.volts, -float(channel.y_scale)
    offset = float(volts[0]) - scale * int(channel.raw[0])
    # Scopes of eight bits give their codes, which show clipping. Those of twelve give only volts.
    if np.allclose(channel.raw * scale + offset, volts, rtol=0, atol=1e-6 * abs(scale)):
        trace = trace_of_codes(name, channel.raw, scale, offset, unit)
    else:
        trace = trace_of_codes(name, volts, unit=unit)
    return Waveform(trace, as_decimal(channel.seconds_per_point), float(channel.times[0]))
