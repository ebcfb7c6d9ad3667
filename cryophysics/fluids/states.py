"""What a fluid answers with: its properties at a state, at saturation, and where it changes."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.constants import g as gravity

from cryophysics.values import Values, plain

Phase = Literal["superfluid", "liquid", "saturated", "vapour", "supercritical"]


@dataclass(frozen=True)
class FluidState:
    """A fluid at one state, or at an array of states. All is SI, and per kilogram."""

    pressure: Values
    temperature: Values
    density: Values
    specific_heat: Values  # at constant pressure
    conductivity: Values
    viscosity: Values
    sound_speed: Values
    expansivity: Values
    enthalpy: Values  # zero for the liquid at its normal boiling point
    fluid_name: str = field(default="helium", kw_only=True)

    @property
    def diffusivity(self) -> Values:
        return self.conductivity / (self.density * self.specific_heat)

    @property
    def prandtl(self) -> Values:
        return self.viscosity * self.specific_heat / self.conductivity


@dataclass(frozen=True)
class Saturation:
    """The liquid and the vapour that coexist at a pressure."""

    liquid: FluidState
    vapour: FluidState
    surface_tension: Values

    @property
    def temperature(self) -> Values:
        return self.liquid.temperature

    @property
    def latent_heat(self) -> Values:
        return self.vapour.enthalpy - self.liquid.enthalpy

    @property
    def capillary_length(self) -> Values:
        """√(σ / g Δρ), which sets the size of bubbles."""
        lift = gravity * (self.liquid.density - self.vapour.density)
        return plain(np.sqrt(self.surface_tension / lift))


@dataclass(frozen=True)
class LineState:
    """What a flow meter needs to know of the fluid in its line."""

    density: float
    isentropic_exponent: float


@dataclass(frozen=True)
class Transitions:
    """Temperatures [K] at which a fluid changes, and NaN at pressures at which it does not."""

    lambda_point: Values
    boiling: Values
    pseudo_critical: Values
