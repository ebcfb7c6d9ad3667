"""The simulated rig: serving one, and standing in for its operator."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from daq.operator import BalanceBridge, Operator, Request, SetAmplifier, SetConditions
from instruments.clock import Clock, SystemClock
from rundata.base.errors import InputError
from rundata.rig.rig import Rig, load_rig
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
    stated, source = _loaded(rig), None if isinstance(rig, Rig) else Path(rig)
    if write_rig is not None:
        check_target(Path(write_rig), source)
    specs = [faults] if isinstance(faults, str) else faults
    with serve_rig(stated, _loaded(truth or stated), specs) as served:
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

    def tell(self, request: SetConditions) -> None:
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
        return True


def _refuse_real_instruments(rig: Rig) -> None:
    """A clock that never waits and an operator who always agrees must not meet a real heater."""
    for name, instrument in rig.instruments.items():
        if instrument.address and not _ON_LOOPBACK.match(instrument.address):
            raise InputError(
                f"{rig.origin}: [simulation] names a stand-in operator, but instruments.{name} is "
                f'at "{instrument.address}", which is no simulator. For a real rig, remove '
                "operator and clock under [simulation]."
            )


def _loaded(rig: Rig | str | Path) -> Rig:
    return rig if isinstance(rig, Rig) else load_rig(rig)
