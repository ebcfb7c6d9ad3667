"""A bath: the liquid cools well until the wall runs away, and from then on next to nothing does."""

import math

from scipy.constants import atm

from cryophysics.fluids.catalogue import fluid_named
from cryophysics.superfluid.phases import LAMBDA_TEMPERATURE
from daq.drive import Demand
from daq.environments.boiling import nucleate_limit, peak_under_film, steady_film
from daq.environments.environment import Environment, adiabatic_peak
from daq.environments.layered import layered_peak
from daq.environments.runaway import runaway_time
from rundata.base.errors import InputError
from rundata.plan.plan import Settling
from rundata.plan.step import Step
from rundata.rig.section import Conditions

_LEAST_KAPITZA_H = 250.0  # [W/m²K], a tenth of copper's


class Bath(Environment):
    runs_away = True

    def temperature_tolerance(self, settling: Settling) -> float:
        return settling.bath_temperature

    def fluid_used(self, point: Conditions, duration: float, energy: float) -> float:
        return energy / float(fluid_named(self._rig.fluid_name).saturation(atm).latent_heat)

    def peak(self, step: Step, demand: Demand) -> float:
        """The wall is wetted until it may run away, and then has no cooling, or a film's."""
        rig, pulse, bath = self._rig, step.pulse, step.conditions.bulk_temperature or 0.0
        if not rig.section.wetted_area:
            return math.inf
        wetted, until = self._wetted(step, demand, demand.power / rig.section.wetted_area)
        if rig.section.layers and until:  # behind a face that is held at that temperature
            wetted = layered_peak(rig, demand, wetted, math.inf, demand.energy)
        if until >= pulse.duration:
            return wetted
        unborne = max(demand.energy - demand.power * pulse.energy(until), 0.0)
        if rig.section.layers:
            return layered_peak(rig, demand, wetted, rig.heater.film_boiling_h or 0.0, unborne)
        # Under a current drive a wire may have no steady film, so it is followed through the pulse.
        if rig.heater.film_boiling_h and not self._is_helium:
            return peak_under_film(rig, demand, pulse, bath, wetted, until)
        uncooled = adiabatic_peak(rig, demand, wetted, unborne)
        return min(uncooled, steady_film(rig, demand, bath, wetted))

    @property
    def _is_helium(self) -> bool:
        return fluid_named(self._rig.fluid_name).holds("helium")

    def _wetted(self, step: Step, demand: Demand, flux: float) -> tuple[float, float]:
        """The most that a wetted wall reaches, and the time until which it is surely wetted."""
        rig, bath = self._rig, step.conditions.bulk_temperature or 0.0

        def grown(temperature: float) -> float:
            return flux * max(float(demand.load.growth(temperature)), 1.0)

        def kapitza(flux: float) -> float:
            return float((bath**4 + 4 * bath**3 * flux / _LEAST_KAPITZA_H) ** 0.25)

        wetted = kapitza(grown(kapitza(flux))) if self._is_helium else bath
        try:
            if self._is_helium and bath < LAMBDA_TEMPERATURE:
                return wetted, runaway_time(rig.section, step, grown(wetted))
            trusted, boiling = nucleate_limit(rig, step.conditions)
        except InputError:  # beyond the fluid's tables
            return bath, 0.0
        until = step.pulse.reaches(trusted / grown(max(wetted, boiling)))
        return (max(wetted, boiling), until) if until else (bath, 0.0)
