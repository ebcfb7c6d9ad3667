"""The pulse generator that drives the heater's power stage."""

import dataclasses
import math
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

from instruments.roles.driver import Output
from rundata.base.errors import InterlockError
from rundata.base.units import format_quantity

SOURCE_RESISTANCE = 50.0
_AGREEMENT = 0.02  # between the pulse asked for and the one read back


@dataclass(frozen=True)
class Pulse:
    """Levels are volts at the power stage's input, whatever its resistance."""

    level: float
    width: float
    idle: float = 0.0  # before and after the pulse, while ready: for a sensing current
    ramp: bool = False  # rise evenly from idle to level over the width, then drop
    # Any other shape: shares of the width and of the height, joined by straight lines.
    profile: tuple[tuple[float, float], ...] = ()
    count: int = 1  # of pulses in a train, all from one trigger
    spacing: float = 0.0  # from one pulse's start to the next

    @property
    def duration(self) -> float:
        """From the start of the first pulse to the end of the last."""
        return (self.count - 1) * self.spacing + self.width

    def scaled(self, factor: float) -> "Pulse":
        return dataclasses.replace(self, level=self.level * factor, idle=self.idle * factor)

    def stored(self) -> dict[str, Any]:
        """As a shot keeps it, without the keys that a single step or ramp has no use for."""
        keys: dict[str, Any] = {
            key: getattr(self, key) for key in ("level", "width", "idle", "ramp")
        }
        if self.profile:
            keys["profile"] = [[float(time), float(share)] for time, share in self.profile]
        if self.count > 1:
            keys |= {"count": self.count, "spacing": self.spacing}
        return keys


class Pulser(Output):
    """One trigger gives one burst of known length, so a dead computer means no further pulse.

    with pulser.ready(Pulse(level=0.5, width=0.02)) as taken:
        pulser.fire()
    """

    role = "pulse generator"
    keys: ClassVar[tuple[str, ...]] = ("output", "load")
    urgency = 1
    outputs: ClassVar[int] = 1
    open_circuit_levels: ClassVar[tuple[float, float]]  # least and most height of a pulse [V]
    longest_pulse: ClassVar[float]  # [s]; short for a model that cannot cut a pulse
    can_idle: ClassVar[bool] = False
    can_ramp: ClassVar[bool] = False
    can_shape: ClassVar[bool] = False  # follow a pulse's profile
    can_repeat: ClassVar[bool] = False  # give a train

    _may_fire = False
    _called_off = False

    @property
    def output(self) -> int:
        """The one that drives the power stage, counted from 1."""
        output = self.description.output or 1
        if output > self.outputs:
            raise self.refusal(f"it has no output {output}. Correct output in the rig.")
        return output

    @property
    def divider(self) -> float:
        """The part of the open-circuit voltage that reaches the power stage."""
        load = self.description.load
        return 1.0 if load is None else load / (load + SOURCE_RESISTANCE)

    @property
    def levels(self) -> tuple[float, float]:
        """The least and the most height of a pulse at the power stage [V]."""
        least, most = self.open_circuit_levels
        return least * self.divider, most * self.divider

    def check(self, pulse: Pulse) -> None:
        """Raise InputError if this model cannot give the pulse. It touches nothing."""
        least, most = self.levels
        if pulse.ramp and not self.can_ramp:
            raise self.refusal("it cannot ramp. Plan steps, or use another generator.")
        if pulse.profile:
            self._check_profile(pulse)
        if pulse.count != 1:
            self._check_train(pulse)
        if pulse.idle and not self.can_idle:
            raise self.refusal("it cannot idle at a level. Remove heater.sensing_current.")
        if not (pulse.idle >= 0 and least <= pulse.level - pulse.idle and pulse.level <= most):
            raise self.refusal(
                f"it gives pulses of {format_quantity(least, 'V')} to {format_quantity(most, 'V')}"
                f", and this one is {format_quantity(pulse.level - pulse.idle, 'V')}. Change the "
                "power, or change the power stage's gain and heater.drive with it."
            )
        if not 0 < pulse.width <= pulse.duration <= self.longest_pulse:
            raise self.refusal(
                f"its pulses may last up to {self.longest_pulse:g} s, not {pulse.duration:g} s. "
                "Shorten the pulse, or use another generator."
            )

    @contextmanager
    def ready(self, pulse: Pulse) -> Iterator[Pulse]:
        """Set up, read back and switch on; give the pulse as taken. Off on every way out."""
        self.check(pulse)
        with self._from_off_to_off():
            self._called_off = False
            unloaded = dataclasses.replace(pulse.scaled(1 / self.divider), width=float(pulse.width))
            took = self._set_up(unloaded).scaled(self.divider)
            self._compare(pulse, took)
            with self.link.held():
                if self._called_off:
                    raise InterlockError(f"{self.name} was switched off while being set up.")
                self._switch_on()
                self._may_fire = True
            yield took

    def fire(self) -> None:
        """Start the pulse and return at once. After any InstrumentError, it may have fired."""
        with self.link.urgent():
            if self._called_off:
                raise InterlockError(f"{self.name} has been switched off, and did not fire.")
            if not self._may_fire:
                raise InterlockError(f"{self.name} fires once each time that it is made ready.")
            self._may_fire = False
            self._fire()

    def switch_off(self) -> None:
        self._may_fire, self._called_off = False, True
        super().switch_off()

    def _check_profile(self, pulse: Pulse) -> None:
        if not self.can_shape:
            raise self.refusal(
                "it cannot give exponential or tabulated pulses. Use a generator of arbitrary "
                "waveforms."
            )
        times, shares = (list(each) for each in zip(*pulse.profile, strict=True))
        inside = all(0 <= each <= 1 + 1e-9 for each in times + shares)
        if not (inside and len(times) > 1 and times == sorted(times) and max(shares) > 0):
            raise self.refusal(
                "a profile is two or more pairs of shares, 0 to 1, in order of time."
            )

    def _check_train(self, pulse: Pulse) -> None:
        if not self.can_repeat:
            raise self.refusal("it cannot give a train. Plan single pulses, or use another model.")
        if not (pulse.count > 1 and pulse.spacing > pulse.width):
            raise self.refusal("a train needs two or more pulses, spaced by more than their width.")

    def _compare(self, wanted: Pulse, took: Pulse) -> None:
        for name, unit in (("level", "V"), ("width", "s"), ("idle", "V"), ("duration", "s")):
            asked, got = getattr(wanted, name), getattr(took, name)
            slack = max(1e-3 * wanted.level, 1e-4) if name == "idle" else 0.0
            if not math.isclose(asked, got, rel_tol=_AGREEMENT, abs_tol=slack):
                raise self.failure(
                    f"asked for a {name} of {format_quantity(asked, unit)}, it took "
                    f"{format_quantity(got, unit)}. Nothing was fired. Check its own limits."
                )

    @abstractmethod
    def _set_up(self, pulse: Pulse) -> Pulse:
        """With the output off, prepare one pulse on command. Both are in open-circuit volts."""

    @abstractmethod
    def _switch_on(self) -> None: ...

    @abstractmethod
    def _fire(self) -> None: ...
