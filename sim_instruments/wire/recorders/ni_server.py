"""NI's gRPC Device Server, as far as a recorder needs it. NI's own client talks to it unchanged."""

import functools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import grpc
from nidaqmx._stubs import nidaqmx_pb2

from sim_instruments.wire.recorders.ni import (
    BAD_VALUE,
    NO_CHANNEL,
    NO_DEVICE,
    NO_TASK,
    RANGES,
    RUNNING,
    NiCard,
    Task,
)
from sim_instruments.wire.server import HOST
from sim_instruments.wire.simulator import Call, Refusal

_SERVICE = "nidaqmx_grpc.NiDAQmx"
_RISING, _FINITE, _ANALOG_INPUT = 10280, 10178, 10100
_NO_SUCH_PROPERTY, _INTERNAL_ERROR = -200452, -50150
_CALL_TIME = 2e-4
_FAILURES = {
    "no-reply": grpc.StatusCode.DEADLINE_EXCEEDED,
    "late-reply": grpc.StatusCode.DEADLINE_EXCEEDED,
    "garbage": grpc.StatusCode.INTERNAL,
    "dropped-connection": grpc.StatusCode.UNAVAILABLE,
}
_PROPERTY_CALLS = (
    *("SystemInfoAttributeUInt32", "TaskAttributeString", "TaskAttributeUInt32"),
    *(f"DeviceAttribute{kind}" for kind in ("String", "UInt32", "Bool", "DoubleArray")),
    *(f"ChanAttribute{kind}" for kind in ("Int32", "UInt32", "Double", "DoubleArray")),
    *(f"ReadAttribute{kind}" for kind in ("String", "UInt32", "UInt64")),
    "TimingAttributeDouble",
)

Fields = dict[str, Any]


