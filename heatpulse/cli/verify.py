"""`heatpulse verify`."""

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import Json, RunFolder

app = typer.Typer()


@app.command()
def verify(folder: RunFolder, as_json: Json = False) -> None:
    """Check the checksums of every shot of a run, and its notes."""
    run = heatpulse.open_run(folder)
    damaged = run.verify()
    for problem in damaged.values():
        output.fail(problem)
    if as_json:
        output.print_json({"shots": len(run), "damaged": list(damaged)})
    else:
        output.say(f"{output.counted(len(run), 'shot')}, {len(damaged)} damaged or missing.")
    if damaged:
        raise typer.Exit(1)
