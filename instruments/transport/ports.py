"""Bytes in and out, through pyvisa or pyserial. A port raises only OSError and TimeoutError."""

import contextlib
import re
import select
import socket
import time
from typing import Any, Protocol, cast

import pyvisa
import serial
from pyvisa import constants
from pyvisa.resources import MessageBasedResource, SerialInstrument

from instruments.transport.dialect import SerialLine
from rundata.base.errors import InputError

_PIECE = 256  # of a line: pyvisa-py checks its timeout only when nothing comes
_FIRST_PIECE = 1 << 15
_CHUNK = 1 << 18
_GLANCE = 0.05  # [s]; on Windows, Ctrl-C waits for a select to end
_SERIAL_PORT = re.compile(r"(?i)COM\d+|\\\\\.\\\S+|/\S+|(socket|rfc2217)://[\w.-]+:\d{1,5}")

_SERIAL_SERVER = re.compile(r"(?i)ASRL(socket|rfc2217)(://[\w.-]+:\d{1,5})(::INSTR)?")


class Port(Protocol):
    is_serial: bool

    def write(self, data: bytes) -> None: ...

    def read_line(self, timeout: float) -> bytes:
        """Up to and including the next LF."""

    def read(self, count: int, timeout: float) -> bytes:
        """Exactly this many bytes, whatever they are."""

    def discard_input(self) -> bool:
        """Say whether anything came unasked. Raises OSError if the port must be opened anew."""

    def close(self) -> None: ...


def open_port(address: str, line: SerialLine, timeout: float, visa: str | None = None) -> Port:
    # Under Windows, pyvisa-py would put "COM" in front of a serial server's URL.
    if visa in (None, "@py") and (server := _SERIAL_SERVER.fullmatch(address)):
        address = f"{server[1].lower()}{server[2]}"
    if "::" in address:
        return VisaPort(address, line, timeout, visa or "@py")
    if _SERIAL_PORT.fullmatch(address):
        return SerialPort(address, line, timeout)
    raise InputError(
        f"{address!r} is not an address. Give a VISA name, such as "
        '"TCPIP::scope::5025::SOCKET" or "GPIB0::7::INSTR", or a serial port, such as "COM3".'
    )


class VisaPort:
    def __init__(self, address: str, line: SerialLine, timeout: float, library: str) -> None:
        if library == "@py":
            try:
                pyvisa.rname.parse_resource_name(address)
            except ValueError as error:
                raise InputError(f"{address!r} is not a VISA name: {error}") from None
        try:
            manager = pyvisa.ResourceManager(library)
        except (OSError, ValueError, pyvisa.Error):
            raise InputError(
                f"the VISA library {library!r} cannot be loaded. Install it, or remove visa."
            ) from None
        with _AsOsError():
            opened = manager.open_resource(address, open_timeout=round(1000 * timeout))
        self._resource = cast(MessageBasedResource, opened)
        self._timeout = 0.0
        self._by_line = True
        self._socket: socket.socket | None = None
        self._session: Any = getattr(opened.visalib, "sessions", {}).get(opened.session)
        self.is_serial = isinstance(opened, SerialInstrument)
        try:
            with _AsOsError():
                self._set_up(line, is_socket=address.upper().endswith("::SOCKET"))
        except OSError:
            self.close()
            raise

    def _set_up(self, line: SerialLine, *, is_socket: bool) -> None:
        resource = self._resource
        resource.read_termination = "\n"
        if isinstance(resource, SerialInstrument):
            resource.baud_rate = line.baud_rate
            resource.data_bits = line.data_bits
            resource.parity = constants.Parity[line.parity]
            resource.stop_bits = constants.StopBits(10 * line.stop_bits)
        elif not is_socket:
            with contextlib.suppress(pyvisa.VisaIOError, NotImplementedError):
                resource.clear()  # drops a reply that an earlier session left unread
        # pyvisa-py offers no way to switch off Nagle's 40 ms or to read more than 4 kB at once.
        if is_socket and isinstance(getattr(self._session, "interface", None), socket.socket):
            self._socket = _without_delay(self._session.interface)
            self._session.max_recv_size = _CHUNK

    def write(self, data: bytes) -> None:
        with _AsOsError():
            self._resource.write_raw(data)

    def read_line(self, timeout: float) -> bytes:
        deadline = time.monotonic() + timeout
        line = piece = self._read(_PIECE, timeout, by_line=True)
        while len(piece) == _PIECE and not piece.endswith(b"\n"):
            if time.monotonic() > deadline:
                raise TimeoutError
            piece = self._read(_PIECE, timeout, by_line=True)
            line += piece
        return line

    def read(self, count: int, timeout: float) -> bytes:
        return self._read(count, timeout, by_line=False)

    def _read(self, count: int, timeout: float, *, by_line: bool) -> bytes:
        with _AsOsError():
            if timeout != self._timeout:
                self._resource.timeout, self._timeout = 1000 * timeout, timeout
            if by_line != self._by_line:  # searching a block for LF would be slow
                self._resource.set_visa_attribute(
                    constants.ResourceAttribute.termchar_enabled, by_line
                )
                self._by_line = by_line
            self._take_in()
            return self._resource.read_bytes(count, _CHUNK, break_on_termchar=by_line)

    def _take_in(self) -> None:
        """pyvisa-py would take a block's header in crumbs, and spin on a closed connection."""
        held = self._held
        if self._socket and held is not None and not held:
            if not select.select([self._socket], [], [], min(self._timeout, _GLANCE))[0]:
                return
            held += self._socket.recv(_FIRST_PIECE)
            if not held:
                raise ConnectionResetError("it closed the connection")

    @property
    def _held(self) -> bytearray | None:
        """What pyvisa-py has taken from the socket, and not yet handed on."""
        held = getattr(self._session, "_pending_buffer", None)
        return held if isinstance(held, bytearray) else None

    def discard_input(self) -> bool:
        if self._socket and (self._held or select.select([self._socket], [], [], 0)[0]):
            raise ConnectionResetError("the connection was closed, or is out of step")
        return False

    def close(self) -> None:
        with contextlib.suppress(OSError), _AsOsError():
            self._resource.close()


