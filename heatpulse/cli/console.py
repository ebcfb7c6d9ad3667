"""`heatpulse console`."""

from pathlib import Path
from typing import Annotated

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import Simulate
from heatpulse.cli.run import next_step

app = typer.Typer()


@app.command()
def console(
    run: Annotated[
        Path | None,
        typer.Argument(
            metavar="[RUN]", help="A run to browse, start or continue; or a folder of scope files."
        ),
    ] = None,
    rig: Annotated[Path | None, typer.Option("--rig", help="The rig file.")] = None,
    plan: Annotated[
        Path | None, typer.Option("--plan", help="The plan. Without one, steps are added by hand.")
    ] = None,
    simulate: Simulate = False,
) -> None:
    """Open the operator's window, to run, calibrate and browse."""
    from heatpulse.console.background.opening import target_of
    from heatpulse.console.launch import show_console

    for setup in show_console(target_of(run, rig, plan, simulate=simulate)):
        described, planned = setup.load()
        stored = len(heatpulse.open_run(setup.run))
        output.say(f"Shots in {setup.run}: {stored}. {next_step(planned, described, setup.run)}")
