"""What the loop asks of an environment. The answers here are those that assume least."""

import math
from typing import ClassVar

import numpy as np

from cryophysics.solids.section import heat_capacity_of
from cryophysics.tube import adiabatic_temperature, heating_curve
from cryophysics.wall_model.layered import Interior
from daq.drive import Demand
from daq.environments.layered import layered_peak
from rundata.base.arrays import Floats
from rundata.plan.plan import Settling
from rundata.plan.step import Step
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions

_RATIO_STEP = 1.04  # half of such a step moves the wall's rise by under 2 %
_PURPOSE = "to bound the wall's temperature; a rough one will do"
_RISES = np.r_[0, np.geomspace(1e-6, 1e4, 2000)]  # [K]


class Environment:
    cooling_time: ClassVar[float] = 1.0  # [s]; a guess, for the estimate of a run's duration
    blind_cooling: ClassVar[float] = 0.0  # [s] to wait at least, where no thermometer shows rest
    runs_away: ClassVar[bool] = False  # whether the cooling can give way within a pulse

    def __init__(self, rig: Rig) -> None:
        self._rig = rig

    # What to wait for.

    def temperature_tolerance(self, settling: Settling) -> float:
        return settling.bulk_temperature

    def can_preheat(self, point: Conditions) -> bool:
        return False

    def fluid_used(self, point: Conditions, duration: float, energy: float) -> float:
        """[kg], in a shot that takes this long and releases this energy."""
        return 0.0

    # What forbids a pulse.

    def forbids(self, point: Conditions, measured: Conditions) -> list[str]:
        return []

    # The predicted peak.

    def peak(self, step: Step, demand: Demand) -> float:
        """[K] in the hottest layer, by a model of the cooling. Infinite where none applies."""
        return math.inf

    def heat_before(self, step: Step) -> float:
        """[J] that the wall has kept of a sensing current when the pulse begins."""
        return 0.0

    def expected_rise(self, step: Step, demand: Demand) -> Interior | None:
        """What a healthy wall does, for its sensors to be held against. `peak` is only a bound."""
        return None

    def rounded(self, point: Conditions, measured: Conditions) -> Conditions:
        """Readings on a grid around the point, so that their noise needs no new prediction."""
        changes = {}
        for key in ("pressure", "mass_flow"):
            found, wanted = getattr(measured, key), getattr(point, key)
            if found is not None and wanted:
                steps = round(math.log(found / wanted, _RATIO_STEP)) if found > 0 else -math.inf
                changes[key] = wanted * _RATIO_STEP**steps
        if measured.bulk_temperature and point.bulk_temperature:
            changes["bulk_temperature"] = self._rounded_temperature(
                point.bulk_temperature, measured.bulk_temperature
            )
        return point.replace(**changes)

    def _rounded_temperature(self, planned: float, measured: float) -> float:
        return round(measured, 3)


def adiabatic_peak(rig: Rig, demand: Demand, start: float, energy: float) -> float:
    """[K], of a wall at `start` that keeps all heat. `energy` is that at the resting resistance."""
    if rig.section.layers:
        return layered_peak(rig, demand, start, 0.0, energy)
    if demand.load.curve is None:
        return float(adiabatic_temperature(heat_capacity_of(rig, _PURPOSE), start, energy))
    temperatures, energies = adiabatic_path(rig, demand, start)
    return float(np.interp(energy, energies, temperatures, right=math.inf))


def adiabatic_path(rig: Rig, demand: Demand, start: float) -> tuple[Floats, Floats]:
    """Temperatures, and the energy at the resting resistance that takes an uncooled wall there."""
    rises, heat = heating_curve(heat_capacity_of(rig, _PURPOSE), start, _RISES)
    growth = demand.load.growth(start + (rises[1:] + rises[:-1]) / 2)
    return start + rises, np.r_[0, np.cumsum(np.diff(heat) / growth)]
