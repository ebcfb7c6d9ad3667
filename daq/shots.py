"""One shot: settle, check, fire, store, check again."""

import dataclasses
import datetime
import functools
from collections.abc import Callable

from daq.bench import Bench
from daq.capture import Capturer, Clearance
from daq.drive import Demand, demand_of, proving_step
from daq.events import Notice, Proved, PulseMetrics, ShotStored
from daq.front_end.front_end import FrontEnd
from daq.front_end.ranging import Swing, swings, with_headroom
from daq.ledger import Ledger
from daq.safety import interlocks
from daq.safety.measured_drive import MeasuredDrive, measure_drive
from daq.safety.prediction import Predictor
from daq.safety.pulse_metrics import hottest_pulse, metrics_of, signals_of, stray_current
from daq.safety.stopwatch import StaleError
from daq.safety.wall_watch import WallPeak, WallWatch, must_be_seen
from daq.settling import OFF_SCALE, Settled, Settler
from daq.supply import FluidSupply
from instruments.errors import StillOnError
from instruments.roles import Pulser
from rundata.base.errors import HeatpulseError, InstrumentError, InterlockError
from rundata.plan.plan import Settling
from rundata.plan.step import Step
from rundata.shot import Shot

Label = Callable[[Shot], Shot]

_FRESH = 2.0  # [s]; older readings are taken again before a pulse
_MOST_RENEWALS = 3
_MOST_PROVINGS = 8  # where only their pretriggers show the channels at rest
_LATE = 30.0  # [s]; after a pulse by hand, readings older than this are checked once more


