"""The heat flux at which a sample in He II runs away under a slow ramp."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from reduction.analyses.analysis import AnalysisResult, LeftOut, Row, estimate_cells, sift
from reduction.analyses.estimates import UNKNOWN, Estimate, average
from reduction.analyses.repeats import grouped
from reduction.analyses.sample_pulse import NOT_WETTED, Observed, SamplePulse, warn_of
from rundata.base.units import Measured
from rundata.shot import Shot

_FITTED_SHARE = 0.15  # of the time to the runaway
# The liquid lags a ramp by about a lifetime, in which the flux should gain less than this.
_MOST_GAIN = 0.1


@dataclass(frozen=True, eq=False)
class Ramp:
    observed: Observed
    critical_flux: Estimate
    model: float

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
        """The mean, in W/m²; None if no ramp ran away, or if the baths differ."""
        (_, ramps), *others = grouped(self._ramps, lambda ramp: ramp.observed.setting)
        mean = average([ramp.critical_flux for ramp in ramps])
        return mean.measured if mean.known and not others else None

    def rows(self) -> list[Row]:
        return [
            {
                **ramp.observed.cells(),
                **estimate_cells("critical_flux_W_m2", ramp.critical_flux, scatter=False),
                "critical_flux_above_W_m2": ramp.borne,
                **estimate_cells("superheat_K", ramp.observed.wetted.superheat, scatter=False),
                **estimate_cells("runaway_time_s", ramp.observed.runaway, scatter=False),
                "flux_rate_W_m2s": ramp.observed.wetted.flux_rate,
                "model": ramp.observed.models.geometry,
                "model_flux_W_m2": ramp.model,
                "doubts": " ".join(ramp.observed.cautions),
            }
            for ramp in self._ramps
        ]


def measure_critical_fluxes(shots: Iterable[Shot | LeftOut]) -> CriticalFluxes:
    ramps, left_out = sift(shots, _ramp)
    warn_of([ramp.observed for ramp in ramps])
    return CriticalFluxes(left_out=tuple(left_out), _ramps=ramps)


def _ramp(shot: Shot) -> Ramp:
    pulse = SamplePulse(shot, step=False)
    ending, runaway = pulse.runaway(since=pulse.reaches(0.02))
    wetted = NOT_WETTED
    if ending != "unresolved":
        last = runaway if runaway.known else Estimate(pulse.end)
        stop = last.value - 2 * last.u
        wetted = pulse.wetted((1 - _FITTED_SHARE) * stop, stop, at=last)
    critical = wetted.heat_flux if runaway.known else UNKNOWN
    if wetted.flux_rate * pulse.models.lag(critical.value) > _MOST_GAIN * critical.value:
        pulse.cautions.append(
            "The ramp is fast beside the lifetime at this flux, so the steady critical flux may be "
            "lower. Try a slower one."
        )
    model = pulse.models.critical_flux()
    pulse.cautions += model.cautions
    return Ramp(pulse.observed(ending, runaway, wetted), critical, model.value)
