"""The simulated rig: serving one, and standing in for its operator."""

import contextlib
import dataclasses
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from daq.operator import BalanceBridge, Operator, Request, SetAmplifier, SetConditions
from heatpulse.api.reading import as_rig
from instruments import stand_ins
from instruments.catalogue import BUILT_IN
from instruments.clock import Clock, SystemClock
from instruments.connections import Connections
from instruments.hands import ByHand
from instruments.roles import Driver
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.rig.rig import Rig
from rundata.rig.simulation import Simulation
from sim_instruments.remote import Remote
from sim_instruments.served_copy import check_target, write_served_copy
from sim_instruments.served_rig import ServedRig, serve_rig

_ON_LOOPBACK = re.compile(
    r"(TCPIP\d*::|(ASRL)?socket://|grpc://)(127\.0\.0\.1|localhost):", re.IGNORECASE
)


@contextlib.contextmanager
def simulate(
    rig: Rig | str | Path,
    *,
    faults: Iterable[str] = (),
    truth: Rig | str | Path | None = None,
    write_rig: str | Path | None = None,
) -> Iterator[ServedRig]:
    """Serve a rig's instruments on loopback, over a simulated cryostat.

    The value's `rig` has their addresses, and so has the copy of the rig's file in `write_rig`.
    `truth` is the rig as it really is, where that differs from what `rig` says.
    """
    stated, source = as_rig(rig), None if isinstance(rig, Rig) else Path(rig)
    if write_rig is not None:
        check_target(Path(write_rig), source)
    specs = [faults] if isinstance(faults, str) else faults
    wired, true, others = _with_stand_ins(stated, as_rig(truth or stated))
    with serve_rig(wired, true, specs) as served:
        if others:
            served.rig = _as_stated(stated, served.rig, others)
        if write_rig is not None:
            write_served_copy(Path(write_rig), served.rig, source)
        yield served


@contextlib.contextmanager
def stand_in(rig: Rig) -> Iterator[tuple[Operator, Clock]]:
    """The operator and the clock that a served rig names."""
    simulation = rig.simulation or Simulation()
    operator = rig.need(simulation.operator, "simulation.operator", "to use a served rig")
    _refuse_real_instruments(rig)
    with (
        contextlib.closing(Remote(operator)) as hands,
        contextlib.closing(Remote(simulation.clock or operator)) as clock,
    ):
        if simulation.clock:
            clock.now()  # from here on, only this run moves the time
        yield _StandIn(hands), clock if simulation.clock else SystemClock()


class _StandIn:
    """Does at once what the loop asks of a person, and agrees to everything."""

    def __init__(self, hands: Remote) -> None:
        self._hands = hands

    def tell(self, request: SetConditions | ByHand) -> None:
        if isinstance(request, ByHand):
            self.confirm(request)
        else:
            self._hands.set_conditions(request.conditions, preheater=request.preheater)

    def confirm(self, request: Request) -> bool:
        match request:
            case SetConditions():
                due = self._hands.set_conditions(request.conditions, preheater=request.preheater)
                self._hands.sleep(due)
            case SetAmplifier():
                self._hands.set_amplifier(request.channel, request.gain, request.bandwidth)
            case BalanceBridge():
                self._hands.set_bridge(request.channel, request.offset)
            case ByHand():
                values = dataclasses.asdict(request)
                self._hands.carry_out(values.pop("instrument"), type(request).__name__, values)
        return True


def _with_stand_ins(stated: Rig, truth: Rig) -> tuple[Rig, Rig, list[str]]:
    """Both rigs with stand-ins for other packages' models, and the names of those."""
    others = [name for name, each in stated.instruments.items() if each.model not in BUILT_IN]
    drivers = Connections(stated, SystemClock())
    for name in others:
        real = drivers.driver(name, Driver)
        stated, truth = stand_ins.rewired(stated, real), stand_ins.rewired(truth, real)
        warnings.warn(
            f"{name}: {real.description.model} has no simulator, so a simulated {real.role} stands "
            "in for it. The plan is held to the driver's limits, but its commands are not tried.",
            HeatpulseWarning,
            stacklevel=1,
        )
    return stated, truth, others


def _as_stated(stated: Rig, served: Rig, others: list[str]) -> Rig:
    """The user's own models and sources, with the addresses that lead to the stand-ins."""
    instruments = dict(served.instruments)
    for name in others:
        unused = f"socket://{served.simulation and served.simulation.operator}/{name}"
        address = stand_ins.PREFIX + (instruments[name].address or unused)
        instruments[name] = stated.instruments[name].replace(address=address, visa=None)
    return stated.updated({"instruments": instruments, "simulation": served.simulation})


def _refuse_real_instruments(rig: Rig) -> None:
    """A clock that never waits and an operator who always agrees must not meet a real heater."""
    for name, instrument in rig.instruments.items():
        address = (instrument.address or "").removeprefix(stand_ins.PREFIX)
        # Another package's driver may reach its instrument whatever the address, or without one.
        foreign = instrument.model not in BUILT_IN and not address
        if foreign or (address and not _ON_LOOPBACK.match(address)):
            raise InputError(
                f"{rig.origin}: [simulation] names a stand-in operator, but instruments.{name} is "
                f'at "{address or instrument.model}", which is no simulator. For a real rig, '
                "remove operator and clock under [simulation]."
            )
