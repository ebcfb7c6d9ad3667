"""A rig file drafted from the channels of foreign files."""

from collections.abc import Iterable

import tomlkit

from rundata.importers.names import channel_key
from rundata.record import Trace

# Nothing that a file cannot know is filled in: a guessed gain would give plausible temperatures.
_TOP = """\
# A draft. It has the files' channels; all else is for you to fill in, and heatpulse names what is
# still missing. Replace each ..., remove the # before it, and delete the channels not in use.
# Quantities have units, and may have a standard uncertainty: "10 uA +- 1 %".

[section]
# wetted_area = "... m^2"
# hydraulic_diameter = "... mm"
# heat_capacity = { 1 = ..., 3 = ... }  # J/K, keyed by the power of T; or a calibration file

[conditions]  # a logbook can give these shot by shot
# pressure = "... bar"
# mass_flow = "... g/s"
"""
_CHANNEL = """
[channels.{key}]  # {remark}
source = {source}
kind = "..."               # thermometer, heater-voltage, heater-current, pressure or sample
gain = "..."               # recorded volts per volt at the sensor
"""
_BY_KIND = """
# Add to a heater-current channel:
# shunt = "... ohm"
#
# Add to a thermometer channel, whose sensor voltage is bridge_offset + recorded / gain:
# excitation = "... uA"
# bridge_offset = "... mV"
# bandwidth = "... kHz"
# response_time = "... ms"
# calibration = "..."      # ours, a Lake Shore file, or a table of points
"""


def draft_text(traces: Iterable[Trace]) -> str:
    distinct = {channel_key(trace.name): trace for trace in traces}
    return _TOP + "".join(map(_channel, distinct.values())) + _BY_KIND


def _channel(trace: Trace) -> str:
    values = trace.values[~trace.over_range]
    unit = "".join(filter(str.isprintable, trace.unit))
    remark = f"from {values.min():.3g} to {values.max():.3g} {unit}" if len(values) else "empty"
    return _CHANNEL.format(
        key=tomlkit.key(f"CH{trace.name}" if trace.name.isdigit() else trace.name).as_string(),
        source=tomlkit.string(trace.name).as_string(),
        remark=remark,
    )
