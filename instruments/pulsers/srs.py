"""The SRS DG645 delay generator. Outputs 1 to 4 are AB, CD, EF and GH; T0 is the sync."""

from instruments.roles import Pulse, Pulser
from instruments.transport.dialect import Dialect, ErrorQueue
from instruments.transport.replies import integer, number, numbers

_SINGLE_SHOT = 5
_UNLOADED = 2  # its levels are stated for a 50 ohm load
_UNDISTORTED = 6.5  # [V] at its output, whatever the load (DG645 manual, p. 128)
# No prescalers, no inhibit input, and T0 rising from 0 V to 2.5 V.
_PLAIN = {"ADVT ": 0, "INHB ": 0, "LPOL 0,": 1, "LOFF 0,": 0, "LAMP 0,": 2.5}


class DG645(Pulser):
    dialect = Dialect(longest_message=0, errors=ErrorQueue("LERR?"))
    identifies_as = ",DG645,"
    off_means = (
        "it has no output switch: it waits for single shots, has a pulse of no width, and rests "
        "within 0.2 V of zero, which may drive a standing current; a pulse runs to its end"
    )
    outputs = 4
    open_circuit_levels = (0.5 * _UNLOADED, 5.0 * _UNLOADED)
    longest_pulse = 0.1

    @property
    def levels(self) -> tuple[float, float]:
        least, most = super().levels
        return least, min(most, _UNDISTORTED)

    def _set_up(self, pulse: Pulse) -> Pulse:
        rise, fall = self._edges
        self._make_plain()
        self.link.command(
            f"LAMP {self.output},{pulse.level / _UNLOADED:.2f}",
            f"DLAY {rise},0,0",
            f"DLAY {fall},{rise},{pulse.width:.12f}",
        )
        if self._delay(rise, after=0) != 0:
            raise self.failure("its pulse would not start with T0. Nothing was fired.")
        level = _UNLOADED * self.link.ask(f"LAMP? {self.output}", number)
        return Pulse(level, self._delay(fall, after=rise) or 0.0)

    def _make_plain(self) -> None:
        took = self.link.exchange(
            [f"{start}{value}" for start, value in _PLAIN.items()],
            [start.replace(" ", "? ").rstrip(" ,") for start in _PLAIN],
            lambda *answers: [number(answer) for answer in answers],
        )
        if took != [*_PLAIN.values()]:
            raise self.failure(
                "it keeps a prescaler, its inhibit input or T0 as it was set before."
            )

    def _switch_on(self) -> None:
        """It is live as soon as its pulse has a width."""

    def _fire(self) -> None:
        self.link.command("*TRG")

    def _switch_off(self) -> bool:
        rise, fall = self._edges
        for command in (
            f"TSRC {_SINGLE_SHOT}",
            "BURM 0",
            f"LPOL {self.output},1",
            f"LOFF {self.output},0",
            f"DLAY {rise},0,0",
            f"DLAY {fall},{rise},0",
        ):
            self.link.send(command)
        return (
            self.link.ask("TSRC?", integer) == _SINGLE_SHOT
            and self.link.ask("BURM?", integer) == 0
            and self.link.ask(f"LPOL? {self.output}", integer) == 1
            and self.link.ask(f"LOFF? {self.output}", number) == 0
            and self._delay(fall, after=rise) == 0
        )

    @property
    def _edges(self) -> tuple[int, int]:
        return 2 * self.output, 2 * self.output + 1

    def _delay(self, edge: int, *, after: int) -> float | None:
        """None if the edge is tied to another one."""
        reference, delay = self.link.ask(f"DLAY? {edge}", lambda reply: numbers(reply, 2))
        return delay if reference == after else None
