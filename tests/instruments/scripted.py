"""An instrument that gives literal replies, and shares nothing with the simulators."""

import contextlib
import socket
import threading

from instruments.connections import Connections
from instruments.roles import Driver
from rundata.rig.instrument import Instrument
from rundata.rig.rig import Rig
from tests.instruments.bench import Wires

USUAL = {"SYST:ERR?": '+0,"No error"', "*ESR?": "0", "LERR?": "0", "*OPC?": "1"}


def _answer(command, replies, remembered):
    header, _, argument = command.strip().lstrip(":").partition(" ")
    reply = replies.get(f"{header} {argument}", replies.get(header))
    if isinstance(reply, list):  # one after the other, and then the last for ever
        reply = reply.pop(0) if len(reply) > 1 else reply[0]
    if reply is None and header.endswith("?"):
        return remembered.get(header[:-1], "0")
    remembered[header] = argument
    return reply


def _talk(client, replies, remembered, piece):
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with contextlib.suppress(OSError), client, client.makefile("rb") as lines:
        for line in lines:
            answers = [_answer(each, replies, remembered) for each in line.decode().split(";")]
            answers = [answer for answer in answers if answer is not None]
            if answers:
                raw = isinstance(answers[0], bytes)  # sent as it is, with no line end added
                data = answers[0] if raw else ";".join(answers).encode() + b"\r\n"
                for start in range(0, len(data), piece):
                    client.sendall(data[start : start + piece])


@contextlib.contextmanager
def scripted(model, replies, *, address="TCPIP::127.0.0.1::{}::SOCKET", timeout=5.0, piece=1 << 20):
    """The connected driver. A query with no scripted reply gives what was last set."""
    replies, remembered, done = USUAL | replies, {}, threading.Event()

    def serve():
        while True:
            client, _ = listener.accept()
            if done.is_set():
                return client.close()
            _talk(client, replies, remembered, piece)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = threading.Thread(target=serve, daemon=True)
        server.start()
        at = address.format(listener.getsockname()[1])
        rig = Rig(instruments={"it": Instrument(model=model, address=at, timeout=timeout)})
        try:
            with Connections(rig, Wires()) as connections:
                yield connections.open("it", Driver)
        finally:
            done.set()
            socket.create_connection(listener.getsockname()).close()
            server.join()
