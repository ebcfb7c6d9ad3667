"""Points for an orifice, taken while the operator holds flows that a reference meter shows."""

import statistics
from collections.abc import Iterator, Sequence

from calibration.curves.orifice import OrificeMeter
from daq.bench import Bench
from daq.events import Notice
from daq.operator import SetConditions
from instruments.errors import OverloadError
from instruments.roles import Meter
from rundata.base.errors import InputError
from rundata.rig.gauges import Orifice
from rundata.rig.rig import Rig

_FEWEST_FLOWS = 3
_READINGS = 5
_INTERVAL = 0.5  # [s]
_LARGEST_MOVE = 0.02  # of the drop, which is 1 % of the flow
_USABLE = (5e-4, 0.99)  # of the transducer's full scale
_USUAL_DROPS = (0.05, 0.15, 0.3, 0.5, 0.75)  # likewise


def usual_flows(rig: Rig, name: str) -> list[float]:
    """Flows [kg/s] that span the orifice's range."""
    gauge = rig.gauges_of(Orifice)[name]
    meter = OrificeMeter(gauge, rig.fluid_name)
    drops = (share * gauge.full_scale for share in _USUAL_DROPS)
    volts = ((drop * gauge.sensitivity + gauge.zero) * gauge.gain for drop in drops)
    return [float(f"{meter.flow_at(each):.2g}") for each in volts]


def check_flows(flows: Sequence[float]) -> None:
    if len(set(flows)) < _FEWEST_FLOWS or min(flows) <= 0:
        raise InputError(f"Too few flows. Give {_FEWEST_FLOWS} different positive ones, or more.")


def scan_flows(bench: Bench, name: str, flows: Sequence[float]) -> Iterator[tuple[float, float]]:
    """Each flow, with the transducer's own voltage. One that it cannot measure is left out."""
    gauge = bench.rig.gauges_of(Orifice)[name]
    orifice, meter = OrificeMeter(gauge, bench.rig.fluid_name), bench.open(gauge.instrument, Meter)
    for flow in flows:
        bench.ask(SetConditions(bench.rig.conditions.replace(mass_flow=flow), by_reference=True))
        readings, place = [], f"{flow * 1e3:.3g} g/s"
        try:
            for _ in range(_READINGS):
                bench.sleep(_INTERVAL)
                readings.append(meter.read(gauge.source))
            drops = list(map(orifice.drop_at, readings))
        except OverloadError:
            drops = [gauge.full_scale]
        if min(drops) < _USABLE[0] * gauge.full_scale or max(drops) > _USABLE[1] * gauge.full_scale:
            bench.emit(Notice(f"{place} is outside the range of {name}: left out.", "warning"))
            continue
        if max(drops) - min(drops) > _LARGEST_MOVE * max(drops):
            bench.emit(Notice(f"The flow was still moving at {place}.", "warning"))
        yield flow, statistics.fmean(readings) / gauge.gain
