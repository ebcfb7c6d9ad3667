"""Running a plan on a rig, and the checks that come before."""

import contextlib
import dataclasses
import warnings
from collections.abc import Callable
from pathlib import Path

from calibration.curves.pressure import stale_pressure_lines
from calibration.curves.provenance import simulated_calibrations
from cryophysics.fluids import cautions
from daq.control import Control, StoppedError
from daq.events import Event, Listener, Notice, ShotStored
from daq.ledger import Ledger, ledger_of, unfinished_steps
from daq.loop import acquire
from daq.operator import Operator, Start
from daq.preflight import Forecast, Preflight, calibration_warnings, refuse_if_unsafe
from daq.rig_check import RigCheck, check_bench
from daq.step_queue import StepQueue
from heatpulse.api.connecting import connect, is_simulated
from heatpulse.api.reading import as_rig
from rundata.base.errors import HeatpulseError, HeatpulseWarning, InputError, StorageError
from rundata.plan.plan import Plan, load_plan
from rundata.plan.step import Step
from rundata.rig.rig import Rig
from rundata.shot import Shot
from rundata.store.run import Run, open_run

__all__ = [
    "Control",
    "StoppedError",
    "check_rig",
    "conduct_run",
    "dry_run",
    "load_plan",
    "run_plan",
    "steps_left",
]


def check_rig(
    rig: Rig | str | Path,
    *,
    simulate: bool = False,
    wire_log: str | Path | None = None,
    control: Control | None = None,
    listener: Listener | None = None,
    operator: Operator | None = None,
) -> RigCheck:
    """Reach every instrument and read every gauge. Nothing is fired."""
    described = as_rig(rig)
    with connect(
        described,
        simulate=simulate,
        operator=operator,
        control=control,
        listener=listener,
        wire_log=wire_log,
        checking=True,
    ) as bench:
        found = check_bench(bench)
    found.warnings.extend(_rehearsed(described, simulate))
    return found


