"""One shot: settle, check, fire, store, check again."""

import dataclasses
import datetime
import functools
from collections.abc import Callable

from daq.bench import Bench
from daq.capture import Capturer
from daq.drive import Demand, demand_of, proving_step
from daq.events import Notice, Proved, PulseMetrics, ShotStored
from daq.front_end.front_end import FrontEnd
from daq.front_end.ranging import Swing, swings
from daq.ledger import Ledger
from daq.safety import interlocks
from daq.safety.prediction import Predictor
from daq.safety.pulse_metrics import measure_pulse, stray_current
from daq.settling import Settled, Settler
from daq.supply import HeliumSupply
from instruments.roles import Pulser
from rundata.base.errors import InterlockError
from rundata.plan.plan import Settling, Step
from rundata.shot import Shot

Label = Callable[[Shot], Shot]

# A zero offset up to this share of the full pulse's current is not taken for a stray current.
_ZERO_OFFSET = 0.02


class ShotTaker:
    """`label` has the last word on each shot before it is stored."""

    def __init__(
        self,
        bench: Bench,
        settling: Settling,
        supply: HeliumSupply,
        predictor: Predictor,
        ledger: Ledger,
        label: Label,
    ) -> None:
        self._bench = bench
        self._predictor = predictor
        self._ledger = ledger
        self._label = label
        self._front_end = FrontEnd(bench)
        self.capturer = Capturer(bench, self._front_end)
        self._settler = Settler(bench, settling, supply, self._front_end, self.capturer)
        self._swings = functools.lru_cache(maxsize=1)(self._predict_swings)
        self._last: interlocks.MeasuredDrive | None = None  # None until a pulse is proved

    def take(self, step: Step, give_way: Callable[[], None], *, last_try: bool) -> bool:
        """Whether the step is done. It is not if it clipped, and should be taken again."""
        if self._last is None:
            self._prove(step, self._settle(step, give_way))
        shot, demand = self._fire(step, self._settle(step, give_way))
        metrics, wrong = _measure(shot, demand)
        clipped = metrics.clipped if metrics else ()
        retake = not last_try and self._front_end.can_widen(shot.record, clipped)
        superseded = bool(wrong) or retake
        number = self._store(step, shot, metrics, superseded)
        if problems := wrong + self._aftermath(demand, metrics):
            raise InterlockError(f"Stopped after shot {number}. {' '.join(problems)}")
        if clipped and not retake:
            text = f"Shot {number} clipped on {', '.join(clipped)}, and is not taken again."
            self._bench.emit(Notice(f"{text} Lower the gain, or the pulse.", "warning"))
        self._front_end.learn(shot.record, clipped)
        self._predictor.learn(step, metrics.peak_temperature if metrics else None)
        return not superseded

    def _settle(self, step: Step, give_way: Callable[[], None]) -> Settled:
        """Return once the rig is at the step's point, and the step is safe there."""
        rig = self._bench.rig
        demand = demand_of(rig, step)
        settled = self._settler.wait(step, self._swings(step.pattern), give_way)
        peak = self._predictor.live_peak(step, settled.conditions) + settled.wall_excess
        problems = interlocks.before_pulse(rig, step, demand, settled.conditions, peak)
        if self._last and not problems:
            problems = interlocks.as_measured(rig, demand, settled.conditions, peak, self._last)
        if problems:
            raise interlocks.NotFiredError(f"Not fired: {step}. {' '.join(problems)}")
        return settled

    def _predict_swings(self, step: Step) -> dict[str, Swing]:
        rig = self._bench.rig
        return swings(rig, step, demand_of(rig, step), self._predictor.peak(step))

    def _prove(self, step: Step, settled: Settled) -> None:
        small = proving_step(self._bench.rig, step, self._bench.open("pulser", Pulser))
        shot, demand = self._fire(small, settled, proving=True)
        metrics, wrong = _measure(shot, demand, proving=True)
        if metrics and stray_current(shot) < _ZERO_OFFSET * demand_of(shot.rig, step).current:
            metrics = dataclasses.replace(metrics, idle=True)
        self._bench.emit(Proved(metrics))
        if (
            problems := wrong
            + interlocks.of_polarity(shot, metrics)
            + self._aftermath(demand, metrics)
        ):
            raise InterlockError(
                f"Stopped after the proving pulse. {' '.join(problems)} Check the heater, the "
                "power stage and the generator's load, and [heater], the shunt and the gains in "
                f"{self._bench.rig.origin}."
            )

    def _fire(self, step: Step, settled: Settled, *, proving: bool = False) -> tuple[Shot, Demand]:
        bench = self._bench
        demand = demand_of(bench.rig, step)
        taken_at = datetime.datetime.now(datetime.UTC)
        try:
            capture = self.capturer.pulse(step, demand, self._ledger.require_room, proving=proving)
        finally:
            self._settler.disturbed()
        shot = Shot(
            capture.record,
            self._front_end.rig_at(settled.conditions),
            settings=capture.settings,
            readings=settled.readings.gauges,
            identities=bench.instruments.identities,
            taken_at=taken_at,
            origin="the record",
        )
        return shot, demand

    def _aftermath(self, demand: Demand, metrics: PulseMetrics | None) -> list[str]:
        if metrics is None:
            return []
        before, self._last = self._last, interlocks.response_to(demand, metrics)
        return interlocks.after_pulse(self._bench.rig, metrics, before)

    def _store(self, step: Step, shot: Shot, metrics: PulseMetrics | None, superseded: bool) -> int:
        plan_step = self._ledger.plan_step(step, superseded=superseded)
        shot = self._label(dataclasses.replace(shot, plan_step=plan_step))
        with self._bench.reporting_loss():
            number = self._ledger.add(shot)
        path = self._ledger.run.shot_path(number)
        stored = dataclasses.replace(shot, number=number, origin=str(path))
        self._bench.emit(ShotStored(step, number, path, stored, metrics, superseded))
        return number


def _measure(
    shot: Shot, demand: Demand, *, proving: bool = False
) -> tuple[PulseMetrics | None, list[str]]:
    """The shot's metrics, and how its pulse differs from that asked for."""
    try:
        metrics = measure_pulse(shot, proving=proving)
    except Exception as error:  # however odd the record, it must be stored
        return None, [f"The pulse cannot be measured: {error}"]
    return metrics, interlocks.of_pulse(shot.rig, demand, metrics, shot.record.dt)
