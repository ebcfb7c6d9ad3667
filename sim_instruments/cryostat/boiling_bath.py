"""A wire or a plate in a still liquid that boils."""

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy.constants import atm, g

from cryophysics.correlations.pool_boiling import Pool
from cryophysics.fluids.catalogue import fluid_named
from cryophysics.tube import Tube, heating_curve
from rundata.base.errors import InputError
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions
from sim_instruments.cryostat.boiling_curve import BoilingCurve, Branches
from sim_instruments.cryostat.environment import HeaterResponse, State
from sim_instruments.cryostat.heater import Heater, HeaterPulse
from sim_instruments.cryostat.history import History
from sim_instruments.cryostat.layered_bath import layered_response

_RISES = np.r_[0, np.geomspace(1e-4, 2e3, 1500)]  # [K]; the wall stays at the last, unmelted
_MOST_SUPERHEATED = 1.01  # a bath may be this much above its boiling point, as gauges differ
_MOST_CHANGE = 0.01  # of the wall's rise, in one step
_LEAST_CHANGE = 1e-3  # [K]
_PROBE = 1e-6  # of the stored heat, for the slope of the heat balance


class BoilingBath:
    """Without a `section.diameter`, the heater is a large plate that faces up."""

    def __init__(self, truth: Rig, heater: Heater) -> None:
        self._heater, self._wall = heater, Tube.from_rig(truth)
        self._fluid = fluid_named(truth.fluid_name)
        self._diameter = truth.section.diameter
        self._leak = (truth.section.heat_leak or 0.0) / self._wall.wetted_area
        self._branches = functools.lru_cache(maxsize=8)(self._branches_at)

    def state(self, asked: Conditions) -> State:
        fluid, temperature = self._fluid, asked.bulk_temperature
        try:
            saturated = float(fluid.boiling_pressure(temperature)) if temperature else atm
            pressure = asked.pressure or saturated
            boiling = float(fluid.boiling_temperature(pressure))
        except InputError as error:
            raise InputError(f"The simulated bath is a liquid. {error}") from None
        if temperature and temperature > _MOST_SUPERHEATED * boiling:
            raise InputError(
                f"The simulated bath is a liquid, and at {pressure / 1e5:.4g} bar {fluid.name} "
                f"boils at {boiling:.4g} K. Lower bulk_temperature, or leave out the pressure."
            )
        bath = temperature or boiling
        heating_curve(self._wall.heat_capacity, bath, _RISES)  # refuses an impossible mc_p
        field = asked.magnetic_field or 0.0
        return State("bath", bath, pressure, depth=asked.depth or 0.0, magnetic_field=field)

    def steady_rise(self, state: State, power: float) -> float:
        branches = self._branches(state)
        fluxes = np.array([branches.wetted(rise, 0.0) for rise in _RISES]) + self._leak * _RISES
        return float(np.interp(power / self._wall.wetted_area, fluxes, _RISES))

    def respond(self, state: State, pulse: HeaterPulse, *, fineness: int = 1) -> HeaterResponse:
        """`fineness` divides the steps, to show that the solution has converged."""
        bath, area, heater = state.bulk_temperature, self._wall.wetted_area, self._heater
        if self._wall.layers:
            surface = _BoilingSurface(BoilingCurve(self._branches(state)))
            return layered_response(self._wall.layers, bath, heater, pulse, surface)
        rises, heat = heating_curve(self._wall.heat_capacity, bath, _RISES)
        heat = heat / area
        idle, delivered = float(heater.power(pulse.idle, bath)), heater.delivered(pulse, bath)
        growth = heater.power(1.0, bath + rises) / heater.power(1.0, bath) / area
        curve, rest = BoilingCurve(self._branches(state)), self.steady_rise(state, idle)

        def gain(power: float, stored: float) -> float:
            rise = float(np.interp(stored, heat, rises))
            heating = power * float(np.interp(stored, heat, growth))
            return heating - curve.flux(rise) - self._leak * rise

        time, stored, runaway = 0.0, float(np.interp(rest, rises, heat)), None
        history = [(time, rest, curve.flux(rest))]
        for until in delivered.time[1:]:
            while time < until:
                rise = history[-1][1]
                change = (_MOST_CHANGE * rise + _LEAST_CHANGE) / fineness
                room = float(np.interp(rise + change, rises, heat)) - stored or math.inf
                power = idle + float(delivered.at((time + until) / 2))
                step = min(until - time, _time_to_gain(room, gain, power, stored))
                power = idle + float(delivered.at(time + step / 2))
                stored = min(max(stored + _gained(step, gain, power, stored), 0.0), heat[-1])
                time = until if step == until - time else time + step
                rise = float(np.interp(stored, heat, rises))
                curve.advance(rise, step)
                history.append((time, rise, curve.flux(rise)))
                runaway = time if runaway is None and curve.is_dry else runaway
        times, rise_of, flux_of = np.array(history).T
        return HeaterResponse(
            History(times, rise_of - rest), History(times, flux_of - flux_of[0]), runaway=runaway
        )

    def _branches_at(self, state: State) -> Branches:
        density = self._fluid.saturation(state.pressure).liquid.density
        pressure = state.pressure + density * g * state.depth
        pool = Pool(self._fluid.name, pressure, diameter=self._diameter)
        return Branches.of(pool, state.bulk_temperature, _RISES)


class _BoilingSurface:
    """The boiling curve at the face of a wall of layers."""

    def __init__(self, curve: BoilingCurve) -> None:
        self._curve = curve

    @property
    def is_dry(self) -> bool:
        return self._curve.is_dry

    def trial(self, uncooled: float, fall: float, memory: float, weight: float) -> float:
        from scipy.optimize import brentq

        def surplus(rise: float) -> float:
            return uncooled - fall * self._curve.flux(rise) - rise

        if uncooled <= 0:
            return 0.0
        return self._curve.flux(brentq(surplus, 0.0, uncooled, xtol=1e-9 * uncooled))

    def accept(self, rise: float, step: float) -> None:
        self._curve.advance(rise, step)


Gain = Callable[[float, float], float]  # [W/m²], from the power and the stored heat


def _linearised(gain: Gain, power: float, stored: float) -> tuple[float, float]:
    """The rate of gain, and its slope [1/s] against the stored heat."""
    rate, probe = gain(power, stored), _PROBE * stored + 1e-12
    return rate, (gain(power, stored + probe) - rate) / probe


def _gained(step: float, gain: Gain, power: float, stored: float) -> float:
    """Exact for a linear heat balance, and so stable however short the wall's time constant is."""
    rate, slope = _linearised(gain, power, stored)
    return rate * (math.expm1(min(slope * step, 1.0)) / slope if slope else step)


def _time_to_gain(heat: float, gain: Gain, power: float, stored: float) -> float:
    """The inverse of `_gained`, for a gain or a loss. Infinite if the wall settles first."""
    rate, slope = _linearised(gain, power, stored)
    if not rate or math.isinf(heat) or slope * heat / abs(rate) <= -1:
        return math.inf
    return min(math.log1p(slope * heat / abs(rate)), 1.0) / slope if slope else heat / abs(rate)
