"""The turbulence that the wall model and the channel model share: Blasius's and van Driest's."""

import numpy as np

from cryophysics.values import Values
from rundata.base.arrays import Floats

KARMAN = 0.41
VAN_DRIEST = 26.0
TURBULENT_PRANDTL = 0.9
LAMINAR_REYNOLDS, TURBULENT_REYNOLDS = 2000.0, 4000.0  # between these the eddies set in


def blasius_friction(reynolds: Values) -> Floats:
    """Darcy's friction factor of a smooth tube."""
    return np.asarray(0.3164 * reynolds**-0.25)


def eddy_viscosity_ratio(y_plus: Floats) -> Floats:
    """The eddies' viscosity over the fluid's own, at distances from the wall in viscous lengths."""
    mixing_length = KARMAN * y_plus * -np.expm1(-y_plus / VAN_DRIEST)
    return np.asarray((np.sqrt(1 + 4 * mixing_length**2) - 1) / 2)
