"""The resistance of pure platinum, by the reference function of ITS-90."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from rundata.base.arrays import Floats

RANGE = (13.8033, 1234.93)  # K
_TRIPLE_POINT = 273.16  # K, of water
# fmt: off
_COLD = (
    -2.13534729, 3.18324720, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322,
    0.28021362, 0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134,
)
_WARM = (
    2.78157254, 1.64650916, -0.13714390, -0.00649767, -0.00234444, 0.00511868, 0.00187982,
    -0.00204472, -0.00046122, 0.00045724,
)
# fmt: on


def resistance_ratio(temperature: ArrayLike) -> Floats:
    """W = R(T) / R(273.16 K), within `RANGE`.

    >>> resistance_ratio([24.5561, 83.8058, 429.7485]).round(7).tolist()  # fixed points of ITS-90
    [0.0084497, 0.2158598, 1.6098018]
    """
    kelvin = np.asarray(temperature, dtype=np.float64)
    logarithm = np.log(np.minimum(kelvin / _TRIPLE_POINT, 1))
    cold = np.exp(polyval((logarithm + 1.5) / 1.5, _COLD))
    return np.where(kelvin < _TRIPLE_POINT, cold, polyval((kelvin - 754.15) / 481, _WARM))
