"""Properties of He II from 1.4 K to the lambda point.

They are those of the saturated liquid, and stand in at 1 atm too.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.superfluid.phases import LAMBDA_TEMPERATURE
from cryophysics.superfluid.table import SATURATED_LIQUID
from cryophysics.values import Values, plain, within
from rundata.base.arrays import Floats

COLDEST = SATURATED_LIQUID[0][0]


@dataclass(frozen=True)
class SuperfluidState:
    """He II at one temperature, or at an array of them. All is SI, and per kilogram."""

    temperature: Values
    density: Values
    superfluid_density: Values
    entropy: Values
    specific_heat: Values

    @property
    def normal_density(self) -> Values:
        return self.density - self.superfluid_density


def helium_ii(temperature: ArrayLike) -> SuperfluidState:
    """Saturated He II from 1.4 to 2.1768 K (Donnelly and Barenghi 1998).

    >>> round(helium_ii(1.8).specific_heat)
    2943
    """
    temperatures = within("temperature of He II", temperature, COLDEST, LAMBDA_TEMPERATURE, "K")
    density, *others = _curves()(temperatures)
    # Rounding must not take the superfluid density below zero at the lambda point.
    return SuperfluidState(plain(temperatures), plain(density), *map(plain, np.abs(others)))


@functools.cache
def _curves() -> Callable[[Floats], Floats]:
    from scipy.interpolate import PchipInterpolator

    columns = np.array(SATURATED_LIQUID).T
    return PchipInterpolator(columns[0], columns[1:], axis=1)
