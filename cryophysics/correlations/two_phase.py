"""Steady heat transfer to a boiling flow, as Bloem's thesis (Delft, 1986) reviews it.

`saturation` is the fluid at its pressure, and `quality` the vapour's share of the mass flow. Every
h is in W/m²K and counts from the boiling point. `flow_area` is as in `reynolds_number`.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g as gravity

from cryophysics.correlations.flow import require, reynolds_number, turbulent_group
from cryophysics.fluids.states import Saturation
from cryophysics.values import Values, plain, positive, refuse_where, warn_outside, within
from rundata.base.arrays import Floats

_DRY_OUT = 0.8  # the quality from which the wall is often dry
_LEAST_REYNOLDS = 2300.0
_STRATIFIED = 0.04  # the Froude number below which the top of a horizontal tube is not wetted


def shah_h(
    saturation: Saturation,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    quality: ArrayLike,
    heat_flux: ArrayLike,
    *,
    horizontal: bool = False,
    flow_area: ArrayLike | None = None,
) -> Values:
    """Shah's correlation (1982) for any fluid, while the wall is wet.

    It multiplies the h of the liquid alone by the larger of a factor for convection and one for
    nucleate boiling. The form for boiling numbers below 3e-5 was not checked against his paper.

    >>> from cryophysics.fluids.helium import HELIUM
    >>> round(shah_h(HELIUM.saturation(1.2e5), 5e-3, 2e-3, 0.5, heat_flux=1000), -1)
    5180.0
    """
    model, liquid, x = "Shah's correlation", saturation.liquid, _qualities(quality)
    reynolds = reynolds_number(liquid, diameter, mass_flow, flow_area=flow_area)
    warn_outside(model, "qualities", x, 0, _DRY_OUT)
    warn_outside(model, "Reynolds numbers", reynolds, _LEAST_REYNOLDS, math.inf)
    size = np.asarray(diameter, dtype=float)
    alone = 0.023 * turbulent_group(liquid, reynolds * (1 - x)) * liquid.conductivity / size
    mass_flux = reynolds * liquid.viscosity / size
    fluxes = positive("heat flux", heat_flux, "W/m²", or_zero=True)
    boiling = fluxes / (mass_flux * saturation.latent_heat)
    froude = (mass_flux / liquid.density) ** 2 / (gravity * size)
    # This is 1/N in Shah's terms, which stays finite where there is no vapour.
    voidage = (x / (1 - x)) ** 0.8 * np.sqrt(liquid.density / saturation.vapour.density)
    voidage = np.where(horizontal & (froude < _STRATIFIED), voidage * froude**0.3 / 0.38, voidage)

    bubbly = np.where(boiling < 3e-5, 1 + 46 * np.sqrt(boiling), 230 * np.sqrt(boiling))
    growth = np.where(voidage < 10, 2.74 * voidage**0.1, 2.47 * voidage**0.15)
    suppressed = np.where(boiling >= 11e-4, 14.7, 15.43) * np.sqrt(boiling) * np.exp(growth)
    nucleate = np.where(voidage < 1, bubbly, suppressed)
    return plain(alone * np.maximum(1.8 * voidage**0.8, nucleate))


def thermosiphon_h(
    saturation: Saturation,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    quality: ArrayLike,
    *,
    position: ArrayLike | None = None,
    flow_area: ArrayLike | None = None,
) -> Values:
    """Johannes and Mollard's correlation for helium that rises in a heated tube, within 20 %.

    Nu = 5.5 (Re x)^0.8 (y/D)^−0.8 at `position` y [m] from the entrance. From 50 diameters on, or
    without a position, it is 0.24 (Re x)^0.8. Re and Nu have the liquid's properties.

    >>> from cryophysics.fluids.helium import HELIUM
    >>> round(thermosiphon_h(HELIUM.saturation(1e5), 5e-3, 1e-3, 0.1), -2)  # Re x is 8040
    1200.0
    """
    liquid, size = saturation.liquid, np.asarray(diameter, dtype=float)
    require(liquid, "helium", "The thermosiphon's correlation")
    reynolds = reynolds_number(liquid, size, mass_flow, flow_area=flow_area)
    along = math.inf if position is None else positive("position", position, "m") / size
    constant = np.where(along <= 50, 5.5 * np.asarray(along) ** -0.8, 0.24)
    x = positive("quality of a thermosiphon", _qualities(quality))
    return plain(constant * (reynolds * x) ** 0.8 * liquid.conductivity / size)


def stirred_bath_h(
    saturation: Saturation,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    *,
    flow_area: ArrayLike | None = None,
) -> Values:
    """Tsuruga and Endoh's Nu = 0.15 Re^⅔ Pr^⅓ for stirred helium, with the liquid's properties.

    >>> from cryophysics.fluids.helium import HELIUM
    >>> round(stirred_bath_h(HELIUM.saturation(1e5), 5e-3, 1e-3), -2)  # Re is 80 400
    1000.0
    """
    liquid = saturation.liquid
    require(liquid, "helium", "The stirred bath's correlation")
    reynolds = reynolds_number(liquid, diameter, mass_flow, flow_area=flow_area)
    nusselt = 0.15 * reynolds ** (2 / 3) * liquid.prandtl ** (1 / 3)
    return plain(nusselt * liquid.conductivity / np.asarray(diameter))


def quality_after(
    saturation: Saturation, mass_flow: ArrayLike, quality: ArrayLike, power: ArrayLike
) -> Values:
    """The quality of a flow that had `quality`, once it has taken up `power` [W].

    >>> from cryophysics.fluids.helium import HELIUM
    >>> round(quality_after(HELIUM.saturation(1e5), 1e-3, 0.1, power=2.06), 3)  # 20.6 J/g
    0.2
    """
    gained = positive("power", power, "W", or_zero=True) / positive("mass flow", mass_flow, "kg/s")
    reached = _qualities(quality) + gained / saturation.latent_heat
    refuse_where(reached >= 1, "The flow boils dry: its quality would be {:.3g}.", reached)
    return plain(reached)


def _qualities(quality: ArrayLike) -> Floats:
    qualities = within("quality", quality, 0, 1, "")
    refuse_where(qualities == 1, "At a quality of 1 there is no liquid left to boil.")
    return qualities
