"""What a reading costs, and how fine it is."""

from sim_instruments.wire.simulator import Simulator

RANGES = (0.1, 1.0, 10.0, 100.0, 1000.0)
_LINE_CYCLE = 0.02


def convert(
    meter: Simulator, input: str, full_scale: float | None, cycles: float, over_range: float = 1.2
) -> float | None:
    """One auto-zeroed reading, or None for an overload. Without `full_scale` it auto-ranges."""
    meter.wiring.sleep(2 * cycles * _LINE_CYCLE)
    volts = meter.wiring.reading(meter.name, input)
    fitting = [each for each in RANGES if abs(volts) <= over_range * each]
    if meter.struck("reading") or not fitting or fitting[0] > (full_scale or RANGES[-1]):
        return None
    step = (full_scale or fitting[0]) * 1e-7  # the bus gives one digit more than the panel
    return round(volts / step) * step
