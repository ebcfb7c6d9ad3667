"""How turbulent He II carries heat: q³ = −f⁻¹(T) dT/dx (Gorter and Mellink).

f⁻¹ = (ρ² s_λ⁴ T_λ³ / A_λ) [tᵐ (1 − tᵐ)]³, with t = T/T_λ. Shiotsu et al. use the exponent
m = 6.8, and older work 5.7. With u = tᵐ its integral is an incomplete beta function.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.superfluid.phases import LAMBDA_TEMPERATURE
from cryophysics.superfluid.properties import COLDEST
from cryophysics.values import Values, plain, within
from rundata.base.arrays import Floats
from rundata.base.errors import InputError

EXPONENT = 6.8

_DENSITY = 146.1
_LAMBDA_ENTROPY = 1559.0
_MUTUAL_FRICTION = {6.8: 1150.0, 5.7: 1450.0}  # A_λ [m s/kg] for each exponent


def conductivity_function(
    temperature: ArrayLike,
    *,
    lambda_temperature: ArrayLike = LAMBDA_TEMPERATURE,
    exponent: float = EXPONENT,
) -> Values:
    """f⁻¹ [W³/m⁵K] from 1.4 K to the lambda point; zero from there to 2.1768 K.

    >>> round(conductivity_function(2.1768 * 0.5 ** (1 / 6.8)) / 1e13, 3)  # the peak, at 1.966 K
    1.767
    """
    scale = _scale(lambda_temperature, exponent)
    u = _reduced(temperature, lambda_temperature) ** exponent
    return plain(scale * (u * (1 - u)) ** 3)


def conductivity_integral(
    low: ArrayLike,
    high: ArrayLike,
    *,
    lambda_temperature: ArrayLike = LAMBDA_TEMPERATURE,
    exponent: float = EXPONENT,
) -> Values:
    """∫ f⁻¹ dT [W³/m⁵] from the temperature `low` to `high`.

    >>> round(conductivity_integral(1.9, 1.901) / conductivity_function(1.9005), 7)
    0.001
    """
    whole = _whole_integral(lambda_temperature, exponent)
    start, end = (_share_above(each, lambda_temperature, exponent) for each in (low, high))
    return plain(whole * (start - end))


def temperature_at_integral(
    low: ArrayLike, integral: ArrayLike, *, lambda_temperature: ArrayLike, exponent: float
) -> Values:
    """The `high` for which `conductivity_integral` is `integral`; at most the lambda point."""
    from scipy.special import betaincinv

    used = np.asarray(integral) / _whole_integral(lambda_temperature, exponent)
    left = np.maximum(_share_above(low, lambda_temperature, exponent) - used, 0)
    u = 1 - betaincinv(4, 3 + 1 / exponent, left)
    return plain(np.asarray(lambda_temperature) * u ** (1 / exponent))


def _scale(lambda_temperature: ArrayLike, exponent: float) -> Floats:
    if exponent not in _MUTUAL_FRICTION:
        raise InputError(f"The exponent of f⁻¹ must be 6.8 or 5.7, not {exponent}.")
    cube = np.asarray(lambda_temperature, dtype=float) ** 3
    return np.asarray(_DENSITY**2 * _LAMBDA_ENTROPY**4 * cube / _MUTUAL_FRICTION[exponent])


def _reduced(temperature: ArrayLike, lambda_temperature: ArrayLike) -> Floats:
    temperatures = within("temperature of He II", temperature, COLDEST, LAMBDA_TEMPERATURE, "K")
    return np.asarray(np.minimum(temperatures / np.asarray(lambda_temperature), 1))


def _whole_integral(lambda_temperature: ArrayLike, exponent: float) -> Floats:
    scale = _scale(lambda_temperature, exponent)
    beta = 6 / math.prod(1 / exponent + k for k in (3, 4, 5, 6))
    return np.asarray(scale * np.asarray(lambda_temperature, dtype=float) * beta / exponent)


def _share_above(temperature: ArrayLike, lambda_temperature: ArrayLike, exponent: float) -> Floats:
    """Counted down from the lambda point, near which a difference of large sums would be noise."""
    from scipy.special import betainc

    u = _reduced(temperature, lambda_temperature) ** exponent
    return np.asarray(betainc(4, 3 + 1 / exponent, 1 - u))
