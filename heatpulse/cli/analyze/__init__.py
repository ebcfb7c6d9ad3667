"""`heatpulse analyze`: one module for each analysis."""

import typer

app = typer.Typer(no_args_is_help=True, help="Draw conclusions from shots.")