class _Servicer:
    """Each call takes NI's request, and gives the fields of its response."""

    def __init__(self, card: NiCard) -> None:
        self._card = card
        self.calls: dict[str, Callable[[Any], Fields | None]] = {
            "CreateTask": self._create,
            "ClearTask": self._clear,
            "CreateAIVoltageChan": lambda asked: card.add_input(
                self._stopped(asked), asked.physical_channel, asked.min_val, asked.max_val
            ),
            "CfgSampClkTiming": self._set_clock,
            "CfgDigEdgeRefTrig": self._set_trigger,
            "DisableRefTrig": lambda asked: setattr(self._stopped(asked), "trigger", None),
            "StartTask": lambda asked: card.start(self._stopped(asked)),
            "StopTask": lambda asked: setattr(self._task(asked), "started", None),
            "IsTaskDone": lambda asked: {"is_task_done": card.is_done(self._task(asked))},
            "ReadBinaryI16": self._read,
            **{f"Get{name}": self._property for name in _PROPERTY_CALLS},
        }

    def answer(self, name: str, request: Any) -> tuple[Fields, list[str]]:
        """The response, and the faults that strike it on its way back."""
        card = self._card
        card.wiring.sleep(_CALL_TIME)
        card.rack.messages.append((card.name, name))
        card.rack.faults.hear(card.name, name)
        if not name.startswith(("Get", "Is", "Read")) and card.struck("order"):
            raise Refusal(_INTERNAL_ERROR)
        return self.calls[name](request) or {}, card.struck("command") + card.struck("reply")

    def _task(self, asked: Any) -> Task:
        if asked.task.name not in self._card.tasks:
            raise Refusal(NO_TASK)
        return self._card.tasks[asked.task.name]

    def _stopped(self, asked: Any) -> Task:
        if self._task(asked).started is not None:
            raise Refusal(RUNNING)
        return self._task(asked)

    def _create(self, asked: Any) -> Fields:
        """A name that is in use attaches to that task."""
        name = asked.session_name or f"_unnamedTask<{len(self._card.tasks)}>"
        new = name not in self._card.tasks
        self._card.tasks.setdefault(name, Task())
        return {"task": {"name": name}, "new_session_initialized": new}

    def _clear(self, asked: Any) -> None:
        self._card.tasks.pop(asked.task.name, None)

    def _set_clock(self, asked: Any) -> None:
        if asked.sample_mode_raw != _FINITE:
            raise Refusal(BAD_VALUE)
        self._card.set_clock(self._stopped(asked), asked.rate, asked.samps_per_chan)

    def _set_trigger(self, asked: Any) -> None:
        task = self._stopped(asked)
        task.trigger = asked.trigger_source, asked.trigger_edge_raw == _RISING
        task.pretrigger = asked.pretrigger_samples

    def _read(self, asked: Any) -> Fields:
        codes = self._card.codes(self._task(asked))[:, : asked.num_samps_per_chan]
        if self._card.struck("block"):
            codes = codes[:, : codes.shape[1] // 2]
        return {"read_array": codes.ravel().tolist(), "samps_per_chan_read": codes.shape[1]}

    def _property(self, asked: Any) -> Fields:
        """Properties go by the numbers of NI's C header."""
        known: dict[int, Any] = {0x1272: 24, 0x1923: 5, 0x2F22: 0}  # the driver's version
        if hasattr(asked, "device_name"):
            known = self._of_device(asked.device_name)
        elif hasattr(asked, "channel"):
            known = self._of_input(self._task(asked), asked.channel)
        elif hasattr(asked, "task"):
            known = self._of_task(self._task(asked), asked.task.name)
        if asked.attribute_raw not in known:
            raise Refusal(_NO_SUCH_PROPERTY)
        is_enum = type(asked).__name__.endswith("AttributeInt32Request")
        return {"value_raw" if is_enum else "value": known[asked.attribute_raw]}

    def _of_device(self, name: str) -> dict[int, Any]:
        card = self._card
        if name.casefold() != card.device.casefold():
            raise Refusal(NO_DEVICE)
        return {
            0x631: card.identity.split(",")[1],
            0x632: card.serial_number,
            0x298F: card.simultaneous,
            0x2990: [sign * each for each in RANGES for sign in (-1, 1)],
        }

    def _of_input(self, task: Task, channel: str) -> dict[int, Any]:
        input = next((n for n in task.ranges if channel.lower().endswith(f"/ai{n}")), None)
        if input is None:
            raise Refusal(NO_CHANNEL)
        return {
            0x187F: _ANALOG_INPUT,
            0x1815: task.ranges[input],
            0x1816: -task.ranges[input],
            0x1930: self._card.polynomial(task, input),
            0x22DA: 16,  # bits in a raw sample
        }

    def _of_task(self, task: Task, name: str) -> dict[int, Any]:
        card = self._card
        names = ", ".join(f"{card.device}/ai{n}" for n in task.ranges)
        known = {0x1276: name, 0x1273: names, 0x1823: names, 0x2181: len(task.ranges)}
        known |= {0x217B: len(task.ranges), 0x192A: card.acquired(task)}
        known |= {0x1344: task.rate, 0x22C8: card.fastest(task)}
        if task.ranges and not card.simultaneous:
            known[0x1848] = 1 / card.conversion_time(task)
        return known


@contextmanager
def serve_card(card: NiCard, call: Call) -> Iterator[dict[str, str]]:
    servicer = _Servicer(card)

    def handle(name: str, request: Any, context: Any) -> Any:
        try:
            fields, faults = call(lambda: servicer.answer(name, request))
        except Refusal as refusal:
            context.set_trailing_metadata([("ni-error", str(refusal.code))])
            context.abort(grpc.StatusCode.UNKNOWN, f"{name} is refused.")
        for kind in faults:
            context.abort(_FAILURES[kind], kind)
        return getattr(nidaqmx_pb2, f"{name}Response")(**fields)

    handlers = {
        name: grpc.unary_unary_rpc_method_handler(
            functools.partial(handle, name),
            getattr(nidaqmx_pb2, f"{name}Request").FromString,
            getattr(nidaqmx_pb2, f"{name}Response").SerializeToString,
        )
        for name in servicer.calls
    }
    with ThreadPoolExecutor(1, "ni-card") as worker:
        server = grpc.server(worker, [grpc.method_handlers_generic_handler(_SERVICE, handlers)])
        port = server.add_insecure_port(f"{HOST}:0")
        server.start()
        try:
            yield {"address": f"grpc://{HOST}:{port}/{card.device}"}
        finally:
            server.stop(0).wait()
