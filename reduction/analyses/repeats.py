"""Which shots are repeats of one another."""

import dataclasses
import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import TypeVar

from rundata.base.units import format_quantity
from rundata.plan.planned import planned_power, planned_pulse
from rundata.plan.shapes.shape import PulseShape
from rundata.plan.step import CONDITIONS, describe
from rundata.rig.environments import ENVIRONMENTS
from rundata.rig.section import Conditions, Environment
from rundata.shot import Shot

T = TypeVar("T")

# How far, relatively, measured values may differ and still be the same setting.
_TOLERANCES = {
    "pressure": 0.03,
    "mass_flow": 0.05,
    "bulk_temperature": 0.012,
    "heat_flux": 0.03,
    "power": 0.03,
    "width": 0.02,
    "depth": 0.05,
    "magnetic_field": 0.02,
    "wetted_area": 0.02,
    "quality": 0.05,
}
_OBEYED = 0.1  # a pulse further than this from the plan's is another one


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What a shot was meant to be: the plan's values, or else the measured ones."""

    environment: Environment
    pressure: float | None = None
    mass_flow: float | None = None
    bulk_temperature: float | None = None
    depth: float | None = None
    magnetic_field: float | None = None
    heat_flux: float | None = None
    power: float | None = None  # only where no area gives the flux
    width: float | None = None
    wetted_area: float | None = None
    quality: float | None = None
    fluid: str = "helium"
    pulse: PulseShape | None = None  # as planned, unless it is a single step
    planned: bool = False
    simulated: bool = False

    def without(self, names: Collection[str]) -> "Setting":
        table = {**vars(self), **dict.fromkeys(names)}
        return Setting(**table)

    def same_as(self, other: "Setting") -> bool:
        """A plan may sweep in fine steps, so its values must agree exactly."""
        exact = self.planned and other.planned
        return self._kind == other._kind and all(
            _near(getattr(self, name), getattr(other, name), 1e-6 if exact else tolerance)
            for name, tolerance in _TOLERANCES.items()
        )

    @property
    def _kind(self) -> tuple[object, ...]:
        return self.environment, self.fluid, self.pulse and self.pulse.form, self.simulated

    def __str__(self) -> str:
        state = {name: _rounded(getattr(self, name)) for name in CONDITIONS}
        if not self.planned:  # the third digit of a measured flow is noise
            state["mass_flow"] = _rounded(self.mass_flow, 2)
        parts = [describe(Conditions(environment=self.environment).model_copy(update=state))]
        if self.quality is not None:
            parts.append(f"quality {self.quality:.3g}")
        if self.heat_flux:
            flux = format_quantity(self.heat_flux, "W/m²")
            parts.append(self.pulse.label(flux) if self.pulse else flux)
        if self.width:
            parts.append(format_quantity(self.width, "s"))
        return ", ".join(filter(None, parts))


def setting_of(shot: Shot) -> Setting:
    """The setting of the fluid alone."""
    step = shot.plan_step
    measured = {name: getattr(shot.conditions, name) for name in CONDITIONS}
    wanted = {name: step.get(key) for name, key in CONDITIONS.items()}
    # A note may have corrected the conditions; then the plan no longer describes the shot.
    planned = "width_s" in step and all(
        not (value and measured[name]) or _near(value, measured[name], 3 * _TOLERANCES[name])
        for name, value in wanted.items()
    )
    state = wanted if planned else measured
    return Setting(
        environment=shot.conditions.environment,
        fluid=shot.rig.fluid_name,
        quality=shot.conditions.quality,
        planned=planned,
        simulated=shot.simulated,
        **state,
    )


def pulse_setting_of(shot: Shot, power: float, width: float) -> Setting:
    """The setting of the fluid and of the pulse, whose mean power and width were measured."""
    setting, step, area = setting_of(shot), shot.plan_step, shot.rig.section.wetted_area
    pulse, planned = planned_pulse(step), False
    shaped = pulse if pulse and pulse.energy() < pulse.duration else None
    if pulse and setting.planned:
        wanted = planned_power(step, pulse, area)
        obeyed = _near(wanted, power, _OBEYED) and _near(pulse.width, width, _OBEYED)
        if planned := bool(shaped) or obeyed:
            power, width = wanted, pulse.width
    return dataclasses.replace(
        setting,
        heat_flux=power / area if area else None,
        power=None if area else power,
        width=width,
        wetted_area=area,
        pulse=shaped,
        planned=planned,
    )


def grouped(items: Iterable[T], setting: Callable[[T], Setting]) -> list[tuple[Setting, list[T]]]:
    """The items of each setting, in rising order of pressure, flow, temperature and so on."""
    groups: list[tuple[Setting, list[T]]] = []
    for item in items:
        own = setting(item)
        group = next((group for group in reversed(groups) if group[0].same_as(own)), None)
        if group:
            group[1].append(item)
        else:
            groups.append((own, [item]))
    return sorted(groups, key=lambda group: _order(group[0]))


def _order(setting: Setting) -> list[object]:
    values = (_rounded(getattr(setting, name), 2) or 0.0 for name in _TOLERANCES)
    return [ENVIRONMENTS[setting.environment].label, *values]


def _near(first: float | None, second: float | None, tolerance: float) -> bool:
    if not first or not second:
        return not first and not second
    return math.isclose(first, second, rel_tol=tolerance)


def _rounded(value: float | None, digits: int = 3) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}")
