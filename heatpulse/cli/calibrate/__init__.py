"""`heatpulse calibrate`."""

import typer

from heatpulse.cli.calibrate import curves, gauges, pulses, thermometers

app = typer.Typer(no_args_is_help=True, help="Make, convert and compare calibrations.")
for _module in (thermometers, curves, pulses, gauges):
    app.add_typer(_module.app)
