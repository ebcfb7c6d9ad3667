"""Which model of the steady critical flux in He II a rig's section calls for."""

from collections.abc import Callable

from cryophysics.superfluid import critical_flux
from cryophysics.superfluid.bath import Bath
from cryophysics.values import Values
from rundata.rig.section import Section


def critical_flux_models(section: Section) -> dict[str, Callable[[Bath], Values]]:
    """By name, each model whose sizes the section states. The first describes it best."""
    duct, length, width, gap = section.duct_length, section.length, section.width, section.gap
    models: dict[str, Callable[[Bath], Values]] = {}
    if duct:
        models["duct"] = lambda bath: critical_flux.duct_critical_flux(bath, duct)
    if length and width:
        if gap:
            models["channel"] = lambda bath: (
                critical_flux.channel_critical_flux(bath, length, width, gap).heat_flux
            )
        models["plate"] = lambda bath: critical_flux.plate_critical_flux(bath, length, width)
    return models
