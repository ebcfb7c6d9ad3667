"""What a stored shot's `plan_step` says of its pulse."""

from collections.abc import Mapping
from typing import Any

from rundata.plan.shapes import DEFAULT_SHAPE, SHAPES
from rundata.plan.shapes.shape import PulseShape


def planned_pulse(plan_step: Mapping[str, Any]) -> PulseShape | None:
    """None for a shot that no plan asked for, such as an imported one."""
    shape = SHAPES.get(plan_step.get("shape", DEFAULT_SHAPE))
    return shape(plan_step["width_s"]) if shape and "width_s" in plan_step else None


def planned_power(plan_step: Mapping[str, Any], pulse: PulseShape, area: float | None) -> float:
    """The pulse's highest power; zero for a flux without an area."""
    power = plan_step.get("power_W") or plan_step.get("energy_J", 0.0) / pulse.energy()
    return float(power or plan_step.get("heat_flux_W_m2", 0.0) * (area or 0.0))
