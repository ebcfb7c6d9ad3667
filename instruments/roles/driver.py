"""What every driver has, and what every driver that can heat has."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ClassVar

from instruments.clock import Clock
from instruments.errors import StillOnError
from instruments.hands import Hands, Nobody
from instruments.transport.dialect import NO_TEXT, Dialect
from instruments.transport.link import Link
from rundata.base.errors import InputError, InstrumentError
from rundata.rig.instrument import Instrument

_OFF_ATTEMPTS = 3


class Driver(ABC):  # noqa: B024 (each role adds what is abstract)
    """Making one touches nothing, so its abilities can be asked offline. `connect` reaches it.

    A driver that uses a vendor's library states `dialect = NO_TEXT`, opens that library in
    `identify`, and lets go of it in `close`. It needs no address, and its link stays unopened.
    """

    role: ClassVar[str] = "instrument"
    dialect: ClassVar[Dialect] = Dialect()
    identifies_as: ClassVar[str] = ""  # a regular expression, searched for in the identity
    keys: ClassVar[tuple[str, ...]] = ()  # its keys in the rig, beyond those of the link
    confirmed: ClassVar[bool] = True  # False if it cannot answer, so that nothing is read back
    by_hand: ClassVar[bool] = False  # the operator must then set what it returns

    hands: Hands = Nobody()  # the operator, for a driver that has something to ask
    # Called once it is known who is there, before anything is told. It may refuse by raising.
    on_recognised: Callable[["Driver"], None] | None = None

    def __init__(self, name: str, description: Instrument, link: Link, clock: Clock) -> None:
        self.name = name
        self.description = description
        self.link = link
        self.clock = clock
        self.identity = ""

    def connect(self) -> None:
        """Make sure that this is the instrument that the rig names, before telling it anything."""
        self.identity = self.identify()
        serial_number = self.description.serial_number
        fields = [
            field.strip().removeprefix("s/n") for field in re.split("[,/](?!n)", self.identity)
        ]
        if not re.search(self.identifies_as, self.identity, re.IGNORECASE):
            raise self._stranger(f"a {self.description.model}", "model")
        if serial_number and serial_number.removeprefix("s/n") not in fields:
            raise self._stranger(f"serial number {serial_number}", "serial_number")
        if self.on_recognised:
            self.on_recognised(self)
        self.prepare()

    def close(self) -> None:
        """Let go of the instrument. It may never have been reached, and may be used again."""
        self.link.close()

    @property
    def needs_address(self) -> bool:
        return not (self.by_hand or self.dialect is NO_TEXT)

    @property
    def unique_identity(self) -> str | None:
        """What tells this very unit from all others. None if its identity has no serial number."""
        fields = [field.strip() for field in self.identity.split(",")]
        return self.identity if len(fields) > 3 and fields[2].strip("0") else None

    def identify(self) -> str:
        return self.link.identify()

    def prepare(self) -> None:
        """Bring a newly reached instrument to a known state."""
        self.link.clear_errors()

    def refusal(self, problem: str) -> InputError:
        """The error for a request that this model cannot meet."""
        return InputError(f"{self.name} ({self.description.model}): {problem}")

    def failure(self, problem: str) -> InstrumentError:
        return InstrumentError(f"{self.link.label}: {problem}")

    def _stranger(self, expected: str, key: str) -> InstrumentError:
        return self.failure(
            f"it calls itself {self.identity!r}, and the rig expects {expected}. "
            f"Correct address or {key} under [instruments.{self.name}]."
        )


class Output(Driver):
    """An instrument that puts power into the cryostat. Connecting to it switches it off."""

    off_means: ClassVar[str]
    urgency: ClassVar[int] = 0  # the highest is switched off first
    in_charge = True  # false while the output is somebody else's business

    def prepare(self) -> None:
        if self.in_charge:
            self.switch_off()
        super().prepare()

    def switch_off(self) -> None:
        """Switch off now, from any thread, reconnecting if need be. Ctrl-C waits until it is done.

        Raises StillOnError unless the instrument confirms.
        """
        interruption: BaseException | None = None
        problems: list[str] = []
        while len(problems) < _OFF_ATTEMPTS:
            try:
                with self.link.urgent(patient=len(problems) == _OFF_ATTEMPTS - 1):
                    if self._switch_off():
                        break
                problems.append("It reports that it is still on.")
            except InputError:
                raise
            except Exception as error:  # a vendor's library can fail in any way
                problems.append(str(error))
            except (KeyboardInterrupt, SystemExit) as error:
                interruption = error
        else:
            raise StillOnError(
                f"THE OUTPUT OF {self.name} MAY STILL BE ON. Switch it off by hand. {problems[-1]}"
            )
        if interruption:
            raise interruption

    @contextmanager
    def _from_off_to_off(self) -> Iterator[None]:
        self.in_charge = True
        self.switch_off()
        try:
            yield
        finally:
            self.switch_off()

    @abstractmethod
    def _switch_off(self) -> bool:
        """Send the command, and say whether the instrument then reads back as off."""
