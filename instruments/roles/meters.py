"""The roles that read slow sensors. An overload is an OverloadError, never a number."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from instruments.errors import OverloadError
from instruments.roles.driver import Driver


class Meter(Driver):
    """Anything with inputs that gauges can name."""

    role = "voltmeter, recorder or temperature monitor"

    @abstractmethod
    def input(self, source: str) -> str:
        """The instrument's own name for a rig's `source`, or InputError. It touches nothing."""

    @abstractmethod
    def read(self, source: str) -> float:
        """A fresh reading, in volts. A monitor gives its sensor's units: volts or ohms."""


@dataclass(frozen=True)
class VoltmeterSettings:
    line_cycles: float = 1.0  # the least integration time
    range: float | None = None  # the least full scale [V]; None is automatic


class Voltmeter(Meter):
    """Connecting sets it to the default settings."""

    role = "voltmeter"
    ranges: ClassVar[tuple[float, ...]] = (0.1, 1.0, 10.0, 100.0, 1000.0)

    def input(self, source: str) -> str:
        """As it stands, for a voltmeter without a scanner."""
        if source.strip() != "1":
            raise self.refusal(f'it has one input and no scanner. Use source "1", not {source!r}.')
        return "1"

    def prepare(self) -> None:
        super().prepare()
        self.configure(VoltmeterSettings())

    @abstractmethod
    def configure(self, wanted: VoltmeterSettings) -> VoltmeterSettings:
        """Set up for DC volts, and return what the instrument took."""

    def _in_range(self, volts: float, source: str) -> float:
        """Every maker's code for an overload is a number far beyond the top range."""
        if not abs(volts) <= 1.5 * self.ranges[-1]:
            raise OverloadError(
                f"{self.link.label}: input {source} is overloaded. Check its sensor and wires."
            )
        return volts


class Monitor(Meter):
    role = "temperature monitor"

    @abstractmethod
    def temperature(self, source: str) -> float:
        """Kelvin, by the instrument's own curve."""
