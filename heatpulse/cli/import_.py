"""`heatpulse import`."""

from pathlib import Path
from typing import Annotated

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import Json, RigFile
from heatpulse.cli.reading_options import with_reading_flags
from rundata.tables.options import AS_FOUND, ReadOptions

app = typer.Typer()

Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="Foreign files, or folders of them.")
]
Out = Annotated[Path, typer.Option("--out", metavar="RUN", help="The run to start or to add to.")]
Logbook = Annotated[
    Path | None, typer.Option("--logbook", help="A table of conditions and gains, by file name.")
]


@app.command("import")
@with_reading_flags
def import_(
    files: Files,
    rig: RigFile,
    out: Out,
    logbook: Logbook = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Store foreign files as the shots of a run."""
    with output.progress("Importing") as progress:
        report = heatpulse.import_files(
            files, rig, out, logbook=logbook, options=options, progress=progress
        )
    for problem in report.failed.values():
        output.fail(problem)
    if as_json:
        output.print_json(
            {"added": report.added, "skipped": report.skipped, "failed": report.failed}
        )
    else:
        rows = [(number, source, "added") for source, number in report.added.items()]
        rows += [(number, source, "already there") for source, number in report.skipped.items()]
        if rows:
            output.print_table(["shot", "source", "outcome"], sorted(rows))
        output.say(
            f"{out}: {len(report.added)} added, {len(report.skipped)} already there, "
            f"{len(report.failed)} failed."
        )
        if report.added:
            output.say(f"Next: heatpulse reduce {output.quoted(out)}")
    if report.failed:
        raise typer.Exit(1 if report.added or report.skipped else 2)
