"""What SCPI voltmeters share."""

from typing import ClassVar

from instruments.roles import Voltmeter, VoltmeterSettings
from instruments.steps import at_least
from instruments.transport.replies import Value


class ScpiVoltmeter(Voltmeter):
    line_cycles: ClassVar[tuple[float, ...]]  # none so slow that a reading outlasts the timeout

    def _integrate(self, wanted: VoltmeterSettings, others: dict[str, Value]) -> VoltmeterSettings:
        ranging = self.link.offered({":VOLT:RANG:AUTO": wanted.range is None})
        if wanted.range is not None:
            ranging[":VOLT:RANG"] = at_least(wanted.range, self.ranges)
        cycles = at_least(wanted.line_cycles, self.line_cycles)
        took = self.link.set({**others, **ranging, ":VOLT:NPLC": cycles})
        return VoltmeterSettings(took[":VOLT:NPLC"], took.get(":VOLT:RANG"))
