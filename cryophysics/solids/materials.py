"""Solids by name: NIST's fits of cryogenic material properties.

The coefficients were taken from copies in public code (spacemat, cryoheatflow and CMB-S4's
Cryogenic_Material_Properties), and most were seen in two of them. The copies give an error for most
specific heats and for no conductivity. The densities are the usual ones at room temperature.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from cryophysics.solids.properties import LogCurve
from rundata.base.arrays import Floats
from rundata.rig.layers import MaterialName


@dataclass(frozen=True)
class Material:
    """Density [kg/m³], specific heat [J/kg K] and conductivity [W/m K].

    >>> round(float(MATERIALS["steel-304"].conductivity.value(4.2)), 4)
    0.2907
    """

    density: float
    specific_heat: LogCurve
    conductivity: LogCurve | None


def _fit(low: float, high: float, terms: Sequence[float], error: float = 0.0) -> LogCurve:
    """log₁₀ y is the sum of `terms[k]` (log₁₀ T)ᵏ."""
    return LogCurve(lambda x: np.asarray(polyval(x, terms)), (low, high), error)


def _copper_conductivity(terms: Sequence[float]) -> LogCurve:
    """log₁₀ λ is a ratio of polynomials in √T, whose terms alternate in NIST's list."""
    above, below = terms[::2], (1.0, *terms[1::2])
    return LogCurve(
        lambda x: polyval(10 ** (x / 2), above) / polyval(10 ** (x / 2), below), (4.0, 300.0)
    )


# fmt: off
def _steel_316_heat(x: Floats) -> Floats:
    cold = (12.2486, -80.6422, 218.743, -308.854, 239.5296, -89.9982, 3.15315, 8.44996, -1.91368)
    warm = (-1879.464, 3643.198, 76.70125, -6176.028, 7437.6247, -4305.7217, 1382.4627,
            -237.22704, 17.05262)
    return np.where(x < math.log10(50), polyval(x, cold), polyval(x, warm))


_COPPER_HEAT = _fit(
    4, 300, (-1.91844, -0.15973, 8.61013, -18.996, 21.9661, -12.7328, 3.54322, -0.3797))
_STEEL_CONDUCTIVITY = _fit(
    4, 300, (-1.4087, 1.3982, 0.2543, -0.626, 0.2334, 0.4256, -0.4658, 0.165, -0.0199))

MATERIALS: dict[MaterialName, Material] = {
    "copper-rrr50": Material(8960, _COPPER_HEAT, _copper_conductivity(
        (1.8743, -0.41538, -0.6018, 0.13294, 0.26426, -0.0219, -0.051276, 0.0014871, 0.003723))),
    "copper-rrr100": Material(8960, _COPPER_HEAT, _copper_conductivity(
        (2.2154, -0.47461, -0.88068, 0.13871, 0.29505, -0.02043, -0.04831, 0.001281, 0.003207))),
    "steel-304": Material(
        7900,
        _fit(4, 300, (22.0061, -127.5528, 303.647, -381.0098, 274.0328, -112.9212, 24.7593,
                      -2.239153), error=0.05),
        _STEEL_CONDUCTIVITY),
    "steel-316": Material(7900, LogCurve(_steel_316_heat, (4, 300), 0.02), _STEEL_CONDUCTIVITY),
    "aluminium-6061": Material(
        2700,
        _fit(4, 300, (46.6467, -314.292, 866.662, -1298.3, 1162.27, -637.795, 210.351, -38.3094,
                      2.96344), error=0.05),
        _fit(4, 300, (0.07918, 1.0957, -0.07277, 0.08084, 0.02803, -0.09464, 0.04179, -0.00571))),
    "platinum": Material(
        21450,
        _fit(1, 295, (-1.6135538, 0.95823584, 1.431777, -3.5963989, 5.1299735, -2.4186452,
                      -0.12560841, 0.34342394, -0.06198179), error=0.03),
        None),  # the copy of this fit gives 93 W/m K at 293 K, for a true 72
    "kapton": Material(
        1420,
        _fit(4, 300, (-1.3684, 0.65892, 2.8719, 0.42651, -3.0088, 1.9558, -0.51998, 0.051574),
             error=0.03),
        _fit(4, 300, (5.73101, -39.5199, 79.9313, -83.8572, 50.9157, -17.9835, 3.42413, -0.27133))),
    "g-10": Material(  # its conductivity is that across the cloth
        1800,
        _fit(4, 300, (-2.4083, 7.6006, -8.2982, 7.3301, -4.2386, 1.4294, -0.24396, 0.015236),
             error=0.02),
        _fit(10, 300, (-4.1236, 13.788, -26.068, 26.272, -14.663, 4.4954, -0.6905, 0.0397))),
}
# fmt: on
