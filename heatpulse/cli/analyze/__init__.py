"""`heatpulse analyze`: one module for each analysis."""

import typer

from heatpulse.cli.analyze import (
    correlation,
    energy_balance,
    sound_speed,
    superfluid,
    table,
    transit_flow,
)

app = typer.Typer(no_args_is_help=True, help="Draw conclusions from shots.")
for _module in (table, correlation, sound_speed, transit_flow, energy_balance, superfluid):
    app.add_typer(_module.app)