class SerialPort:
    is_serial = True

    def __init__(self, address: str, line: SerialLine, timeout: float) -> None:
        with _AsOsError():
            self._serial = serial.serial_for_url(
                address,
                baudrate=line.baud_rate,
                bytesize=line.data_bits,
                parity=line.parity[0].upper(),
                stopbits=line.stop_bits,
                timeout=0.02,  # fixed, since changing it reprograms the port
                write_timeout=None if address.startswith("rfc2217") else timeout,
            )
        self._socket: socket.socket | None = None
        if address.startswith("socket://"):
            self._socket = _without_delay(vars(self._serial)["_socket"])

    def write(self, data: bytes) -> None:
        with _AsOsError():
            self._serial.write(data)

    def read_line(self, timeout: float) -> bytes:
        line = b""
        deadline = time.monotonic() + timeout
        while not line.endswith(b"\n"):
            if time.monotonic() > deadline:
                raise TimeoutError
            with _AsOsError():
                line += self._toward_line_end()
        return line

    def _toward_line_end(self) -> bytes:
        """pyserial would ask a socket for one byte at a time."""
        if self._socket is None:
            return self._serial.read_until(b"\n")
        if not select.select([self._socket], [], [], _GLANCE)[0]:
            return b""
        waiting = self._socket.recv(_PIECE, socket.MSG_PEEK)
        return self._serial.read(waiting.find(b"\n") + 1 or len(waiting) or 1)

    def read(self, count: int, timeout: float) -> bytes:
        data = bytearray()
        heard = time.monotonic()
        while len(data) < count:
            with _AsOsError():
                piece = self._serial.read(count - len(data))
            if piece:
                data += piece
                heard = time.monotonic()
            elif time.monotonic() > heard + timeout:
                raise TimeoutError
        return bytes(data)

    def discard_input(self) -> bool:
        with _AsOsError():
            if not self._serial.in_waiting:
                return False
            self._serial.read(_CHUNK)
            return True

    def close(self) -> None:
        with contextlib.suppress(OSError), _AsOsError():
            if self._socket:  # pyserial's own close of a socket sleeps for 0.3 s
                self._serial.is_open = False
                self._socket.close()
            self._serial.close()


def _without_delay(connection: socket.socket) -> socket.socket:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


class _AsOsError:
    """The backends raise anything, down to a bare Exception. A class, as it wraps every call."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if isinstance(error, Exception) and not isinstance(error, OSError):
            if getattr(error, "error_code", None) == constants.StatusCode.error_timeout:
                raise TimeoutError from None
            raise OSError(" ".join(str(error).split())) from error
