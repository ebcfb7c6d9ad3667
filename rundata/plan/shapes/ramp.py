"""A ramp: the current rises evenly, so the power grows as the square of time."""

import math

from rundata.base.arrays import Floats
from rundata.plan.shapes.shape import Knots, PulseShape


class RampPulse(PulseShape):
    name = "ramp"

    def drive(self, idle: float) -> Knots:
        return (0.0, 0.0), (1.0, 1.0)

    def _power(self, phase: Floats) -> Floats:
        return phase**2

    def _energy(self, phase: float) -> float:
        return phase**3 / 3

    def _reaches(self, share: float) -> float:
        return math.sqrt(share)

    def _label(self, strength: str) -> str:
        return f"ramp to {strength}"
