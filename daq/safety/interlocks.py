"""The checks before and after a pulse. Each returns its objections, as sentences."""

import math
from collections.abc import Mapping

from calibration.signals.columns import sensor_volts
from daq.drive import Demand, demand_of
from daq.environments import environment_of
from daq.events import PulseMetrics
from daq.safety.hot_heater import highest_values, peak_with_surplus
from daq.safety.measured_drive import MeasuredDrive
from daq.safety.wall_watch import must_be_seen
from instruments.roles import RecorderSettings
from rundata.base.errors import InterlockError
from rundata.base.units import format_quantity
from rundata.plan.step import Step, shown
from rundata.rig.channels import HeaterChannel, HeaterCurrent, HeaterVoltage, Sample
from rundata.rig.environments import surroundings
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions
from rundata.shot import Shot

AGREEMENT = 0.10  # between a pulse as measured and as the rig implies it
ZERO_OFFSET = 0.02  # up to this share of the full pulse's current is not taken for a stray current
_JUMP = 0.05  # of the heater's resistance, from one pulse to the next
_SAMPLE_JUMP = 0.15  # a sample's is known less well, since it warms as it is measured
_ROUNDING = 1e-9
_MEASURING_ERROR = 0.02  # so that a pulse planned at a limit does not break it
_FEWEST_PULSE_SAMPLES = 4
_FEWEST_TO_GUARD = 20
_UNITS = {
    "power": "W",
    "energy": "J",
    "current": "A",
    "voltage": "V",
    "wall_temperature": "K",
    "pressure": "Pa",
}


class NotFiredError(InterlockError):
    """This pulse was refused. The rig itself is as it should be."""


def before_pulse(
    rig: Rig, step: Step, demand: Demand, conditions: Conditions, peak: float
) -> list[str]:
    """`conditions` are those planned, or those just measured; `peak` is predicted for them."""
    state = {"wall_temperature": peak, "pressure": conditions.pressure}
    values = {**highest_values(rig, demand, peak), **state}
    problems = _over_limits(rig, values, "would be", _ROUNDING)
    return problems + environment_of(rig, conditions).forbids(step.conditions, conditions)


def as_measured(
    rig: Rig, demand: Demand, conditions: Conditions, peak: float, last: MeasuredDrive
) -> list[str]:
    """Whether a pulse within the limits on paper would break one, if it goes as the last did."""
    ohms, leads = last.resistance * demand.resistance, demand.load.leads
    current = math.sqrt(abs(last.surplus / last.resistance))
    factors = {
        "current": current,
        "voltage": current * (ohms + leads) / (demand.resistance + leads),
    }
    planned = highest_values(rig, demand, peak)
    values = {key: factors.get(key, last.surplus) * value for key, value in planned.items()}
    problems = _over_limits(rig, values, "would be", _MEASURING_ERROR)
    bulk = conditions.bulk_temperature or 0.0
    hotter = peak_with_surplus(rig, demand, bulk, peak, last.surplus / (1 + _MEASURING_ERROR))
    problems += _over_limits(rig, {"wall_temperature": hotter}, "would be", _ROUNDING)
    if problems:
        problems.append(
            f"That is going by the last pulse, which gave {last.surplus:.0%} of the power asked "
            f"for, in {format_quantity(ohms, 'Ω')}. Correct [heater] in {rig.origin}."
        )
    return problems


def overpressure(rig: Rig, pressure: float | None) -> list[str]:
    return _over_limits(rig, {"pressure": pressure}, "is", 0.0)


def of_record(step: Step, taken: RecorderSettings) -> list[str]:
    """Whether the record, as read back, will hold the pretrigger and the pulse."""
    wanted = step.timebase.pretrigger * step.timebase.sample_interval
    after = taken.span - taken.pretrigger
    problems = []
    if taken.pretrigger + taken.sample_interval < 0.99 * wanted:
        problems.append(
            f"The recorder keeps {_seconds(taken.pretrigger)} before the trigger, and the plan "
            f"asks for {_seconds(wanted)}. Lower pretrigger."
        )
    if after <= step.pulse.duration:
        problems.append(
            f"The record would end {_seconds(after)} after the trigger, within the pulse of "
            f"{_seconds(step.pulse.duration)}. Raise sample_interval, or shorten the pulse."
        )
    elif after + taken.sample_interval < 0.99 * step.recorded:
        problems.append(
            f"The record would end {_seconds(after)} after the trigger, and the plan asks for "
            f"{_seconds(step.recorded)}. Raise sample_interval, or shorten follow."
        )
    if _FEWEST_PULSE_SAMPLES * taken.sample_interval > step.width:
        problems.append(
            f"The recorder samples every {_seconds(taken.sample_interval)}, and would miss a "
            f"pulse of {_seconds(step.width)}. Ask for fewer samples."
        )
    return problems


