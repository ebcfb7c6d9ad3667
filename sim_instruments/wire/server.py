"""One thread that serves every simulator, each on its own loopback port."""

import contextlib
import queue
import selectors
import socket
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, TypeVar

from sim_instruments.wire.simulator import Simulator

T = TypeVar("T")

_LONGEST_CALL = 60.0  # [s]
HOST = "127.0.0.1"
_INPUT_BUFFER = 1 << 16


@dataclass(eq=False)
class _Line:
    """A port, and the simulators that hear it: several only for amplifiers that share a cable."""

    listener: socket.socket
    simulators: Sequence[Simulator]
    clients: "list[_Client]" = field(default_factory=list)
    late: bytes = b""  # on a serial line, a late reply outlives the connection


@dataclass(eq=False)
class _Client:
    line: _Line
    socket: socket.socket
    received: bytes = b""
    to_send: bytearray = field(default_factory=bytearray)
    late: bytes = b""


class Server:
    """It never blocks, so a recorder whose client has stalled cannot keep a generator on."""

    def __init__(self) -> None:
        self.busy = 0.0
        self.failure: Exception | None = None
        self._lines: list[_Line] = []
        self._selector = selectors.DefaultSelector()
        self._calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._bell, self._heard = socket.socketpair()  # a byte is a call, and closing it a stop
        self._selector.register(self._heard, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._serve, name="instruments", daemon=True)

    def listen(self, simulators: Sequence[Simulator]) -> int:
        """Returns the port."""
        line = _Line(socket.create_server((HOST, 0)), simulators)
        line.listener.setblocking(False)
        self._lines.append(line)
        self._selector.register(line.listener, selectors.EVENT_READ, line)
        return int(line.listener.getsockname()[1])

    def start(self) -> None:
        self._thread.start()

    def call(self, action: Callable[[], T]) -> T:
        """Act on the server's thread, after the messages that have come. For what has no port."""
        outcome: Future[T] = Future()
        self._calls.put((action, outcome))
        self._bell.send(b"!")
        return outcome.result(_LONGEST_CALL)

    def close(self) -> None:
        self._bell.close()
        if self._thread.is_alive():
            self._thread.join()
        for key in list(self._selector.get_map().values()):
            if isinstance(key.fileobj, socket.socket):
                key.fileobj.close()
        self._selector.close()

    def _serve(self) -> None:
        while True:
            ready = [key.data for key, _ in self._selector.select()]
            # What was sent to an amplifier, which never answers, came before any query now waiting.
            for end in sorted(
                filter(None, ready), key=lambda end: "reply" in _first(end).occasions
            ):
                if isinstance(end, _Line):
                    self._accept(end)
                elif end in end.line.clients:
                    self._attend(end)
            if None in ready:
                if not self._heard.recv(1):
                    return
                self._answer_call()

    def _answer_call(self) -> None:
        action, outcome = self._calls.get()
        started = time.perf_counter()
        try:
            outcome.set_result(action())
        except Exception as error:
            outcome.set_exception(error)
        self.busy += time.perf_counter() - started

    def _accept(self, line: _Line) -> None:
        try:
            connection, _ = line.listener.accept()
        except OSError:
            return
        for client in list(line.clients):  # one that has just left is heard out first
            for _ in range(2):
                if client in line.clients:
                    self._attend(client)
        if line.clients and line.simulators[0].one_client:
            connection.close()
            return
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client = _Client(line, connection)
        line.clients.append(client)
        self._selector.register(connection, selectors.EVENT_READ, client)
        self._attend(client)

    def _attend(self, client: _Client) -> None:
        try:
            with contextlib.suppress(BlockingIOError):
                self._hear(client, client.socket.recv(_INPUT_BUFFER))
            with contextlib.suppress(BlockingIOError):
                if client.to_send:
                    del client.to_send[: client.socket.send(client.to_send)]
        except OSError:
            self._drop(client)
        except Exception as error:  # a fault of the simulator itself: keep serving the others
            self.failure = self.failure or error
            self._drop(client)
        else:
            writing = selectors.EVENT_WRITE if client.to_send else 0
            self._selector.modify(client.socket, selectors.EVENT_READ | writing, client)

    def _hear(self, client: _Client, data: bytes) -> None:
        *messages, client.received = (client.received + data).split(b"\n")
        hang_up = not data or len(client.received) > _INPUT_BUFFER
        keeper = client.line if _first(client).serial else client
        started = time.perf_counter()
        for message in messages:
            for simulator in client.line.simulators:
                response = simulator.respond(message.decode("ascii", "replace"))
                client.to_send += keeper.late
                keeper.late = response.data if response.late else b""
                if not response.late:
                    client.to_send += response.data
                hang_up |= response.hang_up
        self.busy += time.perf_counter() - started
        if hang_up and data and "reply" not in _first(client).occasions:
            # A real client sees the drop during its pause before the next command. Under the
            # virtual clock that pause takes no time, so what it sends meanwhile is still heard.
            client.socket.shutdown(socket.SHUT_WR)
            client.received = client.received[:_INPUT_BUFFER]
        elif hang_up:
            raise ConnectionAbortedError

    def _drop(self, client: _Client) -> None:
        client.line.clients.remove(client)
        self._selector.unregister(client.socket)
        client.socket.close()


def _first(end: _Line | _Client) -> Simulator:
    return (end if isinstance(end, _Line) else end.line).simulators[0]
