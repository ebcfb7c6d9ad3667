"""One planned shot: its conditions, its pulse and its record."""

from dataclasses import dataclass, replace
from typing import Any

from rundata.base.units import format_quantity
from rundata.plan.search import Search
from rundata.plan.shapes.shape import PulseShape
from rundata.plan.timebase import Timebase
from rundata.rig.environments import surroundings
from rundata.rig.section import Conditions

# By the plan's key, the name under which a shot stores the value. Slowest to change first.
CONDITIONS = {
    "magnetic_field": "magnetic_field_T",
    "pressure": "pressure_Pa",
    "depth": "depth_m",
    "bulk_temperature": "bulk_temperature_K",
    "mass_flow": "mass_flow_kg_s",
}
STRENGTHS = {"heat_flux": "heat_flux_W_m2", "power": "power_W", "energy": "energy_J"}
_STRENGTH_UNITS = {"heat_flux": "W/m²", "power": "W", "energy": "J"}
_SHOWN_IN = {
    "pressure": (1e-5, "bar"),
    "bulk_temperature": (1.0, "K"),
    "mass_flow": (1e3, "g/s"),
    "depth": (100.0, "cm deep"),
    "magnetic_field": (1.0, "T"),
}


@dataclass(frozen=True)
class Step:
    """Exactly one of heat_flux, power and energy is set. A flux or power is the pulse's highest."""

    number: int | None  # its place in the plan, from 1; None for a shot fired by hand
    point: int  # which [[points]] table it comes from, from 1; 0 if it was added during the run
    repeat: int
    conditions: Conditions
    pulse: PulseShape
    timebase: Timebase
    heat_flux: float | None = None
    power: float | None = None
    energy: float | None = None  # of a whole train
    follow: float = 0.0  # how long the record must go on after the last pulse
    search: Search | None = None  # the strength is then that of one trial; as planned, the first

    @property
    def width(self) -> float:
        return self.pulse.width

    @property
    def shape(self) -> str:
        return self.pulse.name

    @property
    def recorded(self) -> float:
        """For how long the record must go on after the pulse's start."""
        return self.pulse.duration + self.follow

    @property
    def strength(self) -> tuple[str, float]:
        """The key that is set, and its value."""
        return next((key, value) for key in STRENGTHS if (value := getattr(self, key)))

    def with_strength(self, value: float, key: str | None = None) -> "Step":
        changes: dict[str, Any] = dict.fromkeys(STRENGTHS) | {key or self.strength[0]: float(value)}
        return replace(self, **changes)

    def shown_strength(self, value: float) -> str:
        """A value in the unit of this step's strength."""
        return format_quantity(value, _STRENGTH_UNITS[self.strength[0]])

    @property
    def name(self) -> str:
        return "a manual shot" if self.number is None else f"step {self.number}"

    @property
    def pattern(self) -> "Step":
        """The step without its place in the plan, so that all its repeats are equal."""
        return replace(self, number=None, point=0, repeat=0)

    def to_table(self) -> dict[str, Any]:
        """What the plan asked for, as a shot stores it in `plan_step`."""
        table = {
            "step": self.number,
            "point": self.point,
            "repeat": self.repeat,
            "environment": self.conditions.environment,
            **{stored: getattr(self.conditions, key) for key, stored in CONDITIONS.items()},
            **{stored: getattr(self, key) for key, stored in STRENGTHS.items()},
            **self.pulse.to_table(),
            "sample_interval_s": self.timebase.sample_interval,
            "samples": self.timebase.samples,
            "pretrigger": self.timebase.pretrigger,
            "follow_s": self.follow or None,
            **(self.search.to_table() if self.search else {}),
        }
        return {key: value for key, value in table.items() if value is not None}

    def __str__(self) -> str:
        pulse = self.pulse.describe(self.shown_strength(self.strength[1]))
        if search := self.search:
            pulse += f", in search of {search.goal} up to {self.shown_strength(search.highest)}"
        return f"{describe(self.conditions)}; {pulse}"


def describe(conditions: Conditions) -> str:
    """Conditions in a few words.

    >>> describe(Conditions(pressure=6e5, bulk_temperature=4.2, mass_flow=1e-3))
    '6 bar, 4.2 K, 1 g/s'
    """
    kind = [label] if (label := surroundings(conditions).label) else []
    values = {key: getattr(conditions, key) for key in _SHOWN_IN}
    return ", ".join(kind + [shown(key, each) for key, each in values.items() if each is not None])


def shown(condition: str, value: float) -> str:
    """One of the conditions, in the unit that is usual for it."""
    scale, unit = _SHOWN_IN[condition]
    return f"{value * scale:.4g} {unit}"
