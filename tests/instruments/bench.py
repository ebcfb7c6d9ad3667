"""Simulated instruments with plain wires behind them, in place of a cryostat."""

import dataclasses
import math
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from instruments.connections import Connections
from instruments.roles import Driver, RecorderSettings, Trigger
from rundata.rig.instrument import Instrument
from rundata.rig.rig import Rig
from sim_instruments.wire.serving import ServedInstruments, serve

RECORDERS = ["keysight-infiniivision", "tektronix-mso", "rigol-ds1000z"]
PULSERS = ["keysight-33500b", "keysight-33220a", "rigol-dg1000z", "srs-dg645"]
VOLTMETERS = {
    "keithley-2700": "101",
    "keithley-2000": "1",
    "keysight-34401a": "1",
    "keysight-34461a": "1",
    "hp-3455a": "1",
}
MONITORS = {"lakeshore-218": "1", "lakeshore-335": "A", "lakeshore-336": "A"}


class Wires:
    """The generator drives channel 1 of the recorder. Every other input has a steady level."""

    def __init__(self):
        self.time = 0.0
        self.outputs = []
        self.levels = {"1": 0.0, "2": 0.3, "3": -1.2, "101": 0.123456, "102": -2.5, "A": 1500.0}
        self.temperatures = {"A": 4.215, "B": 6.5, "1": 4.215, "2": 6.5}
        self.amplifiers = {}
        self.loop = None
        self.current = 0.0
        self.load = 1000.0

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += seconds

    def drive(self, output):
        self.outputs.append(output)

    def generator(self, times):
        volts = np.zeros_like(times)
        for output in self.outputs:
            volts = np.where(times >= output.start, output.volts(times), volts)
        return volts

    def waveform(self, instrument, input, times):
        steady = np.full_like(times, self.levels.get(input, 0.0))
        return steady + self.generator(times) if input == "1" else steady

    def reading(self, instrument, input):
        return self.levels.get(input, 0.0)

    def temperature(self, instrument, input):
        return self.temperatures.get(input, math.nan)

    def amplify(self, instrument, state):
        self.amplifiers[instrument] = state

    def regulate(self, instrument, loop):
        self.loop = loop

    def heater_current(self, instrument):
        return self.loop.current_limit / 4

    def excite(self, instrument, current):
        self.current = current
        return self.load


class StandIn:
    """Does at the simulated panels what the drivers ask."""

    def __init__(self, served):
        self._served = served

    def ask(self, request):
        values = dataclasses.asdict(request)
        self._served.carry_out(values.pop("instrument"), type(request).__name__, values)

    tell = ask

    def waiting(self, reason):
        pass


@dataclass
class Bench:
    wires: Wires
    served: ServedInstruments
    rig: Rig
    connections: Connections

    def open(self, name, role):
        return self.connections.open(name, role)

    def reopen(self, changes, name, role=Driver):
        """Connect once more, with a rig that says something else."""
        with Connections(self.rig.updated(changes), self.wires) as connections:
            connections.open(name, role)

    def heard(self, name):
        return [command for instrument, command in self.served.messages if instrument == name]


@contextmanager
def bench(*, faults=(), timeout=5.0, wire_log=None, **instruments):
    """Each instrument is a model, or a table of the rig's keys."""
    tables = {n: {"model": t} if isinstance(t, str) else t for n, t in instruments.items()}
    rig = Rig(instruments={name: Instrument(**table) for name, table in tables.items()})
    wires = Wires()
    with serve(rig, wires, faults) as served:
        changes = {
            f"instruments.{name}.{key}": value
            for name, keys in served.keys.items()
            for key, value in keys.items()
        }
        rig = rig.updated(changes | {f"instruments.{name}.timeout": timeout for name in tables})
        with Connections(rig, wires, wire_log=wire_log) as connections:
            connections.hands = StandIn(served)
            yield Bench(wires, served, rig, connections)


def settings(recorder, **changes):
    """For a pulse of up to 2 V on channel 1."""
    usual = {
        "ranges": {"CH1": (-0.5, 2.5), "CH2": (0.2, 0.4)},
        "sample_interval": 1e-5,
        "pretrigger": 0.006,
        "span": 0.04,
        "trigger": Trigger() if recorder.external_trigger else Trigger("CH1", 0.5),
    }
    return RecorderSettings(**usual | changes)


def shoot(recorder, pulser, pulse):
    with pulser.ready(pulse):
        recorder.arm()
        pulser.fire()
        recorder.wait()
    return recorder.fetch()
