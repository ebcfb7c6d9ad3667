"""What every reader is given, and the steps that they share in making records."""

import contextlib
import functools
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rundata.base.errors import HeatpulseWarning, InputError
from rundata.base.size_limits import WAVEFORM_FILE_BYTES
from rundata.base.text import read_bytes
from rundata.base.units import format_quantity
from rundata.importers.names import distinct
from rundata.record import Record, Trace
from rundata.tables.options import ReadOptions
from rundata.tables.sheet import Sheet, open_sheet
from rundata.tables.titles import scale_to, unit_of

_SLOW = 5e-3  # [s]: an interval this long is more likely one in ms


@dataclass(frozen=True)
class Waveform:
    """A trace with the time base that its file states for it, if any."""

    trace: Trace
    dt: float | None
    t0: float | None


@dataclass(frozen=True)
class ForeignFile:
    path: Path
    data: bytes = field(repr=False)
    options: ReadOptions
    _warned: set[str] = field(default_factory=set, repr=False, compare=False)

    @classmethod
    def open(cls, path: Path, options: ReadOptions) -> "ForeignFile":
        return cls(path, read_bytes(path, WAVEFORM_FILE_BYTES), options)

    @functools.cached_property
    def sheet(self) -> Sheet:
        return open_sheet(self.path, self.data, self.options)

    def warn(self, problem: str) -> None:
        if problem not in self._warned:
            self._warned.add(problem)
            warnings.warn(f"{self.path}: {problem}", HeatpulseWarning, stacklevel=2)

    def warn_if_slow(self, dt: float) -> None:
        """For times that name no unit."""
        if dt >= _SLOW and not self.options.time_unit:
            self.warn(
                f"its times name no unit. Taken as seconds, they make a sample every {dt:g} s. "
                "If that is wrong, give --time-unit."
            )

    def damaged(self, problem: str) -> InputError:
        return InputError(f"{self.path}: is damaged: {problem}. Copy or export it again.")

    def unsupported(self, holds: str) -> InputError:
        """For a file that is whole, but of a kind that is not read."""
        return InputError(
            f"{self.path}: holds {holds}, which heatpulse does not support. Export the waveform "
            "as CSV, in volts against time."
        )

    @contextlib.contextmanager
    def read_by(self, library: str) -> Iterator[None]:
        """A library that meets a damaged file raises whatever error it happens to run into."""
        try:
            yield
        except (InputError, HeatpulseWarning, ImportError):
            raise
        except Exception as error:
            raise self.damaged(f"{library} cannot read it whole ({str(error)[:200]})") from None

    def need(self, end: int, part: str) -> None:
        """Refuse a file that ends before the byte at which one of its parts does."""
        if end > len(self.data):
            raise InputError(
                f"{self.path}: is cut short at byte {len(self.data)}, within {part}, which should "
                f"reach byte {end}. Copy or export it again."
            )

    def seconds_per(self, unit: str) -> float:
        """The scale of the file's horizontal axis, which must be one of time."""
        scale = scale_to("s", unit) or scale_to("s", self.options.time_unit or unit or "s")
        if scale is None:
            raise InputError(
                f'{self.path}: its times are in "{unit}", which is not s, ms, us or ns. Export a '
                "waveform against time; or, if the unit is garbled, give --encoding or --time-unit."
            )
        return scale

    def record(self, traces: Sequence[Trace], dt: float | None, t0: float | None) -> Record:
        """A record in volts, on the file's time base as the options complete it."""
        given = self.options.sample_interval
        dt = given if dt is None else dt
        if dt is None:
            raise InputError(
                f"{self.path}: has no column of times and states no interval. Give one, as in "
                '--sample-interval "10 us".'
            )
        if self.options.start_time is not None:
            t0 = self.options.start_time
        if not (1e-20 < dt < 1e20 and abs(t0 or 0.0) < 1e20):
            raise self.damaged(f"it starts at {t0} s and steps by {dt} s")
        if given and not math.isclose(given, dt, rel_tol=1e-3):
            self.warn(f"its own interval of {format_quantity(dt, 's')} is used, not the one given.")
        for trace in traces:
            if not (0 < abs(trace.scale) < 1e30 and abs(trace.offset) < 1e30):
                raise self.damaged(f"{trace.name} has scale {trace.scale}, offset {trace.offset}")
        names = distinct([trace.name for trace in traces])
        named = (replace(trace, name=name) for trace, name in zip(traces, names, strict=True))
        return Record(tuple(map(_in_volts, named)), _tidy(dt), _tidy(t0 or 0.0))

    def record_of(self, waveforms: Sequence[Waveform]) -> Record:
        """A record on the time base of the longest waveform."""
        main = max(waveforms, key=lambda waveform: len(waveform.trace.codes), default=None)
        if main is None or not len(main.trace.codes):
            raise InputError(f"{self.path}: holds no samples. Export it again.")
        return self.record([self._aligned(each, main) for each in waveforms], main.dt, main.t0)

    def _aligned(self, waveform: Waveform, main: Waveform) -> Trace:
        """One that starts at another time is shifted. One at another rate is left empty."""
        trace, count = waveform.trace, len(main.trace.codes)
        if not len(trace.codes) or same_time_base(waveform, main):
            return trace
        delay = (waveform.t0 or 0.0) - (main.t0 or 0.0)
        in_step = same_time_base(replace(waveform, t0=main.t0), main)
        if not (in_step and main.dt and 1 - len(trace.codes) < delay / main.dt < count - 1):
            self.warn(f"{trace.name} is not sampled with {main.trace.name}, and is left empty.")
            return replace(trace, codes=np.empty(0))
        shift = round(delay / main.dt)
        kept = trace.codes[max(-shift, 0) : count - shift]
        codes = np.full(count, np.nan)
        codes[max(shift, 0) :][: len(kept)] = kept
        self.warn(
            f"{trace.name} starts {format_quantity(abs(delay), 's')} "
            f"{'after' if delay > 0 else 'before'} {main.trace.name}. It is shifted to match, and "
            f"has no value for {count - len(kept)} samples."
        )
        return replace(trace, codes=codes)


