"""What a step or a rising input did to a wall, in He II or in a liquid that boils."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reduction.analyses.analysis import Row
from reduction.analyses.bath_models import BathModels, PoolModels
from reduction.analyses.boiling.boiled import Boiled
from reduction.analyses.boiling.liquid import can_boil
from reduction.analyses.estimates import UNKNOWN, Estimate
from reduction.analyses.repeats import Setting, setting_of
from rundata.base.arrays import Floats
from rundata.plan.planned import planned_pulse
from rundata.rig.channels import Sample
from rundata.rig.environments import surroundings
from rundata.shot import Shot

Ending = Literal["runaway", "pulse-ended", "unresolved"]


@dataclass(frozen=True, eq=False)
class SampleHistory:
    """A pulse thinned for drawing, in time from its start. NaN stands for no number."""

    time: Floats
    superheat: Floats
    input_flux: Floats


@dataclass(frozen=True)
class Wetted:
    """The sample's state while the liquid still cools it."""

    heat_flux: Estimate
    superheat: Estimate
    flux_rate: float  # [W/m²s]


NOT_WETTED = Wetted(UNKNOWN, UNKNOWN, math.nan)


@dataclass(frozen=True, eq=False)
class Observed:
    """What steps and ramps have in common."""

    shot: int | str
    setting: Setting
    models: BathModels | PoolModels
    ending: Ending
    runaway: Estimate
    wetted: Wetted
    history: SampleHistory
    cautions: tuple[str, ...]

    def cells(self) -> Row:
        return {
            "shot": self.shot,
            "simulated": self.setting.simulated,
            "bulk_temperature_K": self.models.temperature,
            "ending": self.ending,
        }


def may_be(shot: Shot, *, step: bool) -> bool:
    """Whether it may show a runaway in a step, or else in a rise."""
    pulse = planned_pulse(shot.plan_step)  # an imported shot has none to tell its shape
    seen = shot.rig.channels_of(Sample) or (surroundings(shot.conditions).pool and can_boil(shot))
    return bool(seen) and (pulse is None or pulse.constant == step)


def observed_boiling(shot: Shot, boiled: Boiled) -> Observed:
    """The runaway is the passing of the peak flux. Without one, `wetted` is the last state."""
    heating, peak, cautions = boiled.heating, boiled.peak, boiled.cautions
    ending: Ending = "runaway" if peak.known else "pulse-ended"
    time = peak.time.value if peak.known else float(heating.until[-1])
    last = max(int(np.searchsorted(heating.time, time)) - 1, 0)
    rate = heating.released[last] / boiled.period.value
    if math.isnan(rate):
        late = heating[(heating.time > 0.8 * time) & (heating.time <= time)]
        rate = np.polyfit(late.time, late.released, 1)[0] if len(late) > 1 else math.nan
    if peak.known:
        wetted = Wetted(peak.flux, peak.superheat, float(rate))
    elif boiled.reached_film or time < 0.9 * boiled.width:
        ending, wetted = "unresolved", NOT_WETTED
        cautions += (
            "The record shows no peak flux: the wall ran away at once, or cannot be read.",
        )
    else:
        wetted = Wetted(heating.flux_at(last), heating.superheat_at(last), float(rate))
    history = SampleHistory(heating.time, heating.superheat, heating.released)
    models = PoolModels(boiled.bulk_temperature, boiled.liquid.pool)
    return Observed(
        boiled.shot, setting_of(shot), models, ending, peak.time, wetted, history, cautions
    )
