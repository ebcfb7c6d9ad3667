"""Points for pressure transducers, taken against the loop's gauge."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from daq.bench import Bench
from daq.events import Notice
from daq.operator import SetConditions
from daq.reading import read_gauge
from instruments.roles import Meter
from rundata.base.errors import InputError, suggest
from rundata.rig.channels import PressureTransducer
from rundata.rig.gauges import PressureGauge
from rundata.rig.rig import Rig

_FEWEST_PRESSURES = 3
_USUAL_SHARES = (0.25, 0.4, 0.55, 0.7, 0.85)  # of limits.pressure
_LARGEST_MOVE = 0.01  # of the pressure, while the transducers are read


@dataclass(frozen=True)
class PressurePoint:
    pressure: float
    volts: dict[str, float]  # at each transducer itself


def transducers_and_gauge(
    rig: Rig, sensor: str | None, pressures: Sequence[float]
) -> tuple[list[str], str | None]:
    """What to calibrate, and against which gauge. With none, the operator's dial serves."""
    if len(set(pressures)) < _FEWEST_PRESSURES or min(pressures) <= 0:
        raise InputError(
            f"Too few pressures. Give --at for {_FEWEST_PRESSURES} absolute ones or more."
        )
    if rig.limits.pressure and max(pressures) > rig.limits.pressure:
        raise InputError(
            f"{max(pressures) / 1e5:.4g} bar is over limits.pressure in {rig.origin}. Leave it out."
        )
    channels, gauges = rig.channels_of(PressureTransducer), rig.gauges_of(PressureGauge)
    known = [*channels, *gauges]
    if sensor and sensor not in known:
        raise InputError(f'{rig.origin}: has no transducer "{sensor}". {suggest(sensor, known)}')
    chosen = [sensor] if sensor else list(channels) or list(gauges)[-1:]
    if not chosen:
        raise InputError(f'{rig.origin}: has no channel or gauge of kind = "pressure". Add one.')
    return chosen, next((name for name in gauges if name not in chosen), None)


def usual_pressures(rig: Rig) -> list[float]:
    """Round pressures [Pa] up to most of the rig's limit. Without a limit, none is offered."""
    limit = rig.limits.pressure
    return [float(f"{share * limit:.2g}") for share in _USUAL_SHARES] if limit else []


def scan_pressures(
    bench: Bench, transducers: Sequence[str], gauge: str | None, pressures: Sequence[float]
) -> Iterator[PressurePoint]:
    for asked in pressures:
        bench.ask(SetConditions(bench.rig.conditions.replace(pressure=asked)))
        before = read_gauge(bench, gauge) if gauge else asked
        volts = {name: _volts(bench, name) for name in transducers}
        after = read_gauge(bench, gauge) if gauge else asked
        if abs(after - before) > _LARGEST_MOVE * asked:
            bench.emit(
                Notice(f"The pressure was still moving at {after / 1e5:.3g} bar.", "warning")
            )
        yield PressurePoint((before + after) / 2, volts)


def _volts(bench: Bench, name: str) -> float:
    channel = bench.rig.channels_of(PressureTransducer).get(name)
    if channel:
        return bench.open("recorder", Meter).read(channel.source) / channel.gain
    gauge = bench.rig.gauges[name]
    return bench.open(gauge.instrument, Meter).read(gauge.source) / gauge.gain
