"""The roles that read slow sensors. An overload is an OverloadError, never a number."""

from abc import abstractmethod
from dataclasses import dataclass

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

    def prepare(self) -> None:
        super().prepare()
        self.configure(VoltmeterSettings())

    @abstractmethod
    def configure(self, wanted: VoltmeterSettings) -> VoltmeterSettings:
        """Set up for DC volts, and return what the instrument took."""


class Monitor(Meter):
    role = "temperature monitor"

    @abstractmethod
    def temperature(self, source: str) -> float:
        """Kelvin, by the instrument's own curve."""
