"""`heatpulse run`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import Json, RigFile, Simulate, WireLog
from heatpulse.text.tables import counted
from rundata.base.errors import InputError

if TYPE_CHECKING:
    from rundata.plan.plan import Plan
    from rundata.rig.rig import Rig

app = typer.Typer()

_CLEARLY_MORE = 1.05  # times the power at rest, from which a warm heater's gets a column


@app.command()
def run(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan file.")],
    rig: RigFile,
    out: Annotated[Path | None, typer.Option("--out", help="The run's folder.")] = None,
    simulate: Simulate = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Take the shots that the run still lacks.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the shots. No instrument is touched.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Skip the question before starting.")] = False,
    wire_log: WireLog = None,
    as_json: Json = False,
) -> None:
    """Fire the shots of a plan, and store them."""
    if dry_run:
        _list_shots(plan, rig, as_json)
        return
    if out is None:
        raise InputError("--out is missing. Name the folder for the run, as in --out monday.")
    from heatpulse.api.acquiring import conduct_run
    from heatpulse.cli.run_progress import RunProgress

    planned, described = heatpulse.load_plan(plan), heatpulse.load_rig(rig)
    progress = RunProgress()
    try:
        acquired = conduct_run(
            planned,
            described,
            out,
            simulate=simulate,
            resume=resume,
            yes=yes,
            wire_log=wire_log,
            listener=progress,
        )
    except KeyboardInterrupt:
        output.status(f"Interrupted. {progress.parting_words()}".strip())
        raise
    except heatpulse.HeatpulseError:
        if words := progress.parting_words():
            output.status(words)
        raise
    stored = len(acquired)
    if as_json:
        output.print_json({"shots": stored, "new_shots": progress.stored, "run": acquired.path})
    else:
        then = next_step(planned, described, acquired.path)
        output.say(f"{acquired.path} holds {counted(stored, 'shot')}. {then}")


def next_step(plan: "Plan", rig: "Rig", folder: Path) -> str:
    """The command that suits the plan's shots."""
    from cryophysics.superfluid.phases import LAMBDA_TEMPERATURE
    from rundata.rig.environments import surroundings

    in_bath = [step for step in plan.steps if surroundings(step.conditions).pool]
    in_he_ii = [
        s for s in in_bath if (s.conditions.bulk_temperature or math.inf) < LAMBDA_TEMPERATURE
    ]
    command = "reduce"
    if plan.steps and all(step.search for step in plan.steps):
        command = "analyze threshold"
    elif in_he_ii:
        holds = any(step.pulse.constant for step in in_he_ii)
        command = "analyze lifetime" if holds else "analyze critical-flux"
    elif in_bath:
        command = "analyze boiling-curve"
    elif not any(surroundings(step.conditions).wetted for step in plan.steps):
        command = f"calibrate {'heat-capacity' if rig.section.wetted_area else 'response-time'}"
    return f"Next: heatpulse {command} {output.quoted(folder)}"


def _list_shots(plan_file: Path, rig_file: Path, as_json: bool) -> None:
    from daq.preflight import refuse_if_unsafe

    plan, rig = heatpulse.load_plan(plan_file), heatpulse.load_rig(rig_file)
    with output.progress("Predicting") as progress:
        forecast = heatpulse.dry_run(plan, rig, progress=progress)
    if as_json:
        planned = [
            {
                **shot.step.to_table(),
                "power_W": shot.power,
                "energy_J": shot.energy,
                "current_A": shot.current,
                "voltage_V": shot.voltage,
                "peak_temperature_K": shot.peak_temperature,
                "hot_power_W": shot.hot["power"],
                "hot_energy_J": shot.hot["energy"],
            }
            for shot in forecast.shots
        ]
        output.print_json(
            {
                "shots": 0,
                "planned": planned,
                "duration_s": forecast.duration,
                "helium_kg": forecast.helium,
                "problems": forecast.problems,
            }
        )
    else:
        warms = any(shot.hot["power"] > _CLEARLY_MORE * shot.power for shot in forecast.shots)
        rows = (
            (
                *(shot.step.number, shot.step, shot.power, shot.hot["power"] if warms else ""),
                *(shot.energy, shot.current),
                *(shot.peak_temperature, "REFUSED" if shot.problems else ""),
            )
            for shot in forecast.shots
        )
        headings = ("step", "shot", "power\nW", "when hot\nW", "energy\nJ", "current\nA")
        output.print_table((*headings, "peak T\nK", ""), rows)
        output.say(str(forecast))
    refuse_if_unsafe(plan, rig, forecast)
