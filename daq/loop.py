"""The run: which step comes next, and what follows a fault, a pause or a clipped shot."""

import contextlib
import dataclasses
import math
import time
from collections.abc import Iterable

from daq.bench import Bench
from daq.events import (
    Notice,
    Paused,
    QueueChanged,
    Resumed,
    RunStarted,
    StepDone,
    StepSkipped,
    StepStarted,
)
from daq.ledger import Ledger
from daq.preflight import Preflight
from daq.safety.interlocks import NotFiredError
from daq.safety.pulse_metrics import measure_pulse
from daq.settling import NotSettledError
from daq.shots import Label, ShotTaker
from daq.step_queue import BY_OPERATOR
from daq.steps.search import source_of
from daq.steps.source import RanAway, StepSource
from daq.supply import FluidSupply, bands_of, fluid_supply
from instruments.errors import NoFilesError, StillOnError
from instruments.roles import Meter, Pulser, Recorder
from rundata.base.errors import HeatpulseError, InputError, InstrumentError
from rundata.plan.plan import Plan
from rundata.plan.planned import planned_step
from rundata.plan.step import Step
from rundata.shot import Shot

_TRIES = 3  # at one step, for faults and for clipping each
_IDLE_READING = 0.5  # [s] between readings while paused
_IDLE_POLL = 0.02


class _GiveWay(Exception):  # not an error: it only leaves a wait
    def __init__(self, *, skipped: bool) -> None:
        self.skipped = skipped


def acquire(
    bench: Bench, plan: Plan, preflight: Preflight, ledger: Ledger, label: Label, ran_away: RanAway
) -> None:
    """Take every step of the control's queue that the run lacks. StoppedError if it is stopped."""

    def labelled(shot: Shot) -> Shot:
        outcome = source_of(planned_step(shot.plan_step)).outcome(shot, ran_away)
        return label(dataclasses.replace(shot, plan_step={**shot.plan_step, **outcome}))

    try:
        bench.open("pulser", Pulser)
        with fluid_supply(bench, plan.settling) as supply:
            bench.open("recorder", Recorder)
            for gauge in bench.rig.gauges.values():
                bench.open(gauge.instrument, Meter)
            taker = ShotTaker(bench, plan.settling, supply, preflight.predictor, ledger, labelled)
            _Loop(bench, plan, preflight, ledger, supply, taker).run()
    except StillOnError:
        raise
    except InstrumentError:
        bench.control.raise_if_stopped()  # switching off under a driver's feet upsets it
        raise


