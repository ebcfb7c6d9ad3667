"""Watching the wall's temperature from pulse to pulse. A peak that was not seen is not safe."""

from dataclasses import dataclass, field

from calibration.signals.pulse import HeaterSignals
from calibration.signals.sensor import WallSignal
from daq.drive import Demand
from daq.environments.environment import adiabatic_peak
from daq.safety.prediction import Predictor, lag_of
from daq.safety.sensor_proof import Evidence, evidence_of
from rundata.base.units import format_quantity
from rundata.plan.step import Step
from rundata.rig.rig import Rig
from rundata.shot import Shot

_ROUGH_CAPACITY = 2.0  # the stated heat capacity may be this many times the true one
_LOW_SHARE = 0.62  # of the expected signal: between a gain that is 30 % low and one that is halved
_SAME_RISE = 0.9  # a second sensor that shows this share of a clipped one's rise stands in for it
_REMEDY = (
    "Check the sensor and its leads, and its gain, calibration and response_time, and [section], "
    "in {}."
)


@dataclass(frozen=True)
class WallPeak:
    """What the wall reached in one pulse: a `temperature` that was seen, or else a `bound`."""

    temperature: float | None = None
    bound: float | None = None
    problems: list[str] = field(default_factory=list)  # these stop the run
    warnings: list[str] = field(default_factory=list)


def unseen_peak(rig: Rig, demand: Demand, start: float, energy: float) -> float:
    """The adiabatic bound with half the stated heat capacity, which only a sensor can confirm."""
    return adiabatic_peak(rig, demand, start, _ROUGH_CAPACITY * energy)


def must_be_seen(rig: Rig, step: Step, demand: Demand) -> bool:
    """Whether only a sensor can tell that this pulse kept within the limit."""
    bound = unseen_peak(rig, demand, step.conditions.bulk_temperature or 0.0, demand.energy)
    return _over_limit(rig, bound)


class WallWatch:
    def __init__(self, rig: Rig, predictor: Predictor) -> None:
        self._rig = rig
        self._predictor = predictor
        self._proven: set[str] = set()
        self._seen: set[Step] = set()  # the pulses that a sensor saw to the end

    def after_pulse(
        self,
        shot: Shot,
        step: Step,
        demand: Demand,
        heater: HeaterSignals,
        signals: dict[str, WallSignal],
        *,
        proving: bool,
    ) -> WallPeak:
        found = {
            name: self._evidence(shot, step, heater, signal, proving)
            for name, signal in signals.items()
        }
        answered = {n: each for n, each in found.items() if each.verdict in ("read", "clipped")}
        self._proven |= answered.keys()
        faults = [f"{name} {each.fault}." for name, each in found.items() if each.fault]
        remedy = _REMEDY.format(self._rig.origin)
        bulk = shot.conditions.bulk_temperature or 0.0
        bound = unseen_peak(self._rig, demand, bulk, max(heater.energy, demand.energy))
        if faults and not answered:
            return WallPeak(None, bound, [*faults, "No sensor watches the wall.", remedy])
        if proving and not answered:
            return WallPeak()
        relied_on = " and ".join(answered)
        warnings = [
            f"{name} does not follow the wall, so only {relied_on} guards its limit. {remedy}"
            for name, each in found.items()
            if each.fault
        ]
        read = [each for each in answered.values() if each.verdict == "read"]
        highest = max((each.peak for each in read), default=-bulk)
        blind = {
            name: each
            for name, each in answered.items()
            if each.verdict == "clipped" and highest - bulk < _SAME_RISE * (each.peak - bulk)
        }
        if read and not blind:
            peak = max(each.peak for each in answered.values())
            problems = [] if proving else self._if_gain_is_low(read, peak, bound, remedy)
            self._seen.add(step.pattern)
            return WallPeak(peak, None, problems, warnings)
        if blind:
            later = (self._after_clip(demand, heater, *each) for each in blind.items())
            bound = max(min(bound, max(later)), *(each.peak for each in answered.values()))
            why = f"{' and '.join(blind)} clipped on the hot side"
            remedy = "Lower the gain or the pulse, or check [section]."
        else:
            why = f"{' and '.join(signals)} showed nothing above the noise"
        return WallPeak(None, bound, self._unknown(why, bound, remedy), warnings)

    def after_loss(self, step: Step, demand: Demand) -> list[str]:
        """Objections to firing again a pulse that left no record."""
        if step.pattern in self._seen:
            return []
        bulk = step.conditions.bulk_temperature or 0.0
        bound = adiabatic_peak(self._rig, demand, bulk, demand.energy)
        remedy = "Check the recorder and the heater, then continue with --resume."
        return self._unknown("The pulse left no record", bound, remedy)

    def _evidence(
        self, shot: Shot, step: Step, heater: HeaterSignals, signal: WallSignal, proving: bool
    ) -> Evidence:
        expected = self._predictor.expected_rise(step, shot.conditions, signal.name)
        found = evidence_of(shot, signal, heater, expected, proving=proving)
        unproven = expected is None and not proving and signal.name not in self._proven
        if found.verdict == "silent" and unproven:
            return Evidence("failed", fault="showed nothing above its noise")
        return found

    def _after_clip(
        self, demand: Demand, heater: HeaterSignals, name: str, clip: Evidence
    ) -> float:
        """From the last temperature seen on, the wall is taken to keep all further energy."""
        lag, first = lag_of(self._rig, name), heater.pulse.first
        if lag is not None:  # the sensor shows the wall as it was a while before
            first = max(first, clip.blind_from - round(2 * lag / heater.dt) - 1)
        later = max(float(heater.power[first:].sum()) * heater.dt, 0.0)
        return unseen_peak(self._rig, demand, clip.peak, later)

    def _if_gain_is_low(
        self, read: list[Evidence], peak: float, bound: float, remedy: str
    ) -> list[str]:
        """A wall that seems cooler than expected may be a hot one, seen at half the gain."""
        best = max(read, key=lambda each: each.share)
        if best.share >= _LOW_SHARE or _over_limit(self._rig, peak):
            return []
        why = f"The wall's best sensor gave only {best.share:.0%} of the signal expected"
        return self._unknown(why, min(best.doubled, bound), remedy)

    def _unknown(self, why: str, bound: float, remedy: str) -> list[str]:
        if not _over_limit(self._rig, bound):
            return []
        limit = self._rig.limits.wall_temperature or 0.0
        return [
            f"{why}, so the peak is unknown. It may have been {format_quantity(bound, 'K')}, over "
            f"limits.wall_temperature of {format_quantity(limit, 'K')}.",
            remedy,
        ]


def _over_limit(rig: Rig, temperature: float) -> bool:
    limit = rig.limits.wall_temperature
    return limit is not None and not temperature <= limit
