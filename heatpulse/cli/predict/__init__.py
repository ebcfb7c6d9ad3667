"""`heatpulse predict`."""

import typer

from heatpulse.cli.predict import (
    boiling,
    properties,
    stability,
    steady,
    superfluid,
    transient,
    two_phase,
)

app = typer.Typer(
    no_args_is_help=True,
    help="Predict from models and correlations. To sweep a quantity, repeat its option, or give a "
    'range such as "1.8 K to 2.1 K".',
)
for _module in (transient, steady, two_phase, superfluid, boiling, stability, properties):
    app.add_typer(_module.app)
