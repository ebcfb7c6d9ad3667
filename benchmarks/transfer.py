"""A channel of a million samples over loopback, beside pyvisa's query_binary_values.

Each function returns (our seconds, baseline seconds). The server is another process that only
repeats one block, so that its own time and the interpreter's lock stay out of the figures.
"""

import multiprocessing
import socket
import statistics
import time
from collections.abc import Callable
from multiprocessing.connection import Connection

import numpy as np
import pyvisa

from instruments.clock import SystemClock
from instruments.transport.dialect import Dialect
from instruments.transport.link import Link
from rundata.rig.instrument import Instrument

SAMPLES = 1_000_000


def transfer_noise() -> tuple[float, float]:
    return _compare(np.random.default_rng(0).integers(0, 1 << 16, SAMPLES, "<u2").tobytes(), 9)


def transfer_without_line_feeds() -> tuple[float, float]:
    """The baseline's best case."""
    return _compare(b"\x00\x80" * SAMPLES, 9)


def transfer_line_feeds() -> tuple[float, float]:
    """The baseline takes tens of seconds over this, so it runs once."""
    return _compare(b"\n\n" * SAMPLES, 1)


def _compare(payload: bytes, baseline_repeats: int) -> tuple[float, float]:
    ours, theirs = multiprocessing.Pipe()
    server = multiprocessing.get_context("spawn").Process(target=_serve, args=(payload, theirs))
    server.start()
    try:
        address = f"TCPIP::127.0.0.1::{ours.recv()}::SOCKET"
        link = Link("recorder", Instrument(model="any", address=address), Dialect(), SystemClock())
        our_time = _median(
            lambda: np.frombuffer(link.block(":WAV:DATA?", len(payload)), "<u2"), payload, 9
        )
        link.close()
        with pyvisa.ResourceManager("@py").open_resource(address, read_termination="\n") as scope:
            return our_time, _median(
                lambda: scope.query_binary_values(":WAV:DATA?", "H", container=np.array),
                payload,
                baseline_repeats,
            )
    finally:
        server.terminate()
        server.join()


def _median(transfer: Callable[[], np.ndarray], payload: bytes, repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        codes = transfer()
        seconds.append(time.perf_counter() - started)
        if codes.tobytes() != payload:
            raise RuntimeError("The codes did not arrive as they were sent.")
    return statistics.median(seconds)


def _serve(payload: bytes, parent: Connection) -> None:
    reply = b"#8%08d%b\n" % (len(payload), payload)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        parent.send(listener.getsockname()[1])
        while True:
            with listener.accept()[0] as client, client.makefile("rb") as queries:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for _ in queries:
                    client.sendall(reply)


if __name__ == "__main__":
    for case in (transfer_noise, transfer_without_line_feeds, transfer_line_feeds):
        our_seconds, baseline = case()
        print(f"{case.__name__}: {our_seconds:.4f} s against {baseline:.4f} s")
