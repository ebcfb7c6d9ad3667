"""Conclusions from shots, each with its uncertainty. `heatpulse.plot` and `export` take them."""

import warnings
from collections.abc import Iterable

from heatpulse.api.analysing import raw_shots, summary_of
from heatpulse.api.reading import Progress, RigLike, SourcesLike
from heatpulse.api.reducing import reduce_all
from reduction.analyses.correlation import Correlation, fit_correlation
from reduction.analyses.critical_flux import CriticalFluxes, measure_critical_fluxes
from reduction.analyses.energy_balance import EnergyBalance, measure_energy_balance
from reduction.analyses.lifetime import Lifetimes, measure_lifetimes
from reduction.analyses.shot_table import USUAL_TIMES, ShotTable, checked_times, shot_table
from reduction.analyses.sound_speed import SoundSpeed, measure_sound_speed
from reduction.analyses.transit_flow import TransitFlow, measure_transit_flow
from reduction.result import Method
from rundata.base.errors import HeatpulseWarning
from rundata.tables.options import AS_FOUND, ReadOptions

__all__ = [
    "correlation",
    "critical_flux",
    "energy_balance",
    "lifetime",
    "sound_speed",
    "table",
    "transit_flow",
]


def table(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    times: Iterable[float] = USUAL_TIMES,
    method: Method = "refined",
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> ShotTable:
    """One row for each shot, with h at `times` [s]. Its `averaged` has one for each setting."""
    chosen = checked_times(times)
    outcomes = reduce_all(sources, rig=rig, method=method, options=options, progress=progress)
    found = shot_table((summary_of(outcome, chosen) for outcome in outcomes), chosen)
    for caveat in dict.fromkeys(caveat for each in found.summaries for caveat in each.caveats):
        warnings.warn(caveat, HeatpulseWarning, stacklevel=2)
    return found


def correlation(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    method: Method = "refined",
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> Correlation:
    """Fit Bloem's `b0`, `n_slope`, `n_intercept` and `steady_constant` to one run or several."""
    return fit_correlation(
        table(sources, rig=rig, method=method, options=options, progress=progress)
    )


def sound_speed(
    sources: SourcesLike, *, rig: RigLike = None, options: ReadOptions = AS_FOUND
) -> SoundSpeed:
    """The `sound_speed` between two pressure transducers, beside the equation of state."""
    return measure_sound_speed(raw_shots(sources, rig, options))


def transit_flow(
    sources: SourcesLike, *, rig: RigLike = None, options: ReadOptions = AS_FOUND
) -> TransitFlow:
    """The `mass_flow` from a warm slug at two downstream thermometers, beside the orifice."""
    return measure_transit_flow(raw_shots(sources, rig, options))


def energy_balance(
    sources: SourcesLike, *, rig: RigLike = None, options: ReadOptions = AS_FOUND
) -> EnergyBalance:
    """The heat that the helium carries off, over that released: the `closure`."""
    return measure_energy_balance(raw_shots(sources, rig, options))


def lifetime(
    sources: SourcesLike, *, rig: RigLike = None, options: ReadOptions = AS_FOUND
) -> Lifetimes:
    """How long a sample in He II bore each step, beside Shiotsu's law; and `fits()` by bath."""
    return measure_lifetimes(raw_shots(sources, rig, options))


def critical_flux(
    sources: SourcesLike, *, rig: RigLike = None, options: ReadOptions = AS_FOUND
) -> CriticalFluxes:
    """The `critical_flux` at which a sample in He II ran away on each ramp, beside its model."""
    return measure_critical_fluxes(raw_shots(sources, rig, options))
