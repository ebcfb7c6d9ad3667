"""How long a wall bears a step in heat flux.

In He II (Shiotsu et al.), after the input levels off at t_A, flux and superheat stay constant until
t_B, when the superheat runs away. In a liquid that boils, t_B is the take-off to film boiling, when
the flux passes its peak. The lifetime is t_B − t_A.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from cryophysics.superfluid.lifetime import SHORTEST_TURBULENT_LIFETIME
from reduction.analyses.analysis import AnalysisResult, LeftOut, Row, estimate_cells, sift, warn_of
from reduction.analyses.boiling.boiled import boil
from reduction.analyses.boiling.liquid import can_boil
from reduction.analyses.estimates import UNKNOWN, Estimate, average
from reduction.analyses.observed import NOT_WETTED, Observed, observed_boiling
from reduction.analyses.repeats import Setting, grouped
from reduction.analyses.sample_pulse import SamplePulse
from rundata.shot import Shot

_LEAST_SPREAD = 1.1  # of the highest flux over the lowest, for an exponent
_SLOW_RISE = 0.5  # of the lifetime


@dataclass(frozen=True, eq=False)
class Step:
    """Where the pulse ended first, the lifetime is unknown, and longer than `steady_for`."""

    observed: Observed
    t_a: Estimate
    lifetime: Estimate
    steady_for: float
    law: float
    fitted: bool  # it lies where one power of the flux is expected


@dataclass(frozen=True, eq=False, kw_only=True)
class Lifetimes(AnalysisResult):
    """One row for each step. Times count from the pulse's start, and NaN stands for no number."""

    _steps: list[Step] = field(repr=False)

    def rows(self) -> list[Row]:
        return [
            {
                **step.observed.cells(),
                **estimate_cells("heat_flux_W_m2", step.observed.wetted.heat_flux, scatter=False),
                **estimate_cells("superheat_K", step.observed.wetted.superheat, scatter=False),
                **estimate_cells("t_A_s", step.t_a, scatter=False),
                **estimate_cells("t_B_s", step.observed.runaway, scatter=False),
                **estimate_cells("lifetime_s", step.lifetime, scatter=False),
                "lifetime_above_s": math.nan if step.lifetime.known else step.steady_for,
                "model_lifetime_s": step.law,
                "doubts": " ".join(step.observed.cautions),
            }
            for step in self._steps
        ]

    def fits(self) -> list[Row]:
        """For each bath, the flux's exponent and the mean ratio to the law, if there is one."""
        return [
            {"bulk_temperature_K": setting.bulk_temperature, **_fit(steps)}
            for setting, steps in self._baths()
        ]

    def _baths(self) -> list[tuple[Setting, list[Step]]]:
        return grouped(self._steps, lambda step: step.observed.setting)


def measure_lifetimes(shots: Iterable[Shot | LeftOut]) -> Lifetimes:
    steps, left_out = sift(shots, lambda shot: _take_off(shot) if can_boil(shot) else _step(shot))
    warn_of([(step.observed.shot, step.observed.cautions) for step in steps])
    return Lifetimes(left_out=tuple(left_out), _steps=steps)


def _step(shot: Shot) -> Step:
    pulse = SamplePulse(shot)
    pulse.input.require(step=True)
    t_a = pulse.input.levels_off
    ending, t_b = pulse.runaway(since=t_a.value)
    steady_for, wetted, law = math.nan, NOT_WETTED, math.nan
    if ending != "unresolved":
        steady_for = (t_b.value if t_b.known else pulse.end) - t_a.value
        # Clear of the sample's own warming, and of the runaway's foot.
        start, middle, stop = (t_a.value + share * steady_for for share in (0.3, 0.6, 0.9))
        wetted = pulse.wetted(start, stop, at=Estimate(middle))
        predicted = pulse.models.lifetime(wetted.heat_flux.value)
        law = predicted.value
        pulse.cautions += predicted.cautions
    lifetime = Estimate(steady_for, t_b.u, t_a.u) if t_b.known else UNKNOWN
    if t_a.value > _SLOW_RISE * lifetime.value:
        pulse.cautions.append("The input rose for over half the lifetime, and warmed the liquid.")
    observed = pulse.observed(ending, t_b, wetted)
    return Step(observed, t_a, lifetime, steady_for, law, law >= SHORTEST_TURBULENT_LIFETIME)


def _take_off(shot: Shot) -> Step:
    """The step's flux is its input here, since a wire may store most of that until it takes off."""
    boiled, heat_input = boil(shot, step=True)
    observed, t_a = observed_boiling(shot, boiled), heat_input.levels_off
    t_b = observed.runaway
    stop = t_b.value if t_b.known else boiled.width
    if (borne := stop - t_a.value) <= 0:
        observed = replace(
            observed, cautions=(*observed.cautions, "It took off before the input was level.")
        )
    if borne <= 0 or observed.ending == "unresolved":
        return Step(observed, t_a, UNKNOWN, math.nan, math.nan, fitted=False)
    flux = heat_input.mean_flux(t_a.value, stop)
    observed = replace(observed, wetted=replace(observed.wetted, heat_flux=flux))
    lifetime = Estimate(borne, t_b.u, t_a.u) if t_b.known else UNKNOWN
    return Step(
        observed, t_a, lifetime, borne, observed.models.lifetime(flux.value).value, fitted=True
    )


def _fit(steps: list[Step]) -> Row:
    used = [s for s in steps if s.lifetime.known and s.fitted]
    flux = np.log([step.observed.wetted.heat_flux.value for step in used])
    lifetime = np.log([step.lifetime.value for step in used])
    exponent = UNKNOWN
    if used and np.ptp(flux) > math.log(_LEAST_SPREAD):
        design = np.vander(flux - flux.mean(), 2)
        solve = np.linalg.pinv(design)
        misses = lifetime - design @ (solve @ lifetime)
        scatter = math.sqrt(misses @ misses / max(len(used) - 2, 1))
        u = np.maximum([step.lifetime.u / step.lifetime.value for step in used], scatter)
        exponent = Estimate(float(solve[0] @ lifetime), float(np.linalg.norm(solve[0] * u)))
    ratio = average([_ratio_to_law(step) for step in used])
    return {
        "steps": len(used),
        **estimate_cells("exponent", exponent, scatter=False),
        "ratio_to_model": math.exp(ratio.value),
        "u_ratio_to_model": math.exp(ratio.value) * ratio.u,
    }


def _ratio_to_law(step: Step) -> Estimate:
    """Its logarithm. The law takes the flux's errors to the fourth power."""
    flux, time = step.observed.wetted.heat_flux, step.lifetime
    random = math.hypot(4 * flux.random / flux.value, time.random / time.value)
    systematic = math.hypot(4 * flux.systematic / flux.value, time.systematic / time.value)
    return Estimate(math.log(time.value / step.law), random, systematic)
