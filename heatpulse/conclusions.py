"""What each analysis comes to, in a line or a few, for the terminal and the report alike."""

import functools
from dataclasses import dataclass

from cryophysics.correlations.steady import STEADY_CONSTANT
from cryophysics.correlations.transient import B0, transient_exponent
from heatpulse.text.tables import number, with_uncertainty
from reduction.analyses.analysis import AnalysisResult
from reduction.analyses.correlation import Correlation
from reduction.analyses.critical_flux import CriticalFluxes
from reduction.analyses.energy_balance import EnergyBalance
from reduction.analyses.estimates import Estimate
from reduction.analyses.lifetime import Lifetimes
from reduction.analyses.sound_speed import SoundSpeed
from reduction.analyses.transit_flow import TransitFlow
from rundata.base.units import Measured


@dataclass(frozen=True)
class Headline:
    """A result, and what to compare it with."""

    name: str
    value: str
    comparison: str = ""

    def __str__(self) -> str:
        return f"{self.name}: {self.value}" + (f" ({self.comparison})" if self.comparison else "")


@functools.singledispatch
def headlines_of(found: AnalysisResult) -> list[Headline]:
    """A plain table has none."""
    return []


@headlines_of.register
def _of_correlation(found: Correlation) -> list[Headline]:
    lines = []
    if found.b0 is not None:
        lines.append(_constant("b₀", found.mean_b0, f"{B0:g} ± {B0.u:g}"))
    at_rest = transient_exponent(0)
    his = f"Bloem: {at_rest:g} + {transient_exponent(1e-3) - at_rest:g} per g/s"
    if found.n_slope is not None and found.n_intercept is not None:
        line = f"({_text(found.n_intercept)}) + ({_text(found.n_slope, 1e-3)}) per g/s"
        lines.append(Headline("n", line, his))
    elif found.exponents:
        ((flow, n),) = found.exponents
        lines.append(Headline("n", f"{_text(n.measured)} at {1e3 * flow:.2g} g/s", his))
    if found.steady_constant is not None:
        his = f"{STEADY_CONSTANT:g} ± {STEADY_CONSTANT.u:g}, at 1.7 to 3 kW/m²"
        lines.append(_constant("Steady constant", found.mean_steady_constant, his))
    return lines


@headlines_of.register
def _of_sound_speed(found: SoundSpeed) -> list[Headline]:
    if found.sound_speed is None:
        return []
    expected = found.rows()[0]["equation_of_state_m_s"]
    comparison = f"equation of state: {expected:.1f} m/s" if expected > 0 else ""
    return [Headline("Speed of sound", f"{_text(found.sound_speed)} m/s", comparison)]


@headlines_of.register
def _of_transit_flow(found: TransitFlow) -> list[Headline]:
    if found.mass_flow is None:
        return []
    metered = found.rows()[0]["orifice_kg_s"]
    comparison = f"orifice: {number(1e3 * metered)} g/s" if metered > 0 else ""
    return [Headline("Flow by transit", f"{_text(found.mass_flow, 1e3)} g/s", comparison)]


@headlines_of.register
def _of_energy_balance(found: EnergyBalance) -> list[Headline]:
    return [Headline("Heat absorbed over released", _text(found.closure))]


@headlines_of.register
def _of_lifetimes(found: Lifetimes) -> list[Headline]:
    lines = []
    for fit in found.fits():
        bath = f"at {fit['bulk_temperature_K']:.3g} K"
        if fit["ratio_to_model"] > 0:
            lines.append(Headline(f"Lifetime {bath}", f"{fit['ratio_to_model']:.2f} × the law"))
        if fit["u_exponent"] >= 0:
            exponent = with_uncertainty(fit["exponent"], fit["u_exponent"])
            lines.append(Headline(f"Exponent of the flux {bath}", exponent, "Shiotsu: -4"))
    return lines


@headlines_of.register
def _of_critical_fluxes(found: CriticalFluxes) -> list[Headline]:
    if found.critical_flux is None:
        return []
    row = found.rows()[0]
    expected = row["model_flux_W_m2"] / 1e3
    comparison = f"{row['model']} model: {expected:.3g} kW/m²" if expected > 0 else ""
    return [Headline("Critical heat flux", f"{_text(found.critical_flux, 1e-3)} kW/m²", comparison)]


def _constant(name: str, fitted: Estimate, published: str) -> Headline:
    scatter = f"scatter {fitted.scatter:.2g}; " if fitted.scatter > 0 else ""
    return Headline(name, _text(fitted.measured), f"{scatter}Bloem: {published}")


def _text(value: Measured, scale: float = 1.0) -> str:
    return with_uncertainty(value * scale, value.u * scale)
