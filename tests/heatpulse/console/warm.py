"""Imported by the process from which the tests' windows fork theirs."""

import importlib

from heatpulse.console.background import analysis
from heatpulse.console.background.opening import target_of
from heatpulse.console.background.pictures import warm_up

for module in (
    "heatpulse.api.simulating",
    "heatpulse.console.background.acquisition",
    "heatpulse.console.background.catalogue",
    "heatpulse.report.writing",
    "heatpulse.plots.saving",
    "pandas",
    "pyvisa",
    "scipy.integrate",
):
    importlib.import_module(module)
analysis.NICENESS = 0  # or other tests would starve it
list(warm_up())
target_of(None, None, None, simulate=True)
