"""What the published models of He II say for a rig's sample."""

import contextlib
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self

from cryophysics.superfluid.bath import Bath
from cryophysics.superfluid.critical_flux import (
    channel_critical_flux,
    duct_critical_flux,
    plate_critical_flux,
)
from cryophysics.superfluid.lifetime import lifetime
from cryophysics.superfluid.phases import ATMOSPHERE, saturation_pressure
from cryophysics.values import Values
from rundata.base.errors import InputError, RangeWarning
from rundata.rig.rig import Rig
from rundata.rig.section import Section

_SATURATED = 0.05  # how near to the vapour pressure a gauge on a saturated bath reads


@dataclass(frozen=True)
class Prediction:
    """NaN where no model applies. `doubts` are the model's warnings."""

    value: float
    doubts: tuple[str, ...]


@dataclass(frozen=True)
class BathModels:
    temperature: float
    pressure: float | None  # None for a saturated bath
    depth: float
    section: Section

    @classmethod
    def of(cls, rig: Rig) -> Self:
        """A depth without a pressure is a saturated bath, and neither of them is 1 atm."""
        state = rig.conditions
        temperature = float(state.bulk_temperature or 0)
        pressure = state.pressure or (None if state.depth else ATMOSPHERE)
        with contextlib.suppress(InputError):
            vapour = float(saturation_pressure(temperature))
            if pressure and math.isclose(pressure, vapour, rel_tol=_SATURATED):
                pressure = None
        return cls(temperature, pressure, state.depth or 0.0, rig.section)

    @property
    def geometry(self) -> Literal["duct", "channel", "plate"] | None:
        section = self.section
        if section.duct_length:
            return "duct"
        if section.length and section.width:
            return "channel" if section.gap else "plate"
        return None

    def at(self, temperature: float) -> Self:
        return replace(self, temperature=temperature)

    def lifetime(self, heat_flux: float) -> Prediction:
        """Shiotsu's law [s]."""
        return self._predict(lambda bath: lifetime(bath, heat_flux, gap=self.section.gap))

    def lag(self, heat_flux: float) -> float:
        """Roughly how long [s] the liquid takes to give way, also where it boils first."""

        def shortened(bath: Bath) -> Values:
            span = bath.lambda_temperature - bath.temperature
            share = (bath.max_temperature - bath.temperature) / span
            return share**2 * lifetime(bath, heat_flux, gap=self.section.gap)

        return self._answer(shortened).value

    def critical_flux(self) -> Prediction:
        """The steady one [W/m²]."""
        return self._predict(self._critical_flux)

    def _critical_flux(self, bath: Bath) -> Values:
        section = self.section
        if section.duct_length:
            return duct_critical_flux(bath, section.duct_length)
        if not (section.length and section.width):
            return math.nan
        if section.gap:
            return channel_critical_flux(bath, section.length, section.width, section.gap).heat_flux
        return plate_critical_flux(bath, section.length, section.width)

    def _predict(self, model: Callable[[Bath], Values]) -> Prediction:
        """The doubts are those at a rounded temperature: a gauge's scatter is no reason for any."""
        value = self._answer(model).value
        return Prediction(value, self.at(round(self.temperature, 2))._answer(model).doubts)

    def _answer(self, model: Callable[[Bath], Values]) -> Prediction:
        with warnings.catch_warnings(record=True, action="always", category=RangeWarning) as caught:
            try:
                value = model(Bath(self.temperature, pressure=self.pressure, depth=self.depth))
            except InputError as error:
                return Prediction(math.nan, (f"No model applies. {error}",))
        return Prediction(float(value), tuple(str(warning.message) for warning in caught))
