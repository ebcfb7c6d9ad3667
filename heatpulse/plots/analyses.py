"""The figure of each analysis, by the class of what it finds."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from heatpulse.plots import correlation, downstream, histories, superfluid
from reduction.analyses.correlation import Correlation
from reduction.analyses.critical_flux import CriticalFluxes
from reduction.analyses.energy_balance import EnergyBalance
from reduction.analyses.lifetime import Lifetimes
from reduction.analyses.shot_table import AveragedTable, ShotTable
from reduction.analyses.sound_speed import SoundSpeed
from reduction.analyses.transit_flow import TransitFlow

FIGURES: dict[type, Callable[[Any], Figure]] = {
    ShotTable: lambda table: histories.settings_figure(table.averaged),
    AveragedTable: histories.settings_figure,
    Correlation: correlation.correlation_figure,
    SoundSpeed: downstream.sound_speed_figure,
    TransitFlow: downstream.transit_flow_figure,
    EnergyBalance: downstream.energy_balance_figure,
    Lifetimes: superfluid.lifetime_figure,
    CriticalFluxes: superfluid.critical_flux_figure,
}
