"""A step: one power from start to end."""

import numpy as np

from rundata.base.arrays import Floats
from rundata.plan.shapes.shape import Knots, PulseShape


class StepPulse(PulseShape):
    name = "step"
    constant = True

    def drive(self, idle: float) -> Knots:
        return (0.0, 1.0), (1.0, 1.0)

    def _power(self, phase: Floats) -> Floats:
        return np.ones_like(phase)

    def _energy(self, phase: float) -> float:
        return phase

    def _reaches(self, share: float) -> float:
        return 0.0

    def _label(self, strength: str) -> str:
        return strength
