"""The run: which step comes next, and what follows a fault, a pause or a clipped shot."""

import collections
import contextlib
import time
from collections.abc import Iterable

from daq.bench import Bench
from daq.events import Notice, Paused, Resumed, RunStarted, StepSkipped, StepStarted
from daq.ledger import Ledger
from daq.preflight import Preflight
from daq.safety.interlocks import NotFiredError
from daq.safety.pulse_metrics import measure_pulse
from daq.settling import NotSettledError
from daq.shots import Label, ShotTaker
from daq.supply import HeliumSupply, bands_of, helium_supply
from instruments.errors import StillOnError
from instruments.roles import Meter, Pulser, Recorder
from rundata.base.errors import HeatpulseError, InputError, InstrumentError
from rundata.plan.plan import Plan, Step

_TRIES = 3  # at one step, for faults and for clipping each
_IDLE_READING = 0.5  # [s] between readings while paused
_IDLE_POLL = 0.02


class _GiveWay(Exception):  # not an error: it only leaves a wait
    def __init__(self, *, skipped: bool) -> None:
        self.skipped = skipped


def acquire(bench: Bench, plan: Plan, preflight: Preflight, ledger: Ledger, label: Label) -> None:
    """Take every step of the plan that the run lacks. StoppedError if the run is stopped."""
    try:
        # The outputs first: whatever else fails, one that a dead run left on goes off.
        bench.open("pulser", Pulser)
        with helium_supply(bench, plan.settling) as supply:
            bench.open("recorder", Recorder)
            for gauge in bench.rig.gauges.values():
                bench.open(gauge.instrument, Meter)
            taker = ShotTaker(bench, plan.settling, supply, preflight.predictor, ledger, label)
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
        supply: HeliumSupply,
        taker: ShotTaker,
    ) -> None:
        self._bench = bench
        self._control = bench.control
        self._plan = plan
        self._preflight = preflight
        self._ledger = ledger
        self._supply = supply
        self._taker = taker
        self._left = collections.deque(s for s in plan.steps if s.number not in ledger.done)
        self._paused = False

    def run(self) -> None:
        self._bench.emit(
            RunStarted(self._ledger.run.path, self._plan.steps, frozenset(self._ledger.done))
        )
        self._check_timebases(self._left)
        self._recall_last_shot()
        while True:
            self._control.raise_if_stopped()
            if manual := self._control.take_manual():
                self._take_manual(manual)
            elif self._control.take_skip() and self._left:
                self._bench.emit(StepSkipped(self._left.popleft(), "The operator skipped it."))
            elif not self._left and not self._control.stay:
                return
            elif self._control.paused or not self._left:
                self._idle()
            else:
                self._take_planned()

    def _check_timebases(self, steps: Iterable[Step]) -> None:
        for step in {(s.timebase, s.pulse): s for s in steps}.values():
            self._control.raise_if_stopped()
            self._taker.capturer.check_timebase(step)

    def _recall_last_shot(self) -> None:
        """So that resuming does not forget a runaway that came early."""
        steps, run = self._plan.steps, self._ledger.run
        with contextlib.suppress(HeatpulseError):
            for shot in map(run.shot, run.numbers()[-1:]):
                if number := shot.plan_step.get("step"):
                    peak = measure_pulse(shot).peak_temperature
                    self._preflight.predictor.learn(steps[number - 1], peak)

    def _take_planned(self) -> None:
        if self._paused:
            self._paused = False
            self._bench.emit(Resumed())
        try:
            self._take(self._left[0])
        except _GiveWay as way:
            if way.skipped:
                self._bench.emit(StepSkipped(self._left.popleft(), "The operator skipped it."))
        else:
            self._left.popleft()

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
            self._bench.emit(StepSkipped(step, "The operator skipped it."))

    def _take(self, step: Step) -> None:
        def give_way() -> None:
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
            except (StillOnError, NotSettledError):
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
        if not self._paused:
            self._paused = True
            self._bench.emit(Paused(finished=not self._left))
        self._taker.capturer.forget()
        self._supply.read()
        control, until = self._control, time.monotonic() + _IDLE_READING
        while (control.paused or not self._left) and not control.has_orders:
            if time.monotonic() > until:
                return
            time.sleep(_IDLE_POLL)
