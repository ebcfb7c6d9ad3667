"""The phase and the properties of the fluid in which a shot was taken."""

from dataclasses import dataclass

from cryophysics.fluids.catalogue import fluid_named
from cryophysics.fluids.states import FluidState, Phase, Saturation
from reduction.analyses.analysis import UnsuitableError
from rundata.shot import Shot


@dataclass(frozen=True)
class Bulk:
    """`state` is None where the phase is ambiguous. In a two-phase flow it is the liquid's."""

    phase: str  # liquid, vapour, supercritical, two-phase or ambiguous
    state: FluidState | None
    saturation: Saturation | None = None  # below the critical pressure
    quality: float | None = None  # where it decided the phase
    warning: str = ""

    def stays_single_phase(self, wall_temperature: float) -> bool:
        """Whether a wall this warm makes no vapour."""
        if self.phase == "liquid" and self.saturation:
            return bool(wall_temperature < self.saturation.temperature)
        return self.phase in ("vapour", "supercritical")


def bulk_of(shot: Shot, pressure: float, temperature: float, u_temperature: float = 0.0) -> Bulk:
    """InputError beyond the fluid's tables, as in He II.

    At saturation, pressure and temperature cannot tell liquid from vapour. Only
    `conditions.quality` can.
    """
    fluid, quality = fluid_named(shot.rig.fluid_name), shot.conditions.quality
    state = fluid.state(pressure, temperature)
    u_pressure, u_stated = (getattr(each, "u", 0.0) for each in (pressure, temperature))
    phase: Phase = fluid.phase(pressure, temperature, u_pressure, u_stated or u_temperature)
    mixed = quality is not None and 0 < quality < 1
    if phase == "supercritical":
        ignored = "conditions.quality is ignored: above the critical pressure nothing boils."
        return Bulk(phase, state, warning=ignored * mixed)
    at = fluid.saturation(pressure)
    boils = f"{fluid.name} boils at {at.temperature:.4g} K at {pressure / 1e5:.3g} bar"
    if mixed:
        elsewhere = (
            f"conditions.quality says that the flow is saturated, but {boils}, and the bulk is at "
            f"{temperature:.3g} K. Check the pressure and the thermometer."
        )
        return Bulk("two-phase", at.liquid, at, quality, elsewhere * (phase != "saturated"))
    if phase != "saturated":
        return Bulk(phase, state, at)
    if quality is None:
        warning = (
            f"The phase is ambiguous: {boils}, which is the bulk's temperature within its "
            "uncertainty. Give conditions.quality: 0 for liquid, 1 for vapour, or a share between."
        )
        return Bulk("ambiguous", None, at, warning=warning)
    return Bulk("vapour", at.vapour, at, 1) if quality else Bulk("two-phase", at.liquid, at, 0)


def single_phase_state(shot: Shot, pressure: float, temperature: float) -> FluidState:
    """For analyses that rest on one density or one specific heat."""
    bulk = bulk_of(shot, pressure, temperature)
    if bulk.state is None:
        raise UnsuitableError(shot.origin, "ambiguous phase", bulk.warning)
    if bulk.phase == "two-phase":
        raise UnsuitableError(shot.origin, "a two-phase flow", "This analysis is for one phase.")
    return bulk.state
