"""The highest temperature that a pulse will bring the wall to."""

import dataclasses
import functools
import math

from cryophysics.fluids.helium import helium, temperature_at_enthalpy
from cryophysics.solids.section import heat_capacity_of
from cryophysics.tube import Tube, adiabatic_temperature
from cryophysics.wall_model.response import wall_response
from daq.drive import Demand, demand_of
from daq.gauges import gauged
from daq.safety.runaway import runaway_time
from rundata.base.errors import InputError
from rundata.plan.plan import Step
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions

_CRITICAL_PRESSURE = 2.2832e5  # below it the helium can boil, which the wall model leaves out
_LEAST_KAPITZA_H = 250.0  # [W/m²K], a tenth of copper's
_PULSE_POINTS = 20
_SURPRISE = 1.5  # times the predicted rise
# Readings are rounded to these steps around the plan's values, so that their noise does not ask
# for a new solution at every shot. Half a step moves the wall's rise by under 2 %.
_RATIO_STEP = 1.04
_KELVIN_STEP = 0.05


class Predictor:
    """A model where one applies, and otherwise the adiabatic bound."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        purpose = "to bound the wall's temperature; a rough one will do"
        self._heat_capacity = heat_capacity_of(rig, purpose)
        self._solved = functools.lru_cache(maxsize=4096)(self._solve)
        self._runaway: tuple[Step, float] | None = None

    def peak(self, step: Step) -> float:
        """[K], at the step's own conditions."""
        return self._solved(step.pattern)

    def live_peak(self, step: Step, measured: Conditions) -> float:
        """[K], at the conditions measured, and in the light of the last shot."""
        near = _rounded(measured, step.conditions)
        shift = (measured.bulk_temperature or 0.0) - (near.bulk_temperature or 0.0)
        peak = self.peak(dataclasses.replace(step, conditions=near)) + shift
        return max(peak, self._after_runaway(step))

    def learn(self, step: Step, peak: float | None) -> None:
        """Remember a pulse in a bath that ran away sooner than predicted."""
        bulk = step.conditions.bulk_temperature or 0.0
        in_bath = step.conditions.environment == "bath"
        if peak and in_bath and peak - bulk > _SURPRISE * (self.peak(step) - bulk):
            self._runaway = step, peak

    def _after_runaway(self, step: Step) -> float:
        """A longer pulse of the same series is taken to keep all of its further energy."""
        if self._runaway is None:
            return 0.0
        earlier, reached = self._runaway
        then, now = demand_of(self._rig, earlier), demand_of(self._rig, step)
        same = (earlier.conditions, earlier.pulse.form) == (step.conditions, step.pulse.form)
        if not (same and now.power >= then.power * 0.999 and step.width >= earlier.width):
            return 0.0
        return self._adiabatic(reached, max(now.energy - then.energy, 0.0))

    def _adiabatic(self, start: float, energy: float) -> float:
        return float(adiabatic_temperature(self._heat_capacity, start, energy))

    def _solve(self, step: Step) -> float:
        conditions, demand = step.conditions, demand_of(self._rig, step)
        bound = self._adiabatic(conditions.bulk_temperature or 0.0, demand.energy)
        if conditions.environment == "bath":
            return min(bound, self._in_bath(step, demand))
        # A flow that no gauge can confirm earns no credit.
        flowing = conditions.mass_flow and "mass_flow" in gauged(self._rig)
        if flowing and (conditions.pressure or 0.0) > _CRITICAL_PRESSURE:
            return min(bound, self._in_flow(step, demand.power))
        return bound

    def _in_flow(self, step: Step, power: float) -> float:
        tube, state = Tube.from_rig(self._rig), step.conditions
        pressure, bulk = state.pressure or 0.0, state.bulk_temperature or 0.0
        flow = state.mass_flow or 0.0
        time = step.pulse.times(_PULSE_POINTS)
        powers, duration = power * step.pulse.power(time), step.pulse.duration
        try:
            fluid = helium(pressure, bulk)
            held = fluid.density * tube.wetted_area * tube.diameter / 4
            if flow * duration > held / 2:  # the far end meets helium that this pulse has warmed
                gained = power * min(1 / flow, duration / held)
                bulk = float(temperature_at_enthalpy(pressure, fluid.enthalpy + gained))
            return float(wall_response(tube, pressure, bulk, flow, time, powers).temperature.max())
        except InputError:  # beyond the helium's tables
            return math.inf

    def _in_bath(self, step: Step, demand: Demand) -> float:
        """Kapitza's superheat while He II bears the flux; from the runaway on, no cooling."""
        section, bath = self._rig.section, step.conditions.bulk_temperature or 0.0
        if not section.wetted_area:
            return math.inf
        flux = demand.power / section.wetted_area
        try:
            borne = step.pulse.energy(runaway_time(section, step, flux)) / step.pulse.energy()
        except InputError:  # beyond the tables of He II
            return math.inf
        steady = (bath**4 + 4 * bath**3 * flux / _LEAST_KAPITZA_H) ** 0.25
        film_h = self._rig.heater.film_boiling_h
        film = max(bath + flux / film_h, steady) if film_h else math.inf
        return min(self._adiabatic(steady, (1 - borne) * demand.energy), film)


def _rounded(measured: Conditions, planned: Conditions) -> Conditions:
    changes = {}
    for key in ("pressure", "mass_flow"):
        found, wanted = getattr(measured, key), getattr(planned, key)
        if found is not None and wanted:
            steps = round(math.log(found / wanted, _RATIO_STEP)) if found > 0 else -math.inf
            changes[key] = wanted * _RATIO_STEP**steps
    if measured.bulk_temperature and planned.bulk_temperature and planned.environment == "flow":
        steps = round((measured.bulk_temperature - planned.bulk_temperature) / _KELVIN_STEP)
        changes["bulk_temperature"] = planned.bulk_temperature + steps * _KELVIN_STEP
    elif measured.bulk_temperature:
        changes["bulk_temperature"] = round(measured.bulk_temperature, 3)
    return planned.replace(**changes)
