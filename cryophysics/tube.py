"""A heated tube as the models see it, and the two test sections of Bloem's thesis (Delft, 1986)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.fluids.catalogue import fluid_named
from cryophysics.fluids.states import FluidState
from cryophysics.solids.properties import PowerSeries, Property, as_property
from cryophysics.solids.section import Layers, heat_capacity_of
from cryophysics.values import Values, one_of, plain, positive, warn
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.rig.section import ReynoldsBasis

if TYPE_CHECKING:
    from rundata.rig.rig import Rig

_HOTTEST = 1e4  # K; no wall is left by then
_WARMEST_WALL = 30.0  # K; a tenth of copper's Debye temperature, where the T³ law ends


@dataclass(frozen=True, kw_only=True)
class Tube:
    """All is SI. The wall's mc_p [J/K] is the sum of `heat_capacity[k]` Tᵏ, or a rig's curve."""

    diameter: float  # hydraulic
    wetted_area: float
    heat_capacity: Mapping[int, float] | Property
    length: float | None = None  # heated
    flow_area: float | None = None
    reynolds: ReynoldsBasis = "round-tube"  # whether velocity is that in πD²/4 or in `flow_area`
    fluid: str = "helium"  # what flows in it
    heat_leak: float = 0.0  # from a wall of one temperature to its supports
    layers: Layers | None = None  # where it has no one temperature; `heat_capacity` is their sum

    def __post_init__(self) -> None:
        positive("tube's diameter", self.diameter, "m")
        positive("tube's wetted area", self.wetted_area, "m²")
        fluid_named(self.fluid)
        one_of("basis of the Reynolds number", self.reynolds, ReynoldsBasis)
        if self.reynolds == "flow-area" and self.flow_area is None:
            raise InputError('A tube with reynolds="flow-area" needs its flow_area.')

    @property
    def velocity_area(self) -> float:
        """The area [m²] that turns mass flow into velocity and Reynolds number."""
        if self.reynolds == "flow-area" and self.flow_area:
            return self.flow_area
        return math.pi * self.diameter**2 / 4

    def state(self, pressure: ArrayLike, temperature: ArrayLike) -> FluidState:
        """The properties of the tube's fluid."""
        return fluid_named(self.fluid).state(pressure, temperature)

    @classmethod
    def from_rig(cls, rig: "Rig") -> Self:
        """The tube that a rig's `[section]` describes."""
        section, purpose = rig.section, "to predict the wall's temperature"
        capacity = heat_capacity_of(rig, purpose)
        return cls(
            diameter=rig.need(section.hydraulic_diameter, "section.hydraulic_diameter", purpose),
            wetted_area=rig.need(section.wetted_area, "section.wetted_area", purpose),
            heat_capacity=capacity.coefficients if isinstance(capacity, PowerSeries) else capacity,
            length=section.length,
            flow_area=section.flow_area,
            reynolds=section.reynolds_basis,
            fluid=rig.fluid_name,
            heat_leak=section.heat_leak or 0.0,
            layers=Layers.from_rig(rig, purpose) if section.layers else None,
        )


SECTION_1 = Tube(
    diameter=5e-3,
    wetted_area=33.3e-4,
    heat_capacity={1: 33.44e-5, 3: 4.0e-5},  # eq. 6.6
    length=0.174,
    flow_area=23.8e-6,
)
SECTION_2 = Tube(
    diameter=5e-3,
    wetted_area=9.57e-4,
    heat_capacity={1: 15.24e-5, 3: 1.046e-5},  # eq. 6.8
    length=0.050,
    flow_area=23.8e-6,
)


def warn_if_wall_is_warm(start: float, peak: float) -> None:
    if start < _WARMEST_WALL < peak:
        warn(f"The wall reaches {peak:.3g} K, where a heat capacity fitted in the cold fails.")


def heating_curve(
    heat_capacity: Mapping[int, float] | Property, start: float, rise: Floats
) -> tuple[Floats, Floats]:
    """`rise`, which grows from zero, and the heat [J] that it takes, while mc_p stays positive."""
    heat = as_property(heat_capacity).integral(start, rise)
    count = 1 + int(np.logical_and.accumulate(np.diff(heat) > 0).sum())
    if count < 2:
        raise InputError(
            f"The wall's heat capacity is not positive at {start:.4g} K. Check its coefficients."
        )
    return rise[:count], heat[:count]


def adiabatic_temperature(
    heat_capacity: Mapping[int, float] | Property, start: float, energy: ArrayLike
) -> Values:
    """The temperature [K] of a wall that keeps all of `energy` [J]: a bound for any cooling.

    It is infinite where the wall cannot take that much: mc_p ends, or the wall passes 10 000 K.

    >>> round(adiabatic_temperature({3: 4e-5}, 4.0, 0.03840), 3)  # 1e-5 (8⁴ − 4⁴) J
    8.0
    """
    positive("starting temperature", start, "K")
    energies = positive("energy", energy, "J", or_zero=True)
    rise, heat = heating_curve(heat_capacity, start, np.r_[0, np.geomspace(1e-6, _HOTTEST, 8000)])
    return plain(start + np.interp(energies, heat, rise, right=math.inf))
