"""Reading back what a shot's `plan_step`, or a run's plan.json, says was asked for."""

from collections.abc import Mapping
from typing import Any

from rundata.plan.search import Search
from rundata.plan.shapes import DEFAULT_SHAPE, SHAPES
from rundata.plan.shapes.shape import PulseShape
from rundata.plan.step import CONDITIONS, STRENGTHS, Step
from rundata.plan.timebase import Timebase
from rundata.rig.section import Conditions


def planned_step(table: Mapping[str, Any]) -> Step:
    """The inverse of `Step.to_table`. KeyError, TypeError or ValueError if the table is not one."""
    state = {key: table[stored] for key, stored in CONDITIONS.items() if stored in table}
    ((key, strength),) = ((key, table[name]) for key, name in STRENGTHS.items() if name in table)
    return Step(
        table.get("step"),
        table["point"],
        table["repeat"],
        Conditions.model_validate({"environment": table["environment"], **state}),
        SHAPES[table["shape"]].from_table(table),
        Timebase(table["sample_interval_s"], table["samples"], table["pretrigger"]),
        follow=table.get("follow_s", 0.0),
        search=Search.from_table(table),
    ).with_strength(strength, key)


def planned_pulse(plan_step: Mapping[str, Any]) -> PulseShape | None:
    """None for a shot that no plan asked for, such as an imported one."""
    shape = SHAPES.get(plan_step.get("shape", DEFAULT_SHAPE))
    return shape.from_table(plan_step) if shape and "width_s" in plan_step else None


def planned_power(plan_step: Mapping[str, Any], pulse: PulseShape, area: float | None) -> float:
    """The pulse's highest power; zero for a flux without an area."""
    power = plan_step.get("power_W") or plan_step.get("energy_J", 0.0) / pulse.energy()
    return float(power or plan_step.get("heat_flux_W_m2", 0.0) * (area or 0.0))