class _Loop:
    def __init__(
        self,
        bench: Bench,
        plan: Plan,
        preflight: Preflight,
        ledger: Ledger,
        supply: FluidSupply,
        taker: ShotTaker,
    ) -> None:
        self._bench = bench
        self._control = bench.control
        self._plan = plan
        self._preflight = preflight
        self._ledger = ledger
        self._supply = supply
        self._taker = taker
        self._queue = bench.control.queue
        self._checked: set[object] = set()
        self._paused = False

    def run(self) -> None:
        queue, control, done = self._queue, self._control, self._queue.done
        self._bench.emit(RunStarted(self._ledger.run.path, queue.steps, done))
        # Steps that were added by hand are checked at their turn, and stop no run.
        planned = set(self._plan.steps)
        self._check_timebases(s for s in queue.steps if s.number not in done and s in planned)
        self._recall_last_shot()
        while True:
            self._report_changes()
            control.raise_if_stopped()
            if manual := control.take_manual():
                self._take_manual(manual)
            elif control.take_skip() and (step := queue.first()):
                self._leave_out(step, BY_OPERATOR)
            elif not (step := queue.first(or_close=not control.stay)) and queue.closed:
                self._report_changes()
                return
            elif control.paused or not step:
                self._idle()
            else:
                self._take_planned()

    def _report_changes(self) -> None:
        queue = self._queue
        if changes := queue.take_changes():
            self._bench.emit(QueueChanged(tuple(changes), queue.steps, queue.done, queue.skipped))

    def _check_timebases(self, steps: Iterable[Step]) -> None:
        for step in steps:
            if (record := (step.timebase, step.pulse, step.follow)) not in self._checked:
                self._control.raise_if_stopped()
                self._taker.capturer.check_timebase(step)
                self._checked.add(record)

    def _recall_last_shot(self) -> None:
        """So that resuming does not forget a runaway that came early, or a broken limit."""
        run = self._ledger.run
        with contextlib.suppress(HeatpulseError):
            for shot in map(run.shot, run.numbers()[-1:]):
                if shot.plan_step.get("step") and not shot.excluded:
                    peak = measure_pulse(shot).peak_temperature
                    self._preflight.predictor.learn(planned_step(shot.plan_step), peak)
                    if (peak or 0.0) > (self._bench.rig.limits.wall_temperature or math.inf):
                        self._bench.warn_once(
                            f"Shot {shot.number} broke limits.wall_temperature, so its pulse is "
                            "not fired again. If its reading was wrong, exclude it in notes.toml."
                        )

    def _take_planned(self) -> None:
        if self._paused:
            self._paused = False
            self._bench.emit(Resumed())
        with self._queue.taking() as step:
            if step is None:  # it was removed this instant
                return
            source = source_of(step)
            if not self._take_next_of(source):
                return
        taken = self._ledger.taken(step)
        if step.number in self._queue.done:
            self._bench.emit(StepDone(step))
            if conclusion := source.conclusion(taken):
                self._bench.emit(conclusion)
        elif obstacle := source.obstacle(taken):
            self._refuse(step, obstacle)

    def _take_next_of(self, source: StepSource) -> bool:
        """Whether a shot was stored."""
        taken = self._ledger.taken(source.step)
        shot = source.next_shot(taken)
        assert shot is not None  # the queue offers no step that is done
        while problems := self._queue.forecast(shot).problems:
            if not (gentler := source.gentler(shot, taken)):
                self._refuse(source.step, f"Not fired: {shot}. {' '.join(problems)}")
                return False
            shot = gentler
        try:
            self._check_timebases([shot])
        except (NotFiredError, InputError) as error:
            self._refuse(source.step, str(error))
            return False
        try:
            self._take(shot)
        except _GiveWay as way:
            if way.skipped:
                self._leave_out(source.step, BY_OPERATOR)
            return False
        return True

    def _leave_out(self, step: Step, reason: str) -> None:
        self._queue.leave_out(step, reason)
        self._bench.emit(StepSkipped(step, reason))

    def _refuse(self, step: Step, reason: str) -> None:
        self._leave_out(step, reason)
        self._bench.emit(Notice(f"Step {step.number} is left unfinished. {reason}", "warning"))

    def _take_manual(self, step: Step) -> None:
        """A manual shot that is refused leaves the run as it was."""
        self._paused = False
        try:
            if problems := self._preflight.shot(step).problems:
                raise NotFiredError(f"Not fired: {step}. {' '.join(problems)}")
            self._taker.capturer.check_timebase(step)
            self._take(step)
        except (NotFiredError, NotSettledError, InputError) as error:
            self._bench.emit(StepSkipped(step, str(error)))
        except _GiveWay:
            self._bench.emit(StepSkipped(step, BY_OPERATOR))

    def _take(self, step: Step) -> None:
        def give_way() -> None:
            self._report_changes()
            self._control.raise_if_stopped()
            if self._control.take_skip():
                raise _GiveWay(skipped=True)
            if step.number and self._control.wants_attention:
                raise _GiveWay(skipped=False)

        bench = self._bench
        bench.emit(StepStarted(step, bands_of(bench.rig, step.conditions, self._plan.settling)))
        faults = clips = 0
        while True:
            try:
                if self._taker.take(step, give_way, last_try=clips + 1 == _TRIES):
                    return
                clips += 1
                bench.emit(Notice(f"It clipped: taking {step.name} again, on a wider range."))
            except (StillOnError, NotSettledError, NoFilesError):
                raise
            except InstrumentError as error:
                self._control.raise_if_stopped()
                faults += 1
                if faults == _TRIES:
                    raise
                self._taker.capturer.forget()
                bench.emit(Notice(f"{error} Settling, to try {step.name} again.", "warning"))

    def _idle(self) -> None:
        """The operator's time is real, whatever the rig's clock."""
        finished = self._queue.first() is None
        if not self._paused:
            self._paused = True
            self._bench.emit(Paused(finished))
        self._taker.capturer.forget()
        self._supply.read()
        control, until = self._control, time.monotonic() + _IDLE_READING
        while (control.paused or (finished and control.stay)) and not control.has_orders:
            if time.monotonic() > until or self._queue.has_changes:
                return
            time.sleep(_IDLE_POLL)
