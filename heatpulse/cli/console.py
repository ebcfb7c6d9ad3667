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
        typer.Argument(metavar="[RUN]", help="The run to browse, or to start or continue."),
    ] = None,
    rig: Annotated[
        Path | None, typer.Option("--rig", help="The rig file. Without one, it only browses.")
    ] = None,
    plan: Annotated[
        Path | None, typer.Option("--plan", help="The plan. Without one, shots are fired by hand.")
    ] = None,
    simulate: Simulate = False,
) -> None:
    """Open the operator's window, to acquire shots or to browse them."""
    from heatpulse.console.launch import show_console
    from heatpulse.console.setup import setup_of

    setup = setup_of(run, rig, plan, simulate=simulate)
    if setup is None:
        show_console(run, None)
        return
    described, planned = setup.load()
    if show_console(run, setup):
        stored = len(heatpulse.open_run(setup.run))
        output.say(f"Shots in {setup.run}: {stored}. {next_step(planned, described, setup.run)}")
