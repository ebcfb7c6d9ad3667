"""The preheater: on only while the gauges show that it is safe, and set up as the rig says."""

import contextlib
from collections.abc import Iterator

from daq.bench import Bench
from daq.events import Notice, Readings
from daq.gauges import gauged
from daq.reading import read_quietly
from daq.safety import interlocks
from instruments.roles import Controller, Regulation
from rundata.base.errors import HeatpulseError
from rundata.rig.gauges import ReferenceThermometer


class Preheater:
    def __init__(self, bench: Bench, controller: Controller) -> None:
        self._bench = bench
        self._controller = controller
        self._setpoint: float | None = None
        self._cut_because: str | None = None

    @property
    def is_full(self) -> bool:
        return bool(self._setpoint and self._controller.heater_fraction() > 0.99)

    def follow(self, setpoint: float | None, readings: Readings) -> None:
        """Hold this temperature if the readings allow it, and otherwise switch off."""
        if reason := self._cut_because:
            self._cut_because = None
            self._bench.emit(Notice(f"The preheater went off while you were asked: {reason}"))
        if setpoint is None or self._objection(readings):
            self.switch_off()
        elif setpoint == self._setpoint:
            self._controller.confirm_set_up()
        else:
            self._bench.control.raise_if_stopped()
            self._setpoint = 0.0  # if `hold` fails, the heater may be on all the same
            self._controller.hold(setpoint)
            self._setpoint = setpoint

    def switch_off(self) -> None:
        if self._setpoint is not None:
            self._controller.switch_off()
            self._setpoint = None

    def watch(self) -> None:
        """For a second thread, while the loop waits for an answer. It only ever switches off."""
        if self._setpoint is None:
            return
        try:
            reason = self._objection(read_quietly(self._bench))
            self._controller.confirm_set_up()
        except HeatpulseError as error:
            reason = str(error)
        if reason:
            self._cut_because = reason
            with contextlib.suppress(HeatpulseError):  # the next look, or the loop, tries again
                self.switch_off()

    def _objection(self, readings: Readings) -> str | None:
        rig, shown = self._bench.rig, readings.quantities
        if unread := sorted(gauged(rig) - shown.keys()):
            return f"There is no valid reading of the {unread[0].replace('_', ' ')}."
        if shown.get("mass_flow") == 0:
            return "There is no flow."
        return next(iter(interlocks.overpressure(rig, shown.get("pressure"))), None)


@contextlib.contextmanager
def preheater_of(bench: Bench) -> Iterator[Preheater | None]:
    """The rig's preheater, if it has one. It is off again afterwards."""
    limits = bench.rig.limits
    gauges = bench.rig.gauges_of(ReferenceThermometer).values()
    gauge = next((each for each in gauges if each.preheater), None)
    if gauge is None or not limits.preheater_current:
        yield None
        return
    controller = bench.open(gauge.instrument, Controller)
    wanted = Regulation(gauge.source, limits.preheater_current, limits.wall_temperature)
    preheater = Preheater(bench, controller)
    with controller.regulating(wanted), bench.watching(preheater.watch):
        yield preheater