def of_resolution(rig: Rig, step: Step, taken: RecorderSettings) -> list[str]:
    """Whether the record is fine enough to show the peak, where the wall cools again at once."""
    # A power that grows steeply does most of its heating in a small part of the pulse.
    heating = min(step.width, 3 * step.pulse.energy() / step.pulse.pulses)
    missed = _FEWEST_PULSE_SAMPLES * taken.sample_interval > step.width  # `of_record` says so
    if missed or heating > 0.999 * _FEWEST_TO_GUARD * taken.sample_interval:
        return []
    fleeting = surroundings(step.conditions).wetted and must_be_seen(
        rig, step, demand_of(rig, step)
    )
    if not (fleeting or rig.channels_of(Sample)):  # a sample is read only during its pulse
        return []
    return [
        f"The recorder samples every {_seconds(taken.sample_interval)}, which is too coarse to "
        f"show the peak of a pulse of {_seconds(step.width)}, and so to guard "
        f"limits.wall_temperature. Make sample_interval {_seconds(heating / _FEWEST_TO_GUARD)} "
        "or less."
    ]


def of_idle_output(
    rig: Rig, demand: Demand, off: dict[str, float], on: dict[str, float]
) -> list[str]:
    """From the heater's channels at rest [V at the sensor], with the output off and switched on.

    A channel's zero offset is told from a current in that it neither comes with the output, nor
    shows on both channels.
    """
    sensing, stray, added = rig.heater.sensing_current or 0.0, [], 0.0
    for name, channel in rig.channels.items():
        if isinstance(channel, HeaterCurrent | HeaterVoltage):
            ohms = channel.shunt if isinstance(channel, HeaterCurrent) else demand.resistance
            stray.append(abs(on[name] - (channel.zero or 0.0) / channel.gain) / ohms - sensing)
            if isinstance(channel, HeaterCurrent):
                added = abs(on[name] - off[name]) / ohms - sensing
    current = max(added, min(stray))
    if current <= ZERO_OFFSET * demand.current:
        return []
    beyond = " beyond the sensing current" if sensing else ""
    return [
        f"With the generator switched on and idle, {format_quantity(current, 'A')} flows through "
        f"the heater{beyond}. Check the generator's offset, and the power stage and its zero."
    ]


def of_pulse(demand: Demand, drive: MeasuredDrive, sample_interval: float) -> list[str]:
    """Whether the pulse was the one that the rig implies."""
    pulse = demand.pulse
    # Where a pulse spans few samples, its edges make its width this uncertain.
    slack = 2 * sample_interval / pulse.width
    power = "power at the resting resistance" if demand.load.curve else "power"
    compared = (
        (power, drive.surplus, demand.energy / (pulse.count * pulse.width), "W", slack),
        ("heater resistance", drive.resistance, demand.resistance, "Ω", 0.0),
        ("duration" if pulse.count > 1 else "width", drive.stretch, pulse.duration, "s", slack),
    )
    return [
        f"The measured {name} is {format_quantity(ratio * implied, unit)}, where the rig implies "
        f"{format_quantity(implied, unit)}."
        for name, ratio, implied, unit, more in compared
        if not abs(ratio - 1) <= AGREEMENT + more
    ]


def of_polarity(shot: Shot, metrics: PulseMetrics | None) -> list[str]:
    """The ranges for a full pulse leave room on one side only."""
    problems = []
    for name, channel in shot.rig.channels.items():
        taps = isinstance(channel, Sample) and not channel.balance
        if metrics and (taps or isinstance(channel, HeaterCurrent | HeaterVoltage)):
            volts = sensor_volts(shot, name)
            if volts.mean() < volts[: shot.record.trigger_index // 2 + 1].mean():
                problems.append(
                    f"Channel {name} records the pulse upside down: swap its leads, or change the "
                    "sign of its gain."
                )
    return problems


def after_pulse(
    rig: Rig,
    demand: Demand,
    metrics: PulseMetrics,
    drive: MeasuredDrive,
    last: MeasuredDrive | None,
) -> list[str]:
    """Whether the rig is fit for another pulse."""
    problems = _over_limits(rig, drive.highest, "was", _MEASURING_ERROR)
    problems += _over_limits(rig, {"wall_temperature": metrics.peak_temperature}, "was", 0.0)
    jump = _SAMPLE_JUMP if demand.load.curve else _JUMP
    if last and abs(drive.resistance / last.resistance - 1) > jump:
        then, now = (format_quantity(d.resistance * demand.resistance, "Ω") for d in (last, drive))
        problems.append(
            f"The heater's resistance jumped from {then} to {now}. Check the heater and its leads."
        )
    heater = rig.channels_of(HeaterChannel).keys()
    if heater and heater <= set(metrics.clipped):
        problems.append(
            "The heater's channels all clipped, so its power is unknown. Lower their gains."
        )
    if not metrics.idle:
        problems.append(
            "Current flowed through the heater before the trigger. Switch the power stage off, "
            "and check it and its zero."
        )
    return problems


def _over_limits(
    rig: Rig, values: Mapping[str, float | None], verb: str, slack: float
) -> list[str]:
    problems = []
    for key, value in values.items():
        limit = getattr(rig.limits, key)
        if limit is not None and value is not None and not value <= limit * (1 + slack):
            name = key.replace("_", " ")
            problems.append(
                f"The {name} {verb} {_shown(value, _UNITS[key])}, over limits.{key} of "
                f"{_shown(limit, _UNITS[key])}."
            )
    return problems


def _shown(value: float, unit: str) -> str:
    if not math.isfinite(value):
        return "without bound"
    return shown("pressure", value) if unit == "Pa" else format_quantity(value, unit, 4)


def _seconds(value: float) -> str:
    return format_quantity(value, "s")
