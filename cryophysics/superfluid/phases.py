"""The bounds of He II: the vapour pressure by ITS-90, and the lambda line."""

import functools

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from cryophysics.values import Values, plain, within
from rundata.base.arrays import Floats

LAMBDA_TEMPERATURE = 2.1768
LAMBDA_PRESSURE = 5041.8
ATMOSPHERE = 101_325.0

# B, C and the coefficients of T = Σ Aᵢ ((ln p − B) / C)ⁱ, below and above the lambda point.
# fmt: off
_ITS90_BELOW = 5.6, 2.9, (
    1.392408, 0.527153, 0.166756, 0.050988, 0.026514, 0.001975, -0.017976, 0.005409, 0.013259
)
_ITS90_ABOVE = 10.3, 1.9, (
    3.146631, 1.357655, 0.413923, 0.091159, 0.016349, 0.001826, -0.004325, -0.004973
)
# fmt: on
_ITS90_PRESSURES = (114.7, 196_100.0)  # 1.25 to 5 K
MELTING_PRESSURE = 30.1e5  # where the lambda line ends


def saturation_temperature(pressure: ArrayLike) -> Values:
    """The temperature [K] at a vapour pressure [Pa], by ITS-90: from 1.25 to 5 K.

    >>> round(saturation_temperature(101325.0), 4)  # the normal boiling point
    4.2221
    """
    pressures = within("vapour pressure", pressure, *_ITS90_PRESSURES, "Pa")
    below, above = (
        polyval((np.log(pressures) - b) / c, coefficients)
        for b, c, coefficients in (_ITS90_BELOW, _ITS90_ABOVE)
    )
    return plain(np.where(pressures <= LAMBDA_PRESSURE, below, above))


def saturation_pressure(temperature: ArrayLike) -> Values:
    """The vapour pressure [Pa] by ITS-90, from 1.25 to 5 K.

    >>> round(saturation_pressure(1.8), 1)
    1638.2
    """
    temperatures = within("temperature on ITS-90's vapour scale", temperature, 1.25, 5.0, "K")
    return plain(np.exp(np.interp(temperatures, *_vapour_curve())))


def lambda_temperature(pressure: ArrayLike) -> Values:
    """The temperature [K] at which He II ends, up to the melting line at 30 bar.

    The curve of Kierstead, Phys. Rev. 162, 153 (1967), moved to ITS-90's lambda point. Below that
    point's pressure, as in a saturated bath, it is 2.1768 K.

    >>> round(lambda_temperature(101325.0), 3)
    2.168
    """
    pressures = within("pressure of He II", pressure, 0, MELTING_PRESSURE, "Pa")
    return plain(np.interp(pressures, *_lambda_line()))


@functools.cache
def _vapour_curve() -> tuple[Floats, Floats]:
    pressures = np.geomspace(*_ITS90_PRESSURES, 20_000)
    return np.asarray(saturation_temperature(pressures)), np.log(pressures)


@functools.cache
def _lambda_line() -> tuple[Floats, Floats]:
    x = np.linspace(0, -0.41, 2000)
    atmospheres = polyval(x, (0.42800749, -95.0719, -86.417, -103.341, -77.52175))
    atmospheres -= 0.37827065 * np.exp(42.2507 * x)
    return LAMBDA_PRESSURE + (atmospheres - atmospheres[0]) * ATMOSPHERE, LAMBDA_TEMPERATURE + x
