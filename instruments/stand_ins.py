"""Rehearsing a driver that has no simulator: a simulated model of the same role stands in for it.

The driver still says which inputs, levels and gains it has. It is never connected.
"""

from typing import Any, NamedTuple

from instruments.catalogue import BUILT_IN
from instruments.roles import (
    Amplifier,
    Controller,
    CurrentSource,
    Driver,
    Meter,
    Monitor,
    Pulser,
    Recorder,
    Voltmeter,
)
from instruments.transport.link import Link
from instruments.transport.wire_log import WireLog
from rundata.rig.instrument import Instrument
from rundata.rig.rig import Rig

PREFIX = "stand-in:"  # before the address of the simulator


class _Substitute(NamedTuple):
    model: str
    inputs: tuple[str, ...] = ()
    abilities: tuple[str, ...] = ()  # the attributes that are taken from the real driver


_OF_PULSERS = ("levels", "longest_pulse", "can_idle", "can_ramp", "can_shape", "can_repeat")
_SUBSTITUTES: dict[type[Driver], _Substitute] = {
    Recorder: _Substitute("tektronix-mso", tuple("12345678"), ("external_trigger",)),
    Pulser: _Substitute("keysight-33500b", (), _OF_PULSERS),
    Amplifier: _Substitute("manual-amplifier", (), ("gains", "saturation")),
    Voltmeter: _Substitute("keithley-2700", tuple(map(str, range(101, 121)))),
    Controller: _Substitute("lakeshore-336", tuple("ABCD")),
    Monitor: _Substitute("lakeshore-218", tuple("12345678")),
    CurrentSource: _Substitute("keithley-6221"),
}


def rewired(rig: Rig, real: Driver) -> Rig:
    """The rig as the simulator is to see it: with the stand-in's model, and on its inputs."""
    inputs = _Inputs(real, rig)
    changes: dict[str, Any] = {f"instruments.{real.name}": _described(real, None)}
    return rig.updated(changes | {key: inputs[each] for key, each in _sources(rig, real).items()})


def stand_in_for(real: Driver, rig: Rig, log: WireLog | None) -> Driver:
    substitute = _substitute_for(real)
    base: Any = BUILT_IN[substitute.model]
    inputs = _Inputs(real, rig)

    class StandIn(base):  # type: ignore[misc]
        def identify(self) -> str:
            return f"{super().identify()} (a stand-in for {real.description.model})"

        def input(self, source: str) -> str:
            return inputs[source]

        def check(self, wanted: Any) -> None:
            if isinstance(real, Pulser | Recorder):
                real.check(wanted)

    for ability in substitute.abilities:
        setattr(StandIn, ability, getattr(real, ability))
    described = _described(real, (real.description.address or "").removeprefix(PREFIX))
    link = Link(real.name, described, base.dialect, real.clock, log)
    return StandIn(real.name, described, link, real.clock)


class _Inputs:
    """The stand-in's inputs, given out in the order in which the rig names the real ones."""

    def __init__(self, real: Driver, rig: Rig) -> None:
        self._real = real
        self._free = list(_substitute_for(real).inputs)
        self._given: dict[str, str] = {}
        for source in _sources(rig, real).values():
            self[source]

    def __getitem__(self, source: str) -> str:
        name = self._real.input(source) if isinstance(self._real, Meter) else source
        if name not in self._given:
            if not self._free:
                raise self._real.refusal(f"its stand-in has only {len(self._given)} inputs.")
            self._given[name] = self._free.pop(0)
        return self._given[name]


def _substitute_for(real: Driver) -> _Substitute:
    for role, substitute in _SUBSTITUTES.items():
        if isinstance(real, role):
            return substitute
    raise real.refusal("it has no simulator, and fills no role for which there is a stand-in.")


def _described(real: Driver, address: str | None) -> Instrument:
    stated = real.description
    keys = {"address": address, "trigger": stated.trigger, "load": stated.load}
    saturation = real.saturation if isinstance(real, Amplifier) else None
    model = _substitute_for(real).model
    return Instrument.model_validate({"model": model, "saturation": saturation, **keys})


def _sources(rig: Rig, real: Driver) -> dict[str, str]:
    """The rig's keys that name an input of this instrument, with their values."""
    name, block = real.name, rig.block
    keys = {f"channels.{n}.source": c.source for n, c in rig.channels.items() if name == "recorder"}
    keys |= {f"gauges.{n}.source": g.source for n, g in rig.gauges.items() if g.instrument == name}
    if real.description.trigger:
        keys[f"instruments.{name}.trigger"] = real.description.trigger
    if block and block.controller == name:
        keys["block.input"] = block.input
    if block and block.voltmeter == name:
        keys |= {f"block.sensors.{n}.source": s.source for n, s in block.sensors.items()}
        keys |= {f"block.references.{n}.source": s.source for n, s in block.references.items()}
    return keys
