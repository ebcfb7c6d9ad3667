"""A check of the rig that needs no truth.

In a single phase, the first millisecond is conduction into the fluid, whatever the flow. An h far
from the wall model's there points to a wrong lag, heat capacity, gain or wall.
"""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from calibration.signals.lags import SensorLag
from cryophysics.fluids.catalogue import fluid_named
from cryophysics.tube import Tube
from reduction.flags import Flag
from reduction.result import Curve
from rundata.base.arrays import Floats
from rundata.base.errors import InputError, RangeWarning
from rundata.rig.environments import surroundings
from rundata.rig.rig import Rig

_TIMES = np.linspace(2e-4, 5e-4, 7)
_COARSEST = 1.01e-4  # [s] between samples
# Bloem's own values lie within 11 % of the wall model, and Kapitza's resistance may lower h more.
_LOWEST, _HIGHEST = 0.72, 1.25
_ESTIMATE_MARGIN = 1.08  # nearer than this to a limit, the estimate gives way to the wall model
_MOST_UNCERTAIN = 0.5  # of the model's h
_UNBOUNDED = 0.01  # [m]; a diameter for a rig without one, far beyond the heat's reach
_TOO_FAULTY = {Flag.NO_PRETRIGGER, Flag.HEATER_NOT_IDLE, Flag.LOW_RESOLUTION}
_CAUSES = {
    "high": (
        "The likely causes are a sensor or a heater that is slower than the rig says, a heat "
        "capacity or a wetted area that is too small, or a gain that is too high."
    ),
    "low": (
        "The likely causes are a wall that conducts too poorly to be lumped (give "
        "[[section.layers]]), a heat capacity or a wetted area that is too large, a sensor that is "
        "quicker than the rig says, or a gain that is too low."
    ),
}


def conduction_caveats(rig: Rig, name: str, curve: Curve) -> Iterator[str]:
    """Nothing where the wall passes saturation, or the record or the rig cannot tell."""
    time, conditions = curve.time, rig.conditions
    if time[-1] < 1.2 * _TIMES[-1] or time[1] - time[0] > _COARSEST or _TOO_FAULTY & {*curve.flags}:
        return
    if not (surroundings(conditions).wetted and conditions.pressure) or conditions.quality:
        return
    early = slice(0, int(np.searchsorted(time, _TIMES[-1])) + 1)
    h, u, kelvin = (
        np.interp(_TIMES, time[early], values[early])
        for values in (curve.h, curve.u_h, curve.temperature)
    )
    if not np.isfinite(h + u).all():
        return
    try:
        with warnings.catch_warnings(action="ignore", category=RangeWarning):
            model = _expected_h(rig, conditions.pressure, curve, early, kelvin, (h, u))
    except InputError:  # beyond the fluid's tables, as in He II
        return
    if model is None:
        return
    ratio, u_ratio = float(np.mean(h / model)), float(np.mean(u / model))
    if u_ratio < _MOST_UNCERTAIN and not _LOWEST - 2 * u_ratio < ratio < _HIGHEST + 2 * u_ratio:
        side = "high" if ratio > 1 else "low"
        yield (
            f"By {name}, h from 0.2 to 0.5 ms is too {side} for conduction into the fluid: about "
            f"{float(f'{ratio:.2g}'):g} times the wall model's. {_CAUSES[side]}"
        )


def _expected_h(
    rig: Rig,
    pressure: float,
    curve: Curve,
    early: slice,
    kelvin: Floats,
    measured: tuple[Floats, Floats],
) -> Floats | None:
    """None if the fluid may boil, or a quick estimate already agrees with the measured h."""
    fluid, bulk = fluid_named(rig.fluid_name), curve.bulk_temperature
    phases = {fluid.phase(pressure, each) for each in (bulk, float(kelvin.max()))}
    if len(phases) > 1 or phases & {"saturated", "superfluid"} or kelvin.min() <= bulk:
        return None
    ratio, u = np.mean(measured / _half_space_h(rig, pressure, bulk, kelvin), axis=1)
    if _LOWEST * _ESTIMATE_MARGIN - 2 * u < ratio < _HIGHEST / _ESTIMATE_MARGIN + 2 * u:
        return None

    from cryophysics.wall_model.response import wall_response

    if not rig.section.hydraulic_diameter:
        rig = rig.updated({"section.hydraulic_diameter": _UNBOUNDED, "conditions.mass_flow": 0.0})
    tube, time = Tube.from_rig(rig), np.linspace(0, _TIMES[-1], 101)
    released = np.interp(time, curve.time[early], curve.released_flux[early]) * tube.wetted_area
    lag = SensorLag(rig.heater.response_time)
    power = released[0] * lag.step(time) + lag.of_smooth(released - released[0], time[1])
    flow = rig.conditions.mass_flow or 0.0
    model = wall_response(tube, pressure, bulk, flow, time, power)
    if fluid.phase(pressure, float(model.temperature.max())) not in phases:
        return None
    return np.interp(_TIMES, time, model.h)


def _half_space_h(rig: Rig, pressure: float, bulk: float, kelvin: Floats) -> Floats:
    """Into still fluid of mean properties, from a wall whose rise goes as a power of time."""
    state = fluid_named(rig.fluid_name).state(pressure, np.linspace(bulk, kelvin.mean(), 9))
    effusivity = math.sqrt(
        np.mean(state.density * state.specific_heat) * np.mean(state.conductivity)
    )
    power = math.log((kelvin[-1] - bulk) / (kelvin[0] - bulk)) / math.log(_TIMES[-1] / _TIMES[0])
    power = min(max(power, 0.0), 4.0)
    return np.asarray(
        effusivity * math.gamma(power + 1) / math.gamma(power + 0.5) / np.sqrt(_TIMES)
    )
