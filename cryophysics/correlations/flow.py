"""The numbers that describe a flow in a tube, and the ranges in which correlations were tried."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.fluids.catalogue import fluid_named
from cryophysics.fluids.fluid import Family
from cryophysics.fluids.states import FluidState
from cryophysics.values import Values, plain, positive, warn_outside

_TURBULENT_REYNOLDS = 1e4
_NOMINAL = 0.05


def reynolds_number(
    fluid: FluidState,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    *,
    flow_area: ArrayLike | None = None,
) -> Values:
    """Re = ṁ D / (A η). Without a `flow_area` A, the tube is round: Re = 4 ṁ / (π η D).

    >>> from cryophysics.fluids.helium import helium
    >>> round(reynolds_number(helium(6e5, 4.2), 5e-3, 1e-3), -2)
    61100.0
    """
    require(fluid, "convection", "The Reynolds number")
    diameters = positive("diameter", diameter, "m")
    area = (
        math.pi * diameters**2 / 4 if flow_area is None else positive("flow area", flow_area, "m²")
    )
    return plain(positive("mass flow", mass_flow, "kg/s") * diameters / (area * fluid.viscosity))


def wetted_perimeter(diameter: ArrayLike, flow_area: ArrayLike | None = None) -> Values:
    """4 A / D, from the hydraulic diameter. Without a `flow_area` the tube is round."""
    diameters = positive("diameter", diameter, "m")
    return plain(
        math.pi * diameters if flow_area is None else 4 * np.asarray(flow_area) / diameters
    )


def nusselt_number(fluid: FluidState, diameter: ArrayLike, h: ArrayLike) -> Values:
    """Nu = h D / λ.

    >>> from cryophysics.fluids.helium import helium
    >>> round(nusselt_number(helium(6e5, 4.2), 5e-3, 575))
    133
    """
    require(fluid, "convection", "The Nusselt number")
    return plain(np.asarray(h) * positive("diameter", diameter, "m") / fluid.conductivity)


def turbulent_group(fluid: FluidState, reynolds: ArrayLike) -> Values:
    """Re^0.8 Pr^0.4, to which every steady Nusselt number is proportional."""
    return plain(positive("Reynolds number", reynolds) ** 0.8 * fluid.prandtl**0.4)


def require(fluid: FluidState, family: Family, model: str) -> None:
    """An error unless `model`, which is of that family, holds in the fluid of this state."""
    fluid_named(fluid.fluid_name).require(family, model)


def warn_unless_turbulent(model: str, reynolds: ArrayLike) -> None:
    warn_outside(model, "Reynolds numbers", reynolds, _TURBULENT_REYNOLDS, math.inf)


def warn_unless_supercritical(model: str, fluid: FluidState) -> None:
    critical = fluid_named(fluid.fluid_name).critical_pressure
    warn_outside(model, "pressures", fluid.pressure / 1e5, critical / 1e5, math.inf, "bar")


def warn_unlike_bloem(
    model: str, fluid: FluidState, diameter: ArrayLike, mass_flow: ArrayLike
) -> None:
    for name, values, low, high, unit in _bloems_ranges(fluid, diameter, mass_flow):
        warn_outside(model, name, values, low, high, unit, slack=_NOMINAL)


def like_bloem(fluid: FluidState, diameter: float, mass_flow: float) -> bool:
    """Whether a flow is one of those to which Bloem fitted his correlations."""
    return fluid_named(fluid.fluid_name).holds("helium") and all(
        low * (1 - _NOMINAL) <= values <= high * (1 + _NOMINAL)
        for _, values, low, high, _ in _bloems_ranges(fluid, diameter, mass_flow)
    )


def _bloems_ranges(
    fluid: FluidState, diameter: ArrayLike, mass_flow: ArrayLike
) -> list[tuple[str, Values, float, float, str]]:
    return [
        ("pressures", fluid.pressure / 1e5, 3, 10, "bar"),
        ("bulk temperatures", fluid.temperature, 4.2, 6, "K"),
        ("mass flows", 1e3 * plain(mass_flow), 1, 3, "g/s"),
        ("diameters", 1e3 * plain(diameter), 4.5, 5.5, "mm"),
    ]
