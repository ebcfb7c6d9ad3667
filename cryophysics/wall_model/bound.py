"""A temperature that the wall of a heated tube stays below: the wall model, made pessimistic.

Beside the channel model, the wall model's peak is too low for three reasons. The stream warms on
its way. The fluid that expands pushes back against the flow, where the inlet lets it. And the
heated layer swells, and so insulates better. Each has its allowance here.
`python -m benchmarks.channel` holds the result against the channel model.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.correlations.flow import reynolds_number
from cryophysics.correlations.turbulence import TURBULENT_REYNOLDS
from cryophysics.fluids.catalogue import fluid_named
from cryophysics.fluids.states import FluidState
from cryophysics.power import checked_history
from cryophysics.solids.properties import as_property
from cryophysics.tube import Tube
from cryophysics.wall_model.response import wall_response
from rundata.base.arrays import running_integral

_SWELLING = 0.35  # of the cooling is lost, were the fluid at the wall to lose all its density
_PUSHED_BACK = 0.5  # of the expansion: a wave goes each way


def peak_bound(
    tube: Tube,
    pressure: float,
    bulk_temperature: float,
    mass_flow: float,
    time: ArrayLike,
    power: ArrayLike,
) -> float:
    """[K], anywhere in the wall. The arguments are those of `wall_response`.

    It is infinite if the fluid may boil, and an InputError beyond the tables.
    """
    fluid, history = fluid_named(tube.fluid), checked_history("The wall model", time, power)
    phase = fluid.phase(pressure, bulk_temperature)
    if phase == "saturated":
        return math.inf
    inlet, highest = fluid.state(pressure, bulk_temperature), float(history.power.max())
    pushed_back = _PUSHED_BACK * highest * max(float(inlet.expansivity / inlet.specific_heat), 0)
    flow = max(mass_flow - pushed_back, 0.0)
    outlet = _warmest_stream(tube, inlet, history.energy[-1], highest / flow if flow else math.inf)
    if flow:
        reynolds = reynolds_number(inlet, tube.diameter, flow, flow_area=tube.velocity_area)
        flow = flow if reynolds >= TURBULENT_REYNOLDS else 0.0
    wall = wall_response(tube, pressure, outlet, flow, time, power)
    face = float(wall.temperature.max())
    swollen = max(1 - float(fluid.state(pressure, face).density / inlet.density), 0)
    share = _fluids_share(tube, outlet, face, history.energy[-1])
    margin = _SWELLING * swollen * share * (face - bulk_temperature)
    if phase == "liquid" and fluid.phase(pressure, face + margin) != phase:
        return math.inf
    return float(wall.hottest.max()) + margin


def _fluids_share(tube: Tube, start: float, peak: float, energy: float) -> float:
    """How far the rise hangs on the cooling, and not on the wall's own heat capacity."""
    if tube.layers or peak <= start:  # of a layered wall, only a part may have warmed
        return 1.0
    capacity, rise = as_property(tube.heat_capacity), np.array([peak - start])
    cooled = max(energy - float(capacity.integral(start, rise)[0]), 0)
    return cooled / (cooled + float(capacity.value(peak)) * (peak - start))


def _warmest_stream(tube: Tube, inlet: FluidState, energy: float, in_passing: float) -> float:
    """[K], of fluid that gains `in_passing` [J/kg], or stays and takes `energy` [J]: the less."""
    fluid = fluid_named(tube.fluid)
    kelvin = np.geomspace(float(inlet.temperature), fluid.temperature_range[1], 800)
    state = fluid.state(inlet.pressure, kelvin)
    gained = np.asarray(state.enthalpy - inlet.enthalpy)
    # As it warms it expands, and ever less of it is left to take the heat.
    staying = (
        running_integral(gained, np.asarray(state.density)) * tube.wetted_area * tube.diameter / 4
    )
    return float(min(np.interp(energy, staying, kelvin), np.interp(in_passing, gained, kelvin)))
