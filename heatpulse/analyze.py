"""Conclusions from shots, each with its uncertainty. `heatpulse.plot` and `export` take them."""

from heatpulse.analyses import PURPOSES
from heatpulse.analyses.boiling_curve import boiling_curve as boiling_curve
from heatpulse.analyses.correlation import correlation as correlation
from heatpulse.analyses.critical_flux import critical_flux as critical_flux
from heatpulse.analyses.energy_balance import energy_balance as energy_balance
from heatpulse.analyses.lifetime import lifetime as lifetime
from heatpulse.analyses.sound_speed import sound_speed as sound_speed
from heatpulse.analyses.table import table as table
from heatpulse.analyses.threshold import threshold as threshold
from heatpulse.analyses.transit_flow import transit_flow as transit_flow

__all__ = sorted(PURPOSES)
