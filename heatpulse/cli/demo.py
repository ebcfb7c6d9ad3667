"""`heatpulse demo`."""

from pathlib import Path
from typing import Annotated

import typer

from heatpulse.cli import output
from heatpulse.cli.options import Json
from rundata.base.paths import resolved

app = typer.Typer()

_LESS_IMPORTANT = (
    "bulk_temperature_K",
    "Pr",
    "take_over_time_s",
    "energy_J",
    "h_1ms_W_m2K",
    "h_5ms_W_m2K",
    "Re",
)


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to work.")] = Path("demo"),
    as_json: Json = False,
) -> None:
    """Run a short campaign on the simulated rig, and report on it."""
    from heatpulse.cli.run_progress import RunProgress
    from heatpulse.demo import run_demo
    from heatpulse.text.tables import readable

    output.status("Heat pulses in supercritical helium, on a simulated rig through real drivers.")
    done = run_demo(folder, RunProgress())
    campaign = done.campaign
    if as_json:
        shots = len(campaign.entries)
        output.print_json({"shots": shots, "report": done.report, "picture": done.picture})
        return
    if campaign.table:
        output.say("")
        output.print_table(*readable(campaign.table.averaged.rows(), without=_LESS_IMPORTANT))
    output.say("\n".join(["", *map(str, done.headlines), ""]))
    output.say(f"h(t), with Bloem's measurements: {done.picture}")
    output.say(f"The report: {resolved(done.report).as_uri()}")
    output.say("To start a project of your own: heatpulse init DIR")
