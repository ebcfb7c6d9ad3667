"""Lines and blocks over a port, kept in step so that no reply ever answers the wrong query."""

import time
from collections.abc import Callable

from instruments.clock import Clock, SystemClock
from instruments.transport.dialect import Dialect
from instruments.transport.ports import Port
from instruments.transport.wire_log import WireLog

_MOST_STALE_LINES = 20


class Framing:
    """Raises OSError for a failed port, TimeoutError for silence and ValueError for nonsense.

    After any of them, or any interruption, call `lose_step`.
    """

    def __init__(
        self,
        name: str,
        opener: Callable[[], Port],
        dialect: Dialect,
        timeout: float,
        clock: Clock,
        log: WireLog | None,
    ) -> None:
        self.identity = ""
        self.timeout = timeout
        self.urgent = False
        self.last_sent = ""
        self._name = name
        self._opener = opener
        self._dialect = dialect
        self._clock = clock
        self._log = log
        self._port: Port | None = None
        self._in_step = True
        self._last_traffic = 0.0

    @property
    def port(self) -> Port:
        if self._port is None:
            self._port = self._opener()
        return self._port

    def send(self, message: str) -> None:
        """A command goes out even while replies are out of step: it may be the one for off."""
        self.last_sent = message
        self._keep_silence()
        self._look_for_strays()
        self._write(message)

    def ask(self, query: str) -> str:
        self._put(query)
        for _ in range(_MOST_STALE_LINES):
            line = self._read_line()
            if query == self._dialect.identity_query or not self._is_identity(line):
                if not (line.isascii() and line.decode().isprintable()):
                    raise ValueError(f"{line!r:.40} is not text")
                return line.decode()
        raise ValueError("it gives only its identity")

    def ask_block(self, query: str, size: int) -> bytes:
        """An IEEE 488.2 block that must hold `size` bytes."""
        self._put(query)
        header = self.port.read(2, self.timeout)
        if header == b"#0":
            raise ValueError("it is a block of indefinite length (#0), whose end cannot be told")
        if not (header.startswith(b"#") and header[1:].isdigit()):
            raise ValueError(f"it starts with {header!r}, which is no block")
        length = self.port.read(int(header[1:]), self.timeout)
        if not length.isdigit() or int(length) != size:
            raise ValueError(f"it is a block of {length!r} bytes, where {size} were due")
        try:
            data = self.port.read(size, self.timeout)
        except TimeoutError:
            raise ValueError(f"the block ended before its {size} bytes") from None
        self._note("<", f"{(header + length).decode()} and {size} bytes")
        self._end_block(data)
        return data

    def lose_step(self, cause: BaseException) -> None:
        self._note("!", f"{type(cause).__name__}: {cause}")
        self._in_step = False
        broken = isinstance(cause, OSError) and not isinstance(cause, TimeoutError)
        if self._port and (broken or not self._port.is_serial):
            self.close()  # a new session holds no old reply

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()

    def _end_block(self, data: bytes) -> None:
        try:
            rest = self._read_line()
        except TimeoutError as silence:
            if data.endswith(b"\n"):  # one byte short, with the final LF taken for a sample?
                raise ValueError("the block has no final line feed, or is cut short") from None
            self.lose_step(silence)
        else:
            if rest:
                raise ValueError("the block is longer than its header says")

    def _put(self, query: str) -> None:
        self.last_sent = query
        self._keep_silence()
        self._look_for_strays()
        if not self._in_step and self.identity and self._dialect.identity_query:
            self._resynchronise(self._dialect.identity_query)
        self._in_step = True
        self._write(query)

    def _resynchronise(self, identity_query: str) -> None:
        """Replies come in order, so all that precedes the identity is stale."""
        self._write(identity_query)
        if not any(self._is_identity(self._read_line()) for _ in range(_MOST_STALE_LINES)):
            raise ValueError("it no longer gives its identity")
        self._keep_silence()

    def _is_identity(self, line: bytes) -> bool:
        return bool(self.identity) and line.endswith(self.identity.encode())

    def _look_for_strays(self) -> None:
        try:
            if self._port and self._port.discard_input():
                self._in_step = False
        except OSError as error:
            self.lose_step(error)

    def _keep_silence(self) -> None:
        silence = self._dialect.silence
        if not silence:
            return
        if not isinstance(self._clock, SystemClock):
            try:
                self._clock.sleep(silence)
                return
            except Exception:
                if not self.urgent:  # switching off must not depend on the caller's clock
                    raise
        time.sleep(max(0.0, self._last_traffic + silence - time.perf_counter()))

    def _write(self, message: str) -> None:
        data = (message + self._dialect.terminator).encode("ascii")
        self.port.write(data)
        self._note(">", data)

    def _read_line(self) -> bytes:
        line = self.port.read_line(self.timeout)
        self._note("<", line)
        if not line.endswith(b"\n"):
            raise ValueError("it has no line end")
        return line.strip()

    def _note(self, mark: str, what: bytes | str) -> None:
        self._last_traffic = time.perf_counter()
        if self._log:
            self._log.note(self._name, mark, what)
