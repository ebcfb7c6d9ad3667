"""One pulse through a sample in He II: its runaway, and the wetted state before."""

import math
from functools import cached_property

import numpy as np

from calibration.signals.lags import SensorLag
from calibration.signals.sample import sample_signal
from cryophysics.solids.section import heat_capacity_of
from reduction.analyses.analysis import UnsuitableError
from reduction.analyses.bath_models import BathModels
from reduction.analyses.boiling.liquid import film_superheat
from reduction.analyses.estimates import UNKNOWN, Estimate, relative_u
from reduction.analyses.heat_input import HeatInput
from reduction.analyses.observed import Ending, Observed, SampleHistory, Wetted
from reduction.analyses.repeats import setting_of
from reduction.analyses.runaway import Heating, NeverSteadyError, find_runaway
from reduction.result import shot_label
from reduction.walls.lumped import surface_flux
from rundata.base.arrays import Floats, block_means
from rundata.shot import Shot, conditions_meant

_HISTORY_POINTS = 400
_MOST_CLIPPED = 0.1


class SamplePulse:
    """Times count from the pulse's start. `cautions` gathers what a reader should know."""

    def __init__(self, shot: Shot) -> None:
        self._shot, self._rig = shot, shot.rig
        self._signal = signal = sample_signal(shot)
        self._pulse = pulse = signal.heater.pulse
        self._time = shot.record.time - pulse.start
        surface_flux(shot.rig, 0.0, signal.bath_temperature, 0.0)  # asks for the keys it needs
        if signal.heater.clipped[signal.readable].mean() > _MOST_CLIPPED:
            raise UnsuitableError(shot.origin, "a heater channel is clipped", "Widen its range.")
        self.input = HeatInput(shot, signal.heater)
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

    @property
    def end(self) -> float:
        """The last time at which the sample can be read."""
        return float(self._time[self._signal.readable][-1])

    @property
    def ended_in_film(self) -> bool:
        """Whether the sample was, at the pulse's end, hotter than any that is wetted."""
        last = self._heating(0.9 * self.end, self.end)
        flux = float(surface_flux(self._rig, last.power.mean(), self._signal.bath_temperature, 0))
        return bool(last.superheat.mean() - 3 * last.mean_noise > film_superheat(flux))

    @property
    def ran_away_later(self) -> bool:
        """Whether a later pulse of a train made the sample half as warm again as the first did."""
        whole, first = self._whole, self._heating(0.9 * self.end, self.end)
        later = (whole.time > self.end) & (whole.power > first.power.mean() / 2)
        level = 1.5 * max(float(first.superheat.mean()), 1.0)
        return bool(np.sum(later & (whole.superheat - 3 * whole.noise > level)) > 3)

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
        if superheat > film_superheat(flux):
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
            return block_means(values[part], size)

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
