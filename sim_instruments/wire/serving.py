"""Serve a rig's instruments."""

import random
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from rundata.base.errors import InputError, suggest
from rundata.rig.rig import Rig
from sim_instruments.wire.amplifier import SR560
from sim_instruments.wire.by_hand import ManualPulser, ManualRecorder
from sim_instruments.wire.current_source import Keithley6221
from sim_instruments.wire.faults import OCCASIONS, parse_fault
from sim_instruments.wire.generators.keysight import Keysight33220A, Keysight33500B
from sim_instruments.wire.generators.rigol import RigolDG1000Z
from sim_instruments.wire.generators.srs import DG645
from sim_instruments.wire.lakeshore import LakeShore218, LakeShore335, LakeShore336
from sim_instruments.wire.recorders.keysight import InfiniiVision
from sim_instruments.wire.recorders.ni import NiCard
from sim_instruments.wire.recorders.rigol import RigolDS1000Z
from sim_instruments.wire.recorders.tektronix import TektronixMSO
from sim_instruments.wire.server import HOST, Server
from sim_instruments.wire.simulator import Rack, Simulator
from sim_instruments.wire.voltmeters.hp import HP3455A
from sim_instruments.wire.voltmeters.keithley import Keithley2000, Keithley2700
from sim_instruments.wire.voltmeters.keysight import Keysight34401A, Keysight34461A
from sim_instruments.wiring import Wiring

BY_HAND = "manual-amplifier"
SIMULATORS: dict[str, type[Simulator]] = {
    "keysight-infiniivision": InfiniiVision,
    "tektronix-mso": TektronixMSO,
    "rigol-ds1000z": RigolDS1000Z,
    "ni-daqmx": NiCard,
    "keysight-33500b": Keysight33500B,
    "keysight-33220a": Keysight33220A,
    "rigol-dg1000z": RigolDG1000Z,
    "srs-dg645": DG645,
    "manual-recorder": ManualRecorder,
    "manual-pulser": ManualPulser,
    "srs-sr560": SR560,
    "keithley-2700": Keithley2700,
    "keithley-2000": Keithley2000,
    "keysight-34401a": Keysight34401A,
    "keysight-34461a": Keysight34461A,
    "hp-3455a": HP3455A,
    "lakeshore-218": LakeShore218,
    "lakeshore-335": LakeShore335,
    "lakeshore-336": LakeShore336,
    "keithley-6221": Keithley6221,
}


class ServedInstruments:
    def __init__(self, rack: Rack, server: Server, stack: ExitStack) -> None:
        self._rack = rack
        self._server = server
        self.simulators = {
            name: _simulator(name, rack)
            for name, description in rack.rig.instruments.items()
            if description.model != BY_HAND
        }
        # By instrument: the rig's keys that lead to its simulator.
        self.keys = {
            name: stack.enter_context(each.serving(server.call))
            for name, each in self.simulators.items()
        }
        for line in _lines(each for each in self.simulators.values() if each.takes_text):
            port = server.listen(line)
            for each in line:
                self.keys[each.name]["address"] = (
                    f"socket://{HOST}:{port}" if each.serial else f"TCPIP::{HOST}::{port}::SOCKET"
                )

    @property
    def addresses(self) -> dict[str, str]:
        return {name: keys["address"] for name, keys in self.keys.items() if "address" in keys}

    @property
    def pulses(self) -> int:
        """Those that reached the power stage, whether or not anybody meant them to."""
        return sum(simulator.pulses for simulator in self.simulators.values())

    @property
    def outputs_on(self) -> list[str]:
        return [name for name, simulator in self.simulators.items() if simulator.output_on]

    @property
    def messages(self) -> list[tuple[str, str]]:
        """The latest commands, each with the instrument that received it."""
        return list(self._rack.messages.copy())

    @property
    def busy(self) -> float:
        """Real seconds spent in the simulators."""
        return self._server.busy

    @property
    def faults_left(self) -> list[str]:
        return [fault.spec for fault in self._rack.faults.all if not fault.strikes]

    def carry_out(self, instrument: str, request: str, values: dict[str, Any]) -> None:
        """Do at an instrument's panel what the operator was asked to."""
        simulator = self.simulators[instrument]
        self._rack.messages.append((instrument, request))
        self._server.call(lambda: simulator.panel[request](**values))

    def scramble(self, name: str, seed: int = 0) -> None:
        """Leave an instrument's settings in disorder. Call it while no client is talking."""
        if name in self.simulators:
            self.simulators[name].scramble(random.Random(seed))

    def inject(self, spec: str) -> None:
        """Add a fault, which counts from now."""
        fault = parse_fault(spec)
        target = fault.instrument
        if target and target not in self.simulators:
            raise InputError(
                f"Fault {spec!r}: no instrument {target!r} is served. "
                f"{suggest(target, self.simulators)}"
            )
        exposed = [
            n for n, each in self.simulators.items() if OCCASIONS[fault.kind] in each.occasions
        ]
        if not exposed or (target and target not in exposed):
            raise InputError(
                f"Fault {spec!r}: {fault.kind} cannot befall {target or 'this rig'}. "
                f"It can be aimed at: {', '.join(exposed) or 'nothing here'}."
            )
        self._rack.faults.all.append(fault)


@contextmanager
def serve(rig: Rig, wiring: Wiring, faults: Iterable[str] = ()) -> Iterator[ServedInstruments]:
    """The addresses in the rig are never contacted, nor listened on."""
    with closing(Server()) as server, ExitStack() as stack:
        served = ServedInstruments(Rack(rig, wiring), server, stack)
        for spec in faults:
            served.inject(spec)
        server.start()
        try:
            yield served
        finally:
            if server.failure:  # it is the cause of whatever the client then made of it
                raise server.failure


def _simulator(name: str, rack: Rack) -> Simulator:
    model = rack.rig.instruments[name].model
    if model not in SIMULATORS:
        raise InputError(
            f'{rack.rig.origin}: instruments.{name}: there is no simulator of model "{model}". '
            f"{suggest(model, [*SIMULATORS, BY_HAND])}"
        )
    return SIMULATORS[model](name, rack)


def _lines(simulators: Iterable[Simulator]) -> Iterable[list[Simulator]]:
    """Amplifiers that share an address in the rig share one here too."""
    lines: dict[tuple[str, str], list[Simulator]] = {}
    for each in simulators:
        shared = each.description.address if isinstance(each, SR560) else None
        lines.setdefault((shared, "") if shared else ("", each.name), []).append(each)
    return lines.values()
