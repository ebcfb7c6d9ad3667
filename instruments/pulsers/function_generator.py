"""What function generators share: counted bursts, tables, and an output relay."""

import contextlib
import dataclasses
from abc import abstractmethod
from typing import ClassVar

from instruments.errors import LinkError
from instruments.pulsers.table import LEAST_POINTS, Table, points_within, table_of
from instruments.roles import Pulse, Pulser
from instruments.transport.replies import Value, spelling, switch

_RELAY_TIME = 0.005  # [s]; the output may glitch for about 1 ms (33220A User's Guide, p. 188)
_MOST_CYCLES = 50_000


class FunctionGenerator(Pulser):
    """The relay switches at the least level, since its glitch may reach the level that is set."""

    off_means = "the output relay is open, which also cuts a pulse short"
    longest_pulse = 400.0
    can_idle = can_ramp = can_shape = can_repeat = True
    table_points: ClassVar[int]
    period_header: ClassVar[str] = ":FUNC:PULS:PER"

    _lowered = False

    def check(self, pulse: Pulse) -> None:
        super().check(pulse)
        if pulse.count > _MOST_CYCLES:
            raise self.refusal(f"its trains have up to {_MOST_CYCLES} pulses, not {pulse.count}.")
        if self._needs_table(pulse) and points_within(pulse, self.table_points) < LEAST_POINTS:
            raise self.refusal(
                "in a train of shaped pulses, the spacing may be at most "
                f"{self.table_points // LEAST_POINTS} widths. Shorten it, or plan single pulses."
            )

    def _set_up(self, pulse: Pulse) -> Pulse:
        self.link.command(f"{self._source}:BURS:STAT OFF")  # ends what is left of a cut pulse
        return self._set_up_table(pulse) if self._needs_table(pulse) else self._set_up_step(pulse)

    def _needs_table(self, pulse: Pulse) -> bool:
        return bool(pulse.profile or pulse.ramp)

    def _set_up_step(self, pulse: Pulse) -> Pulse:
        period, width = self._source + self.period_header, f"{self._source}:FUNC:PULS:WIDT"
        train = pulse.count > 1
        shape: dict[str, Value] = {
            f"{self._source}:FUNC": "PULS",
            f"{self._source}:FUNC:PULS:HOLD": "WIDT",
            period: float(pulse.spacing) if train else 1.25 * pulse.width + 1e-6,  # makes room
            width: pulse.width,
        }
        took = self._set_burst(shape, pulse.level, pulse.idle, pulse.count)
        high, low = self._levels.values()
        return Pulse(high, took[width], low, count=pulse.count, spacing=took[period] * train)

    def _set_up_table(self, pulse: Pulse) -> Pulse:
        table = table_of(pulse, self.table_points)
        self._send_table(table)
        top = pulse.idle + table.top * (pulse.level - pulse.idle)
        period = self._period(
            self._set_burst(self._playing(table), top, pulse.idle, pulse.count, 0)
        )
        high, low = self._levels.values()
        return dataclasses.replace(
            pulse,
            level=low + (high - low) / table.top,
            idle=low,
            width=table.duty * period,
            spacing=period * (pulse.count > 1),
        )

    def _set_burst(
        self, shape: dict[str, Value], high: float, low: float, count: int, phase: int | None = None
    ) -> dict[str, float]:
        """Send and read back everything. A burst starts, and rests, at `phase` of its cycle."""
        levels = self._levels_of(high, low)
        start: dict[str, Value] = {f"{self._source}:BURS:PHAS": phase or 0}
        took = self.link.set(
            {
                **self._plain_output(),  # before the levels, which the load setting rescales
                **shape,
                **levels,
                f"{self._source}:BURS:MODE": "TRIG",
                f"{self._source}:BURS:NCYC": count,
                **(self.link.offered(start) if phase is None else start),
                **self._triggering(),
                f"{self._source}:BURS:STAT": True,
            }
        )
        self._levels = {header: took[header] for header in levels}
        return took

    def _switch_on(self) -> None:
        self.link.set(self._least_levels)
        self.link.set({self._output: True})
        self._lowered = False
        self.clock.sleep(_RELAY_TIME)
        if self.link.set(self._levels) != self._levels:
            raise self.failure("with its output on, it took other levels. Nothing was fired.")

    def _switch_off(self) -> bool:
        if not self._lowered:  # tried only once, since nothing may keep the relay from opening
            self._lowered = True
            with contextlib.suppress(LinkError):
                for header, volts in self._least_levels.items():
                    self.link.send(f"{header} {spelling(volts)}")
        self.link.send(f"{self._output} OFF")
        return not self.link.ask(f"{self._output}?", switch)

    @property
    def _least_levels(self) -> dict[str, float]:
        """The high level comes first, since lowering it is what ends a pulse."""
        return self._levels_of(self.open_circuit_levels[0], 0.0)

    def _levels_of(self, high: float, low: float) -> dict[str, float]:
        return {f"{self._source}:VOLT:HIGH": float(high), f"{self._source}:VOLT:LOW": float(low)}

    def _period(self, took: dict[str, float]) -> float:
        """Of the table, from the read-back of the settings that `_playing` gave."""
        return 1 / took[f"{self._source}:FREQ"]

    @property
    def _source(self) -> str:
        return f":SOUR{self.output}"

    @property
    def _output(self) -> str:
        return f":OUTP{self.output}"

    @abstractmethod
    def _plain_output(self) -> dict[str, Value]:
        """Open-circuit volts, the right way up, with nothing added."""

    @abstractmethod
    def _triggering(self) -> dict[str, Value]:
        """Wait to be told, and then give the recorder a rising edge."""

    @abstractmethod
    def _send_table(self, table: Table) -> None:
        """Raise InstrumentError unless the instrument confirms that it holds the table."""

    @abstractmethod
    def _playing(self, table: Table) -> dict[str, Value]:
        """The settings that play the table."""
