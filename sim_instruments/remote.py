"""The simulator's operator and clock, as a run reaches them. `control` is the other end."""

import contextlib
import json
import socket
import threading
from typing import Any

from rundata.base.errors import InputError, InstrumentError
from rundata.rig.section import Conditions

_TIMEOUT = 60.0  # [s]


class Remote:
    """Any thread may call. It holds the clock from its first `now` until it is closed."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._lock = threading.RLock()
        self._connection: socket.socket | None = None

    def now(self) -> float:
        return float(self._call("now"))

    def sleep(self, seconds: float) -> None:
        self._call("sleep", seconds=seconds)

    def set_conditions(self, conditions: Conditions, *, preheater: bool = False) -> float:
        """Returns the time [s] that the valves will take."""
        asked = dict(conditions)
        return float(self._call("set_conditions", conditions=asked, preheater=preheater))

    def set_amplifier(self, channel: str, gain: float, bandwidth: float | None) -> None:
        self._call("set_amplifier", channel=channel, gain=gain, bandwidth=bandwidth)

    def set_bridge(self, channel: str, offset: float) -> None:
        self._call("set_bridge", channel=channel, offset=offset)

    def carry_out(self, instrument: str, request: str, values: dict[str, Any]) -> None:
        self._call("carry_out", instrument=instrument, request=request, values=values)

    def close(self) -> None:
        with self._lock:
            if self._connection:
                self._connection.close()
            self._connection = None

    def _call(self, name: str, **arguments: object) -> Any:
        try:
            reply = json.loads(self._exchange(json.dumps([name, arguments]).encode() + b"\n"))
            if "refusal" not in reply:
                return reply["value"]
        except (OSError, ValueError, TypeError, KeyError):
            raise InstrumentError(
                f"The simulator at {self._address} does not answer. Start `heatpulse simulate` "
                "again, and use the rig that it then writes."
            ) from None
        raise InputError(f"The simulated rig cannot do that. {reply['refusal']}")

    def _exchange(self, request: bytes) -> bytes:
        with self._lock, contextlib.ExitStack() as unless_answered:
            # After Ctrl-C, the reply that is still due must not answer the next request.
            unless_answered.callback(self.close)
            if self._connection is None:
                host, _, port = self._address.partition(":")
                self._connection = socket.create_connection((host, int(port)), _TIMEOUT)
            self._connection.sendall(request)
            reply = b""
            while not reply.endswith(b"\n"):
                received = self._connection.recv(4096)
                if not received:
                    raise ConnectionError
                reply += received
            unless_answered.pop_all()
            return reply
