"""Watching the wall's temperature from pulse to pulse. A peak that was not seen is not safe."""

from dataclasses import dataclass, field

from calibration.signals.film import ThermometerSignal
from calibration.signals.pulse import HeaterSignals
from calibration.signals.sample import SampleSignal
from calibration.signals.sensor import WallSignal
from daq.drive import Demand
from daq.environments.environment import adiabatic_peak
from daq.safety.evidence import HALVED, Evidence
from daq.safety.film_proof import evidence_of_film
from daq.safety.prediction import Predictor, adiabatic_bound, lag_of
from daq.safety.sample_proof import evidence_of_sample
from rundata.base.units import format_quantity
from rundata.plan.step import Step
from rundata.rig.rig import Rig
from rundata.shot import Shot

# Only a sensor can confirm the stated heat capacity. Without one, half of it is counted on.
ROUGH_CAPACITY = 2.0
_SAME_RISE = 0.9  # a second sensor that shows this share of a clipped one's rise stands in for it


@dataclass(frozen=True)
class WallPeak:
    """What the wall reached in one pulse: a `temperature` that was seen, or else a `bound`."""

    temperature: float | None = None
    bound: float | None = None
    problems: list[str] = field(default_factory=list)  # these stop the run
    warnings: list[str] = field(default_factory=list)


def must_be_seen(rig: Rig, step: Step, demand: Demand) -> bool:
    """Whether only a sensor can tell that this pulse kept within the limit."""
    return _over_limit(rig, adiabatic_bound(rig, step, demand, ROUGH_CAPACITY))


class WallWatch:
    def __init__(self, rig: Rig, predictor: Predictor) -> None:
        self._rig = rig
        self._predictor = predictor
        limit = format_quantity(rig.limits.wall_temperature or 0.0, "K", 4)
        self._limit = f"limits.wall_temperature of {limit}"
        self._remedy = (
            "Check the sensor and its leads; and its gain, calibration and response_time, and "
            f"[section], in {rig.origin}."
        )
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
        faults = {name: each.fault for name, each in found.items() if each.fault}
        answered = {n: each for n, each in found.items() if each.verdict in ("read", "clipped")}
        self._proven |= answered.keys()
        bulk = shot.conditions.bulk_temperature or 0.0
        surplus = max(heater.energy / demand.energy, 1.0)
        bound = adiabatic_bound(self._rig, step, demand, ROUGH_CAPACITY * surplus)
        if faults and not answered:
            reasons = [f"{name} {fault}." for name, fault in faults.items()]
            return WallPeak(None, bound, [*reasons, "No sensor watches the wall.", self._remedy])
        if not answered:
            why = f"{' and '.join(signals)} showed nothing above the noise"
            return WallPeak() if proving else WallPeak(None, bound, self._unknown(why, bound))
        warnings = [
            f"{name} does not follow the wall, so only {' and '.join(answered)} can guard its "
            f"limit. {self._remedy}"
            for name in faults
        ]
        warnings += [
            f"{name} levels off below the wall's peak, so its amplifier may saturate. Lower its "
            "gain, or state its range."
            for name, each in answered.items()
            if each.unmarked
        ]
        peak = max(each.peak for each in answered.values())
        read = {name: each for name, each in answered.items() if each.verdict == "read"}
        if any(each.peak - bulk >= _SAME_RISE * (peak - bulk) for each in read.values()):
            self._seen.add(step.pattern)
            problems = [] if proving else self._understated(shot, step, read, bound)
            return WallPeak(peak, None, problems, warnings)
        blind = {name: each for name, each in answered.items() if name not in read}
        later = max(self._after_clip(step, demand, heater, *each) for each in blind.items())
        bound = max(min(bound, later), peak)
        why = f"{' and '.join(blind)} clipped on the hot side"
        problems = self._unknown(why, bound, "Lower the gain or the pulse, or check [section].")
        return WallPeak(None, bound, problems, warnings)

    def after_loss(self, step: Step, demand: Demand) -> list[str]:
        """Objections to firing again a pulse that left no record."""
        if step.pattern in self._seen:
            return []
        bound = adiabatic_bound(self._rig, step, demand)
        remedy = "Check the recorder and the heater, then continue with --resume."
        return self._unknown("The pulse left no record", bound, remedy)

    def _evidence(
        self, shot: Shot, step: Step, heater: HeaterSignals, signal: WallSignal, proving: bool
    ) -> Evidence:
        expected = self._predictor.expected(step, shot.conditions, signal.name)
        rise = expected.rise if expected else None
        if isinstance(signal, SampleSignal):
            found = evidence_of_sample(shot, signal, heater, rise)
        else:
            assert isinstance(signal, ThermometerSignal)
            found = evidence_of_film(shot, signal, heater, rise, proving)
        unproven = expected is None and not proving and signal.name not in self._proven
        if found.verdict == "silent" and unproven:
            return Evidence("failed", fault="showed nothing above its noise")
        return found

    def _after_clip(
        self, step: Step, demand: Demand, heater: HeaterSignals, name: str, clip: Evidence
    ) -> float:
        """From the last temperature seen on, the wall is taken to keep all further energy."""
        lag, first = lag_of(self._rig, name), heater.pulse.first
        if lag is not None:  # the sensor shows the wall as it was a while before
            first = max(first, clip.blind_from - round(2 * lag / heater.dt) - 1)
        later = max(float(heater.power[first:].sum()) * heater.dt, 0.0)
        hottest = clip.peak + self._predictor.unseen(step, name)
        return adiabatic_peak(self._rig, demand, hottest, ROUGH_CAPACITY * later)

    def _understated(
        self, shot: Shot, step: Step, read: dict[str, Evidence], bound: float
    ) -> list[str]:
        """Objections to a peak that is within the limit as read, and may not be in truth."""
        bulk = shot.conditions.bulk_temperature or 0.0
        if any(_over_limit(self._rig, each.peak) for each in read.values()):
            return []  # the check of the temperature limit reports this

        def hottest(name: str, peak: float) -> float:
            if expected := self._predictor.expected(step, shot.conditions, name):
                return min(bulk + (peak - bulk) * expected.blunting, bound)
            return min(peak + self._predictor.unseen(step, name), bound)

        for name, each in read.items():
            true = hottest(name, each.peak)
            reason = "lag and depth" if self._rig.section.layers else "lag"
            if _over_limit(self._rig, true):
                return [
                    f"The wall temperature was {format_quantity(true, 'K', 4)}, allowing for the "
                    f"{reason} of {name}, over {self._limit}."
                ]
        # A wall that seems cooler than expected may be a hot one, seen at half the gain.
        name, best = max(read.items(), key=lambda each: each[1].share)
        if best.share >= HALVED:
            return []
        why = f"The wall's best sensor gave only {best.share:.0%} of the signal expected"
        return self._unknown(why, hottest(name, best.doubled))

    def _unknown(self, why: str, bound: float, remedy: str = "") -> list[str]:
        if not _over_limit(self._rig, bound):
            return []
        reached = f"It may have been {format_quantity(bound, 'K')}, over {self._limit}."
        return [f"{why}, so the peak is unknown.", reached, remedy or self._remedy]


def _over_limit(rig: Rig, temperature: float) -> bool:
    limit = rig.limits.wall_temperature
    return limit is not None and not temperature <= limit
