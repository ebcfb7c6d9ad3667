"""One pulse through a sample in a bath: its shape, its runaway, and the wetted state before."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from calibration.signals.lags import SensorLag
from calibration.signals.sample import sample_signal
from cryophysics.solids.section import heat_capacity_of
from reduction.analyses.analysis import Row, UnsuitableError
from reduction.analyses.bath_models import BathModels
from reduction.analyses.estimates import UNKNOWN, Estimate, relative_u
from reduction.analyses.repeats import Setting, setting_of
from reduction.analyses.runaway import Heating, NeverSteadyError, find_runaway
from reduction.result import shot_label
from reduction.walls.lumped import surface_flux
from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseWarning
from rundata.plan.planned import planned_pulse
from rundata.rig.channels import Sample
from rundata.shot import Shot, conditions_meant

Ending = Literal["runaway", "pulse-ended", "unresolved"]

_HISTORY_POINTS = 400
_MOST_CLIPPED = 0.1
# Wetted metals carry more than this h [W/m²K] by the time that they are this warm [K].
_FILM_H, _FILM_SUPERHEAT = 6000.0, 10.0


@dataclass(frozen=True, eq=False)
class SampleHistory:
    """A pulse thinned for drawing, in time from its start. NaN stands for no number."""

    time: Floats
    superheat: Floats
    input_flux: Floats


@dataclass(frozen=True)
class Wetted:
    """The sample's state while the liquid still cools it."""

    heat_flux: Estimate
    superheat: Estimate
    flux_rate: float  # [W/m²s]


NOT_WETTED = Wetted(UNKNOWN, UNKNOWN, math.nan)


@dataclass(frozen=True, eq=False)
class Observed:
    """What steps and ramps have in common."""

    shot: int | str
    setting: Setting
    models: BathModels
    ending: Ending
    runaway: Estimate
    wetted: Wetted
    history: SampleHistory
    cautions: tuple[str, ...]

    def cells(self) -> Row:
        return {
            "shot": self.shot,
            "simulated": self.setting.simulated,
            "bulk_temperature_K": self.models.temperature,
            "ending": self.ending,
        }


def may_be(shot: Shot, *, step: bool) -> bool:
    """Whether it may be a sample's step, or else a rising input. An imported shot has no plan."""
    pulse = planned_pulse(shot.plan_step)
    return bool(shot.rig.channels_of(Sample)) and (pulse is None or pulse.constant == step)


def warn_of(pulses: Sequence[Observed]) -> None:
    """Each caution once, with the shots that it concerns."""
    for caution in dict.fromkeys(caution for pulse in pulses for caution in pulse.cautions):
        names = [str(pulse.shot) for pulse in pulses if caution in pulse.cautions]
        shots = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
        label = "Shots" if len(names) > 1 else "Shot"
        warnings.warn(f"{label} {shots}: {caution}", HeatpulseWarning, stacklevel=3)


