"""A rig file drafted from the channels of foreign files."""

import contextlib
import textwrap
from collections.abc import Iterable

import tomlkit

from rundata.base.errors import InputError
from rundata.base.units import conversion
from rundata.importers.names import channel_key
from rundata.record import Trace

# Nothing that a file cannot know is filled in: a guessed gain would give plausible temperatures.
_TOP = """\
# A draft. It has the files' channels, and their kinds where a unit tells. All else is for you to
# fill in, and heatpulse names what is still missing. Replace each ..., remove the # before it, and
# delete the channels not in use.
# Quantities have units, and may have a standard uncertainty: "10 uA +- 1 %".

# fluid = "..."            # if it is not helium: nitrogen, hydrogen, water and others

[section]
# wetted_area = "... m^2"
# hydraulic_diameter = "... mm"
# heat_capacity = { 1 = ..., 3 = ... }  # J/K, keyed by the power of T; or a calibration file
# In its place, give material and mass; or [[section.layers]] for steel, glass or plastic.

[heater]
# response_time = "... ms" # how long its heat takes to reach the wall; zero if unstated

[conditions]  # a logbook can give these shot by shot
# pressure = "... bar"
# mass_flow = "... g/s"
# environment = "bath"     # in place of a flow
# bulk_temperature = "... K"
"""
_IN_VOLTS = """\
kind = "..."               # see the list of kinds below
gain = "..."               # recorded volts per volt at the sensor; delete it for other columns
"""
_TEMPERATURE = """\
kind = "temperature"
# role = "downstream"      # if it is not on the heated wall
# response_time = "... ms"
"""
# By the SI unit to which the file's unit converts.
_BY_UNIT = {
    "K": _TEMPERATURE,
    "W": 'kind = "heater-power"\n',
    "A": 'kind = "heater-current"\nshunt = "1 ohm"  # as the column is a current already\n',
}
_IN_PER_CENT = """\
kind = "heater-power"      # if it is the heater's output; otherwise delete this channel
scale = "... W"            # for each per cent
"""
_KINDS = """
# The kinds: thermometer, temperature, sample, heater-voltage, heater-current, heater-power and
# pressure. A column whose file names no unit is read as volts, unless its keys say otherwise.
#
# Add to a heater-current channel:
# shunt = "... ohm"
#
# Add to a heater-power channel:
# scale = "... W"          # for each unit of the column
#
# Add to a thermometer channel, whose sensor voltage is bridge_offset + recorded / gain:
# excitation = "... uA"
# bridge_offset = "... mV"
# bandwidth = "... kHz"
# response_time = "... ms"
# calibration = "..."      # ours, a maker's file, or a table of points
#
# Add to a sample, which is its own thermometer, and state conditions.bulk_temperature:
# calibration = "..."      # its resistance against temperature
#
# Add to a temperature channel one of these three:
# unit = "degC"            # or "K": the column is a temperature
# sensitivity = "... mV/K" # it is linear in volts; add zero_at = "... degC", where it gives 0 V
# calibration = "..."      # a curve in volts, as of a diode or a thermocouple
"""


def draft_text(traces: Iterable[Trace]) -> str:
    distinct = {channel_key(trace.name): trace for trace in traces}
    channels = "".join(map(_channel, distinct.values()))
    return _TOP + channels + (_KINDS if _IN_VOLTS in channels else "")


def _channel(trace: Trace) -> str:
    values = trace.values[~trace.over_range]
    unit = "".join(filter(str.isprintable, trace.unit)) + ", or no unit" * (trace.unit == "V")
    remark = f"from {values.min():.3g} to {values.max():.3g} {unit}" if len(values) else "empty"
    key = tomlkit.key(f"CH{trace.name}" if trace.name.isdigit() else trace.name).as_string()
    top = f"[channels.{key}]  # {remark}\nsource = {tomlkit.string(trace.name).as_string()}\n"
    if keys := _keys_for(trace.unit):
        return f"\n{top}{keys}"
    return "\n" + textwrap.indent(f"{top}No kind of channel is in this unit.\n", "# ")


def _keys_for(unit: str) -> str | None:
    if unit in ("V", "", "%"):
        return _IN_PER_CENT if unit == "%" else _IN_VOLTS
    if unit == "C":  # no logger records coulombs
        return _TEMPERATURE
    for base, keys in _BY_UNIT.items():
        with contextlib.suppress(InputError):
            conversion(unit, base)
            return keys
    return None
