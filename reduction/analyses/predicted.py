"""What the models predict for a shot's h(t), for figures and the console alike."""

import warnings

import numpy as np

from calibration.signals.lags import SensorLag
from cryophysics.correlations.steady import steady_h
from cryophysics.correlations.transient import penetration_h, transient_h
from cryophysics.tube import Tube
from cryophysics.wall_model.response import WallResponse, wall_response
from reduction.analyses.summary import POWER_LAW, ShotSummary
from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseError, RangeWarning

Line = tuple[Floats, Floats]  # times, and h at them


def predicted_response(shot: ShotSummary) -> WallResponse | None:
    """The wall model, where it applies: to a step, in a flow that is within its tables."""
    flow, rig, later = shot.single_phase_flow, shot.shot.rig, shot.history.time
    if not (flow and shot.step):
        return None
    time = np.r_[np.linspace(0, later[0], 8, endpoint=False), later]
    power = shot.energy / shot.width * SensorLag(rig.heater.response_time).step(time)
    state = float(flow.fluid.pressure), shot.bulk_temperature, flow.mass_flow
    try:
        with warnings.catch_warnings(action="ignore", category=RangeWarning):
            return wall_response(Tube.from_rig(rig), *state, time, power)
    except HeatpulseError:
        return None


def bloems_lines(shot: ShotSummary) -> list[Line]:
    """His transient correlation and then his steady one, where they apply."""
    flow, time = shot.flow, shot.history.time
    if not (flow and flow.like_bloems and shot.step):
        return []
    lines, state = [], (flow.fluid, flow.diameter, flow.mass_flow)
    with warnings.catch_warnings(action="ignore", category=RangeWarning):
        if (valid := time[(time >= POWER_LAW[0]) & (time <= POWER_LAW[1])]).size:
            lines.append((valid, np.asarray(transient_h(*state, valid))))
        if time[-1] > 1.2 * POWER_LAW[1]:
            lines.append((np.array([1.1 * POWER_LAW[1], time[-1]]), np.full(2, steady_h(*state))))
    return lines


def penetration_line(shot: ShotSummary) -> Line | None:
    """Conduction alone, for as long as turbulence hardly counts."""
    flow = shot.single_phase_flow
    if not (flow and shot.step):
        return None
    early = shot.history.time[shot.history.time <= flow.take_over / 2]
    return (early, np.asarray(penetration_h(flow.fluid, early))) if early.size > 1 else None


def shahs_line(shot: ShotSummary) -> Line | None:
    """The steady h of a two-phase flow, over the later part of the pulse."""
    h, end = shot.shah_h, shot.history.time[-1]
    return (np.array([end / 4, end]), np.full(2, h)) if h else None
