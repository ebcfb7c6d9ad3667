"""One shot in a liquid that can boil, reduced and searched for its landmarks."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reduction.analyses.analysis import UnsuitableError
from reduction.analyses.boiling import landmarks
from reduction.analyses.boiling.balance import SampleBalance
from reduction.analyses.boiling.branches import Branch, branches_of
from reduction.analyses.boiling.landmarks import Landmark
from reduction.analyses.boiling.liquid import Liquid, can_boil, liquid_of
from reduction.analyses.boiling.onset import find_onset
from reduction.analyses.estimates import UNKNOWN, Estimate
from reduction.analyses.heat_input import HeatInput
from reduction.analyses.repeats import Setting, pulse_setting_of
from reduction.flags import Flag
from reduction.recipe import Recipe
from reduction.reduce import reduce_with_signals
from reduction.result import Curve
from reduction.thermograms.sample import SampleThermogram
from reduction.walls.lumped import LumpedWall
from rundata.shot import Shot, conditions_meant

_FEWEST_POINTS = 3
_LEAST_PEAK_SUPERHEAT = 0.01  # of the boiling point
_POWERED = 0.02  # of the highest power


@dataclass(frozen=True, eq=False)
class Boiled:
    """Times count from the pulse's start. Superheats are over the boiling point."""

    shot: int | str
    setting: Setting
    liquid: Liquid
    bulk_temperature: float
    highest_superheat: float
    heating: Branch
    cooling: Branch
    width: float
    pulse_end: float  # of the last pulse
    dt: float
    u_start: float
    step: bool
    period: Estimate
    flags: tuple[Flag, ...]
    remarks: tuple[str, ...]  # on its conditions, flags and caveats
    caveats: tuple[str, ...]
    removed: tuple[str, ...]
    unstated: tuple[str, ...]

    @cached_property
    def film_superheat(self) -> float:
        return self.liquid.film_superheat(float(self.heating.released.max()))

    @cached_property
    def peak(self) -> Landmark:
        least = _LEAST_PEAK_SUPERHEAT * self.liquid.boiling_point
        peak = landmarks.find_peak(self.heating, (least, self.film_superheat), step=self.step)
        return replace(peak, time=replace(peak.time, systematic=self.u_start))

    @cached_property
    def onset(self) -> Landmark:
        offset = max(self.bulk_temperature - self.liquid.boiling_point, 0.0)
        least = max(3 * offset, _LEAST_PEAK_SUPERHEAT * self.liquid.boiling_point / 2)
        return find_onset(self.heating, self.peak, least)

    @cached_property
    def minimum(self) -> Landmark:
        return landmarks.find_minimum(self.cooling, self.peak) if self.peak.known else Landmark()

    @cached_property
    def recovery_time(self) -> Estimate:
        back = landmarks.find_recovery(self.cooling, self.peak) if self.peak.known else UNKNOWN
        time = back.value - self.pulse_end
        return (
            Estimate(time, math.hypot(back.random, self.dt / 2), back.systematic)
            if time > 0
            else UNKNOWN
        )

    @property
    def cautions(self) -> tuple[str, ...]:
        late = "The flux was falling at the pulse's end: a take-off may have begun."
        return (*self.remarks, *[late] * self._turning)

    @property
    def _turning(self) -> bool:
        """Whether the flux had begun to fall at the end, too little to count as a peak."""
        return not self.reached_film and landmarks.is_turning(self.heating)

    @property
    def reached_film(self) -> bool:
        """Also where the wall left the wetted state too fast for the record to show a peak."""
        last = self.heating.superheat[-1] - 3 * self.heating.u_superheat[-1]
        return self.peak.known or bool(last > self.film_superheat)


def boil(shot: Shot, *, step: bool | None = None) -> tuple[Boiled, HeatInput]:
    """Of several wall sensors, the one that got hottest counts.

    With `step`, the input must be a single step if that is true, and a single rise if it is false.
    """
    if not can_boil(shot):
        remedy = "It takes a liquid below its critical pressure. For He II, use analyze lifetime."
        raise UnsuitableError(shot.origin, "nothing boils", remedy)
    result, grams = reduce_with_signals(shot, Recipe(whole=True))
    name = max(result.curves, key=lambda name: np.nan_to_num(result.curves[name].peak_temperature))
    curve, gram = result.curves[name], grams[name]
    heat_input = HeatInput(shot, gram.heater)
    if math.isnan(curve.bulk_temperature):
        raise UnsuitableError(shot.origin, "no wall temperature", "See its flags with reduce.")
    liquid = liquid_of(shot, curve.bulk_temperature)
    pulse_end = _pulse_end(curve, result.width)
    if step is not None:
        if pulse_end > result.width:
            raise UnsuitableError(shot.origin, "a train", "Use heatpulse analyze boiling-curve.")
        heat_input.require(step=step)
    heating, cooling = branches_of(curve, liquid.boiling_point)
    if isinstance(gram, SampleThermogram) and not shot.rig.section.layers:
        balance = SampleBalance(gram, LumpedWall(shot.rig, "for a boiling curve"))
        heating, cooling = (
            balance.remade(each, liquid.boiling_point) for each in (heating, cooling)
        )
    if len(heating) < _FEWEST_POINTS and not (
        len(heating) and heating.until[-1] > result.width / 2
    ):
        raise UnsuitableError(shot.origin, "too few usable samples", "See its flags with reduce.")
    flagged = (f"It is flagged {flag}. {flag.meaning}" for flag in curve.flags)
    assumed = conditions_meant(shot)[1]
    pulse = gram.heater.pulse
    boiled = Boiled(
        shot=result.shot,
        setting=pulse_setting_of(shot, result.power, result.width),
        liquid=liquid,
        bulk_temperature=curve.bulk_temperature,
        highest_superheat=gram.signal.peak_temperature(pulse) - liquid.boiling_point,
        heating=heating,
        cooling=cooling,
        width=result.width,
        pulse_end=pulse_end,
        dt=gram.heater.dt,
        u_start=pulse.u_start,
        step=heat_input.is_step,
        period=heat_input.period,
        flags=curve.flags,
        remarks=(*([assumed] if assumed else []), *flagged, *result.caveats),
        caveats=result.caveats,
        removed=result.removed,
        unstated=result.unstated,
    )
    return boiled, heat_input


def _pulse_end(curve: Curve, width: float) -> float:
    power = np.nan_to_num(curve.released_flux)
    last = float(curve.time[np.flatnonzero(power > _POWERED * power.max())[-1]])
    return last if last > 1.05 * width else width