class ShotTaker:
    """`label` has the last word on each shot before it is stored."""

    def __init__(
        self,
        bench: Bench,
        settling: Settling,
        supply: FluidSupply,
        predictor: Predictor,
        ledger: Ledger,
        label: Label,
    ) -> None:
        self._bench = bench
        self._predictor = predictor
        self._wall = WallWatch(bench.rig, predictor)
        self._supply = supply
        self._ledger = ledger
        self._label = label
        self._front_end = FrontEnd(bench)
        self.capturer = Capturer(bench, self._front_end)
        self._settler = Settler(bench, settling, supply, self._front_end, self.capturer)
        self._swings = functools.lru_cache(maxsize=1)(self._predict_swings)
        self._last: MeasuredDrive | None = None  # None until a pulse is proved

    def take(self, step: Step, give_way: Callable[[], None], *, last_try: bool) -> bool:
        """Whether the step is done. It is not if it clipped, and should be taken again."""
        provings = 0
        while self._last is None:
            if (provings := provings + 1) > _MOST_PROVINGS:
                raise InterlockError(f"Waited for {OFF_SCALE}. Check the sensors and the bridges.")
            self._prove(step, give_way)
        shot, demand = self._fire(step, step, self._settle(step, give_way))
        metrics, drive, wrong, wall = self._measure(shot, step, demand)
        wrong += self.capturer.too_coarse(step)
        awaited = None if wrong else self._should_have_waited(step, shot, wall)
        clipped = metrics.clipped if metrics else ()
        retake = not last_try and self._front_end.can_widen(shot.record, clipped)
        superseded = bool(wrong or awaited) or retake
        number = self._store(step, shot, metrics, superseded)
        if problems := wrong + self._aftermath(demand, metrics, drive, wall):
            raise InterlockError(f"Stopped after shot {number}. {' '.join(problems)}")
        if awaited:
            raise StaleError(f"Shot {number} is set aside: it should have waited for {awaited}.")
        if clipped and not retake:
            text = f"Shot {number} clipped on {', '.join(clipped)}, and is not taken again."
            self._bench.emit(Notice(f"{text} Lower the gain, or the pulse.", "warning"))
        self._front_end.learn(shot.record, clipped)
        self._predictor.learn(step, wall.temperature or wall.bound)
        return not superseded

    def _should_have_waited(self, step: Step, shot: Shot, wall: WallPeak) -> str | None:
        """What could not be seen before a pulse that was fired, or recorded, by hand."""
        awaited = None
        try:
            if not self.capturer.sees_rest:
                awaited = self._settler.judge_pretrigger(step, shot, wall.temperature or wall.bound)
            if self._bench.open("pulser", Pulser).by_hand and self._supply.age > _LATE:
                awaited = self._settler.off_point() or awaited
        except HeatpulseError as error:  # the shot must first be stored
            return f"a sound rig ({str(error).rstrip('.')})"
        return None if awaited == OFF_SCALE else awaited  # that is dealt with as clipping

    def _settle(self, step: Step, give_way: Callable[[], None]) -> Settled:
        """Return once the rig is at the step's point, and the step is safe there."""
        settled = self._settler.wait(step, self._swings(step.pattern), give_way)
        self._require_safe(step, settled)
        return settled

    def _require_safe(self, step: Step, settled: Settled) -> None:
        rig = self._bench.rig
        demand = demand_of(rig, step)
        peak = self._predictor.live_peak(step, settled.conditions) + settled.wall_excess
        problems = interlocks.before_pulse(rig, step, demand, settled.conditions, peak)
        if self._last and not problems:
            problems = interlocks.as_measured(rig, demand, settled.conditions, peak, self._last)
        if problems:
            raise interlocks.NotFiredError(f"Not fired: {step}. {' '.join(problems)}")

    def _predict_swings(self, step: Step) -> dict[str, Swing]:
        rig, demand = self._bench.rig, demand_of(self._bench.rig, step)
        ranged = with_headroom if must_be_seen(rig, step, demand) else swings
        return ranged(
            rig, step, demand, self._predictor.peak(step), self._predictor.shares_seen(step)
        )

    def _prove(self, step: Step, give_way: Callable[[], None]) -> None:
        rig, settled = self._bench.rig, self._settle(step, give_way)
        small = proving_step(rig, step, self._bench.open("pulser", Pulser))
        full = demand_of(rig, step)
        if self.capturer.sees_rest:  # if not, the proving pulse's pretrigger shows the idle output
            levels = self.capturer.idle_levels(step, demand_of(rig, small))
            as_set = self._front_end.rig_at(settled.conditions)
            if problems := interlocks.of_idle_output(as_set, full, *levels):
                raise InterlockError(f"Not fired. {problems[0]}")
        shot, demand = self._fire(small, step, settled)
        metrics, drive, wrong, wall = self._measure(shot, small, demand, proving=True)
        if metrics and stray_current(shot, small) < interlocks.ZERO_OFFSET * full.current:
            metrics = dataclasses.replace(metrics, idle=True)
        self._bench.emit(Proved(metrics))
        if wrong := wrong + interlocks.of_polarity(shot, metrics):
            wall = WallPeak()  # what its sensors show of a wrong pulse says nothing about them
            wrong.append(
                "Check the heater, the power stage and the generator's load, and [heater], the "
                f"shunt and the gains in {rig.origin}."
            )
        elif (
            metrics
            and drive
            and not self.capturer.sees_rest
            and self._settler.judge_pretrigger(small, shot, wall.temperature) == OFF_SCALE
            and not interlocks.after_pulse(rig, demand, metrics, drive, None)
        ):
            self._bench.emit(
                Notice("A channel was off its scale: proving again, on another range.")
            )
            return
        if problems := wrong + self._aftermath(demand, metrics, drive, wall):
            raise InterlockError(f"Stopped after the proving pulse. {' '.join(problems)}")

    def _fire(self, step: Step, planned: Step, settled: Settled) -> tuple[Shot, Demand]:
        """`step` is the `planned` one, or the proving pulse for it."""
        bench, supply = self._bench, self._supply
        demand = demand_of(bench.rig, step)

        def renew() -> bool:
            nonlocal settled
            renewals = 0
            while supply.age > _FRESH and renewals < _MOST_RENEWALS:
                settled = self._settler.read_again(settled)
                self._require_safe(planned, settled)
                renewals += 1
            return bool(renewals)

        clearance = Clearance(self._ledger.require_room, renew, lambda: supply.age)
        taken_at, lost = datetime.datetime.now(datetime.UTC), bench.pulses_lost
        try:
            capture = self.capturer.pulse(step, demand, clearance, proving=step is not planned)
        except InstrumentError as error:
            may_retry = bench.pulses_lost > lost and not isinstance(error, StillOnError)
            if may_retry and (problems := self._wall.after_loss(step, demand)):
                bench.control.raise_if_stopped()
                raise InterlockError(f"{error} {' '.join(problems)}") from error
            raise
        finally:
            self._settler.disturbed()
        shot = Shot(
            capture.record,
            self._front_end.rig_at(settled.conditions),
            settings=capture.settings,
            readings=settled.readings.gauges,
            identities=bench.instruments.identities,
            sources=capture.sources,
            taken_at=taken_at,
            origin="the record",
        )
        return shot, demand

    def _measure(
        self, shot: Shot, step: Step, demand: Demand, *, proving: bool = False
    ) -> tuple[PulseMetrics | None, MeasuredDrive | None, list[str], WallPeak]:
        """What the pulse did, how it differs from that asked for, and what the wall reached."""
        try:
            heater, signals = signals_of(shot, proving=proving)
            drive = measure_drive(self._bench.rig, demand, heater)
            part, heater, signals = hottest_pulse(shot, heater, signals)
            wall = self._wall.after_pulse(part, step, demand, heater, signals, proving=proving)
            power, energy = drive.highest["power"], drive.highest["energy"]
            metrics = metrics_of(part, heater, signals, wall)
            metrics = dataclasses.replace(metrics, power=power, energy=energy)
            # The low start of a table may have been mistaken for a stray current.
            if demand.pulse.profile and not metrics.idle:
                idle = stray_current(shot, step) < interlocks.ZERO_OFFSET * demand.current
                metrics = dataclasses.replace(metrics, idle=idle)
        except Exception as error:  # however odd the record, it must be stored
            return None, None, [f"The pulse cannot be measured: {error}"], WallPeak()
        return metrics, drive, interlocks.of_pulse(demand, drive, shot.record.dt), wall

    def _aftermath(
        self,
        demand: Demand,
        metrics: PulseMetrics | None,
        drive: MeasuredDrive | None,
        wall: WallPeak,
    ) -> list[str]:
        if metrics is None or drive is None:
            return []
        for warning in wall.warnings:
            self._bench.warn_once(warning)
        before, self._last = self._last, drive
        problems = interlocks.after_pulse(self._bench.rig, demand, metrics, drive, before)
        return problems + wall.problems

    def _store(self, step: Step, shot: Shot, metrics: PulseMetrics | None, superseded: bool) -> int:
        plan_step = self._ledger.plan_step(step, superseded=superseded)
        shot = self._label(dataclasses.replace(shot, plan_step=plan_step))
        with self._bench.reporting_loss():
            number = self._ledger.add(shot)
        path = self._ledger.run.shot_path(number)
        stored = dataclasses.replace(shot, number=number, origin=str(path))
        self._bench.emit(ShotStored(step, number, path, stored, metrics, superseded))
        return number
