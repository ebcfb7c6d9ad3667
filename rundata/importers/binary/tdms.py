"""NI TDMS, through npTDMS. That library makes the best of a cut file, which is refused here."""

import collections
import contextlib
import io
import logging
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rundata.base.errors import InputError
from rundata.base.size_limits import check_size
from rundata.importers.foreign_file import ForeignFile, Waveform, trace_of_codes, unit_without_scale
from rundata.importers.sampling import evenly_sampled
from rundata.record import Record, Trace
from rundata.tables.titles import folded, is_time_name, name_and_unit, split_title

Channel = Any  # npTDMS has no annotations

_TAG = b"TDSm"
_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 0x40
_RELATIVE_SECONDS = 1e8  # LabVIEW counts from 1904, and writes a relative time as a date near that
_UNIT_PROPERTIES = ("unitstring", "niunitdescription", "unit", "units")
_NEVER_CLOSED = 2**64 - 1


def recognises(file: ForeignFile) -> bool:
    return file.data.startswith(_TAG)


def read(file: ForeignFile) -> list[Record]:
    """Groups that repeat the same channels are segments. Otherwise all channels form one record."""
    from nptdms import TdmsFile

    _check_segments(file)
    with _refusing_faults(file):
        outline = TdmsFile.read_metadata(io.BytesIO(file.data))
        check_size(file.path, sum(len(c) for group in outline.groups() for c in group.channels()))
        groups = [
            [channel for channel in group.channels() if channel.dtype.kind in "iufcb"]
            for group in TdmsFile.read(io.BytesIO(file.data), raw_timestamps=True).groups()
        ]
        groups = [group for group in groups if group]
        if len({tuple(channel.name for channel in group) for group in groups}) != 1:
            groups = [[channel for group in groups for channel in group]]
        return [_record(file, group) for group in groups]


def _record(file: ForeignFile, channels: list[Channel]) -> Record:
    uses = collections.Counter(channel.name for channel in channels)
    waveforms = [
        _waveform(file, c, c.name if uses[c.name] == 1 else f"{c.group_name}/{c.name}")
        for c in channels
    ]
    waveforms = _with_start_times(waveforms, channels)
    clock = next((w for w in waveforms if is_time_name(split_title(w.trace.name)[0])), None)
    if clock is None:
        return file.record_of(waveforms)

    def blame(sample: int, problem: str) -> InputError:
        return InputError(f"{file.path}, row {sample + 1} of {clock.trace.name}: {problem}")

    seconds = file.seconds_per(clock.trace.unit or split_title(clock.trace.name)[1])
    traces = [each.trace for each in waveforms if each is not clock]
    return file.record_of(evenly_sampled(file, traces, clock.trace.values, seconds, blame))


def _with_start_times(waveforms: list[Waveform], channels: list[Channel]) -> list[Waveform]:
    """A channel starts at wf_start_time + wf_start_offset. The longest one's start time is zero."""
    if not waveforms:
        return waveforms
    stamps = [channel.properties.get("wf_start_time") for channel in channels]
    zero = stamps[int(np.argmax([len(each.trace.codes) for each in waveforms]))]

    def delay(stamp: Any) -> float:
        if not (hasattr(stamp, "seconds") and hasattr(zero, "seconds")):
            return 0.0
        if (stamp.seconds < _RELATIVE_SECONDS) != (zero.seconds < _RELATIVE_SECONDS):
            return 0.0  # only one of them is a date, so they cannot be compared
        fractions = int(stamp.second_fractions) - int(zero.second_fractions)
        return int(stamp.seconds) - int(zero.seconds) + fractions / 2**64

    return [
        each if each.t0 is None else replace(each, t0=each.t0 + delay(stamp))
        for each, stamp in zip(waveforms, stamps, strict=True)
    ]


def _waveform(file: ForeignFile, channel: Channel, name: str) -> Waveform:
    properties, values = channel.properties, channel[:]
    texts = {folded(key): str(value).strip() for key, value in properties.items()}
    unit = next(filter(None, map(texts.get, _UNIT_PROPERTIES)), "")
    bare, titled = name_and_unit(name)
    if not unit and titled:
        name, unit = bare or name, titled
    if values.dtype.kind == "c":
        file.warn(f"{name} holds complex numbers, and is left empty.")
        values = np.empty(0)
    if not is_time_name(name):
        unit = unit_without_scale(values, unit)
    trace = trace_of_codes(
        name, values.astype(float) if values.dtype == bool else values, unit=unit
    )
    if "wf_increment" not in properties or not len(values):
        return Waveform(_with_raw_rails(trace, channel), None, None)
    seconds = file.seconds_per(str(properties.get("wf_xunit_string", "s")))
    dt, t0 = (float(properties.get(key, 0)) for key in ("wf_increment", "wf_start_offset"))
    return Waveform(_with_raw_rails(trace, channel), dt * seconds, t0 * seconds)


def _with_raw_rails(trace: Trace, channel: Channel) -> Trace:
    """A scale need not be linear, so the values are kept, with rails where the raw codes clip."""
    raw = channel.read_data(scaled=False) if len(trace.codes) else trace.codes
    raw = next(iter(raw.values())) if isinstance(raw, dict) else raw
    if trace.rails or raw.dtype.kind not in "iu":
        return trace
    clipped = trace.codes[trace_of_codes(trace.name, raw).over_range]
    if not len(clipped):
        return trace
    least, most = float(trace.codes.min()), float(trace.codes.max())
    low = clipped[clipped < (least + most) / 2].max(initial=least - 1)
    high = clipped[clipped >= (least + most) / 2].min(initial=most + 1)
    return replace(trace, rails=(float(low), float(high)))


def _check_segments(file: ForeignFile) -> None:
    at = 0
    while at < len(file.data):
        file.need(at + _LEAD_IN_BYTES, "a segment's header")
        order = ">" if file.data[at + 4] & _BIG_ENDIAN else "<"
        length, metadata = struct.unpack_from(f"{order}QQ", file.data, at + 12)
        if length == _NEVER_CLOSED:
            raise file.damaged(f"it is cut short, since the segment at byte {at} was never closed")
        if not file.data.startswith(_TAG, at) or metadata > length:
            raise file.damaged(f"no segment starts at byte {at}")
        at += _LEAD_IN_BYTES + length
        file.need(at, "a segment")


@contextlib.contextmanager
def _refusing_faults(file: ForeignFile) -> Iterator[None]:
    """npTDMS logs some faults and reads on, and raises others as whatever error it ran into."""

    def refuse(record: logging.LogRecord) -> bool:
        problem = record.getMessage().partition(". Will")[0]
        if problem.startswith("Unsupported scale"):
            raise file.unsupported(
                f"raw codes with an unsupported scale,{problem.partition(':')[2]}"
            )
        if record.levelno >= logging.WARNING and record.name != "nptdms.types":  # only odd text
            raise ValueError(problem)
        return False

    from nptdms.log import log_manager

    log_manager.console_handler.addFilter(refuse)
    try:
        with file.read_by("npTDMS"):
            yield
    finally:
        log_manager.console_handler.removeFilter(refuse)
