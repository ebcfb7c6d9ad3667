"""The even time base behind a column of time stamps, which may be rounded to few digits."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from rundata.base.arrays import Floats
from rundata.base.errors import InputError

_EXACT = 1e-3  # of an interval: stamps that lie this close to a line need no closer look
_JITTER = 0.4  # of an interval, from peak to peak; one lost row makes 1
_FITTED_STAMPS = 40_000
_EPSILON = float(np.finfo(np.float64).eps)

Blame = Callable[[int, str], InputError]  # from a sample's index and a problem


def even_time_base(stamps: Floats, stated: float | None, blame: Blame) -> tuple[float, float]:
    """The interval and the first sample's time, in the stamps' unit.

    Of the intervals that fit, this is the one that the file has `stated`, or else the one with
    the fewest digits, as an interval or as a rate.
    """
    if not (finite := np.isfinite(stamps)).all():
        raise blame(int(finite.argmin()), "has no time. Correct it.")
    if len(stamps) < 2:
        raise blame(0, "is the only sample, so the file is cut short. Export it again.")
    steps = len(stamps) - 1
    mean = (float(stamps[-1]) - float(stamps[0])) / steps
    if not 1e-30 < mean < 1e30 or np.abs(stamps[[stamps.argmin(), stamps.argmax()]]).max() > 1e30:
        at = int(np.argmax(stamps[1:] <= stamps[:-1]))
        raise _uneven(stamps, at, None, blame)
    offsets = _offsets(stamps, mean)
    scatter = float(np.ptp(offsets)) + 4 * _EPSILON * float(np.abs(stamps[[0, -1]]).max())
    if scatter > _EXACT * mean:
        return _behind_rounding(stamps, mean, stated, blame)
    dt = next(dt for dt in _candidates(mean, stated) if abs(dt - mean) * steps <= 2 * scatter)
    return dt, _on_a_sample(stamps[0] - scatter, stamps[0] + scatter, dt, float(stamps[0]))


@dataclass(frozen=True)
class _Rounding:
    """How stamps were printed: to a fixed `step`, or to a number of significant digits."""

    step: float
    step_at_one: float
    single_precision: bool = False

    @classmethod
    def of(cls, stamps: Floats) -> "_Rounding":
        printed = cls(_common_step(stamps), _common_step(stamps / _decades(stamps)))
        single = np.abs(stamps - stamps.astype(np.float32)) <= printed.leeway(stamps)
        return cls(printed.step, printed.step_at_one, bool(single.all()))

    def leeway(self, stamps: Floats) -> Floats:
        """How far each true time may lie from its stamp."""
        leeway: Floats = np.maximum(self.step, self.step_at_one * _decades(stamps)) / 2
        leeway += np.abs(stamps) * (2.0**-24 if self.single_precision else 2 * _EPSILON)
        return leeway


def _behind_rounding(
    stamps: Floats, mean: float, stated: float | None, blame: Blame
) -> tuple[float, float]:
    index = _spread(len(stamps))
    rounding = _Rounding.of(stamps[index.astype(np.intp)])
    leeway = rounding.leeway(stamps)
    early, late = ((stamps + sign * leeway)[index.astype(np.intp)] for sign in (-1, 1))

    def misfit(dt: float) -> float:
        return float((early - index * dt).max() - (late - index * dt).min())

    # The misfit is convex in dt, and its slope shows in which stamps bound it.
    low, high = 0.0, 2 * mean
    for _ in range(50):
        best = (low + high) / 2
        too_short = (early - index * best).argmax() > (late - index * best).argmin()
        low, high = (best, high) if too_short else (low, best)
    allowed = 2 * max(misfit(best), 0) + 1e-6 * best
    dt = next(dt for dt in _candidates(best, stated) if misfit(dt) <= allowed)

    offsets = _offsets(stamps, dt)
    earliest, latest = float((offsets - leeway).max()), float((offsets + leeway).min())
    lost = _lost_row(stamps)
    if lost is not None or earliest - latest > _JITTER * dt:
        at = _worst_step(stamps, leeway, mean) if lost is None else lost
        raise _uneven(stamps, at, float(np.median(np.diff(stamps))) or dt, blame)
    t0 = float(stamps[0]) if leeway[0] <= dt / 4 else (earliest + latest) / 2
    return dt, _on_a_sample(min(earliest, latest), max(earliest, latest), dt, t0)


def _lost_row(stamps: Floats) -> int | None:
    """Where exact stamps skip or repeat. Rounding does so too, but only with an odd interval."""
    steps = np.diff(stamps)
    usual = np.median(steps[:: len(steps) // _FITTED_STAMPS + 1])
    odd = np.flatnonzero(np.abs(steps - usual) > _EXACT * usual)
    is_rare = 0 < len(odd) <= max(2, len(steps) / 100)
    jumps = odd[np.abs(steps[odd] - usual) > usual / 2]
    return int(jumps[0]) if usual > 0 and is_rare and len(jumps) == len(odd) else None


def _worst_step(stamps: Floats, leeway: Floats, mean: float) -> int:
    steps = np.diff(stamps)
    usual = np.median(steps) or mean
    beyond = np.abs(steps - usual) - leeway[1:] - leeway[:-1] > _JITTER * usual
    if beyond.any():
        return int(beyond.argmax())
    return min(int(np.abs(_offsets(stamps, mean) - stamps[0]).argmax()), len(steps) - 1)


def _uneven(stamps: Floats, at: int, usual: float | None, blame: Blame) -> InputError:
    expected = f"most rows step by {usual:.6g}" if usual else "it should rise"
    return blame(
        at + 1,
        f"time goes from {stamps[at]:.10g} to {stamps[at + 1]:.10g}, where {expected}. Rows are "
        "lost, repeated or out of order here. Export the file again, evenly sampled.",
    )


def _candidates(dt: float, stated: float | None) -> Iterator[float]:
    if stated:
        yield stated
    for digits in range(1, 16):
        yield float(f"{dt:.{digits}g}")
        yield 1 / float(f"{1 / dt:.{digits}g}")
    yield dt


def _on_a_sample(earliest: float, latest: float, dt: float, otherwise: float) -> float:
    """Most recorders trigger on a sample, so a start that allows for that is taken to mean it."""
    start = round((earliest + latest) / 2 / dt) * dt
    slack = 1e-6 * dt
    return start if earliest - slack <= start <= latest + slack else otherwise


def _offsets(stamps: Floats, dt: float) -> Floats:
    offsets = np.arange(len(stamps), dtype=np.float64)
    offsets *= -dt
    offsets += stamps
    return offsets


def _spread(count: int) -> Floats:
    """The indices of all stamps, or of runs of them all along a long record."""
    if count <= _FITTED_STAMPS:
        return np.arange(count, dtype=np.float64)
    run = 1000
    starts = np.linspace(0, count - run, _FITTED_STAMPS // run).round()
    return (starts[:, None] + np.arange(run, dtype=np.float64)).ravel()


def _decades(values: Floats) -> Floats:
    decades: Floats = 10 ** np.floor(np.log10(np.maximum(np.abs(values), 1e-99)) + 1e-13)
    return decades


def _common_step(values: Floats) -> float:
    """The largest power of ten that divides every value, or zero."""
    top = math.floor(math.log10(np.abs(values).max() or 1.0))
    for power in range(top, top - 12, -1):
        multiples = values / 10.0**power
        if np.abs(multiples - multiples.round()).max() < 1e-14 * 10.0 ** (top - power + 1):
            return 10.0**power
    return 0.0
