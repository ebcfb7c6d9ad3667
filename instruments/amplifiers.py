"""Bridge amplifiers: the SRS SR560, and any amplifier that is set by hand."""

from instruments.clock import pause
from instruments.roles import Amplifier, AmplifierSettings
from instruments.steps import at_least, at_most
from instruments.transport.dialect import Dialect, SerialLine

_SETTLING = 0.5  # [s] after its relays have switched


class SR560(Amplifier):
    """It only listens: nothing can be read back, so every setting is sent every time."""

    dialect = Dialect("\r\n", identity_query=None, errors=None, serial=SerialLine(stop_bits=2))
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
        self.link.send(self.dialect.terminator.join([*listen, *commands]))


class ManualAmplifier(Amplifier):
    """The rig states its `gains`. What `configure` returns is for the operator to set."""

    dialect = Dialect(identity_query=None, errors=None)
    keys = ("gains", "saturation")
    by_hand = True

    @property
    def gains(self) -> tuple[float, ...]:
        return tuple(sorted(self.description.gains or ()))

    def identify(self) -> str:
        return "set by hand"

    def configure(self, wanted: AmplifierSettings) -> AmplifierSettings:
        return AmplifierSettings(
            at_most(wanted.gain, self.gains or [wanted.gain]), wanted.bandwidth
        )
