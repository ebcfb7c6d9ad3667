"""Tektronix .isf: the scope's waveform preamble as text, then a block of codes, per channel."""

import collections
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rundata.base.size_limits import COLUMNS, check_size
from rundata.importers.foreign_file import ForeignFile, Waveform, trace_of_codes
from rundata.importers.names import channel_in_file_name
from rundata.record import Record

_LONGEST_PREAMBLE = 10_000
_START = re.compile(rb"\s*:?(?:WFMP(?:RE)?:|WFMO(?:UTPRE)?:|BYT_NR? \d)", re.IGNORECASE)
_CURVE = re.compile(rb"[:;]CURVE? +", re.IGNORECASE)
_ITEM = re.compile(r'(?:^|[;:])\s*(\w+) +("[^"]*"|[^;]*)')
_BLOCK = re.compile(rb"#([1-9])(\d{1,9})")
_NEXT = re.compile(rb"[\s;\0]*")
_LIST = re.compile(rb"[^:;]*")
_KINDS = {"RI": "i", "RP": "u", "FP": "f"}


class _Preamble:
    """Keys are asked for in their short form, with which the long one begins."""

    def __init__(self, file: ForeignFile, text: str) -> None:
        self._file = file
        self._items = [(key.upper(), value.strip('" \r\n')) for key, value in _ITEM.findall(text)]

    def text(self, key: str, default: str | None = None) -> str:
        found = [value for name, value in self._items if name.startswith(key)]
        if not found and default is None:
            raise self._file.damaged(f"its preamble lacks {key}")
        return found[-1] if found else default or ""

    def number(self, key: str, default: str | None = None) -> float:
        text = self.text(key, default)
        if not re.fullmatch(r"[+-]?(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d{1,3})?", text):
            raise self._file.damaged(f'its {key} is "{text[:40]}"')
        return float(text)


def recognises(file: ForeignFile) -> bool:
    return bool(_START.match(file.data))


def read(file: ForeignFile) -> list[Record]:
    """Blocks that repeat a channel are its segments."""
    blocks: list[tuple[Waveform, bool]] = []
    at = 0
    while not blocks or _START.match(file.data, at):
        waveform, is_envelope, end = _block(file, at)
        blocks.append((waveform, is_envelope))
        check_size(file.path, len(blocks), COLUMNS, "waveforms")
        gap = _NEXT.match(file.data, end)
        at = gap.end() if gap else end
    if _CURVE.search(file.data, at - 1) or b":WFMPRE:".startswith(file.data[at:].upper() or b"!"):
        raise file.damaged(f"the preamble at byte {at} is not whole")
    # A scope in peak detection stores a channel's envelope after its samples.
    sampled = {waveform.trace.name for waveform, is_envelope in blocks if not is_envelope}
    by_name = collections.defaultdict(list)
    for waveform, is_envelope in blocks:
        if is_envelope and waveform.trace.name in sampled:
            continue
        if is_envelope:
            file.warn(
                "was taken with peak detection, so its samples are minima and maxima in turn."
            )
        by_name[waveform.trace.name].append(waveform)
    if len(set(map(len, by_name.values()))) > 1:
        raise file.damaged("its segments differ in their channels")
    return [file.record_of(segment) for segment in zip(*by_name.values(), strict=True)]


def _block(file: ForeignFile, start: int) -> tuple[Waveform, bool, int]:
    """The waveform at a byte, whether it is an envelope, and the byte after it."""
    curve = _CURVE.search(file.data, start, start + _LONGEST_PREAMBLE)
    if not curve:
        raise file.damaged("it is cut short within its preamble, or lacks :CURVE")
    preamble = _Preamble(file, file.data[start : curve.start()].decode("latin-1"))
    points = preamble.number("NR_P")
    check_size(file.path, points)
    if preamble.text("ENC", "BIN").upper().startswith("ASC"):
        codes, end = _listed_codes(file, curve.end())
    else:
        codes, end = _binary_codes(file, curve.end(), preamble)
    envelope = preamble.text("PT_F", "Y").upper().startswith("ENV")
    if not points or len(codes) not in (points, 2 * points if envelope else points):
        raise file.damaged(f"it holds {len(codes)} samples, but its preamble says {points:.0f}")

    source = preamble.text("WFI", "").partition(",")[0].strip()
    name = source.upper() if re.fullmatch(r"\w+", source) else channel_in_file_name(file.path)
    scale = preamble.number("YMU")
    offset = preamble.number("YZE") - preamble.number("YOF") * scale
    trace = trace_of_codes(name or "CH1", codes, scale, offset, preamble.text("YUN", ""))
    seconds = file.seconds_per(preamble.text("XUN", "s"))
    dt = preamble.number("XIN") * seconds
    t0 = preamble.number("XZE") * seconds - preamble.number("PT_O", "0") * dt
    return Waveform(trace, dt, t0), envelope, end


def _binary_codes(file: ForeignFile, start: int, preamble: _Preamble) -> tuple[NDArray[Any], int]:
    width = preamble.number("BYT_N")
    kind = _KINDS.get(preamble.text("BN_F").upper())
    order = {"MSB": ">", "LSB": "<"}.get(preamble.text("BYT_O").upper())
    if not kind or not order or width not in ((4, 8) if kind == "f" else (1, 2, 4)):
        raise file.damaged("its BN_FMT, BYT_NR and BYT_OR name no known kind of sample")
    block = _BLOCK.match(file.data, start)
    if not block or len(block[2]) < int(block[1]):
        raise file.damaged(f"no block of samples starts at byte {start}")
    digits = int(block[1])
    first, length = start + 2 + digits, int(block[2][:digits])
    file.need(first + length, "the samples")
    codes = np.frombuffer(file.data, f"{order}{kind}{width:.0f}", int(length // width), first)
    return codes, first + length


def _listed_codes(file: ForeignFile, start: int) -> tuple[NDArray[Any], int]:
    listed = _LIST.match(file.data, start)
    assert listed
    try:
        return np.array(listed[0].split(b","), dtype=np.float64), listed.end()
    except ValueError:
        raise file.damaged("its list of samples holds more than numbers") from None
