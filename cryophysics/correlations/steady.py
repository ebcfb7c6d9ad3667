"""Steady heat transfer to a fluid that flows turbulently in a tube, and when it goes astray.

Equation numbers are those of Bloem's thesis (Delft, 1986). `fluid` is the state in the bulk. Every
h is in W/m²K, and every correlation holds for Re from 10 000 up. Dittus and Boelter's holds in any
fluid, and the others in helium only. `flow_area` is as in `reynolds_number`.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g as gravity

from cryophysics.correlations.flow import (
    require,
    reynolds_number,
    turbulent_group,
    warn_unless_supercritical,
    warn_unless_turbulent,
    warn_unlike_bloem,
    wetted_perimeter,
)
from cryophysics.fluids.helium import helium, transition_temperatures
from cryophysics.fluids.states import FluidState
from cryophysics.values import Values, one_of, plain, positive, refuse_where, warn, warn_outside
from rundata.base.arrays import Floats
from rundata.base.units import Measured

STEADY_CONSTANT = Measured(0.0236, 0.00165)
DETERIORATION_LIMIT = 0.3
BUOYANCY_LIMIT = 2.4e-5

Direction = Literal["up", "down"]


def steady_h(
    fluid: FluidState,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    *,
    flow_area: ArrayLike | None = None,
) -> Values:
    """Bloem's Nu = 0.0236 Re^0.8 Pr^0.4 (eq. 7.21), reached 0.1 to 0.3 s after a step.

    It holds within 7 % in a 5 mm tube at 1 to 3 g/s, 3 to 10 bar and 4.2 to 6 K.

    >>> round(steady_h(helium(6e5, 4.2), 5e-3, 1e-3))
    571
    """
    model = "Bloem's steady correlation"
    require(fluid, "helium", model)
    h = _h(model, STEADY_CONSTANT, fluid, diameter, mass_flow, flow_area)
    warn_unlike_bloem(model, fluid, diameter, mass_flow)
    return h


def dittus_boelter_h(
    fluid: FluidState,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    *,
    flow_area: ArrayLike | None = None,
) -> Values:
    """Nu = 0.023 Re^0.8 Pr^0.4 (eq. 3.21), for Pr from 0.6 to 160 and nearly even properties.

    >>> round(dittus_boelter_h(helium(6e5, 4.2), 5e-3, 1e-3))
    557
    """
    model = "Dittus and Boelter's correlation"
    warn_outside(model, "Prandtl numbers", fluid.prandtl, 0.6, 160, slack=0.05)
    return _h(model, 0.023, fluid, diameter, mass_flow, flow_area)


def giarratano_h(
    fluid: FluidState,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    wall_temperature: ArrayLike,
    *,
    flow_area: ArrayLike | None = None,
) -> Values:
    """Nu = 0.0259 Re^0.8 Pr^0.4 (T_w/T_b)^−0.716 (eq. 3.22), above the critical pressure.

    It fails where `deterioration_number` passes 0.3.

    >>> round(giarratano_h(helium(6e5, 4.2), 5e-3, 1e-3, wall_temperature=6.0))
    486
    """
    model = "Giarratano's correlation"
    require(fluid, "helium", model)
    ratio = _heated_wall(fluid, wall_temperature) / fluid.temperature
    warn_unless_supercritical(model, fluid)
    return _h(model, 0.0259 * ratio**-0.716, fluid, diameter, mass_flow, flow_area)


def yaskin_h(
    fluid: FluidState,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    wall_temperature: ArrayLike,
    *,
    flow_area: ArrayLike | None = None,
) -> Values:
    """Nu/Nu₀ = (1 − 0.2 (Nu/Nu₀) β ΔT)² (eq. 3.24), above the critical pressure.

    Nu₀ is that of Dittus and Boelter, and β the expansivity of the bulk.

    >>> round(yaskin_h(helium(6e5, 4.2), 5e-3, 1e-3, wall_temperature=6.0))
    529
    """
    model = "Yaskin's correlation"
    require(fluid, "helium", model)
    expansion = fluid.expansivity * (_heated_wall(fluid, wall_temperature) - fluid.temperature)
    warn_unless_supercritical(model, fluid)
    # The equation is quadratic in the square root of Nu/Nu₀.
    ratio = (2 / (1 + np.sqrt(1 + 0.8 * expansion))) ** 2
    return _h(model, 0.023 * ratio, fluid, diameter, mass_flow, flow_area)


def brassington_cairns_h(
    fluid: FluidState,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    *,
    direction: Direction,
    flow_area: ArrayLike | None = None,
) -> Values:
    """Nu = c Re^0.8 Pr^0.4 in a vertical tube (eq. 3.26), above the critical pressure.

    c is 0.0201 for flow "up" and 0.0218 "down". It fails where `buoyancy_number` passes 2.4e-5.

    >>> round(brassington_cairns_h(helium(6e5, 4.2), 5e-3, 1e-3, direction="up"))
    487
    """
    model = "Brassington and Cairns's correlation"
    require(fluid, "helium", model)
    one_of("direction", direction, Direction)
    warn_unless_supercritical(model, fluid)
    return _h(model, 0.0201 if direction == "up" else 0.0218, fluid, diameter, mass_flow, flow_area)


def deterioration_number(
    inlet: FluidState,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    heat_flux: ArrayLike,
    position: ArrayLike,
    *,
    flow_area: ArrayLike | None = None,
) -> Values:
    """4 z q / ((H_pc − H_in) G D) (eq. 3.23): heat transfer deteriorates above 0.3, and it warns.

    `position` [m] counts from where the heating starts. The criterion is for a supercritical
    inlet below its pseudo-critical temperature, and NaN for any other.

    >>> round(deterioration_number(helium(6e5, 4.2), 5e-3, 1e-3, 1000, position=0.174), 3)
    0.152
    """
    require(inlet, "helium", "The criterion of deterioration")
    peak_temperature = transition_temperatures(inlet.pressure).pseudo_critical
    peak = helium(inlet.pressure, np.fmax(peak_temperature, inlet.temperature))
    room = np.where(peak.enthalpy > inlet.enthalpy, peak.enthalpy - inlet.enthalpy, np.nan)
    if np.isnan(room).any():
        warn("The criterion of deterioration needs a supercritical inlet colder than the c_p peak.")
    perimeter = wetted_perimeter(diameter, flow_area)
    power = (
        perimeter * positive("position", position, "m") * positive("heat flux", heat_flux, "W/m²")
    )
    number = power / (positive("mass flow", mass_flow, "kg/s") * room)
    if np.any(number > DETERIORATION_LIMIT):
        warn(
            f"The deterioration number reaches {np.nanmax(number):.2g}. Above "
            f"{DETERIORATION_LIMIT} h may be well below what the correlations give."
        )
    return plain(number)


def buoyancy_number(
    fluid: FluidState,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    wall_temperature: ArrayLike,
    *,
    flow_area: ArrayLike | None = None,
) -> Values:
    """Gr/Re^2.7: above 2.4e-5 buoyancy makes hot spots, and it warns (Brassington and Cairns).

    >>> round(1e6 * buoyancy_number(helium(6e5, 4.2), 5e-3, 1e-3, wall_temperature=5.0), 1)
    12.3
    """
    require(fluid, "helium", "The criterion of buoyancy")
    wall = helium(fluid.pressure, _heated_wall(fluid, wall_temperature))
    reynolds = reynolds_number(fluid, diameter, mass_flow, flow_area=flow_area)
    warn_unless_turbulent("The criterion of buoyancy", reynolds)
    lift = fluid.density * (fluid.density - wall.density) * gravity
    number = lift * np.asarray(diameter) ** 3 / fluid.viscosity**2 / reynolds**2.7
    if np.any(number > BUOYANCY_LIMIT):
        warn(
            f"The buoyancy number reaches {np.max(number):.2g}. Above {BUOYANCY_LIMIT} the wall "
            "of a vertical tube may have hot spots."
        )
    return plain(number)


def _h(
    model: str,
    constant: Values,
    fluid: FluidState,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    flow_area: ArrayLike | None,
) -> Values:
    reynolds = reynolds_number(fluid, diameter, mass_flow, flow_area=flow_area)
    warn_unless_turbulent(model, reynolds)
    nusselt = constant * turbulent_group(fluid, reynolds)
    return plain(nusselt * fluid.conductivity / np.asarray(diameter))


def _heated_wall(fluid: FluidState, wall_temperature: ArrayLike) -> Floats:
    wall = positive("wall temperature", wall_temperature, "K")
    message = "The wall, at {:.4g} K, must not be colder than the helium, at {:.4g} K."
    refuse_where(wall < fluid.temperature, message, wall, fluid.temperature)
    return wall
