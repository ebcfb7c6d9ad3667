"""The sections for steps and ramps in He II."""

from heatpulse.api.campaign import Campaign
from heatpulse.report.analyses import analysis_section
from heatpulse.report.blocks import Section
from reduction.analyses.critical_flux import measure_critical_fluxes
from reduction.analyses.lifetime import measure_lifetimes
from rundata.plan.plan import Shape
from rundata.rig.channels import Sample


def lifetime_section(campaign: Campaign) -> Section | None:
    if not _may_hold(campaign, "step"):
        return None
    return analysis_section(
        "Lifetime",
        lambda: measure_lifetimes(campaign.raw_shots()),
        method=(
            "After the input levels off at t_A, flux and superheat stay constant until the "
            "superheat runs away at t_B. The lifetime is t_B − t_A, and the law is Shiotsu's. "
            "Where the pulse ended first, there is only a lower bound."
        ),
        caption="The superheat in some of the steps, and each lifetime with bars of ±2u.",
    )


def critical_flux_section(campaign: Campaign) -> Section | None:
    if not _may_hold(campaign, "ramp"):
        return None
    return analysis_section(
        "Critical heat flux",
        lambda: measure_critical_fluxes(campaign.raw_shots()),
        method=(
            "The surface flux at which the superheat runs away on a ramp. The liquid lags the "
            "ramp, so this lies somewhat above the steady value that the model gives."
        ),
        caption="The superheat along some of the ramps, and each critical flux with a bar of ±2u.",
    )


def _may_hold(campaign: Campaign, shape: Shape) -> bool:
    """An imported shot has no plan to tell its shape."""
    return any(
        shot.rig.channels_of(Sample) and shot.plan_step.get("shape", shape) == shape
        for shot in campaign.shots
    )
