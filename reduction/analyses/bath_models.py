"""What the published models of He II say for a rig's sample."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.superfluid.bath import Bath
from cryophysics.superfluid.critical_flux import (
    channel_critical_flux,
    duct_critical_flux,
    plate_critical_flux,
)
from cryophysics.superfluid.lifetime import lifetime
from cryophysics.superfluid.phases import ATMOSPHERE
from rundata.arrays import Floats
from rundata.errors import InputError
from rundata.rig.rig import Rig
from rundata.rig.section import Section


@dataclass(frozen=True)
class BathModels:
    """Where no model applies, the answers are NaN."""

    temperature: float
    pressure: float | None
    depth: float
    section: Section

    @classmethod
    def of(cls, rig: Rig) -> Self:
        """A depth without a pressure is a saturated bath, and neither of them is 1 atm."""
        state = rig.conditions
        pressure = state.pressure or (None if state.depth else ATMOSPHERE)
        return cls(float(state.bulk_temperature or 0), pressure, state.depth or 0.0, rig.section)

    @property
    def objection(self) -> str | None:
        """Why this is no bath of He II, if it is not."""
        try:
            self._bath(self.temperature)
        except InputError as error:
            return f"No model applies. {error}"
        return None

    @property
    def geometry(self) -> Literal["duct", "channel", "plate"] | None:
        section = self.section
        if section.duct_length:
            return "duct"
        if section.length and section.width:
            return "channel" if section.gap else "plate"
        return None

    def lifetime(self, heat_flux: ArrayLike) -> Floats:
        """Shiotsu's law [s]."""
        if self.objection:
            return np.full(np.shape(heat_flux), np.nan)
        return np.asarray(lifetime(self._bath(self.temperature), heat_flux, gap=self.section.gap))

    def critical_flux(self, temperature: float) -> float:
        """The steady one [W/m²], if this bath had that temperature."""
        try:
            bath, section = self._bath(temperature), self.section
        except InputError:
            return np.nan
        if section.duct_length:
            return float(duct_critical_flux(bath, section.duct_length))
        if not (section.length and section.width):
            return np.nan
        if section.gap:
            limit = channel_critical_flux(bath, section.length, section.width, section.gap)
            return float(limit.heat_flux)
        return float(plate_critical_flux(bath, section.length, section.width))

    def _bath(self, temperature: float) -> Bath:
        return Bath(temperature, pressure=self.pressure, depth=self.depth)
