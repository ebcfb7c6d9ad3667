"""The speed of sound: the spacing of two pressure transducers over the delay between onsets."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from calibration.signals.columns import sensor_volts
from reduction.analyses.analysis import (
    GroupedResult,
    LeftOut,
    Row,
    UnsuitableError,
    estimate_cells,
    sift,
    state_cells,
)
from reduction.analyses.bulk import single_phase_state
from reduction.analyses.estimates import Estimate, average, relative_u
from reduction.analyses.onsets import find_onsets
from reduction.analyses.pairs import Signals, outermost, thinned
from reduction.analyses.repeats import Setting, grouped, setting_of
from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.base.units import Measured
from rundata.rig.channels import PressureTransducer
from rundata.shot import Shot

_MOST_SAMPLES = 100_000
_FASTEST = 2000.0  # m/s; sound is slower in every fluid that a rig may hold
_PLAUSIBLE = 0.2  # Bloem's speeds lay up to 9.5 % above the equation of state


@dataclass(frozen=True, eq=False)
class Passage:
    """One shot's front. `signals` are the transducers' volts around it."""

    origin: str
    setting: Setting
    signals: Signals
    onsets: tuple[float, float]
    speed: Estimate
    equation_of_state: float


class SoundSpeed(GroupedResult[Passage]):
    """One row for each pressure and temperature."""

    @property
    def sound_speed(self) -> Measured | None:
        """In m/s; None if the shots were taken at several states, for which see the table."""
        return self._sole(lambda each: each.speed)

    def _row(self, setting: Setting, group: list[Passage]) -> Row:
        return {
            **state_cells(setting, flow=False),
            "shots": len(group),
            "delay_s": float(np.mean([np.ptp(each.onsets) for each in group])),
            **estimate_cells("sound_speed_m_s", average([each.speed for each in group])),
            "equation_of_state_m_s": float(np.mean([p.equation_of_state for p in group])),
        }


def measure_sound_speed(shots: Iterable[Shot | LeftOut]) -> SoundSpeed:
    passages, left_out = sift(shots, _passage)
    odd = [
        each for each in passages if abs(each.speed.value / each.equation_of_state - 1) > _PLAUSIBLE
    ]
    if odd:
        warnings.warn(
            f"{odd[0].origin}: {odd[0].speed.value:.0f} m/s is far from the equation of state's "
            f"{odd[0].equation_of_state:.0f} m/s. Check the positions, and the onsets in the plot.",
            HeatpulseWarning,
            stacklevel=2,
        )
    groups = []
    for setting, group in grouped(passages, lambda each: each.setting):
        # A slowly sampled shot would only spoil the mean of fast ones.
        limit = max(4 * min(each.speed.u for each in group), group[0].speed.value / 100)
        groups.append((setting, [each for each in group if each.speed.u <= limit]))
        coarse = (each for each in group if each.speed.u > limit)
        left_out += (LeftOut(each.origin, "far less exact than the others") for each in coarse)
    return SoundSpeed(left_out=tuple(left_out), groups=groups)


def _passage(shot: Shot) -> Passage:
    transducers = shot.rig.channels_of(PressureTransducer)
    names, spacing = outermost(shot.rig, transducers, 'kind = "pressure"')
    volts = {name: _bridged(shot, name) for name in names}
    signals = thinned(shot.record.time, volts, _MOST_SAMPLES)
    onsets = find_onsets(list(signals.values.values()), signals.dt)
    if onsets is None:
        raise UnsuitableError(
            shot.origin,
            "no pressure front on both transducers",
            "Fire a stronger pulse, and record from before the first front until past the second.",
        )
    first, second = onsets
    delay = abs(second.time - first.time)
    if delay < max(5 * math.hypot(first.u, second.u), spacing / _FASTEST):
        raise UnsuitableError(
            shot.origin,
            "onsets too close to time",
            "Sample faster, and check that the transducers do not just pick up the heater.",
        )
    speed = spacing / delay
    # A front that changes shape on its way has no one delay, however often it is fired.
    shape = abs(abs(second.longer - first.longer) - delay) / delay
    estimate = Estimate(
        speed,
        random=speed * math.hypot(first.u, second.u) / delay,
        systematic=speed * math.hypot(shape, relative_u(spacing)),
    )
    times = (signals.time[0] + first.time, signals.time[0] + second.time)
    near = (signals.time > min(times) - delay) & (signals.time < max(times) + delay)
    shown = thinned(signals.time[near], {n: v[near] for n, v in signals.values.items()}, 1000)
    setting = setting_of(shot).without(["mass_flow", "magnetic_field"])
    return Passage(shot.origin, setting, shown, times, estimate, _expected(shot))


def _bridged(shot: Shot, name: str) -> Floats:
    """A transducer's volts, with a line across what is over range: the onset comes before that."""
    volts = sensor_volts(shot, name)
    known = np.flatnonzero(np.isfinite(volts))
    if len(known) < 2:
        raise InputError(f"{shot.origin}: channel {name} has no values. Check its source.")
    return np.interp(np.arange(len(volts)), known, volts[known])


def _expected(shot: Shot) -> float:
    conditions = shot.conditions
    if not conditions.pressure or not conditions.bulk_temperature:
        return math.nan
    try:
        return float(
            single_phase_state(shot, conditions.pressure, conditions.bulk_temperature).sound_speed
        )
    except InputError:  # in He II or at saturation the measurement holds, with nothing to compare
        return math.nan
