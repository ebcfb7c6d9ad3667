"""Bloem's correlations fitted to a campaign (Bloem 1986, eqs. 7.19 to 7.21).

Nu = b₀ Re^0.75 (t_t/t)^(1/n), with n a straight line in the mass flow; and in the steady state
Nu = c Re^0.8 Pr^0.4. Each setting counts once, however often it was repeated.
"""

import functools
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cryophysics.correlations.flow import turbulent_group, warn_unless_turbulent
from cryophysics.correlations.transient import transient_exponent
from cryophysics.fluids.catalogue import fluid_named
from reduction.analyses.analysis import (
    AnalysisResult,
    LeftOut,
    Row,
    estimate_cells,
    nothing_left,
    state_cells,
)
from reduction.analyses.estimates import UNKNOWN, Estimate, average
from reduction.analyses.repeats import Setting, grouped
from reduction.analyses.shot_table import Point, ShotTable
from reduction.analyses.summary import POWER_LAW, Flow, ShotSummary
from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseWarning
from rundata.base.units import Measured
from rundata.rig.environments import surroundings

_PARITY_TIMES = (2e-3, 5e-3, 10e-3, 20e-3, 50e-3, 100e-3)


@dataclass(frozen=True, eq=False)
class FlowPoint:
    """What one setting gives."""

    point: Point
    flow: Flow
    b0: Estimate
    exponent: Estimate
    steady_constant: Estimate

    @property
    def published_exponent(self) -> float | None:
        """Bloem's n, which is for helium in a round tube."""
        flow = self.flow
        holds = fluid_named(flow.fluid.fluid_name).holds("helium") and not flow.flow_area
        return float(transient_exponent(flow.mass_flow)) if holds else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Correlation(AnalysisResult):
    """One row for each setting. A constant that no shot gives is None."""

    points: Sequence[FlowPoint] = field(repr=False)

    @property
    def b0(self) -> Measured | None:
        return _measured(self.mean_b0)

    @property
    def steady_constant(self) -> Measured | None:
        return _measured(self.mean_steady_constant)

    @property
    def n_slope(self) -> Measured | None:
        """In s/kg. It takes two flows or more."""
        return _measured(self._line[0])

    @property
    def n_intercept(self) -> Measured | None:
        return _measured(self._line[1])

    @property
    def like_bloems(self) -> bool:
        """Whether his own constants apply to any of the settings."""
        return any(each.flow.like_bloems for each in self.points)

    @property
    def shots(self) -> int:
        return sum(len(each.point.repeats) for each in self.points)

    @functools.cached_property
    def mean_b0(self) -> Estimate:
        return average([each.b0 for each in self.points])

    @functools.cached_property
    def mean_steady_constant(self) -> Estimate:
        return average([each.steady_constant for each in self.points])

    @functools.cached_property
    def exponents(self) -> list[tuple[float, Estimate]]:
        """Each mass flow, and the mean n of its settings."""
        by_flow = grouped(
            (each for each in self.points if each.exponent.known),
            lambda each: Setting(
                environment=each.point.setting.environment, mass_flow=each.point.setting.mass_flow
            ),
        )
        return [
            (
                float(np.mean([p.flow.mass_flow for p in group])),
                average([p.exponent for p in group]),
            )
            for _, group in by_flow
        ]

    @functools.cached_property
    def _line(self) -> tuple[Estimate, Estimate]:
        if len(self.exponents) < 2:
            return UNKNOWN, UNKNOWN
        flows = np.array([flow for flow, _ in self.exponents])
        n, random, systematic = np.array(
            [(e.value, e.random, e.systematic) for _, e in self.exponents]
        ).T
        solver = np.linalg.pinv(np.vander(flows, 2))
        line = solver @ n
        misses = n - np.polyval(line, flows)
        misfit = math.sqrt(misses @ misses / max(len(n) - 2, 1))
        noise = np.linalg.norm(solver * np.maximum(random, misfit), axis=1)
        # The flows' systematic errors may go together or not; the worse case counts.
        bias = np.maximum(np.abs(solver @ systematic), np.linalg.norm(solver * systematic, axis=1))
        slope, intercept = np.column_stack([line, noise, bias]).tolist()
        return Estimate(*slope), Estimate(*intercept)

    def parity(self, each: FlowPoint) -> tuple[Floats, Floats]:
        """Nu by the fitted transient correlation, and as measured, at times within its range."""
        flow, history = each.flow, each.point.history
        if self._line[0].known:
            n = self._line[0].value * flow.mass_flow + self._line[1].value
        else:
            n = self.exponents[0][1].value if self.exponents else math.nan
        times = np.array(_PARITY_TIMES)
        measured = np.array([history.h_at(time).value for time in _PARITY_TIMES]) / flow.h_of(1.0)
        fitted = self.mean_b0.value * flow.reynolds**0.75 * (flow.take_over / times) ** (1 / n)
        known = np.isfinite(measured + fitted)
        return fitted[known], measured[known]

    def steady_parity(self, each: FlowPoint) -> tuple[float, float]:
        group = float(turbulent_group(each.flow.fluid, each.flow.reynolds))
        return self.mean_steady_constant.value * group, each.steady_constant.value * group

    def rows(self) -> list[Row]:
        return [
            {
                **state_cells(each.point.setting),
                "released_flux_W_m2": each.point.setting.heat_flux,
                "width_s": each.point.setting.width,
                "shots": len(each.point.repeats),
                "Re": each.flow.reynolds,
                "reynolds_basis": each.point.repeats[0].shot.rig.section.reynolds_basis,
                "take_over_time_s": each.flow.take_over,
                **estimate_cells("b0", each.b0),
                **estimate_cells("n", each.exponent),
                "n_published": each.published_exponent,
                **estimate_cells("steady_constant", each.steady_constant),
            }
            for each in self.points
        ]


