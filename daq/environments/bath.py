"""A bath: He II cools well until the wall runs away, and from then on next to nothing does."""

import math

from daq.drive import Demand
from daq.environments.environment import Environment, adiabatic_peak
from daq.environments.runaway import runaway_time
from rundata.base.errors import InputError
from rundata.plan.plan import Settling
from rundata.plan.step import Step
from rundata.rig.section import Conditions

_LEAST_KAPITZA_H = 250.0  # [W/m²K], a tenth of copper's
_LATENT_HEAT = 20.6e3  # [J/kg] of helium at its normal boiling point


class Bath(Environment):
    runs_away = True

    def temperature_tolerance(self, settling: Settling) -> float:
        return settling.bath_temperature

    def fluid_used(self, point: Conditions, duration: float, energy: float) -> float:
        return energy / _LATENT_HEAT

    def peak(self, step: Step, demand: Demand) -> float:
        """Kapitza's superheat while He II bears the flux; from the runaway on, no cooling."""
        rig, bath = self._rig, step.conditions.bulk_temperature or 0.0
        if not rig.section.wetted_area:
            return math.inf
        flux = demand.power / rig.section.wetted_area
        try:
            borne = step.pulse.energy(runaway_time(rig.section, step, flux)) / step.pulse.energy()
        except InputError:  # beyond the tables of He II
            return math.inf
        steady = (bath**4 + 4 * bath**3 * flux / _LEAST_KAPITZA_H) ** 0.25
        film_h = rig.heater.film_boiling_h
        film = max(bath + flux / film_h, steady) if film_h else math.inf
        return min(adiabatic_peak(rig, demand, steady, (1 - borne) * demand.energy), film)
