from ._correlation import correlation as correlation
from ._critical_flux import critical_flux as critical_flux
from ._energy_balance import energy_balance as energy_balance
from ._lifetime import lifetime as lifetime
from ._sound_speed import sound_speed as sound_speed
from ._table import table as table
from ._transit_flow import transit_flow as transit_flow
