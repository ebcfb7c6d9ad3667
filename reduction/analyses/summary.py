"""One shot in a few numbers: those of its flow, its steady h, and the constants of Bloem's laws."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cryophysics.correlations.flow import (
    like_bloem,
    nusselt_number,
    reynolds_number,
    turbulent_group,
)
from cryophysics.correlations.transient import take_over_time
from cryophysics.correlations.two_phase import shah_h
from cryophysics.fluids.catalogue import fluid_named
from cryophysics.fluids.states import FluidState
from reduction.analyses.analysis import LeftOut, set_aside
from reduction.analyses.bulk import Bulk, bulk_of
from reduction.analyses.estimates import UNKNOWN, Estimate, relative_u
from reduction.analyses.history import WallHistory, history_of
from reduction.analyses.repeats import Setting, pulse_setting_of
from reduction.flags import Flag
from reduction.result import Result
from rundata.base.arrays import Floats
from rundata.base.errors import InputError, RangeWarning
from rundata.base.units import Measured
from rundata.rig.environments import surroundings
from rundata.shot import Shot

POWER_LAW = (2e-3, 0.1)  # s; where Bloem's transient correlation holds

_SHORTEST_DECAY = 2.5  # the least ratio of the last time to the first, for a slope
_SHORTEST_STEADY = 0.1  # s
_STEADY_DRIFT = 0.03  # of h, from the pulse's middle to its end
_PROPERTY_U = 0.02  # how far tables of conductivity and viscosity differ
_LEVEL = 0.1  # how much the power of a step may vary


@dataclass(frozen=True)
class Flow:
    """With properties at the bulk state; in a two-phase flow, those of its liquid."""

    fluid: FluidState
    diameter: Measured
    mass_flow: Measured
    reynolds: float
    take_over: float
    flow_area: Measured | None = None  # where the Reynolds number rests on it

    @property
    def like_bloems(self) -> bool:
        """Whether his correlations were made for such a flow."""
        return not self.flow_area and like_bloem(self.fluid, self.diameter, self.mass_flow)

    def h_of(self, nusselt: float) -> float:
        return nusselt / float(nusselt_number(self.fluid, self.diameter, 1.0))


@dataclass(frozen=True, eq=False)
class ShotSummary:
    """`shot` has no traces. `step` says that the power was level, as the correlations assume."""

    shot: Shot
    label: int | str
    setting: Setting
    bulk_temperature: float
    width: float
    energy: float
    peak_temperature: float
    history: WallHistory
    bulk: Bulk | None  # of a flow
    flow: Flow | None
    step: bool
    flags: tuple[Flag, ...]
    caveats: tuple[str, ...]
    removed: tuple[str, ...]
    unstated: tuple[str, ...]

    @property
    def left_out(self) -> LeftOut | None:
        """Why it may not enter averages and fits, if so."""
        if self.flags and not self.shot.excluded:
            detail = f"{self.shot.origin}: is flagged {self.flags[0]}. {self.flags[0].meaning}"
            return LeftOut(self.shot.origin, "flagged", detail)
        return set_aside(self.shot)

    @property
    def single_phase_flow(self) -> Flow | None:
        """The flow, unless it boils: what every model but Shah's needs."""
        holds = self.bulk and self.bulk.stays_single_phase(self.peak_temperature)
        return self.flow if holds else None

    @property
    def shah_h(self) -> float | None:
        """Of a step in a saturated flow, at the stated quality and the released flux."""
        bulk, flow, area = self.bulk, self.flow, self.setting.wetted_area
        if not (bulk and bulk.saturation and flow and area and self.step) or bulk.quality in (
            None,
            1,
        ):
            return None
        case = bulk.saturation, flow.diameter, flow.mass_flow, bulk.quality or 0.0
        return float(shah_h(*case, self.energy / self.width / area, flow_area=flow.flow_area))

    def h_at(self, time: float) -> Estimate:
        return self.history.h_at(time) if surroundings(self.shot.conditions).wetted else UNKNOWN

    @property
    def steady_h(self) -> Estimate:
        """The mean from 70 to 90 % of the pulse, if h has levelled off by then."""
        if not self.step or self.width < _SHORTEST_STEADY * (1 - 1e-3):
            return UNKNOWN
        middle, late = (
            float(np.mean([self.h_at(share * self.width).value for share in shares]))
            for shares in (np.linspace(0.4, 0.6, 5), np.linspace(0.7, 0.9, 5))
        )
        if not abs(middle - late) < _STEADY_DRIFT * late:
            return UNKNOWN
        there = self.h_at(0.8 * self.width)
        return Estimate(late, there.random, math.hypot(there.systematic, middle - late))

    @property
    def steady_constant(self) -> Estimate:
        """Nu / (Re^0.8 Pr^0.4) (Bloem 1986, eq. 7.21)."""
        if not self.flow:
            return UNKNOWN
        group = float(turbulent_group(self.flow.fluid, self.flow.reynolds))
        return _constant(self.steady_h, self.flow, group, by_flow=0.8, by_diameter=1.8)

    @property
    def b0(self) -> Estimate:
        """Nu(t_t) / Re^0.75 (eq. 7.19), if the pulse outlasts the take-over time."""
        if not (self.flow and self.step):
            return UNKNOWN
        flow = self.flow
        h = self.h_at(flow.take_over)
        # An error in the flow or the diameter also moves t_t, along the curve.
        earlier = self.h_at(flow.take_over / 1.5).value
        fall = math.log(earlier / h.value, 1.5) if min(earlier, h.value) > 0 else 0.5
        by_flow, by_diameter = 0.75 - 1.5 * fall, 1.75 - 3.5 * fall
        return _constant(h, flow, flow.reynolds**0.75, by_flow=by_flow, by_diameter=by_diameter)

    @property
    def exponent(self) -> Estimate:
        """The n of h ∝ t^(−1/n) (eq. 7.19), from 2 ms to the pulse's end or to 100 ms."""
        history = self.history
        inside = (history.time >= POWER_LAW[0]) & (history.time <= POWER_LAW[1]) & (history.h > 0)
        x = np.log(history.time[inside])
        if not (self.flow and self.step and x.size and np.ptp(x) > math.log(_SHORTEST_DECAY)):
            return UNKNOWN
        y = np.log(history.h[inside])
        x, y = x - x.mean(), y - y.mean()
        slope, spread = float(x @ y / (x @ x)), math.sqrt(x @ x / len(x))
        if slope >= 0:
            return UNKNOWN
        # A constant factor in h leaves the slope alone. What varies with time may tilt it, and
        # where h is no power law the slope depends on the stretch that was fitted.
        systematic = history.systematic[inside]
        varying = math.sqrt(np.mean(systematic**2) - systematic.min() ** 2 * (1 - 1e-9))
        misses = y - slope * x
        tilt = math.hypot(varying / 2, math.sqrt(misses @ misses / len(x))) / spread
        noise = float(history.random[inside].mean()) / spread / 2  # some four points are free
        if -slope < math.hypot(noise, tilt):  # h is level, for all that the shot can tell
            return UNKNOWN
        return Estimate(-1 / slope, noise / slope**2, tilt / slope**2)


