"""`reduce --average`: shots sorted into repeats, and the mean record of each set reduced."""

import dataclasses
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from calibration.signals.clipping import without_blank_ends
from calibration.signals.pulse import HeaterSignals, heater_signals
from calibration.signals.switching import later_pulses
from calibration.signals.wall import wall_signals
from reduction.analyses.analysis import set_aside
from reduction.analyses.repeats import Setting, pulse_setting_of
from reduction.batch.mean_shot import RANGING_KEYS, MeanShot, recorded_channels
from reduction.batch.outcome import Outcome, outcomes_of
from reduction.checks.quality import heater_flags
from reduction.flags import Flag, in_order
from reduction.recipe import Recipe
from reduction.result import shot_label
from rundata.base.errors import HeatpulseError, HeatpulseWarning
from rundata.shot import Shot
from rundata.sources import Source

_SAME_SHAPE = 0.02  # of the energy, between the shares that two pulses release in their first half
_SAME_REST = 0.012  # of the resting temperature
# One such record would spoil the mean, where noise, hum and drift average out.
_SPOILING = {Flag.CLIPPED, Flag.PULSE_TRUNCATED, Flag.HEATER_NOT_IDLE, Flag.NO_PRETRIGGER}


@dataclass(frozen=True)
class _Likeness:
    """What repeats have in common."""

    setting: Setting
    recording: tuple[object, ...]  # must be equal
    early_share: float
    rests: tuple[float, ...]

    def same_as(self, other: "_Likeness") -> bool:
        return (
            self.recording == other.recording
            and self.setting.same_as(other.setting)
            and abs(self.early_share - other.early_share) < _SAME_SHAPE
            and np.allclose(self.rests, other.rests, rtol=_SAME_REST, equal_nan=True)
        )


@dataclass
class _Repeats:
    likeness: _Likeness
    faults: tuple[Flag, ...]
    mean: MeanShot
    labels: list[int | str]
    origins: list[str]


def averaged_outcomes(
    items: Sequence[Source | Shot], recipe: Recipe, progress: Callable[[int, int], None] | None
) -> Iterator[Outcome]:
    """An outcome for each shot that cannot be read, and then one for each set of repeats.

    Shots with a fault that would spoil a mean are averaged apart, and keep their flag.
    """
    sets: list[_Repeats] = []
    for done, item in enumerate(items, 1):
        try:
            shots = [item] if isinstance(item, Shot) else item.load()
        except HeatpulseError as error:
            shots = []
            yield Outcome(str(item), error=error)
        for shot in shots:
            try:
                _file(without_blank_ends(shot), sets)
            except HeatpulseError as error:
                yield Outcome(shot.origin, error=error)
        if progress:
            progress(done, len(items))
    labels = [label for repeats in sets for label in repeats.labels]
    ambiguous = len(set(labels)) < len(labels)  # two runs, or two folders with the same names
    for repeats in sets:
        yield _reduced(repeats.mean, repeats.origins if ambiguous else repeats.labels, recipe)


def _file(shot: Shot, sets: list[_Repeats]) -> None:
    if aside := set_aside(shot):
        text = f"{shot.origin}: is {aside.reason}, and left out of the averages."
        warnings.warn(text, HeatpulseWarning, stacklevel=1)
        return
    heater = heater_signals(shot)
    likeness, faults = _examined(shot, heater)
    for repeats in reversed(sets):
        if repeats.faults == faults and repeats.likeness.same_as(likeness):
            repeats.mean.add(shot, heater.pulse)
            repeats.labels.append(shot_label(shot))
            repeats.origins.append(shot.origin)
            return
    mean = MeanShot(shot, heater.pulse)
    sets.append(_Repeats(likeness, faults, mean, [shot_label(shot)], [shot.origin]))


def _examined(shot: Shot, heater: HeaterSignals) -> tuple[_Likeness, tuple[Flag, ...]]:
    rig, pulse = shot.rig, heater.pulse
    signals = wall_signals(shot, heater).values()
    flags = {*heater_flags(heater)}
    if any(signal.clipped[: pulse.stop].any() for signal in signals):
        flags.add(Flag.CLIPPED)
    channels = {
        name: (
            rig.channels[name].model_dump_json(exclude=RANGING_KEYS),
            shot.trace(name).unit,
            round(shot.trace(name).delay / shot.record.dt, 2),
        )
        for name in recorded_channels(shot)
    }
    interval = float(f"{shot.record.dt:.5g}")
    power = heater.power[pulse.during]
    rests = (signal.temperature[pulse.quiet] for signal in signals)
    likeness = _Likeness(
        pulse_setting_of(shot, heater.mean_power, pulse.width),
        (channels, rig.section, rig.heater, interval, len(later_pulses(heater))),
        early_share=float(power[: len(power) // 2].sum() / power.sum()),
        rests=tuple(float(rest.mean()) if len(rest) else math.nan for rest in rests),
    )
    return likeness, in_order(flags & _SPOILING)


def _reduced(mean: MeanShot, labels: Sequence[int | str], recipe: Recipe) -> Outcome:
    name = f"mean of {len(labels)}: {labels[0]} to {labels[-1]}" if labels[1:] else labels[0]
    (outcome,) = outcomes_of(mean.shot(str(name)), recipe)
    if not outcome.result:
        return outcome
    settings = {**outcome.result.settings, "averaged": labels}
    result = dataclasses.replace(outcome.result, shot=name, settings=settings)
    return dataclasses.replace(outcome, result=result)
