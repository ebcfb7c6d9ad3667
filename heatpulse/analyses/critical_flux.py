"""The heat flux at which a wall runs away under a rising input."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cryophysics.superfluid.critical_flux import SHIOTSU_TEMPERATURES
from cryophysics.superfluid.phases import LAMBDA_TEMPERATURE
from heatpulse.analyses.analysis import Analysis, Headline, SectionText
from heatpulse.api.analysing import raw_shots
from heatpulse.api.reading import Progress, RigLike, SourcesLike
from heatpulse.plots import style
from heatpulse.plots.samples import finish_records, mark_runaway
from heatpulse.text.sources import BLOEM, POOL_BOILING, SHIOTSU_CHANNEL
from heatpulse.text.tables import quantity, with_u
from heatpulse.text.units import unit_for
from reduction.analyses.bath_models import BathModels
from reduction.analyses.boiling.liquid import can_boil
from reduction.analyses.critical_flux import CriticalFluxes, Ramp, measure_critical_fluxes
from reduction.analyses.observed import may_be
from reduction.analyses.repeats import grouped
from rundata.base.units import Measured
from rundata.shot import Shot
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_HEADLINES = 6


def critical_flux(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> CriticalFluxes:
    """The `critical_flux` at which each rising input ran away; `means()` by period or rate."""
    return measure_critical_fluxes(raw_shots(sources, rig, options, progress))


def _headlines(found: CriticalFluxes) -> list[Headline]:
    means, lines = found.means(), []
    meaning = "The heat flux into the liquid at which the wall's temperature ran away."
    for mean in style.spread(means, _MOST_HEADLINES):
        bath = mean["bulk_temperature_K"]
        where = [f"{bath:.3g} K"] if bath and len(found._baths()) > 1 else []
        if mean["period_s"] > 0:
            where.append(f"a period of {quantity(mean['period_s'], 's')}")
        elif found.by_pace:
            where.append(quantity(mean["flux_rate_W_m2s"], "W_m2s"))
        flux = quantity(Measured(mean["critical_flux_W_m2"], mean["u_critical_flux_W_m2"]), "W_m2")
        expected = mean["model_flux_W_m2"]
        model = f"{mean['model']} model: {quantity(expected, 'W_m2')}" if expected > 0 else ""
        name = f"Critical heat flux at {', '.join(where)}".removesuffix(" at ")
        lines.append(Headline(name, flux, model, meaning))
    return lines


@style.styled
def _figure(found: CriticalFluxes) -> Figure:
    figure, (records, axes) = style.new_figure(1, 2)
    ramps, several_baths = found._ramps, len(found._baths()) > 1
    for index, pulse in enumerate(style.spread([ramp.observed for ramp in ramps])):
        label = f"shot {pulse.shot}" + f", {pulse.models.temperature:.3g} K" * several_baths
        flux = pulse.history.input_flux / 1e3
        rising = slice(1 + np.argmax(np.nan_to_num(flux)))  # the wall warms on after the pulse
        superheat = pulse.history.superheat[rising]
        records.plot(flux[rising], superheat, color=style.colour(index), label=label, lw=1)
        mark_runaway(records, np.interp(pulse.runaway.value, pulse.history.time, flux), pulse)
    records.set(xlabel="Input per area (kW/m²)")
    finish_records(records)

    if found.by_pace:
        _draw_by_pace(axes, found)
    else:
        _draw_by_temperature(axes, ramps)
    axes.set(ylabel="Critical heat flux (kW/m²)", ylim=(0, 1.1 * axes.get_ylim()[1]))
    style.add_legend(axes, loc="lower left")
    style.mark_simulated(figure, found.simulated)
    return figure


def _draw_by_pace(axes: Axes, found: CriticalFluxes) -> None:
    """Against the period; or the ramp rate, where no input is exponential."""
    by_period = any(ramp.period.known for ramp in found._ramps)
    pace = {
        ramp: ramp.growth_time if by_period else ramp.observed.wetted.flux_rate
        for ramp in found._ramps
    }
    unit = unit_for("s" if by_period else "W_m2s", pace.values())
    for index, (setting, ramps) in enumerate(found._baths()):
        label = str(setting) if len(found._baths()) > 1 else "runaway"
        _draw_ramps(axes, ramps, [pace[ramp] / unit.size for ramp in ramps], index, label)
        if ramps[0].model > 0:
            label = f"steady {ramps[0].observed.models.geometry} model" * (not index)
            axes.axhline(
                ramps[0].model / 1e3, color=style.colour(index), ls="--", lw=1, label=label
            )
    if any(each > 0 for each in pace.values()):
        axes.set_xscale("log")
        axes.margins(x=0.15)
    axes.set_xlabel(f"{'Period' if by_period else 'Ramp rate'} ({unit.symbol})")


def _draw_by_temperature(axes: Axes, ramps: list[Ramp]) -> None:
    """In He II, with a curve for each set-up: baths that differ only in temperature share one."""
    places = [ramp.observed.models.temperature for ramp in ramps]
    _draw_ramps(axes, ramps, places, 0, "runaway")
    kinds = grouped(ramps, lambda ramp: ramp.observed.setting.without(["bulk_temperature"]))
    temperatures = np.linspace(min(SHIOTSU_TEMPERATURES[0], *places) - 0.02, LAMBDA_TEMPERATURE, 60)
    for (setting, (ramp, *_)), dashes in zip(kinds, itertools.cycle(("--", ":", "-."))):
        models = ramp.observed.models
        if isinstance(models, BathModels) and models.geometry:
            fluxes = [models.at(each).critical_flux().value / 1e3 for each in temperatures]
            label = f"{models.geometry} model" + (f": {setting}" if len(kinds) > 1 else "")
            axes.plot(temperatures, fluxes, color=style.GREY, ls=dashes, lw=1, label=label)
    axes.set_xlabel("Bath temperature (K)")


def _draw_ramps(axes: Axes, ramps: list[Ramp], places: list[float], index: int, label: str) -> None:
    columns = [(each.critical_flux.value, 2 * each.critical_flux.u, each.borne) for each in ramps]
    flux, u, borne = np.array(columns).T / 1e3
    if np.isfinite(flux).any():
        shape = style.marker(index).replace("^", "*")  # the triangle stands for a lower bound
        axes.errorbar(places, flux, u, fmt=shape, color=style.colour(index), label=label)
    if np.isfinite(borne).any():
        label = "pulse ended first" * (not index)
        axes.plot(places, borne, "^", color=style.colour(index), mfc="none", label=label)


def _method(shots: Sequence[Shot]) -> str:
    text = (
        "The heat flux into the liquid at which the superheat runs away under a rising input. The "
        "liquid lags the input, so the faster that rises, the further this lies above the steady "
        "value. An exponential input grows as exp(t/τ), with the period τ."
    )
    if any(map(can_boil, shots)):
        text += (
            " In a liquid that boils, it is the peak of the boiling curve, and the steady model is "
            "Zuber's, q = 0.131 r ρ_{v}^{1/2} (σ g Δρ)^{1/4}."
        )
    if not all(map(can_boil, shots)):
        text += (
            " In He II the steady models rest on I, the integral of the heat conductivity function "
            "f^{−1} from the bath's temperature to where the liquid boils or turns normal. A duct "
            "of length L bears q = (I/L)^{1/3} (Bloem, eq. 3.29). A plate of L × w bears q = 0.58 "
            "(2I/r)^{1/3}, with r = Lw / 2(L + w), and a channel less (Shiotsu)."
        )
    return text


def _sources(shots: Sequence[Shot]) -> list[str]:
    boiling = set(map(can_boil, shots))
    return [POOL_BOILING] * (True in boiling) + [BLOEM, SHIOTSU_CHANNEL] * (False in boiling)


ANALYSIS = Analysis(
    result=CriticalFluxes,
    figure=_figure,
    headings={
        "critical_flux_above_W_m2": "More than",
        "runaway_time_s": "Runaway",
        "model_flux_W_m2": "Model flux",
    },
    headlines=_headlines,
    values=lambda found: {
        **with_u("critical_flux_W_m2", found.critical_flux),
        "means": found.means(),
    },
    section=SectionText(
        title="Critical heat flux",
        applies=lambda shot: may_be(shot, step=False),
        measure=lambda campaign: measure_critical_fluxes(campaign.raw_shots()),
        method=_method,
        caption="(a) The superheat along some inputs. (b) Each critical flux, with a bar of ±2u.",
        sources=_sources,
    ),
)
