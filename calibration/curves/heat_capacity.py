"""The test section's heat capacity mc_p(T). Its home is `cryophysics.solids`."""

from cryophysics.solids.properties import Property, as_property

HeatCapacityCurve = Property
heat_capacity_curve = as_property
