"""Messages to the window. Their large arrays travel apart, so that opening one copies none."""

import pickle
from dataclasses import dataclass
from multiprocessing.connection import Connection

_LARGE = 100_000  # [bytes]


@dataclass(frozen=True)
class Parcel:
    pickled: bytes
    arrays: list[bytes]

    def open(self) -> object:
        return pickle.loads(self.pickled, buffers=self.arrays)


def send(window: Connection, message: object) -> None:
    arrays: list[memoryview] = []

    def stays_inside(buffer: pickle.PickleBuffer) -> bool:
        if buffer.raw().nbytes < _LARGE:
            return True
        arrays.append(buffer.raw())
        return False

    pickled = pickle.dumps(message, protocol=5, buffer_callback=stays_inside)
    window.send((pickled, len(arrays)))
    for array in arrays:
        window.send_bytes(array)


def receive(process: Connection) -> Parcel:
    pickled, count = process.recv()
    return Parcel(pickled, [process.recv_bytes() for _ in range(count)])