def summarise(shot: Shot, result: Result, times: Sequence[float] = ()) -> ShotSummary:
    """`times` are those at which h will be asked for."""
    curves = list(result.curves.values())
    resting = [curve.bulk_temperature for curve in curves if math.isfinite(curve.bulk_temperature)]
    bulk = shot.conditions.bulk_temperature or (float(np.mean(resting)) if resting else math.nan)
    step = _is_level(curves[0].released_flux)
    # Where only the wall's thermometers give the bulk temperature, their uncertainty is its own.
    u_wall = float(np.fmin.reduce(curves[0].u_temperature))
    fluid = _bulk(shot, bulk, 0.0 if shot.conditions.bulk_temperature else u_wall)
    early = step and not surroundings(shot.conditions).pool
    return ShotSummary(
        shot=shot,
        label=result.shot,
        setting=pulse_setting_of(shot, result.power, result.width),
        bulk_temperature=bulk,
        width=result.width,
        energy=result.energy,
        peak_temperature=float(np.fmax.reduce([curve.peak_temperature for curve in curves])),
        history=history_of(result, times, early=early),
        bulk=fluid,
        flow=_flow(shot, fluid.state) if fluid and fluid.state else None,
        step=step,
        flags=result.flags,
        caveats=(*result.caveats, fluid.warning) if fluid and fluid.warning else result.caveats,
        removed=result.removed,
        unstated=result.unstated,
    )


def _is_level(flux: Floats) -> bool:
    size, longer = divmod(len(flux), 4)
    edges = sorted({quarter * size + min(quarter, longer) for quarter in range(5)})
    means = (np.add.reduceat(flux, edges[:-1]) / np.diff(edges)).tolist()
    return bool(max(means) - min(means) < _LEVEL * sum(means) / len(means))


def _bulk(shot: Shot, temperature: float, u_temperature: float) -> Bulk | None:
    conditions = shot.conditions
    if not (surroundings(conditions).flowing and conditions.pressure):
        return None
    try:
        return bulk_of(shot, conditions.pressure, temperature, float(np.nan_to_num(u_temperature)))
    except InputError:  # beyond the tables, as in He II
        return None


def _flow(shot: Shot, fluid: FluidState) -> Flow | None:
    section, mass_flow = shot.rig.section, shot.conditions.mass_flow
    diameter, area = section.hydraulic_diameter, section.velocity_area
    if not (mass_flow and diameter and fluid_named(fluid.fluid_name).holds("convection")):
        return None
    reynolds = float(reynolds_number(fluid, diameter, mass_flow, flow_area=area))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RangeWarning)  # once for each shot would be too often
        take_over = float(take_over_time(fluid, diameter, reynolds))
    return Flow(fluid, diameter, mass_flow, reynolds, take_over, area)


def _constant(
    h: Estimate, flow: Flow, group: float, *, by_flow: float, by_diameter: float
) -> Estimate:
    """Nu over `group`. The last two are the powers with which errors of those enter."""
    if not h.value > 0:
        return UNKNOWN
    scale = 1 / flow.h_of(group)
    if flow.flow_area:  # it takes the place of πD²/4
        by_diameter -= 2 * by_flow
    systematic = math.hypot(
        h.systematic,
        h.value * _PROPERTY_U,
        h.value * by_flow * relative_u(flow.mass_flow),
        h.value * by_diameter * relative_u(flow.diameter),
        h.value * by_flow * relative_u(flow.flow_area or 1.0),
    )
    return Estimate(h.value * scale, h.random * scale, systematic * scale)
