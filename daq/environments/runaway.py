"""When a sample in He II is expected to run away."""

import math

from cryophysics.superfluid import critical_flux
from cryophysics.superfluid.bath import Bath
from cryophysics.superfluid.geometry import critical_flux_models
from cryophysics.superfluid.lifetime import lifetime
from rundata.plan.step import Step
from rundata.rig.section import Section

_TRUSTED = 0.9  # of a steady critical flux: the models meet their data within 10 %


def runaway_time(section: Section, step: Step, flux: float) -> float:
    """[s] after the start of a pulse to `flux`: infinite if never, zero if no model applies."""
    conditions = step.conditions
    coldest, warmest = critical_flux.SHIOTSU_TEMPERATURES
    temperature = conditions.bulk_temperature or math.inf
    if temperature > warmest:
        return 0.0
    depth = conditions.depth or 0.0
    if Bath(temperature, pressure=conditions.pressure, depth=depth).saturated:
        if temperature < coldest:
            return 0.0
        bath = Bath(temperature, depth=depth)
    else:  # a colder bath bears more, so the models' end is on the safe side
        bath = Bath(max(temperature, coldest), pressure=conditions.pressure, depth=depth)
    limits = [float(model(bath)) for model in critical_flux_models(section).values()]
    steady = _TRUSTED * min(limits, default=0.0)
    if flux <= steady:
        return math.inf
    if not step.pulse.constant:
        return step.pulse.reaches(steady / flux)
    if bath.max_temperature < bath.lambda_temperature:  # it boils first
        return 0.0
    return float(lifetime(bath, flux, gap=section.gap))
