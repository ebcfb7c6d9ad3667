"""How long He II bears a step in heat flux that is above the steady critical flux.

From Shiotsu, Hata, Hama, Shirai and Tatsumoto, "Transient heat transfer caused by a stepwise heat
input to a flat plate at the middle of a duct containing pressurized He II".
"""

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.superfluid.bath import Bath
from cryophysics.superfluid.critical_flux import SHIOTSU_TEMPERATURES
from cryophysics.superfluid.properties import helium_ii
from cryophysics.values import Values, plain, positive, warn, warn_outside

SHORTEST_TURBULENT_LIFETIME = 1.2e-3
OPEN_GAP = 5e-3  # the paper's l₁, which its text implies: half the width of its plate

_TURBULENT_CONSTANT = 1.16
_VORTEX_GROWTH = 8000.0


def lifetime(
    bath: Bath, heat_flux: ArrayLike, *, gap: ArrayLike | None = None, open_gap: float = OPEN_GAP
) -> Values:
    """How long [s] the quasi-steady state lasts after a step to `heat_flux` [W/m²].

    It falls as q⁻⁴ down to 1.2 ms, and as q⁻² below. In a `gap` [m] narrower than `open_gap` it is
    the q⁻⁴ law for the flux × open_gap / gap, an asymptote for low flux. It holds for a plate in
    subcooled He II from 1.8 to 2.15 K. Below a heater's steady critical flux the state never ends.

    >>> (1e3 * lifetime(Bath(1.8, pressure=101325), [100e3, 300e3])).round(2).tolist()
    [6.66, 0.3]
    """
    flux = positive("heat flux", heat_flux, "W/m²")
    positive("open gap", open_gap, "m")
    narrowing = 1.0 if gap is None else np.maximum(open_gap / positive("gap", gap, "m"), 1)
    model = "The lifetime law"
    warn_outside(model, "bath temperatures", bath.temperature, *SHIOTSU_TEMPERATURES, "K")
    if np.any(bath.max_temperature < bath.lambda_temperature - 1e-4):
        warn(f"{model} holds for subcooled He II. This bath boils before the lambda point.")

    margin = bath.lambda_temperature - bath.temperature
    shares = (np.arange(400) + 0.5) / 400
    liquid = helium_ii(bath.temperature + np.multiply.outer(shares, margin))
    heat_capacity = np.mean(liquid.density * liquid.specific_heat, axis=0)
    conduction = bath.integral_to(bath.lambda_temperature) / margin
    growth = np.mean(liquid.entropy**2 * liquid.temperature, axis=0) / _VORTEX_GROWTH

    slow = heat_capacity * conduction * margin**2 / (_TURBULENT_CONSTANT * flux * narrowing) ** 4
    fast = heat_capacity * growth * margin**2 / flux**2
    short = slow < SHORTEST_TURBULENT_LIFETIME
    if np.any(short & (narrowing > 1)):
        warn(f"{model} for a narrow gap is an asymptote for low flux, and doubtful below 1.2 ms.")
    return plain(np.where(short & (narrowing == 1), fast, slow))
