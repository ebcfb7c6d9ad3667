"""What the published models say for a rig's sample, in He II and in a liquid that boils."""

import contextlib
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from cryophysics.correlations.pool_boiling import Pool
from cryophysics.superfluid.bath import Bath
from cryophysics.superfluid.geometry import critical_flux_models
from cryophysics.superfluid.lifetime import lifetime
from cryophysics.superfluid.phases import saturation_pressure
from cryophysics.values import Values
from rundata.base.errors import InputError, RangeWarning
from rundata.rig.section import Conditions, Section

_SATURATED = 0.05  # how near to the vapour pressure a gauge on a saturated bath reads


@dataclass(frozen=True)
class Prediction:
    """NaN where no model applies. `cautions` are the model's warnings."""

    value: float
    cautions: tuple[str, ...]


@dataclass(frozen=True)
class BathModels:
    temperature: float
    pressure: float | None  # None for a saturated bath
    depth: float
    section: Section

    @classmethod
    def of(cls, state: Conditions, section: Section) -> Self:
        temperature = float(state.bulk_temperature or 0)
        pressure: float | None = state.pressure
        with contextlib.suppress(InputError):
            vapour = float(saturation_pressure(temperature))
            if pressure and math.isclose(pressure, vapour, rel_tol=_SATURATED):
                pressure = None
        return cls(temperature, pressure, state.depth or 0.0, section)

    @property
    def geometry(self) -> str | None:
        return next(iter(critical_flux_models(self.section)), None)

    @property
    def lifetime_law(self) -> tuple[str, int] | None:
        """Its author, and its power of the flux."""
        return "Shiotsu", -4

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
        models = critical_flux_models(self.section).values()
        return self._predict(next(iter(models), lambda _: math.nan))

    def _predict(self, model: Callable[[Bath], Values]) -> Prediction:
        """It warns as at a rounded temperature, so that a gauge's scatter causes no warning."""
        value = self._answer(model).value
        return Prediction(value, self.at(round(self.temperature, 2))._answer(model).cautions)

    def _answer(self, model: Callable[[Bath], Values]) -> Prediction:
        with warnings.catch_warnings(record=True, action="always", category=RangeWarning) as caught:
            try:
                value = model(Bath(self.temperature, pressure=self.pressure, depth=self.depth))
            except InputError as error:
                return Prediction(math.nan, (f"No model applies. {error}",))
        return Prediction(float(value), tuple(str(warning.message) for warning in caught))


@dataclass(frozen=True)
class PoolModels:
    """`pool` is None in a flow, for which there are none."""

    temperature: float
    pool: Pool | None

    @property
    def geometry(self) -> str | None:
        return "Zuber" if self.pool else None

    @property
    def lifetime_law(self) -> tuple[str, int] | None:
        return ("Schmidt", -2) if self.pool and self.pool.fluid.holds("helium") else None

    def lifetime(self, heat_flux: float) -> Prediction:
        """Schmidt's take-off time [s], which is for He I above its steady peak flux."""
        pool = self.pool
        holds = pool and pool.fluid.holds("helium") and heat_flux >= pool.peak_flux
        return Prediction(float(pool.take_off_time(heat_flux)) if pool and holds else math.nan, ())

    def critical_flux(self) -> Prediction:
        """The steady peak flux [W/m²] of a large heater in a saturated pool."""
        return Prediction(float(self.pool.peak_flux) if self.pool else math.nan, ())
