"""Reaching an NI card through NI's own package: on this computer, or behind NI's gRPC server."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from instruments.errors import LinkError
from rundata.base.errors import InputError, InstrumentError

_ADDRESS = re.compile(r"(?:grpc://(?P<server>[\w.-]+:\d{1,5})/)?(?P<device>\w[\w-]*)")
_ATTEMPTS = 3
_HARMLESS_TWICE = re.compile(r"/(Get|Is|Read|Stop)\w+$")
_SAMPLES_A_SECOND = 1e5  # the slowest transfer that is waited for


def device_in(address: str | None) -> str | None:
    match = _ADDRESS.fullmatch(address or "")
    return match["device"] if match else None


class Daqmx:
    """`ni` is NI's package. Use it, and what it gives, inside `errors`."""

    def __init__(self, name: str, address: str | None, timeout: float) -> None:
        place = f"[instruments.{name}]"
        if not address:
            raise InputError(f'{name} has no address. Add one such as "Dev1" under {place}.')
        if not (match := _ADDRESS.fullmatch(address)):
            raise InputError(
                f'{place}: {address!r} is not an address. Give the card\'s name, such as "Dev1", '
                'or "grpc://host:31763/Dev1" for one behind NI\'s gRPC Device Server.'
            )
        try:
            import nidaqmx.stream_readers

            self._channel = _channel_to(match["server"], timeout) if match["server"] else None
        except ImportError:
            raise InputError(
                f'{place}: an NI card needs the package nidaqmx: pip install "heatpulse[ni]".'
            ) from None
        self.ni: Any = nidaqmx
        self.device_name = match["device"]
        self._label = f"{name} at {address}"
        self._task_name = f"heatpulse-{self.device_name}"

    def device(self) -> Any:
        return self.ni.system.Device(self.device_name, grpc_options=self._options(""))

    def new_task(self) -> Any:
        """A server keeps the task of a client that was killed. That one is cleared first."""
        if self._channel is None:
            return self.ni.Task()
        self.ni.Task(self._task_name, grpc_options=self._options(self._task_name)).close()
        return self.ni.Task(self._task_name, grpc_options=self._options(self._task_name))

    def close(self) -> None:
        if self._channel is not None:
            self._channel.close()

    @contextmanager
    def errors(self) -> Iterator[None]:
        try:
            yield
        except self.ni.errors.RpcError as error:
            raise LinkError(
                f"{self._label}: its server does not answer ({error.description}). Check that it "
                "runs, and that the address is right."
            ) from None
        except self.ni.errors.Error as error:
            raise InstrumentError(f"{self._label}: {' '.join(str(error).split())}") from None

    def _options(self, session: str) -> Any:
        return self._channel and self.ni.GrpcSessionOptions(self._channel, session)


def _channel_to(server: str, timeout: float) -> Any:
    """NI's client would wait for ever, so each call is given a deadline here."""
    import grpc

    class Deadline(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
        def intercept_unary_unary(
            self, call: Callable[..., Any], details: Any, request: Any
        ) -> Any:
            transfer = getattr(request, "array_size_in_samps", 0) / _SAMPLES_A_SECOND
            limited = SimpleNamespace(
                method=details.method, metadata=details.metadata, timeout=timeout + transfer
            )
            for _ in range(_ATTEMPTS if _HARMLESS_TWICE.search(details.method) else 1):
                outcome = call(limited, request)
                if outcome.code() == grpc.StatusCode.OK:
                    break
            return outcome

    options = [("grpc.max_receive_message_length", -1), ("grpc.enable_http_proxy", 0)]
    return grpc.intercept_channel(grpc.insecure_channel(server, options), Deadline())