class SamplePulse:
    """Times count from the pulse's start. `cautions` gathers what a reader should know."""

    def __init__(self, shot: Shot, *, step: bool) -> None:
        self._shot, self._rig = shot, shot.rig
        self._signal = signal = sample_signal(shot)
        self._pulse = pulse = signal.heater.pulse
        self._time = shot.record.time - pulse.start
        surface_flux(shot.rig, 0.0, signal.bath_temperature, 0.0)  # asks for the keys it needs
        if signal.heater.clipped[signal.readable].mean() > _MOST_CLIPPED:
            raise UnsuitableError(shot.origin, "a heater channel is clipped", "Widen its range.")
        if step != (self.reaches(0.9) <= pulse.width / 2):
            reason, command = ("a ramp", "critical-flux") if step else ("a step", "lifetime")
            raise UnsuitableError(shot.origin, reason, f"Use heatpulse analyze {command}.")
        conditions, assumption = conditions_meant(shot)
        self.models = BathModels.of(conditions, shot.rig.section)
        cautions = (
            assumption,
            *signal.caveats(),
            "The record ends before the pulse does." if pulse.truncated else None,
            None if signal.heater.idle else "More than a sensing current flowed before the pulse.",
        )
        self.cautions = [caution for caution in cautions if caution]

    def observed(self, ending: Ending, runaway: Estimate, wetted: Wetted) -> Observed:
        shot = self._shot
        name = shot_label(shot)
        setting, cautions = setting_of(shot), tuple(self.cautions)
        return Observed(
            name, setting, self.models, ending, runaway, wetted, self._history(), cautions
        )

    def reaches(self, share: float) -> float:
        """When the input reaches that share of its level near the pulse's end."""
        after = int(np.searchsorted(self._rising, share))
        near = slice(max(after - 1, 0), after + 1)
        return float(np.interp(share, self._rising[near], self._time[self._pulse.during][near]))

    @property
    def levels_off(self) -> Estimate:
        """When the input has come within 5 % of its level, plus the time that the last 5 % took."""
        late, later = self.reaches(0.9), self.reaches(0.95)
        dt = self._signal.heater.dt
        if later <= dt:
            return Estimate(0.0, math.hypot(self._pulse.u_start, dt / math.sqrt(12)))
        return Estimate(2 * later - late, dt / 2, (later - late) / 2)

    @property
    def end(self) -> float:
        """The last time at which the sample can be read."""
        return float(self._time[self._signal.readable][-1])

    def runaway(self, since: float) -> tuple[Ending, Estimate]:
        """How the pulse ends, and when it runs away; looking from `since` on."""
        heating = self._heating(since, math.inf)
        try:
            onset = find_runaway(heating, since)
        except NeverSteadyError:
            return self._unresolved(
                "The sample never stood still: it ran away at once, or the samples are too few."
            )
        wetted = heating[: np.searchsorted(heating.time, onset or math.inf)]
        if wetted.clipped.mean() > _MOST_CLIPPED:
            return self._unresolved("The sample's channel is clipped before any runaway.")
        if onset is not None:
            delay = SensorLag(bandwidth=self._signal.channel.bandwidth).delay
            return "runaway", Estimate(onset - delay, onset.u)
        last = wetted[len(wetted.time) // 2 :]
        superheat = float(last.superheat.mean())
        if 3 * last.mean_noise > max(superheat, 1.0):
            return self._unresolved("The sample's temperature is too noisy to show a runaway.")
        flux = float(surface_flux(self._rig, last.power.mean(), self._signal.bath_temperature, 0))
        if superheat > max(_FILM_SUPERHEAT, flux / _FILM_H):
            return self._unresolved(
                f"The sample stood {superheat:.0f} K above the bath, as in film boiling: it ran "
                "away at once, or its calibration is off."
            )
        tail = last[-max(len(last.time) // 20, 3) :]
        expected = superheat * max(tail.power.mean() / last.power.mean(), 1)
        if tail.superheat.mean() - 5 * tail.mean_noise > expected + 0.1 * max(superheat, 1.0):
            self.cautions.append("The superheat was rising at the end: a runaway may have begun.")
        return "pulse-ended", UNKNOWN

    def wetted(self, start: float, stop: float, at: Estimate) -> Wetted:
        """The state at the time `at`, from curves through the samples from `start` to `stop`."""
        signal, heating = self._signal, self._heating(start, stop)
        span = heating.time[-1] - heating.time[0]
        design = np.vander(
            (heating.time - at.value) / span, 3 if len(heating.time) > 12 else 2, True
        )
        solve = np.linalg.pinv(design)
        power, growth = (solve @ heating.power)[:2]
        rise, warming = (solve @ heating.superheat)[:2]
        temperature = signal.bath_temperature + rise
        flux = float(surface_flux(self._rig, power, max(temperature, 1.0), warming / span))
        if flux <= 0:
            remedy = "Check section.heat_capacity and the sample's calibration."
            raise UnsuitableError(self._shot.origin, "the sample stores all its input", remedy)
        scatter = float(np.std(heating.power - design @ (solve @ heating.power)))
        random = math.hypot(scatter * np.linalg.norm(solve[0]), at.u * growth / span) / power
        area = relative_u(self._rig.section.wetted_area)
        noise = float(np.linalg.norm(solve[0] * heating.noise))
        return Wetted(
            Estimate(flux, flux * random, flux * math.hypot(area, *signal.u_power.values())),
            self._superheat(float(rise), noise),
            float(flux * growth / span / power),
        )

    def _history(self) -> SampleHistory:
        signal = self._signal
        part = signal.readable
        size = -(-(part.stop - part.start) // _HISTORY_POINTS)

        def thinned(values: Floats) -> Floats:
            kept = values[part]
            return np.asarray(kept[: len(kept) // size * size].reshape(-1, size).mean(axis=1))

        time, temperature = thinned(self._time), thinned(signal.temperature)
        flux = surface_flux(self._rig, thinned(signal.power), signal.bath_temperature, warming=0.0)
        return SampleHistory(time, temperature - signal.bath_temperature, flux)

    def _heating(self, start: float, stop: float) -> Heating:
        signal = self._signal
        first, last = np.searchsorted(self._time, (start, stop))
        last = min(last, signal.readable.stop)
        return self._whole[max(min(first, last - 3), signal.readable.start) : last]

    @cached_property
    def _whole(self) -> Heating:
        signal = self._signal
        superheat = signal.estimate - signal.bath_temperature
        capacity = heat_capacity_of(self._rig, "to get the sample's surface flux")
        stored = capacity.integral(signal.bath_temperature, np.fmax(superheat, 0.0))
        return Heating(self._time, superheat, signal.noise, signal.power, stored, signal.clipped)

    @cached_property
    def _rising(self) -> Floats:
        """The closest curve to the input that never falls, as a share of its last level."""
        from scipy.optimize import isotonic_regression

        rising = isotonic_regression(self._signal.heater.current[self._pulse.during] ** 2).x
        return np.asarray(rising / rising[int(0.9 * len(rising))])

    def _superheat(self, rise: float, noise: float) -> Estimate:
        signal = self._signal
        temperature = signal.bath_temperature + rise
        if rise <= 0 or temperature > signal.curve.range[1]:
            self.cautions.append(
                "The sample's resistance gives no superheat within its calibration. Check that, "
                "the gains and the shunt."
            )
            return UNKNOWN
        shifts = signal.shifts(np.array([temperature]))
        # The bath's own uncertainty cancels where the baseline ties the sample to it.
        bath = shifts.pop("bath temperature", 0.0) - signal.bath_temperature.u
        parts = [float(np.linalg.norm(rows)) for rows in (*shifts.values(), bath)]
        return Estimate(rise, noise, math.hypot(*parts))

    def _unresolved(self, reason: str) -> tuple[Ending, Estimate]:
        self.cautions.append(reason)
        return "unresolved", UNKNOWN
