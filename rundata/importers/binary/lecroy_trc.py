"""LeCroy .trc, template 2.3: a descriptor, optional blocks, then the codes of all segments."""

import struct
from typing import Any

import numpy as np

from rundata.base import size_limits
from rundata.base.errors import InputError
from rundata.importers.foreign_file import ForeignFile, as_decimal, fixed_text, trace_of_codes
from rundata.importers.names import channel_in_file_name
from rundata.record import Record

_MARK = b"WAVEDESC"
_DESCRIPTOR_BYTES = 346
_TRIGGER_ENTRY_BYTES = 16


def recognises(file: ForeignFile) -> bool:
    return _MARK in file.data[:64]


def read(file: ForeignFile) -> list[Record]:
    start = file.data.index(_MARK)
    file.need(start + _DESCRIPTOR_BYTES, "its descriptor")
    descriptor = file.data[start : start + _DESCRIPTOR_BYTES]
    template = fixed_text(descriptor[16:32])
    if not template.startswith("LECROY_2_"):
        raise InputError(f'{file.path}: has template "{template}", not 2.3. Export it as text.')
    order = "<" if any(descriptor[34:36]) else ">"

    def fields(layout: str, offset: int) -> tuple[Any, ...]:
        return struct.unpack_from(order + layout, descriptor, offset)

    (is_word,), (points,), (segments,) = fields("h", 32), fields("i", 116), fields("i", 144)
    *blocks, sample_bytes = fields("7i", 36)
    size_limits.check_size(file.path, points)
    size_limits.check_size(file.path, segments, size_limits.SEGMENTS, "segments")
    segments = segments or 1
    sensible = is_word in (0, 1) and min(blocks) >= 0 and blocks[0] >= _DESCRIPTOR_BYTES
    counted = min(points, segments) > 0 and points % segments == 0
    if not (sensible and counted and sample_bytes == points * (1 + is_word)):
        raise file.damaged("the lengths in its descriptor do not agree")
    first = start + sum(blocks)
    file.need(first + sample_bytes, "the samples")
    codes = np.frombuffer(file.data, f"{order}i{1 + is_word}", points, first)

    gain, offset = fields("2f", 156)
    interval, t0 = fields("fd", 176)
    seconds = file.seconds_per(fixed_text(descriptor[244:292]))
    dt = as_decimal(interval) * seconds
    starts = [t0]
    if segments > 1:
        if blocks[3] != segments * _TRIGGER_ENTRY_BYTES:
            raise file.damaged(f"it lacks the trigger times of its {segments} segments")
        entries = np.frombuffer(file.data, f"{order}f8", 2 * segments, start + sum(blocks[:3]))
        starts = entries[1::2].tolist()
    name, unit = _name(file, *fields("h", 344)), fixed_text(descriptor[196:244])
    return [
        file.record([trace_of_codes(name, part, gain, -offset, unit)], dt, t0 * seconds)
        for part, t0 in zip(codes.reshape(segments, -1), starts, strict=True)
    ]


def _name(file: ForeignFile, source: int) -> str:
    # Zero means channel 1, but is also what other programs leave in the field.
    return f"C{source + 1}" if 0 < source < 8 else channel_in_file_name(file.path) or "C1"
