"""What surrounds the heated wall: a flow, a vacuum or a bath. Each is one module."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol, Self

import numpy as np
from scipy.constants import atm

from cryophysics.fluids.fluid import Fluid
from cryophysics.wall_model.layered import Interior
from rundata.base.arrays import Floats
from rundata.rig.section import Conditions
from rundata.rig.section import Environment as Kind
from sim_instruments.cryostat.heater import HeaterPulse
from sim_instruments.cryostat.history import History

BATH_TEMPERATURE = 4.2  # [K] of the liquid around the cryostat: what all rests at, unless asked


def resting_temperature(fluid: Fluid) -> float:
    """[K], of a flow that nothing has warmed: it comes through an open bath of the same fluid."""
    return BATH_TEMPERATURE if fluid.holds("helium") else float(fluid.boiling_temperature(atm))


@dataclass(frozen=True)
class State:
    """The true conditions at one moment, in SI."""

    environment: Kind
    bulk_temperature: float
    pressure: float = 0.0
    mass_flow: float = 0.0
    depth: float = 0.0
    magnetic_field: float = 0.0


@dataclass(frozen=True, eq=False)
class HeaterResponse:
    """What one pulse changes, from its start until all is at rest again.

    `rise` must be sampled at least as finely as `HeaterPulse.times` around the pulse's edges.
    """

    rise: History  # of the wetted face's temperature [K]
    heat_flux: History  # from the wall into its surroundings [W/m²]
    # By channel or gauge, for sensors that feel something other than the wall [K or Pa].
    # A thermometer's own lag is already in it.
    felt: Mapping[str, History] = field(default_factory=dict)
    runaway: float | None = None  # when film boiling began [s]
    interior: Interior | None = None  # of a wall of layers

    @classmethod
    def of(
        cls, interior: Interior, flux: History, pulse: HeaterPulse, runaway: float | None = None
    ) -> Self:
        times = np.union1d(interior.time, pulse.times)
        face = History(interior.time, interior.at(0.0))
        rise, flux = (History(times, each.at(times)) for each in (face, flux))
        return cls(rise, flux, runaway=runaway, interior=interior)

    @property
    def hottest(self) -> History:
        return self._inside(self.interior.hottest) if self.interior else self.rise

    def rise_at(self, depth: float | None) -> History:
        """At a depth; with none, the heater's own."""
        return self._inside(self.interior.at(depth)) if self.interior else self.rise

    def _inside(self, rise: Floats) -> History:
        assert self.interior
        return History(self.rise.time, History(self.interior.time, rise).at(self.rise.time))


class Environment(Protocol):
    """Made from the true rig and its heater. Making one raises InputError if keys are missing."""

    def state(self, asked: Conditions) -> State:
        """Where the operator brings the rig. Raises InputError for what cannot be simulated."""

    def steady_rise(self, state: State, power: float) -> float:
        """The wall's rise [K] under a steady power, such as that of a sensing current."""

    def respond(self, state: State, pulse: HeaterPulse) -> HeaterResponse:
        """The answer to a pulse, on top of the steady rise. The caller caches it."""
