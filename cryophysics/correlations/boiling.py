"""Heat flux [W/m²] to He I that boils at 1 bar, as Bloem's thesis (Delft, 1986) reviews it.

`superheat` [K] is the wall's temperature less the boiling point.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.values import Values, plain, positive, warn_outside
from rundata.base.arrays import Floats

PEAK_FLUX = 9e3  # of a surface that faces upward
PEAK_SUPERHEAT = (PEAK_FLUX / 1e4) ** (1 / 2.5)


def nucleate_boiling_flux(superheat: ArrayLike) -> Values:
    """Schmidt's conservative q = 1e4 ΔT^2.5, up to 9 kW/m², which it reaches at 0.96 K.

    >>> round(nucleate_boiling_flux(0.25), 1)  # 1e4 / 32
    312.5
    """
    flux = _nucleate(_superheats(superheat))
    warn_outside("Nucleate boiling", "heat fluxes", flux, 0, PEAK_FLUX, "W/m²")
    return plain(flux)


def film_boiling_flux(superheat: ArrayLike) -> Values:
    """q = 290 ΔT^0.92 (eq. 3.1), for superheats beyond the 0.96 K at which nucleate boiling ends.

    >>> round(film_boiling_flux(10))
    2412
    """
    superheats = _superheats(superheat)
    warn_outside("Film boiling", "superheats", superheats, PEAK_SUPERHEAT, math.inf, "K")
    return plain(_film(superheats))


def boiling_flux(superheat: ArrayLike) -> Values:
    """Nucleate boiling up to its peak, and film boiling beyond. The drop between is taken as sheer.

    >>> boiling_flux([0.25, 10]).round().tolist()
    [312.0, 2412.0]
    """
    superheats = _superheats(superheat)
    return plain(np.where(superheats <= PEAK_SUPERHEAT, _nucleate(superheats), _film(superheats)))


def channel_peak_flux(length: ArrayLike, diameter: ArrayLike) -> Values:
    """The end of nucleate boiling in a vertical channel: 1e4 / (1.7 + 0.125 (L/D)^0.88) (eq. 3.2).

    The review gives no range of L/D. It warns below 1, where there is hardly a channel.

    >>> round(channel_peak_flux(0.1, 0.01))
    3776
    """
    slenderness = positive("length", length, "m") / positive("diameter", diameter, "m")
    warn_outside("The peak flux of a channel", "L/D", slenderness, 1, math.inf)
    return plain(1e4 / (1.7 + 0.125 * slenderness**0.88))


def _superheats(superheat: ArrayLike) -> Floats:
    return positive("superheat", superheat, "K", or_zero=True)


def _nucleate(superheat: Floats) -> Floats:
    return 1e4 * superheat**2.5


def _film(superheat: Floats) -> Floats:
    return 290 * superheat**0.92
