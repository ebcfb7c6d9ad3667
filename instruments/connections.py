"""A rig's instruments, opened as they are needed and left safe."""

import inspect
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Self, TypeVar, cast

from instruments.catalogue import driver_for
from instruments.clock import Clock
from instruments.errors import StillOnError
from instruments.hands import Hands, Nobody
from instruments.roles import Driver, Output
from instruments.stand_ins import PREFIX, stand_in_for
from instruments.transport.link import Link
from instruments.transport.wire_log import WireLog
from rundata.base.errors import InputError
from rundata.rig.instrument import Instrument
from rundata.rig.rig import Rig

D = TypeVar("D", bound=Driver)

_LINK_KEYS = ("model", "address", "timeout", "visa", "baud_rate", "serial_number")


class Connections:
    """Leaving it switches off every output that was opened, and closes every link."""

    def __init__(
        self,
        rig: Rig,
        clock: Clock,
        *,
        wire_log: str | Path | None = None,
        on_recognised: Callable[[Driver], None] | None = None,
    ) -> None:
        self.hands: Hands = Nobody()  # the operator, for the instruments that are set by hand
        self._on_recognised = on_recognised
        self._rig = rig
        self._clock = clock
        self._log = None if wire_log is None else WireLog(Path(wire_log))
        self._drivers: dict[str, Driver] = {}
        self._opened: dict[str, Driver] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with ExitStack() as stack:
            if self._log:
                stack.callback(self._log.close)
            for driver in self._drivers.values():
                stack.callback(driver.link.close)  # even if the driver's own close forgets it
                if _takes_no_argument(driver.close):
                    stack.callback(driver.close)
            self.switch_off()

    @property
    def identities(self) -> dict[str, str]:
        return {name: driver.identity for name, driver in self._opened.items()}

    @property
    def beyond_reach(self) -> tuple[str, ...]:
        """The outputs that only the operator can switch off."""
        drivers = self._drivers.items()
        return tuple(name for name, each in drivers if each.by_hand and isinstance(each, Output))

    # A role is typed as a callable, since mypy takes no abstract class for a type[D].
    def driver(self, name: str, role: Callable[..., D]) -> D:
        """The driver of [instruments.<name>], which must fill the role. It touches nothing."""
        wanted = cast(type[D], role)
        if name not in self._drivers:
            self._drivers[name] = self._make(name, wanted.role)
        driver = self._drivers[name]
        if not isinstance(driver, wanted):
            raise self._mistake(
                name, f"{driver.description.model} is no {wanted.role}. Correct the model."
            )
        return driver

    def open(self, name: str, role: Callable[..., D]) -> D:
        """That driver, connected, and known to be talking to the model that the rig names."""
        driver = self.driver(name, role)
        if name not in self._opened:
            driver.on_recognised, driver.hands = self._on_recognised, self.hands
            try:
                driver.connect()
            except InputError as error:
                raise type(error)(f"{self._rig.origin}: {error}") from None
            self._opened[name] = driver
        return driver

    def switch_off(self) -> None:
        """From any thread. Every output is tried before a failure is reported."""
        failures = []

        def attempt(output: Output) -> None:
            try:
                output.switch_off()
            except StillOnError as error:
                failures.append(str(error))

        outputs = [each for each in list(self._opened.values()) if isinstance(each, Output)]
        try:
            with ExitStack() as stack:  # unwinds in reverse, and past a Ctrl-C
                for output in sorted(outputs, key=lambda each: each.urgency):
                    if output.in_charge:
                        stack.callback(attempt, output)
        finally:
            if failures:
                raise StillOnError("\n".join(failures))

    def _make(self, name: str, role: str) -> Driver:
        description = self._rig.instruments.get(name)
        if description is None:
            raise InputError(
                f"{self._rig.origin}: there is no [instruments.{name}], and it is needed as the "
                f"{role}. Add it, with its model and address."
            )
        try:
            kind = driver_for(description.model)
        except InputError as error:
            raise self._mistake(name, str(error)) from None
        for key in description.to_table():
            if key not in (*_LINK_KEYS, *kind.keys):
                raise self._mistake(name, f"{description.model} has no use for {key}. Remove it.")
        link = self._shared_link(name, description) or Link(
            name, description, kind.dialect, self._clock, self._log
        )
        driver = kind(name, description, link, self._clock)
        if (description.address or "").startswith(PREFIX):
            return stand_in_for(driver, self._rig, self._log)
        return driver

    def _shared_link(self, name: str, description: Instrument) -> Link | None:
        """Units on one serial line share its port, which can be opened only once."""
        link = None
        for other, theirs in self._rig.instruments.items():
            if other != name and description.address and theirs.address == description.address:
                if None in (description.unit, theirs.unit) or description.unit == theirs.unit:
                    raise self._mistake(
                        name,
                        f"{other} has the same address. Give each its own or, to amplifiers on "
                        "one line, each its own unit.",
                    )
                if other in self._drivers:
                    link = self._drivers[other].link
        return link

    def _mistake(self, name: str, problem: str) -> InputError:
        return InputError(f"{self._rig.origin}: instruments.{name}: {problem}")


def _takes_no_argument(close: Callable[..., object]) -> bool:
    """An older driver may have a `close` of its own, such as a scanner's `close(channel)`."""
    try:
        inspect.signature(close).bind()
    except TypeError:
        return False
    return True
