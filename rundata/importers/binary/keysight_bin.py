"""Keysight and Agilent .bin: waveforms one after another, each with a header and its buffers.

Rigol writes the same layout, but with the time before the trigger as a positive number.
"""

import collections
import re
import struct
from dataclasses import replace

import numpy as np

from rundata.base import size_limits
from rundata.importers.foreign_file import (
    ForeignFile,
    Waveform,
    as_decimal,
    fixed_text,
    trace_of_codes,
)
from rundata.record import Record, Trace

_FILE_HEADER = struct.Struct("<4xii")
_WAVEFORM_HEADER = struct.Struct("<i4xii16xddii56x16s")
_SEGMENT_INDEX = struct.Struct("<136xI")
_BUFFER_HEADER = struct.Struct("<ihhi")
_LONG_FILE_HEADER = struct.Struct("<4xqi")
_RIGOL_LOGIC = 5
_SAMPLE_TYPES = {1: "<f4", 2: "<f4", 3: "<f4", 4: "<f4", 5: "<i4", 6: "u1"}
_UNITS = {0: "", 1: "V", 2: "s", 3: "", 4: "A", 5: "dB", 6: "Hz"}


def recognises(file: ForeignFile) -> bool:
    return bool(re.match(rb"[AR]G\d\d", file.data)) and b"\0" in file.data[4:16]


def read(file: ForeignFile) -> list[Record]:
    header = _LONG_FILE_HEADER if file.data.startswith(b"RG03") else _FILE_HEADER
    file.need(header.size, "its header")
    _, count = header.unpack_from(file.data)  # the stated size is often wrong
    size_limits.check_size(file.path, count, size_limits.SEGMENTS, "waveforms")
    segments: dict[int, list[Waveform]] = collections.defaultdict(list)
    at, samples = header.size, 0
    for _ in range(count):
        waveform, segment, at = _waveform(file, at, samples)
        if not waveform.trace.name:
            name = f"CH{len(segments[segment]) + 1}"
            waveform = replace(waveform, trace=replace(waveform.trace, name=name))
        segments[segment].append(waveform)
        samples += len(waveform.trace.codes)
    if not segments or file.data[at:].strip(b"\0\r\n"):
        raise file.damaged(f"it holds other than the {count} waveforms that its header says")
    if len({len(waveforms) for waveforms in segments.values()}) > 1:
        raise file.damaged("its segments differ in their channels")
    return [file.record_of(waveforms) for waveforms in segments.values()]


def _waveform(file: ForeignFile, start: int, samples_before: int) -> tuple[Waveform, int, int]:
    """The waveform at a byte, its segment's index, and the byte after it."""
    file.need(start + _WAVEFORM_HEADER.size, "a waveform's header")
    fields = _WAVEFORM_HEADER.unpack_from(file.data, start)
    length, buffers, points, dt, t0, x_unit, y_unit, label = fields
    size_limits.check_size(file.path, samples_before + points)
    if length < _WAVEFORM_HEADER.size or buffers not in (1, 2) or y_unit not in _UNITS:
        raise file.damaged(f"the waveform header at byte {start} makes no sense")
    file.need(start + length, "a waveform's header")
    is_rigol = file.data.startswith(b"RG")
    if is_rigol and (length, dt) == (144, 1e-12):  # an MSO5074's, with a header of mere defaults
        raise file.unsupported("raw codes without their scale or interval")
    if is_rigol:
        dt, t0 = as_decimal(dt), -t0
    unit = _UNITS[y_unit]
    segment = _SEGMENT_INDEX.unpack_from(file.data, start)[0] if length >= 140 else 0

    at, arrays = start + length, []
    for _ in range(buffers):
        file.need(at + _BUFFER_HEADER.size, "a buffer's header")
        length, kind, width, size = _BUFFER_HEADER.unpack_from(file.data, at)
        sample = np.dtype(_SAMPLE_TYPES.get(kind, "V99"))
        if is_rigol and kind == _RIGOL_LOGIC:
            sample, unit = np.dtype("<f4"), "codes"
        fits = width == sample.itemsize and 0 <= size == points * width
        if length < _BUFFER_HEADER.size or kind not in _SAMPLE_TYPES or not fits:
            raise file.damaged(f"the buffer header at byte {at} makes no sense")
        file.need(at + length + size, "the samples")
        stored = np.frombuffer(file.data, sample, points, at + length)
        arrays.append(trace_of_codes("", stored).codes)
        at += length + size

    name = fixed_text(label)
    codes = arrays[0]
    if buffers == 2 and codes.dtype.kind == "f":
        file.warn(f"channel {name} was taken with peak detection. The middle is used.")
        codes = arrays[0] / 2 + arrays[1] / 2
    if _UNITS.get(x_unit) not in ("", "s"):
        file.warn(f"channel {name} is not a waveform against time, and is left empty.")
        codes = codes[:0]
    return Waveform(Trace(name, codes, unit=unit), dt, t0), segment, at
