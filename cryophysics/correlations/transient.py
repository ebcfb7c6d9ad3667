"""Transient heat transfer after a step in heat flux.

From W. B. Bloem, "Transient heat transfer to supercritical helium at low temperatures", thesis,
Delft, 1986. `fluid` is the state in the bulk. `transient_h` holds in helium only, and the rest in
any single-phase fluid.
"""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.correlations.flow import (
    require,
    reynolds_number,
    turbulent_group,
    warn_unless_turbulent,
    warn_unlike_bloem,
)
from cryophysics.fluids.states import FluidState
from cryophysics.values import Values, one_of, plain, positive, warn, warn_outside
from rundata.base.units import Measured

B0 = Measured(0.06, 0.007)

TakeOverForm = Literal["friction", "steady"]

_BLASIUS_FRICTION = 0.076


def penetration_h(fluid: FluidState, time: ArrayLike, *, take_over: ArrayLike = math.inf) -> Values:
    """h [W/m²K] by conduction alone, under a constant flux (eq. 7.2).

    It holds well before the take-over time: given that as `take_over`, it warns from half of it on.
    Bloem also evaluates it with `fluid` at the wall's temperature.

    >>> from cryophysics.fluids.helium import helium
    >>> round(penetration_h(helium(6e5, 4.2), 1e-3))
    2811
    """
    require(fluid, "convection", "Penetration theory")
    times = positive("time", time, "s")
    if np.any(times > np.asarray(take_over) / 2):
        warn("Penetration theory holds up to half the take-over time, and is too low later.")
    inertia = fluid.conductivity * fluid.density * fluid.specific_heat
    return plain(np.sqrt(math.pi * inertia / times) / 2)


def take_over_time(
    fluid: FluidState, diameter: ArrayLike, reynolds: ArrayLike, *, form: TakeOverForm = "friction"
) -> Values:
    """The time [s] at which turbulence takes over from conduction, for Re from 10 000 up.

    It follows from the wall's "friction" (eq. 7.13), or is when penetration has fallen to the
    "steady" h (eq. 7.22).

    >>> from cryophysics.fluids.helium import helium
    >>> round(take_over_time(helium(6e5, 4.2), diameter=5e-3, reynolds=6.11e4), 4)
    0.0195
    >>> round(take_over_time(helium(6e5, 4.2), 5e-3, 6.11e4, form="steady"), 4)
    0.0242
    """
    require(fluid, "convection", "The take-over time")
    one_of("form of the take-over time", form, TakeOverForm)
    numbers = positive("Reynolds number", reynolds)
    warn_unless_turbulent("The take-over time", numbers)
    if form == "friction":
        layers = _BLASIUS_FRICTION * numbers**0.75
    else:
        layers = np.asarray(0.0472 * turbulent_group(fluid, numbers))
    return plain(math.pi / fluid.diffusivity * (positive("diameter", diameter, "m") / layers) ** 2)


def transient_exponent(mass_flow: ArrayLike) -> Values:
    """The n of `transient_h`, in which h falls as t^(−1/n) (eq. 7.20)."""
    return plain(500 * np.asarray(mass_flow) + 2.5)


def transient_h(
    fluid: FluidState,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    time: ArrayLike,
    *,
    flow_area: ArrayLike | None = None,
) -> Values:
    """h [W/m²K] from Nu = b₀ Re^0.75 (t_t/t)^(1/n) (eqs. 7.19 and 7.20).

    It holds within 10 % from 2 to 100 ms, in a 5 mm tube at 1 to 3 g/s, 3 to 10 bar and 4.2 to 6 K,
    but is poor at 3 bar with a warm inlet.

    >>> from cryophysics.fluids.helium import helium
    >>> transient_h(helium(6e5, 4.2), 5e-3, 1e-3, [2e-3, 5e-3, 10e-3]).round().tolist()
    [2148.0, 1583.0, 1256.0]
    """
    model, times = "Bloem's transient correlation", positive("time", time, "s")
    require(fluid, "helium", model)
    reynolds = reynolds_number(fluid, diameter, mass_flow, flow_area=flow_area)
    warn_outside(model, "times", 1e3 * times, 2, 100, "ms")
    warn_unlike_bloem(model, fluid, diameter, mass_flow)
    if np.any((fluid.pressure < 4e5) & (fluid.temperature > 4.6)):
        warn(f"{model} is poor near 3 bar with a warm inlet, where c_p peaks.")
    decay = (take_over_time(fluid, diameter, reynolds) / times) ** (
        1 / transient_exponent(mass_flow)
    )
    return plain(B0 * reynolds**0.75 * decay * fluid.conductivity / np.asarray(diameter))
