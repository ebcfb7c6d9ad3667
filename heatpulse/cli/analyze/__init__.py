"""`heatpulse analyze`: one module for each analysis."""

import typer

from heatpulse.cli.analyze import correlation, downstream, superfluid, table

app = typer.Typer(no_args_is_help=True, help="Draw conclusions from shots.")
for _module in (table, correlation, downstream, superfluid):
    app.add_typer(_module.app)
