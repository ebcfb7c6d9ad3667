"""A bath of He II as a heater in it finds it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g as gravity

from cryophysics.superfluid import phases
from cryophysics.superfluid.conduction import (
    EXPONENT,
    conductivity_function,
    conductivity_integral,
    temperature_at_integral,
)
from cryophysics.superfluid.properties import helium_ii
from cryophysics.values import Values, plain, positive, refuse_where, warn_outside

_GAUGE_SLACK = 0.03  # a gauge on a saturated bath may read this much low: 9 mK at 1.8 K


class Bath:
    """He II at `temperature` [K] under a gas at `pressure` [Pa], with the heater `depth` [m] down.

    Without a pressure the bath is saturated. `exponent` chooses the form of f⁻¹: 6.8 or 5.7. Arrays
    describe many baths at once.

    >>> round(Bath(1.8, pressure=101325).max_temperature, 3)  # subcooled: the lambda point
    2.168
    >>> round(Bath(1.8, depth=0.1).max_temperature, 3)  # saturated: 143 Pa of head
    1.824
    """

    def __init__(
        self,
        temperature: ArrayLike,
        *,
        pressure: ArrayLike | None = None,
        depth: ArrayLike = 0.0,
        exponent: float = EXPONENT,
    ) -> None:
        liquid = helium_ii(temperature)
        self.temperature = liquid.temperature
        self.depth = plain(positive("depth", depth, "m", or_zero=True))
        self.exponent = exponent
        vapour = phases.saturation_pressure(temperature)
        gas = vapour if pressure is None else positive("pressure", pressure, "Pa")
        refuse_where(
            gas < (1 - _GAUGE_SLACK) * vapour,
            "He II at {:.5g} K boils below {:.0f} Pa, and the pressure is {:.0f} Pa. "
            "For a saturated bath give no pressure.",
            *(self.temperature, vapour, gas),
        )
        self.saturated = bool(np.all(gas < (1 + _GAUGE_SLACK) * vapour))
        self.heater_pressure = plain(
            np.maximum(gas, vapour) + liquid.density * gravity * self.depth
        )
        self.lambda_temperature = phases.lambda_temperature(self.heater_pressure)
        refuse_where(
            self.temperature >= self.lambda_temperature,
            "At {:.5g} K and {:.0f} Pa helium is not He II, which ends at {:.5g} K there.",
            *(self.temperature, self.heater_pressure, self.lambda_temperature),
        )
        boiling = phases.saturation_temperature(
            np.minimum(self.heater_pressure, phases.LAMBDA_PRESSURE)
        )
        # Where the liquid at the heater stops being He II, by boiling or by turning normal.
        self.max_temperature = plain(np.clip(boiling, self.temperature, self.lambda_temperature))
        warn_outside(
            "Taking the saturated liquid's properties for He II",
            "pressures",
            *(np.asarray(gas) / 1e5, 0, 1.3, "bar"),
        )

    def conductivity_function(self, temperature: ArrayLike) -> Values:
        """f⁻¹ [W³/m⁵K] at the heater's pressure."""
        return conductivity_function(
            temperature, lambda_temperature=self.lambda_temperature, exponent=self.exponent
        )

    def integral_to(self, temperature: ArrayLike) -> Values:
        """∫ f⁻¹ dT [W³/m⁵] from the bath's temperature up."""
        integral = conductivity_integral(
            self.temperature,
            temperature,
            lambda_temperature=self.lambda_temperature,
            exponent=self.exponent,
        )
        return plain(np.maximum(integral, 0))

    def temperature_at(self, integral: ArrayLike) -> Values:
        """The inverse of `integral_to`."""
        return temperature_at_integral(
            self.temperature,
            integral,
            lambda_temperature=self.lambda_temperature,
            exponent=self.exponent,
        )