def same_time_base(one: Waveform, other: Waveform) -> bool:
    """Whether the samples pair up. The channels of one recorder may be skewed by part of a step."""
    if one.dt is None or other.dt is None:
        return one.dt == other.dt
    drift = abs(one.dt - other.dt) * len(one.trace.codes)
    return drift <= 0.1 * one.dt and abs((one.t0 or 0.0) - (other.t0 or 0.0)) < 0.5 * one.dt


def trace_of_codes(
    name: str, codes: NDArray[Any], scale: float = 1.0, offset: float = 0.0, unit: str = ""
) -> Trace:
    """A digitiser's codes in this machine's byte order, with the rails of their type."""
    codes = codes.astype(codes.dtype.newbyteorder("="))
    if codes.dtype.kind == "f":
        codes[np.isnan(codes)] = np.nan  # a signalling NaN would make numpy warn at each use
        return Trace(name, codes, scale, offset, unit)
    limits = np.iinfo(codes.dtype)
    # Eight-bit scopes fill the high byte of a word, and some stop one code above the lowest.
    step = 256 if codes.dtype.itemsize == 2 and not (codes & 0xFF).any() else 1
    rails = (limits.min + step if limits.min else 0, limits.max + 1 - step)
    return Trace(name, codes, scale, offset, unit, rails)


def unit_without_scale(values: NDArray[Any], stated: str) -> str:
    """Short integers that come with neither a scale nor a unit are a digitiser's codes."""
    return stated or ("codes" if values.dtype.kind in "iu" and values.dtype.itemsize < 8 else "")


def as_decimal(value: float) -> float:
    """The decimal that a number in single precision stands for. Any other number stays."""
    with np.errstate(over="ignore"):
        single = np.float32(value)
    return float(str(single)) if float(single) == value else value


def _tidy(value: float) -> float:
    """Without the noise that arithmetic leaves in the last digits."""
    return float(f"{value:.14g}")


def fixed_text(raw: bytes) -> str:
    """The text in a binary header's field."""
    return raw.partition(b"\0")[0].decode("cp1252", errors="replace").strip()


def _in_volts(trace: Trace) -> Trace:
    factor = scale_to("V", trace.unit or "V")
    if factor is None:
        return replace(trace, unit=unit_of(trace.name, trace.unit))
    return replace(trace, scale=trace.scale * factor, offset=trace.offset * factor, unit="V")
