"""A whole rig on loopback: its instruments, its cryostat, its operator and its clock."""

import contextlib
import importlib
from collections.abc import Iterable, Iterator

from rundata.base.errors import InputError
from rundata.rig.rig import Rig
from sim_instruments.clock import VirtualClock
from sim_instruments.control import serve_control
from sim_instruments.cryostat.cryostat import Cryostat
from sim_instruments.cryostat.pulses import TruePulse
from sim_instruments.wire.serving import ServedInstruments, serve

# The channel model is solved while a recorder waits, which takes many seconds on a slow computer.
_CHANNEL_TIMEOUT = "120 s"


class ServedRig:
    """`rig` is the rig with the simulators' addresses. The rest tells what really happened."""

    def __init__(self, rig: Rig, control: str, wire: ServedInstruments, cryostat: Cryostat) -> None:
        self.wire = wire
        self.cryostat = cryostat
        keys: dict[str, str | None] = {"simulation.operator": control, "simulation.clock": control}
        for name, instrument in rig.instruments.items():
            if cryostat.is_slow and name in wire.addresses and not instrument.timeout:
                keys[f"instruments.{name}.timeout"] = _CHANNEL_TIMEOUT
            keys[f"instruments.{name}.address"] = wire.addresses.get(name)
            keys[f"instruments.{name}.visa"] = None
            if folder := wire.keys.get(name, {}).get("folder"):
                keys[f"instruments.{name}.folder"] = folder
        self.rig = rig.updated(keys)

    @property
    def pulses(self) -> int:
        """How many pulses the generator has given."""
        return self.wire.pulses

    @property
    def outputs_on(self) -> list[str]:
        """The instruments whose output is on."""
        return self.wire.outputs_on

    @property
    def true_pulses(self) -> list[TruePulse]:
        """The last 2000 pulses, oldest first, each with its true `temperature(t)` and `h(t)`."""
        return self.cryostat.true_pulses

    def inject(self, fault: str) -> None:
        self.wire.inject(fault)


@contextlib.contextmanager
def serve_rig(rig: Rig, truth: Rig, faults: Iterable[str]) -> Iterator[ServedRig]:
    if not rig.instruments:
        raise InputError(
            f"{rig.origin}: there is no instrument to simulate. Add [instruments.recorder] and "
            "the others, as in the rig that `heatpulse init` writes."
        )
    clock = VirtualClock()
    simulation = truth.simulation or rig.simulation
    cryostat = Cryostat(rig, truth.updated({"simulation": simulation}), clock)
    with (
        serve(rig, cryostat, faults=list(faults)) as wire,
        serve_control(cryostat, wire, clock) as port,
    ):
        # Loaded now, since the first record would otherwise outlast a driver's timeout.
        importlib.import_module("scipy.integrate")
        yield ServedRig(rig, port, wire, cryostat)
