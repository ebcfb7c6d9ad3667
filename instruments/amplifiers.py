"""Bridge amplifiers: the SRS SR560, and any amplifier that is set by hand."""

from instruments.clock import pause
from instruments.roles import Amplifier, AmplifierSettings
from instruments.steps import at_least, at_most
from instruments.transport.dialect import NO_TEXT, Dialect, SerialLine

_SETTLING = 0.5  # [s] after its relays have switched


class SR560(Amplifier):
    """It only listens: nothing can be read back, so every setting is sent every time."""

    # No source says that it keeps up with a burst of commands, so each is sent by itself.
    dialect = Dialect("\r\n", 0, None, None, silence=0.05, serial=SerialLine(stop_bits=2))
    confirmed = False
    keys = ("unit", "input", "saturation")
    bandwidths = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 1e2, 3e2, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6)

    _sent: AmplifierSettings | None = None

    @property
    def gains(self) -> tuple[float, ...]:
        return tuple(step * 10.0**power for power in range(5) for step in (1, 2, 5))

    @property
    def saturation(self) -> float:
        return self.description.saturation or 5.0

    def identify(self) -> str:
        self._send()
        return "SRS SR560 (it cannot answer, so this is not confirmed)"

    def configure(self, wanted: AmplifierSettings) -> AmplifierSettings:
        corner = None if wanted.bandwidth is None else at_least(wanted.bandwidth, self.bandwidths)
        taken = AmplifierSettings(at_most(wanted.gain, self.gains), corner)
        self._send(
            "CPLG 1",
            f"SRCE {('A', 'A-B', 'B').index(self.description.input or 'A-B')}",
            "DYNR 0",
            "INVT 0",
            "UCAL 0",
            *(["FLTM 1", f"LFRQ {self.bandwidths.index(corner)}"] if corner else ["FLTM 0"]),
            f"GAIN {self.gains.index(taken.gain)}",
        )
        if taken != self._sent:
            pause(self.clock, _SETTLING)
        self._sent = taken
        return taken

    def _send(self, *commands: str) -> None:
        unit = self.description.unit
        listen = ["LALL"] if unit is None else ["UNLS", f"LISN {unit}"]
        for command in (*listen, *commands):
            self.link.send(command)


class ManualAmplifier(Amplifier):
    """The rig states its `gains`. What `configure` returns is for the operator to set."""

    dialect = NO_TEXT
    keys = ("gains", "saturation")
    by_hand, confirmed = True, False

    @property
    def gains(self) -> tuple[float, ...]:
        return tuple(sorted(self.description.gains or ()))

    def identify(self) -> str:
        return "set by hand, so this is not confirmed"

    def configure(self, wanted: AmplifierSettings) -> AmplifierSettings:
        return AmplifierSettings(
            at_most(wanted.gain, self.gains or [wanted.gain]), wanted.bandwidth
        )
