"""Any pulse generator that is set and fired by hand."""

import contextlib
from dataclasses import dataclass

from instruments.hands import ByHand
from instruments.roles import Pulse, Pulser
from instruments.transport.dialect import NO_TEXT
from rundata.base.errors import HeatpulseError, InterlockError
from rundata.base.units import format_quantity


@dataclass(frozen=True)
class SetPulser(ByHand):
    pulse: Pulse

    def __str__(self) -> str:
        pulse = self.pulse
        idle, level = (format_quantity(volts, "V", 4) for volts in (pulse.idle, pulse.level))
        what = "ramp" if pulse.ramp else "pulse"
        burst = f"one {what}"
        if pulse.count > 1:
            burst = f"{pulse.count} {what}s, one every {format_quantity(pulse.spacing, 's', 4)},"
        return (
            f"Set {self.instrument} to single shots of {burst} from {idle} to {level} at the power "
            f"stage's input, {format_quantity(pulse.width, 's', 4)} wide. Do not fire yet."
        )


@dataclass(frozen=True)
class FirePulse(ByHand):
    def __str__(self) -> str:
        return f"Fire {self.instrument} now, once. If this has waited for over 30 s, stop instead."


@dataclass(frozen=True)
class SwitchOff(ByHand):
    def __str__(self) -> str:
        return f"Switch off the output of {self.instrument} by hand: heatpulse cannot."


class ManualPulser(Pulser):
    """What it takes is only what the operator was told. The record shows what it really gave."""

    dialect = NO_TEXT
    keys = ()
    by_hand, confirmed = True, False
    off_means = "nothing: heatpulse cannot switch this output off"
    open_circuit_levels = (0.01, 100.0)
    longest_pulse = 400.0
    can_idle = can_ramp = can_repeat = True

    _set_to: Pulse | None = None
    _may_be_on = False

    def identify(self) -> str:
        self._may_be_on = True  # a run that was killed asked nobody to switch it off
        return "set by hand, so this is not confirmed; heatpulse cannot switch it off"

    def close(self) -> None:
        on, self._may_be_on, self._set_to = self._may_be_on, False, None
        if on:
            with contextlib.suppress(HeatpulseError, OSError):  # must not hide why the run ended
                self.hands.tell(SwitchOff(self.name))

    def fire(self) -> None:
        """No lock is held while the operator is asked, so a stop reaches the other outputs."""
        if not self._may_fire:
            raise InterlockError(f"{self.name} fires once each time that it is made ready.")
        self._may_fire = False
        self._fire()

    def _set_up(self, pulse: Pulse) -> Pulse:
        if pulse != self._set_to:
            self._set_to, self._may_be_on = None, True
            self.hands.ask(SetPulser(self.name, pulse))
            self._set_to = pulse
        return pulse

    def _switch_on(self) -> None:
        """The operator has done that."""

    def _fire(self) -> None:
        self.hands.ask(FirePulse(self.name))

    def _switch_off(self) -> bool:
        """All that can be done is to ask for no further pulse."""
        return True
