"""The heat flux at which a wall runs away under a rising input, by period or ramp rate."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass, field

from reduction.analyses.analysis import AnalysisResult, LeftOut, Row, estimate_cells, sift, warn_of
from reduction.analyses.bath_models import PoolModels
from reduction.analyses.boiling.boiled import boil
from reduction.analyses.boiling.liquid import can_boil
from reduction.analyses.estimates import UNKNOWN, Estimate, average
from reduction.analyses.observed import NOT_WETTED, Observed, observed_boiling
from reduction.analyses.repeats import Setting, grouped
from reduction.analyses.sample_pulse import SamplePulse
from rundata.base.units import Measured
from rundata.shot import Shot

_FITTED_SHARE = 0.15  # of the time to the runaway
# The liquid lags a ramp by about a lifetime, in which the flux should gain less than this.
_MOST_GAIN = 0.1
_SAME_PERIOD, _SAME_RATE = 0.05, 0.15


@dataclass(frozen=True, eq=False)
class Ramp:
    observed: Observed
    critical_flux: Estimate
    model: float
    period: Estimate  # unknown unless the input is exponential

    @property
    def growth_time(self) -> float:
        """The period; for another input, that of an exponential which grows as fast at the end."""
        wetted = self.observed.wetted
        if self.period.known or not wetted.flux_rate > 0:
            return self.period.value
        return wetted.heat_flux.value / wetted.flux_rate

    def as_fast_as(self, other: "Ramp") -> bool:
        if self.period.known or other.period.known:
            return math.isclose(self.period.value, other.period.value, rel_tol=_SAME_PERIOD)
        rates = (each.observed.wetted.flux_rate for each in (self, other))
        return math.isclose(*rates, rel_tol=_SAME_RATE)

    @property
    def borne(self) -> float:
        """The highest flux, where the pulse ended first."""
        return math.nan if self.critical_flux.known else self.observed.wetted.heat_flux.value


@dataclass(frozen=True, eq=False, kw_only=True)
class CriticalFluxes(AnalysisResult):
    """One row for each ramp. Times count from the pulse's start, and NaN stands for no number."""

    _ramps: list[Ramp] = field(repr=False)

    @property
    def critical_flux(self) -> Measured | None:
        """The mean, in W/m²; None if none ran away, or if the baths, periods or rates differ."""
        repeats = self._repeats()
        if len(repeats) != 1 or len(self._baths()) > 1:
            return None
        return average([ramp.critical_flux for ramp in repeats[0]]).measured

    @property
    def by_pace(self) -> bool:
        """Whether the period or rate is what was varied, rather than a He II bath's temperature."""
        if any(isinstance(r.observed.models, PoolModels) or r.period.known for r in self._ramps):
            return True
        return len(self._repeats()) > sum(
            any(r.critical_flux.known for r in ramps) for _, ramps in self._baths()
        )

    def means(self) -> list[Row]:
        """One row for each bath and each period or rate, with its repeats averaged."""
        return [
            {
                "bulk_temperature_K": ramps[0].observed.setting.bulk_temperature,
                "period_s": average([ramp.period for ramp in ramps]).value,
                "flux_rate_W_m2s": statistics.fmean(r.observed.wetted.flux_rate for r in ramps),
                "shots": len(ramps),
                **estimate_cells("critical_flux_W_m2", average([r.critical_flux for r in ramps])),
                "model": ramps[0].observed.models.geometry,
                "model_flux_W_m2": ramps[0].model,
            }
            for ramps in self._repeats()
        ]

    def _baths(self) -> list[tuple[Setting, list[Ramp]]]:
        return grouped(self._ramps, lambda ramp: ramp.observed.setting)

    def _repeats(self) -> list[list[Ramp]]:
        """The ramps that ran away, grouped by bath and pace."""
        repeats: list[list[Ramp]] = []
        for _, ramps in self._baths():
            paces: list[list[Ramp]] = []
            for ramp in (ramp for ramp in ramps if ramp.critical_flux.known):
                if same := next((pace for pace in paces if pace[0].as_fast_as(ramp)), None):
                    same.append(ramp)
                else:
                    paces.append([ramp])
            repeats += sorted(paces, key=lambda pace: pace[0].observed.wetted.flux_rate)
        return repeats

    def rows(self) -> list[Row]:
        return [
            {
                **ramp.observed.cells(),
                **estimate_cells("critical_flux_W_m2", ramp.critical_flux, scatter=False),
                "critical_flux_above_W_m2": ramp.borne,
                **estimate_cells("superheat_K", ramp.observed.wetted.superheat, scatter=False),
                **estimate_cells("runaway_time_s", ramp.observed.runaway, scatter=False),
                **estimate_cells("period_s", ramp.period, scatter=False),
                "flux_rate_W_m2s": ramp.observed.wetted.flux_rate,
                "model": ramp.observed.models.geometry,
                "model_flux_W_m2": ramp.model,
                "doubts": " ".join(ramp.observed.cautions),
            }
            for ramp in self._ramps
        ]


def measure_critical_fluxes(shots: Iterable[Shot | LeftOut]) -> CriticalFluxes:
    ramps, left_out = sift(shots, lambda shot: _boiling(shot) if can_boil(shot) else _ramp(shot))
    warn_of([(ramp.observed.shot, ramp.observed.cautions) for ramp in ramps])
    return CriticalFluxes(left_out=tuple(left_out), _ramps=ramps)


def _ramp(shot: Shot) -> Ramp:
    pulse = SamplePulse(shot)
    pulse.input.require(step=False)
    period = pulse.input.period
    ending, runaway = pulse.runaway(since=pulse.input.reaches(0.02))
    wetted = NOT_WETTED
    if ending != "unresolved":
        last = runaway if runaway.known else Estimate(pulse.end)
        stop = last.value - 2 * last.u
        fitted = min(_FITTED_SHARE * stop, period.value / 3 if period.known else math.inf)
        wetted = pulse.wetted(stop - fitted, stop, at=last)
    critical = wetted.heat_flux if runaway.known else UNKNOWN
    gain = wetted.flux_rate * pulse.models.lag(critical.value)
    if (
        gain > _MOST_GAIN * critical.value and not period.known
    ):  # an exponential is meant to be fast
        pulse.cautions.append(
            "The ramp is fast beside the lifetime at this flux, so the steady critical flux may be "
            "lower. Try a slower one."
        )
    model = pulse.models.critical_flux()
    pulse.cautions += model.cautions
    return Ramp(pulse.observed(ending, runaway, wetted), critical, model.value, period)


def _boiling(shot: Shot) -> Ramp:
    boiled, _ = boil(shot, step=False)
    observed = observed_boiling(shot, boiled)
    return Ramp(observed, boiled.peak.flux, observed.models.critical_flux().value, boiled.period)
