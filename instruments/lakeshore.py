"""The Lake Shore 218 temperature monitor, and the 335 and 336 controllers."""

import math
from typing import ClassVar

from instruments.errors import OverloadError
from instruments.roles import Controller, Monitor, Regulation
from instruments.transport.dialect import Dialect, ErrorQueue, SerialLine
from instruments.transport.replies import integer, number, numbers

_SENSOR_FAULTS = {1: "is invalid", 64: "reads zero", 128: "is over range"}
_CURVE_FAULTS = {16: "is below its curve", 32: "is above its curve"}
_CLOSED_LOOP = _KELVIN = 1
_HIGH_RANGE = 3


class _LakeShore(Monitor):
    inputs: ClassVar[str]

    def input(self, source: str) -> str:
        name = source.strip().upper()
        if name not in list(self.inputs):
            raise self.refusal(
                f"it has no input {source!r}. Use {self.inputs[0]} to {self.inputs[-1]}."
            )
        return name

    def temperature(self, source: str) -> float:
        return self._checked("KRDG?", source, _SENSOR_FAULTS | _CURVE_FAULTS)

    def read(self, source: str) -> float:
        return self._checked("SRDG?", source, _SENSOR_FAULTS)

    def _checked(self, query: str, source: str, faults: dict[int, str]) -> float:
        """A bad input still gives a number, so its status is asked as well."""
        name = self.input(source)
        value, status = self.link.exchange(
            (),
            [f"{query} {name}", f"RDGST? {name}"],
            lambda value, status: (number(value), integer(status)),
        )
        found = [fault for bit, fault in faults.items() if status & bit]
        if found or not value:
            fault = " and ".join(found) or "reads zero"
            raise OverloadError(
                f"{self.link.label}: input {name} {fault}. Check its sensor, wires and curve."
            )
        return value


class LakeShore218(_LakeShore):
    dialect = Dialect("\r\n", 0, errors=None, silence=0.05, serial=SerialLine(9600, 7, "odd"))
    identifies_as = "MODEL218"
    inputs = "12345678"


class LakeShore336(_LakeShore, Controller):
    """The gains of the control loop stay as they are set on the instrument."""

    dialect = Dialect(
        longest_message=250,
        errors=ErrorQueue("*ESR?", mask=16 | 32),
        silence=0.05,
        serial=SerialLine(57600, 7, "odd"),
    )
    identifies_as = "MODEL336"
    keys = ("output", "load")
    inputs = "ABCD"
    heater_kind: ClassVar[tuple[int, ...]] = ()  # the fields of HTRSET before the resistance
    most_current: ClassVar[tuple[float, float]] = (2.0, 1.0)  # of each output, into 25 ohm [A]
    off_means = "the heater range is off; if the computer dies, it goes on regulating"

    @property
    def _output(self) -> int:
        output = self.description.output or 1
        if output > 2:
            raise self.refusal("only outputs 1 and 2 have a current limit. Use one of them.")
        return output

    def heater_fraction(self) -> float:
        out = self._output
        percent, fault = self.link.exchange(
            (), [f"HTR? {out}", f"HTRST? {out}"], lambda a, b: (number(a), integer(b))
        )
        if fault:
            state = "open" if fault == 1 else "shorted"
            raise self.failure(f"the heater on output {out} is {state}. Check its wires.")
        return percent / 100

    def _set_up(self, wanted: Regulation) -> Regulation:
        out, name = self._output, self.input(wanted.source)
        loop = self._loop(name)
        fifty_ohms = (self.description.load or 0) >= 50
        most = 1.0 if fifty_ohms else self.most_current[out - 1]
        heater = ",".join(map(str, (out, *self.heater_kind, 2 if fifty_ohms else 1)))
        limit = math.floor(1000 * min(wanted.current_limit, most) + 1e-6) / 1000
        self.link.command(
            f"OUTMODE {out},{loop[0]},{loop[1]},{loop[2]}",
            f"HTRSET {heater},0,{limit:.3f},1",
            f"RAMP {out},0,1",
            f"MOUT {out},0",
            *([f"TLIMIT {name},{wanted.ceiling:.3f}"] if wanted.ceiling else []),
        )
        took = self._read_set_up(wanted.source)
        if took is None or (wanted.ceiling and not took.ceiling):
            raise self.failure(f"output {out} did not take its set-up. Its heater stays off.")
        if self._fields(f"INTYPE? {name}", 5)[-1] != _KELVIN:  # set points are in these units
            raise self.failure(f"set the preferred units of input {name} to kelvin on its panel.")
        return took

    def _is_set_up(self, took: Regulation) -> bool:
        return self._read_set_up(took.source) == took

    def _read_set_up(self, source: str) -> Regulation | None:
        """None unless the output is in closed loop on that input, under a limit of its own."""
        out, name = self._output, self.input(source)
        *kind, _, preset, limit, _ = self._fields(f"HTRSET? {out}", 4 + len(self.heater_kind))
        if kind != [*self.heater_kind]:
            return None
        ramping, manual = self._fields(f"RAMP? {out}", 2)[0], self._fields(f"MOUT? {out}", 1)[0]
        if self._fields(f"OUTMODE? {out}", 3) != self._loop(name) or preset or ramping or manual:
            return None
        return Regulation(source, limit, self._fields(f"TLIMIT? {name}", 1)[0] or None)

    def _loop(self, name: str) -> list[int]:
        return [_CLOSED_LOOP, self.inputs.index(name) + 1, 0]  # and off after a power cut

    def _hold(self, temperature: float) -> float:
        out = self._output
        took = self.link.exchange([f"SETP {out},{temperature:.4f}"], [f"SETP? {out}"], number)
        if not math.isclose(took, temperature, rel_tol=1e-4, abs_tol=1e-3):
            raise self.failure(f"asked for {temperature:g} K, it took {took:g} K.")
        if not self.link.exchange([f"RANGE {out},{_HIGH_RANGE}"], [f"RANGE? {out}"], integer):
            raise self.failure("its heater stays off. Is an input invalid, or over its limit?")
        return took

    def _switch_off(self) -> bool:
        self.link.send(f"RANGE {self._output},0")
        return self.link.ask(f"RANGE? {self._output}", integer) == 0

    def _fields(self, query: str, count: int) -> list[float]:
        return self.link.ask(query, lambda reply: numbers(reply, count))


class LakeShore335(LakeShore336):
    identifies_as = "MODEL3(35|3[12])"  # it may be imitating a 331 or a 332
    inputs = "AB"
    heater_kind = (0,)  # a current source; output 2 can also be a voltage, which has no limit
    most_current = (1.414, 1.0)

    def prepare(self) -> None:
        self.link.send("EMUL 0,0")
        self.identity = self.identify()
        if "MODEL335" not in self.identity:
            raise self._stranger("a lakeshore-335", "model")
        super().prepare()
