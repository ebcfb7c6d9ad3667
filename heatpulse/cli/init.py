"""`heatpulse init`."""

from pathlib import Path
from typing import Annotated

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import Json, repeated
from heatpulse.cli.output import quoted
from heatpulse.cli.reading_options import with_reading_flags
from rundata.tables.options import AS_FOUND, ReadOptions

app = typer.Typer()


@app.command()
@with_reading_flags
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")],
    template: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="section-1 (the default), section-2, steel-tube, he2-plate, nitrogen-wire "
            "or by-hand.",
        ),
    ] = None,
    from_files: Annotated[
        list[Path] | None, repeated("--from", "FILE", "Draft the rig from a recorded file.")
    ] = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Write a commented rig.toml and plan.toml to start from."""
    written = heatpulse.init_project(
        folder, template=template, from_files=from_files, options=options
    )
    if as_json:
        output.print_json({"files": written})
        return
    output.wrote(*written)
    rig = quoted(written[0])
    if from_files:
        output.say("Fill in what it asks for, then:")
        output.say(f"  heatpulse reduce {quoted(from_files[0])} --rig {rig} --plot h.png")
    else:
        output.say("Try them on the simulated rig:")
        run = quoted(folder / "run")
        output.say(f"  heatpulse run {quoted(written[1])} --rig {rig} --out {run} --simulate")
