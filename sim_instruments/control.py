"""The port at which a run, in any process, finds the stand-in operator and the clock.

A request is one line of JSON, `[name, {arguments}]`. Its reply is `{"value": ...}`, or
`{"refusal": text}`. `remote` is the other end.
"""

import contextlib
import json
import select
import socket
import socketserver
import threading
from collections.abc import Callable, Iterator
from typing import Any

from rundata.rig.section import Conditions
from sim_instruments.clock import VirtualClock
from sim_instruments.cryostat.cryostat import Cryostat
from sim_instruments.wire.serving import ServedInstruments

_LONGEST_REQUEST = 4096
_SHUTDOWN_POLL = 0.02  # [s]


class _Server(socketserver.ThreadingTCPServer):
    def __init__(self, cryostat: Cryostat, wire: ServedInstruments, clock: VirtualClock) -> None:
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self._clock = clock
        self._closing = threading.Event()
        self._calls: dict[str, Callable[..., float | None]] = {
            "now": clock.now,
            "sleep": clock.sleep,
            "set_amplifier": cryostat.set_amplifier,
            "set_bridge": cryostat.set_bridge,
            "carry_out": wire.carry_out,
            "set_conditions": lambda conditions, preheater: cryostat.set_conditions(
                Conditions.model_validate(conditions), preheater=preheater
            ),
        }

    def finish_request(self, request: Any, client_address: Any) -> None:
        # A client that was killed leaves with an error, and another may take its place.
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            holding = False
            for line in self._lines(request):
                # A run that keeps real time never asks for ours, and needs it to go on.
                if not holding and line.startswith(b'["now"'):
                    stack.enter_context(self._clock.held())
                    holding = True
                request.sendall(json.dumps(self._answer(line)).encode() + b"\n")

    def _lines(self, connection: socket.socket) -> Iterator[bytes]:
        """It polls, since on Windows no other thread can end a read that waits."""
        received = b""
        while not self._closing.is_set() and len(received) <= _LONGEST_REQUEST:
            if select.select([connection], [], [], _SHUTDOWN_POLL)[0]:
                if not (data := connection.recv(_LONGEST_REQUEST)):
                    return
                *lines, received = (received + data).split(b"\n")
                yield from lines

    def server_close(self) -> None:
        self._closing.set()
        super().server_close()

    def _answer(self, line: bytes) -> dict[str, object]:
        try:
            name, arguments = json.loads(line)
            return {"value": self._calls[name](**arguments)}
        except (ValueError, TypeError, KeyError, OSError) as error:
            return {"refusal": str(error)}


@contextlib.contextmanager
def serve_control(
    cryostat: Cryostat, wire: ServedInstruments, clock: VirtualClock
) -> Iterator[str]:
    """Yield the address, as host:port."""
    with _Server(cryostat, wire, clock) as server:
        thread = threading.Thread(target=server.serve_forever, args=[_SHUTDOWN_POLL], daemon=True)
        thread.start()
        try:
            yield f"127.0.0.1:{server.socket.getsockname()[1]}"
        finally:
            server.shutdown()
            thread.join()
