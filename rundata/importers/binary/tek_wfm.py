"""Tektronix .wfm, versions 1 to 3: one channel, in one frame or many. RigolWFM parses the header.

Its finished waveforms are not used, since they lack the codes that show clipping, and the unit.
"""

import importlib
import re
from typing import Any

import numpy as np

from rundata.base import size_limits
from rundata.importers.foreign_file import ForeignFile, fixed_text, trace_of_codes
from rundata.importers.names import channel_in_file_name
from rundata.record import Record

_START = re.compile(rb"(\x0f\x0f|\xf0\xf0):WFM#00(\d)")
_SAMPLE_TYPES = {0: "i2", 1: "i4", 2: "u4", 3: "u8", 4: "f4", 5: "f8", 6: "u1", 7: "i1"}
_VECTOR, _DIGITAL = 2, 6  # the kinds of data
_SAMPLED, _MINIMA_AND_MAXIMA = 0, 1  # the kinds of storage
_FRAME_HEADER_BYTES = 54


def recognises(file: ForeignFile) -> bool:
    return bool(_START.match(file.data))


def read(file: ForeignFile) -> list[Record]:
    """Each frame of a FastFrame capture is a record."""
    order, version = "<" if file.data[0] == 0x0F else ">", int(file.data[9:10])
    if version not in (1, 2, 3):
        raise file.unsupported(f"version {version} of Tektronix's .wfm format")
    with file.read_by("RigolWFM"):
        parsed = _parser(version, order).from_bytes(file.data)
        static, header = parsed.static_file_info, parsed.wfm_header
        frames = static.n_fast_frames_minus_1 + 1
        size_limits.check_size(file.path, frames, size_limits.SEGMENTS, "frames")
        file.need(frames * _FRAME_HEADER_BYTES, "the headers of its frames")
        curves = [header.curve, *(parsed.frame_curve_objects if frames > 1 else ())]
    vertical, horizontal = header.exp_dim1, header.imp_dim1
    start, stride = static.byte_offset_to_curve_buffer, header.curve.end_of_curve_buffer_offset
    _check_kind(file, header, after=start + frames * stride)
    sample = np.dtype(order + _SAMPLE_TYPES.get(vertical.format, "V99"))
    if sample.itemsize != static.num_bytes_per_point or start < 0:
        raise file.damaged("its header names no known kind of sample")
    size_limits.check_size(file.path, frames * stride / sample.itemsize)
    file.need(start + frames * stride, "the samples")

    name, unit = channel_in_file_name(file.path) or "CH1", fixed_text(vertical.units)
    seconds = file.seconds_per(fixed_text(horizontal.units))
    dt, t0 = horizontal.dim_scale * seconds, horizontal.dim_offset * seconds
    records = []
    for frame, curve in enumerate(curves):
        # The samples before and after these serve only the display's interpolation.
        first, end = curve.data_start_offset, curve.postcharge_start_offset
        if not first + sample.itemsize <= end <= stride or first % sample.itemsize:
            raise file.damaged("the lengths in its header do not agree")
        count = (end - first) // sample.itemsize
        codes = np.frombuffer(file.data, sample, count, start + frame * stride + first)
        trace = trace_of_codes(name, codes, vertical.dim_scale, vertical.dim_offset, unit)
        records.append(file.record([trace], dt, t0))
    return records


def _parser(version: int, order: str) -> Any:
    layout, ends = f"00{min(version, 2)}", "le" if order == "<" else "be"
    module = importlib.import_module(f"RigolWFM.tektronix_wfm_{layout}_{ends}_wfm")
    return getattr(module, f"TektronixWfm{layout}{ends.title()}Wfm")


def _check_kind(file: ForeignFile, header: Any, after: int) -> None:
    storage = header.exp_dim1.storage_type
    if header.data_type == _DIGITAL:
        raise file.unsupported("logic lines")
    if b"IQ_" in file.data[after:]:  # in the notes that follow the samples
        raise file.unsupported("the I and Q of a radio signal")
    if header.data_type != _VECTOR or storage not in (_SAMPLED, _MINIMA_AND_MAXIMA):
        raise file.unsupported("a histogram or a picture of waveforms")
    if storage == _MINIMA_AND_MAXIMA:
        file.warn("was taken with peak detection, so its samples are minima and maxima in turn.")
