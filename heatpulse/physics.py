"""The fluids' properties, and the models and correlations of heat transfer to them.

All is SI. Functions take numbers or arrays, and give a `RangeWarning` outside the range that a
model's authors tried.
"""

from cryophysics.channel_model.response import channel_response
from cryophysics.correlations.boiling import (
    boiling_flux,
    channel_peak_flux,
    film_boiling_flux,
    nucleate_boiling_flux,
)
from cryophysics.correlations.flow import nusselt_number, reynolds_number
from cryophysics.correlations.pool_boiling import Pool
from cryophysics.correlations.steady import (
    brassington_cairns_h,
    buoyancy_number,
    deterioration_number,
    dittus_boelter_h,
    giarratano_h,
    steady_h,
    yaskin_h,
)
from cryophysics.correlations.transient import penetration_h, take_over_time, transient_h
from cryophysics.correlations.two_phase import quality_after, shah_h, stirred_bath_h, thermosiphon_h
from cryophysics.fluids.catalogue import fluid_named
from cryophysics.fluids.helium import (
    helium,
    pseudo_critical_temperature,
    temperature_at_enthalpy,
    transition_temperatures,
)
from cryophysics.fluids.states import FluidState
from cryophysics.stability import (
    Conductor,
    adiabatic_filament_size,
    cooling_time,
    dynamic_filament_size,
    magnetic_time,
    recovery_current,
    stekly_parameter,
    thermal_time,
)
from cryophysics.superfluid.bath import Bath
from cryophysics.superfluid.conduction import conductivity_function, conductivity_integral
from cryophysics.superfluid.critical_flux import (
    channel_critical_flux,
    duct_critical_flux,
    plate_critical_flux,
    wire_critical_flux,
)
from cryophysics.superfluid.lifetime import lifetime
from cryophysics.superfluid.phases import (
    lambda_temperature,
    saturation_pressure,
    saturation_temperature,
)
from cryophysics.superfluid.properties import helium_ii
from cryophysics.superfluid.radial import (
    inui_critical_flux,
    two_fluid_critical_flux,
    two_fluid_profile,
)
from cryophysics.tube import SECTION_1, SECTION_2, Tube, adiabatic_temperature
from cryophysics.wall_model.response import wall_response, wall_step_response
from rundata.base.errors import RangeWarning

__all__ = [
    "SECTION_1",
    "SECTION_2",
    "Bath",
    "Conductor",
    "FluidState",
    "Pool",
    "RangeWarning",
    "Tube",
    "adiabatic_filament_size",
    "adiabatic_temperature",
    "boiling_flux",
    "brassington_cairns_h",
    "buoyancy_number",
    "channel_critical_flux",
    "channel_peak_flux",
    "channel_response",
    "conductivity_function",
    "conductivity_integral",
    "cooling_time",
    "deterioration_number",
    "dittus_boelter_h",
    "duct_critical_flux",
    "dynamic_filament_size",
    "film_boiling_flux",
    "fluid_named",
    "giarratano_h",
    "helium",
    "helium_ii",
    "inui_critical_flux",
    "lambda_temperature",
    "lifetime",
    "magnetic_time",
    "nucleate_boiling_flux",
    "nusselt_number",
    "penetration_h",
    "plate_critical_flux",
    "pseudo_critical_temperature",
    "quality_after",
    "recovery_current",
    "reynolds_number",
    "saturation_pressure",
    "saturation_temperature",
    "shah_h",
    "steady_h",
    "stekly_parameter",
    "stirred_bath_h",
    "take_over_time",
    "temperature_at_enthalpy",
    "thermal_time",
    "thermosiphon_h",
    "transient_h",
    "transition_temperatures",
    "two_fluid_critical_flux",
    "two_fluid_profile",
    "wall_response",
    "wall_step_response",
    "wire_critical_flux",
    "yaskin_h",
]