def fit_correlation(table: ShotTable) -> Correlation:
    points, left_out = [], list(table.averaged.left_out)
    for point in table.averaged.points:
        flow = point.repeats[0].flow
        boils = not all(each.single_phase_flow for each in point.repeats)
        b0 = point.average(lambda each: each.b0)
        exponent = point.average(lambda each: each.exponent)
        steady = point.average(lambda each: each.steady_constant)
        if flow and not boils and (b0.known or exponent.known or steady.known):
            points.append(FlowPoint(point, flow, b0, exponent, steady))
        else:
            left_out += map(_why_not, point.repeats)
    if not points:
        raise nothing_left(left_out)
    _warn_of_ranges(points)
    return Correlation(left_out=tuple(left_out), points=points)


def _why_not(summary: ShotSummary) -> LeftOut:
    shot = summary.shot
    if not surroundings(shot.conditions).flowing:
        reason, remedy = "not in a flow", "The correlations are for turbulent flow in a tube."
    elif summary.bulk and not summary.bulk.state:
        reason, remedy = "ambiguous phase", summary.bulk.warning
    elif not summary.flow:
        reason = "no Reynolds number"
        remedy = (
            "It takes section.hydraulic_diameter, conditions.pressure and conditions.mass_flow, "
            "and a fluid whose viscosity is known there: not He II, and not neon."
        )
    elif not summary.single_phase_flow:
        reason = "below the critical pressure"
        remedy = "Its wall passes the boiling point, and the correlations know no boiling."
    elif not summary.step:
        reason, remedy = "not a step in power", "The correlations are for a level pulse."
    else:
        reason = "pulse too short"
        needed = max(summary.flow.take_over, 3 * POWER_LAW[0])
        remedy = f"Fire pulses of more than {needed * 1e3:.3g} ms."
    return LeftOut(shot.origin, reason, f"{shot.origin}: {reason}. {remedy}")


def _warn_of_ranges(points: Sequence[FlowPoint]) -> None:
    warn_unless_turbulent("Bloem's form", [each.flow.reynolds for each in points])
    if len({(each.flow.fluid.fluid_name, bool(each.flow.flow_area)) for each in points}) > 1:
        mixed = "The fit mixes fluids, or Reynolds numbers on different areas. Analyse them apart."
        warnings.warn(mixed, HeatpulseWarning, stacklevel=3)
    if not any(each.b0.known for each in points):
        shortest = min(each.flow.take_over for each in points)
        warnings.warn(
            "There is no b0: no pulse gives h at its take-over time, of which the shortest is "
            f"{shortest * 1e3:.3g} ms.",
            HeatpulseWarning,
            stacklevel=3,
        )


def _measured(estimate: Estimate) -> Measured | None:
    return estimate.measured if estimate.known else None
