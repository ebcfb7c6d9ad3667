"""The heat that the fluid carries off, against that released (Bloem 1986, eqs. 7.23 and 7.24)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from calibration.signals.noise import white_noise
from calibration.signals.pulse import HeaterSignals, heater_signals
from cryophysics.fluids.catalogue import fluid_named
from cryophysics.fluids.fluid import Fluid
from reduction.analyses.analysis import (
    GroupedResult,
    LeftOut,
    Row,
    UnsuitableError,
    estimate_cells,
    sift,
    state_cells,
)
from reduction.analyses.bulk import single_phase_state
from reduction.analyses.estimates import Estimate, average, relative_u
from reduction.analyses.pairs import Signals
from reduction.analyses.repeats import Setting, grouped, pulse_setting_of
from reduction.analyses.slugs import Slug, downstream_thermometers, find_slug
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.shot import Shot

_ENTHALPY_U = 0.02  # of a difference in enthalpy, from the equation of state
_GONE = 0.05  # of its height, below which a slug has passed


@dataclass(frozen=True, eq=False)
class Balance:
    """Powers in W. The outlet temperatures are NaN where the outlet never became steady."""

    origin: str
    setting: Setting
    rises: Signals
    released: Estimate
    absorbed: Estimate
    closure: Estimate
    inlet: float
    outlet: float
    implied_outlet: float


class EnergyBalance(GroupedResult[Balance]):
    """One row for each setting."""

    @property
    def closure(self) -> Measured:
        """Absorbed over released heat, as the mean of the settings."""
        means = [average([each.closure for each in balances]) for _, balances in self.groups]
        return average(means).measured

    def _row(self, setting: Setting, group: list[Balance]) -> Row:
        def mean(name: str) -> Estimate:
            values = [getattr(each, name) for each in group]
            return average(
                [each if isinstance(each, Estimate) else Estimate(each) for each in values]
            )

        return {
            **state_cells(setting),
            "width_s": setting.width,
            "shots": len(group),
            **estimate_cells("released_W", mean("released"), scatter=False),
            **estimate_cells("absorbed_W", mean("absorbed"), scatter=False),
            **estimate_cells("closure", mean("closure")),
            "T_inlet_K": mean("inlet").value,
            "T_outlet_K": mean("outlet").value,
            "T_outlet_implied_K": mean("implied_outlet").value,
        }


@dataclass(frozen=True, eq=False)
class _Window:
    """The outlet's rise, summed with `weights`, stands for the mean power. `u` is in K."""

    weights: Floats
    u: float
    steady: bool


def measure_energy_balance(shots: Iterable[Shot | LeftOut]) -> EnergyBalance:
    balances, left_out = sift(shots, _balance)
    return EnergyBalance(left_out=tuple(left_out), groups=grouped(balances, lambda b: b.setting))


def _balance(shot: Shot) -> Balance:
    rig, name = shot.rig, _outlet_thermometer(shot)
    slug = find_slug(shot, [name])
    pressure = rig.need(shot.conditions.pressure, "conditions.pressure", "for the enthalpies")
    flow = rig.need(shot.conditions.mass_flow, "conditions.mass_flow", "for the absorbed heat")
    heater = heater_signals(shot)
    if heater.clipped[heater.pulse.during].any():
        raise UnsuitableError(shot.origin, "the heater's record is clipped", "Widen its range.")
    rise, inlet, power = slug.rises.values[name], slug.resting[name], heater.mean_power
    window = _plateau(slug.rises.time, rise, heater) or _whole_slug(slug.rises, rise, heater)
    if not window:
        raise UnsuitableError(
            shot.origin,
            "the outlet neither settles nor cools again within the record",
            "Fire a longer pulse, or record until the slug has passed.",
        )
    fluid, entering = fluid_named(rig.fluid_name), single_phase_state(shot, pressure, inlet)
    if fluid.phase(pressure, inlet + float(rise.max())) != fluid.phase(pressure, inlet):
        remedy = "Its temperature then says nothing of its heat. Fire a weaker pulse."
        raise UnsuitableError(shot.origin, "the outlet reaches the boiling point", remedy)
    absorbed = _absorbed(fluid, slug, name, window, pressure, flow)
    u_power = math.hypot(*heater.u_power.values())
    u_closure = math.hypot(absorbed.systematic, absorbed.value * u_power) / power
    outlet = implied = math.nan
    if window.steady:
        outlet = inlet + float(window.weights @ rise)
        implied = float(fluid.temperature_at_enthalpy(pressure, entering.enthalpy + power / flow))
    return Balance(
        shot.origin,
        pulse_setting_of(shot, power, heater.pulse.width),
        slug.rises,
        released=Estimate(power, systematic=power * u_power),
        absorbed=absorbed,
        closure=Estimate(absorbed.value / power, absorbed.random / power, u_closure),
        inlet=inlet,
        outlet=outlet,
        implied_outlet=implied,
    )


