"""The roles that hold a temperature or a current."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from instruments.roles.driver import Output
from instruments.roles.meters import Monitor
from rundata.base.errors import InterlockError


@dataclass(frozen=True)
class Regulation:
    source: str  # the input to regulate on
    current_limit: float  # of the heater [A]
    ceiling: float | None = None  # [K] at which the instrument itself cuts its heater


class Controller(Monitor, Output):
    """A monitor with a heater, which is left alone unless it is asked to regulate.

    with controller.regulating(Regulation("A", current_limit=0.2)):
        controller.hold(4.5)
    """

    role = "temperature controller"
    in_charge = False

    _regulation: tuple[Regulation, Regulation] | None = None  # as asked for, and as taken

    @contextmanager
    def regulating(self, wanted: Regulation) -> Iterator[Regulation]:
        """Give the limits as taken. The heater is off until `hold`, and on every way out."""
        self.input(wanted.source)
        with self._from_off_to_off():
            took = self._take(wanted)
            self._regulation = wanted, took
            try:
                yield took
            finally:
                self._regulation = None

    def hold(self, temperature: float) -> float:
        """Switch the heater on, aiming at this temperature. Returns the set point as taken."""
        if self._regulation is None:
            raise InterlockError(f"{self.name} heats only while it is regulating.")
        wanted, _ = self._regulation
        took = self._take(wanted)  # it may have been reset, or changed on its panel, since
        self._regulation, ceiling = (wanted, took), took.ceiling
        if not 0 < temperature < (ceiling or float("inf")):
            raise self.refusal(f"it cannot hold {temperature:g} K under a ceiling of {ceiling} K.")
        return self._hold(temperature)

    def confirm_set_up(self) -> None:
        """While regulating: if the set-up has changed, switch off and raise InstrumentError."""
        if self._regulation and not self._is_set_up(self._regulation[1]):
            self.switch_off()
            raise self.failure(
                "its input, current limit or ceiling changed while it was heating, so its heater "
                "was switched off. Was it reset, or changed on its panel?"
            )

    def _take(self, wanted: Regulation) -> Regulation:
        took = self._set_up(wanted)
        if took.current_limit > wanted.current_limit * (1 + 1e-9):
            raise self.failure(
                f"it took a current limit of {took.current_limit:g} A, above the "
                f"{wanted.current_limit:g} A asked for. Its heater stays off."
            )
        if wanted.ceiling and took.ceiling and took.ceiling > 1.01 * wanted.ceiling:
            raise self.failure(
                f"it took a ceiling of {took.ceiling:g} K, above the {wanted.ceiling:g} K asked "
                "for. Its heater stays off."
            )
        return took

    def _is_set_up(self, took: Regulation) -> bool:
        """A driver that cannot only ask sends the set-up again."""
        return self._set_up(took) == took

    @abstractmethod
    def heater_fraction(self) -> float:
        """The heater's current as a part of its limit. InstrumentError if it is open or shorted."""

    @abstractmethod
    def _set_up(self, wanted: Regulation) -> Regulation: ...

    @abstractmethod
    def _hold(self, temperature: float) -> float: ...


class CurrentSource(Output):
    role = "current source"

    @contextmanager
    def sourcing(self, current: float, *, compliance: float = 10.0) -> Iterator[float]:
        """Drive a current of either sign, and give it as taken. Off on every way out."""
        with self._from_off_to_off():
            yield self._source(current, compliance)

    @abstractmethod
    def in_compliance(self) -> bool:
        """Whether it is at its voltage limit, so that less flows than was set: an open sensor."""

    @abstractmethod
    def _source(self, current: float, compliance: float) -> float: ...
