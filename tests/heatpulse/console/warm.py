"""Imported by the process from which the tests' windows fork theirs."""

import importlib

from heatpulse.console.background.pictures import warm_up
from heatpulse.console.setup import setup_of

for module in (
    "heatpulse.api.simulating",
    "heatpulse.console.background.acquisition",
    "heatpulse.console.background.analysis",
    "heatpulse.console.background.catalogue",
    "heatpulse.report.writing",
    "pandas",
    "pyvisa",
    "scipy.integrate",
):
    importlib.import_module(module)
list(warm_up())
setup_of(None, None, None, simulate=True)