def _absorbed(
    fluid: Fluid, slug: Slug, name: str, window: _Window, pressure: float, flow: float
) -> Estimate:
    rise, inlet, weights = slug.rises.values[name], slug.resting[name], window.weights

    def power_at(temperatures: Floats) -> float:
        """The first temperature is the inlet's."""
        enthalpy = np.asarray(fluid.state(pressure, temperatures).enthalpy)
        return float(flow * weights @ (enthalpy[1:] - enthalpy[0]))

    temperatures = inlet + np.r_[0, rise]
    power = power_at(temperatures)
    per_kelvin = flow * float(fluid.state(pressure, inlet).specific_heat)
    shifts = [row for rows in slug.sensors[name].shifts(temperatures).values() for row in rows]
    systematic = math.hypot(
        *(power_at(temperatures + np.nan_to_num(row)) - power for row in shifts),
        power * relative_u(flow),
        power * _ENTHALPY_U,
        per_kelvin * window.u,
    )
    noise = white_noise(rise) * math.sqrt(weights @ weights + weights.sum() ** 2 / slug.quiet)
    return Estimate(power, per_kelvin * noise, systematic)


def _outlet_thermometer(shot: Shot) -> str:
    """The farthest one downstream, where the heat has mixed best."""
    thermometers = downstream_thermometers(shot.rig)
    if not thermometers:
        raise InputError(
            f"{shot.rig.origin}: an energy balance needs the outlet's temperature. Add a channel "
            'with kind = "thermometer" and role = "downstream".'
        )
    return max(thermometers, key=lambda name: thermometers[name].position or 0.0)


def _plateau(time: Floats, rise: Floats, heater: HeaterSignals) -> _Window | None:
    """The later half of the slug's flat top, if it has one. Its creep is its uncertainty."""
    height = np.median(rise[rise > 0.9 * rise.max()])
    top, body = np.flatnonzero(rise > 0.95 * height), np.flatnonzero(rise > height / 2)
    flat, whole = np.ptp(time[top]), np.ptp(time[body])
    level = heater.peak_power < 1.1 * heater.mean_power
    if not (level and flat > 0.55 * whole and 0.3 < whole / heater.pulse.width < 1.2):
        return None
    late = slice((top[0] + top[-1]) // 2, top[-1] - (top[-1] - top[0]) // 10 + 1)
    weights = np.zeros_like(rise)
    weights[late] = 1
    return _Window(weights / weights.sum(), float(rise[late].std()), steady=True)


def _whole_slug(rises: Signals, rise: Floats, heater: HeaterSignals) -> _Window | None:
    """All of the slug, spread over the pulse's width. Its tail may go on, or be a drift."""
    tail = abs(float(rise[-len(rise) // 50 :].mean()))
    if heater.pulse.truncated or tail > _GONE * rise.max():
        return None
    weights = (rises.time > heater.pulse.start) * rises.dt / heater.pulse.width
    return _Window(weights, tail * float(weights.sum()), steady=False)
