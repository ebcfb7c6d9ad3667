"""`heatpulse check`."""

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import Json, RigFile, Simulate, WireLog

app = typer.Typer()

# By kind of gauge: its key in JSON, and the scale and unit in which people read it.
_SHOWN = {
    "pressure": ("pressure_Pa", 1e-5, "bar"),
    "temperature": ("T_K", 1.0, "K"),
    "orifice": ("mass_flow_kg_s", 1e3, "g/s"),
}


@app.command()
def check(
    rig_file: RigFile, simulate: Simulate = False, wire_log: WireLog = None, as_json: Json = False
) -> None:
    """Reach every instrument and read the gauges. Nothing is fired."""
    rig = heatpulse.load_rig(rig_file)
    found = heatpulse.check_rig(rig, simulate=simulate, wire_log=wire_log)
    shown = {name: _SHOWN[gauge.kind] for name, gauge in rig.gauges.items()}
    if as_json:
        output.print_json(
            {
                "instruments": found.identities,
                "gauges": {name: {shown[name][0]: value} for name, value in found.readings.items()},
                "problems": found.problems,
                "warnings": found.warnings,
                "not_confirmed": found.not_confirmed,
            }
        )
    else:
        instruments = [
            (name, each.model, found.identities.get(name, "NOT REACHED"))
            for name, each in rig.instruments.items()
        ]
        output.print_table(("instrument", "model", "identity"), instruments)
        gauges = [
            (name, found.readings[name] * scale if name in found.readings else None, unit)
            for name, (_, scale, unit) in shown.items()
        ]
        if gauges:
            output.say("")
            output.print_table(("gauge", "reading", ""), gauges)
        if found.not_confirmed:
            output.say(
                f"\nNot confirmed: {', '.join(found.not_confirmed)}. What cannot answer may be "
                "unplugged or set otherwise, so look at its panel."
            )
        if not found.problems:
            output.say("\nNo problems found.")
    for warning in found.warnings:
        output.warn(warning)
    for problem in found.problems:
        output.fail(problem)
    if found.problems:
        raise typer.Exit(1)