def dry_run(
    plan: Plan | str | Path,
    rig: Rig | str | Path,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> Forecast:
    """The plan's shots with their predicted peaks and problems, and the time and cryogen needed."""
    described = as_rig(rig)
    forecast = Preflight(described).forecast(_plan(plan), progress=progress)
    for text in _warnings(described, forecast) + cautions.ignition(described):
        warnings.warn(text, HeatpulseWarning, stacklevel=2)
    return forecast


def run_plan(
    plan: Plan | str | Path,
    rig: Rig | str | Path,
    out: str | Path,
    *,
    simulate: bool = False,
    resume: bool = False,
    yes: bool = False,
    wire_log: str | Path | None = None,
    on_shot: Callable[[Shot], object] | None = None,
    control: Control | None = None,
    listener: Listener | None = None,
    operator: Operator | None = None,
) -> Run:
    """Acquire the plan's shots into the folder `out`. Requests go to the terminal.

    `yes` skips the question before starting. `on_shot` gets each shot once it is on disk.
    A `control` pauses or stops the run, and changes the steps that are still to come.
    A `listener` gets the loop's events, and an `operator` its requests in place of the terminal.
    """

    def relay(event: Event) -> None:
        if listener:
            listener(event)
        if on_shot and isinstance(event, ShotStored):
            on_shot(event.shot)

    return conduct_run(
        plan,
        rig,
        out,
        simulate=simulate,
        resume=resume,
        yes=yes,
        wire_log=wire_log,
        listener=relay,
        operator=operator,
        control=control,
    )


def steps_left(run: Run | str | Path) -> list[Step]:
    """The steps that resuming a run would take."""
    return unfinished_steps(run if isinstance(run, Run) else open_run(run))


def conduct_run(
    plan: Plan | str | Path,
    rig: Rig | str | Path,
    out: str | Path,
    *,
    simulate: bool = False,
    resume: bool = False,
    yes: bool = False,
    wire_log: str | Path | None = None,
    listener: Listener | None = None,
    operator: Operator | None = None,
    control: Control | None = None,
) -> Run:
    """`run_plan`, for a front end that shows the loop's events and steers it."""
    plan, rig, control = _plan(plan), as_rig(rig), control or Control()
    if not plan.steps and not control.stay:
        raise InputError(f"{plan.origin}: has no shots. Add a [[points]] table.")
    simulated = is_simulated(rig, simulate)
    preflight = Preflight(rig)
    refuse_if_unsafe(plan, rig, preflight.forecast(plan))
    if not simulate:
        preflight.require_addresses()
    ledger: Ledger | None = None
    early: list[Event] = []

    def relay(event: Event) -> None:
        try:
            (ledger.log if ledger else early.append)(event)
        finally:
            if listener:
                listener(event)

    def label(shot: Shot) -> Shot:
        return dataclasses.replace(shot, simulated=simulated)

    # The outputs go off before the folder is opened, and the log is kept until they are off again.
    with contextlib.ExitStack() as folder:
        try:
            with connect(
                rig,
                simulate=simulate,
                operator=operator,
                control=control,
                listener=relay,
                wire_log=wire_log,
                patience=plan.settling.timeout,
            ) as bench:
                opened = folder.enter_context(ledger_of(Path(out), plan, resume=resume))
                queue = StepQueue(plan, opened, preflight)
                folder.enter_context(control.steering(queue))
                _refuse_mixing(opened.run, simulated)
                done = queue.done
                forecast = preflight.forecast(
                    plan, [s for s in queue.steps if s.number not in done]
                )
                if not forecast.shots and not control.stay:
                    return opened.run
                ledger = opened
                for event in early:
                    ledger.log(event)
                hazards = [] if simulated else cautions.ignition(rig)
                notices = _warnings(rig, forecast) + _rehearsed(rig, simulate) + ledger.damaged
                for text in notices + hazards:
                    bench.emit(Notice(text, "warning"))
                if not yes:
                    bench.ask(Start(f"{'Simulated rig. ' if simulated else ''}{forecast}"))
                acquire(bench, plan, preflight, ledger, label, ran_away)
        except BaseException as error:
            if ledger:
                with contextlib.suppress(HeatpulseError):
                    ledger.log.write(f"stopped: {str(error) or 'interrupted'}")
            raise
        ledger.log.write(f"finished: {len(queue.done)} of {len(queue.steps)} planned shots stored")
        return ledger.run


def _warnings(rig: Rig, forecast: Forecast) -> list[str]:
    of_fluid = {
        text
        for shot in forecast.shots
        for caution in (cautions.unnamed_fluid, cautions.dry_bath)
        for text in caution(rig, shot.step.conditions)
    }
    ceilings = [
        f"The search of {shot.step.name} may stop short of its upper end. {shot.ceiling}"
        for shot in forecast.shots
        if shot.ceiling
    ]
    return [
        *sorted(of_fluid),
        *ceilings,
        *stale_pressure_lines(rig),
        *calibration_warnings(rig, forecast),
    ]


def ran_away(shot: Shot) -> bool | None:
    """A search goes by the analyses' own verdict. They load slowly, so only a search loads them."""
    from reduction.analyses import threshold

    return threshold.ran_away(shot)


def _rehearsed(rig: Rig, simulate: bool) -> list[str]:
    """A real rig's interlocks must not rest on the curves of a rehearsal."""
    return [
        f"{key} was measured on the simulated rig, and this rig is real. Calibrate it."
        for key in ([] if is_simulated(rig, simulate) else simulated_calibrations(rig))
    ]


def _refuse_mixing(run: Run, simulated: bool) -> None:
    for number in run.numbers()[-1:]:
        with contextlib.suppress(StorageError):
            if run.shot(number).simulated != simulated:
                held, coming = ("real", "simulated") if simulated else ("simulated", "real")
                raise InputError(
                    f"{run.path}: holds {held} shots, and these would be {coming}. Choose another "
                    "folder."
                )


def _plan(plan: Plan | str | Path) -> Plan:
    return plan if isinstance(plan, Plan) else load_plan(plan)
