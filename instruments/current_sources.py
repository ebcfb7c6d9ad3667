"""The Keithley 6220 and 6221 current sources."""

from instruments.roles import CurrentSource
from instruments.transport.dialect import Dialect
from instruments.transport.replies import integer, switch

_IN_COMPLIANCE = 8


class Keithley6221(CurrentSource):
    dialect = Dialect(longest_message=250)
    identifies_as = r"MODEL 622[01]"
    off_means = "the output is disconnected"

    def prepare(self) -> None:
        super().prepare()
        self.link.command("*RST")  # ends a sweep, a waveform or delta mode that was left armed

    def in_compliance(self) -> bool:
        return bool(self.link.ask(":STAT:MEAS:COND?", integer) & _IN_COMPLIANCE)

    def _source(self, current: float, compliance: float) -> float:
        if not (abs(current) <= 0.105 and 0.1 <= compliance <= 105):
            raise self.refusal(
                f"it gives up to 105 mA at 0.1 V to 105 V, not {current:g} A at {compliance:g} V."
            )
        took = self.link.set(
            {
                ":SOUR:CURR:RANG:AUTO": True,
                ":SOUR:CURR:COMP": float(compliance),
                ":SOUR:CURR": float(current),
            }
        )[":SOUR:CURR"]
        if abs(took - current) > 0.01 * abs(current):
            raise self.failure(f"asked for {current:g} A, it took {took:g} A. It stays off.")
        self.link.set({":OUTP": True})
        return took

    def _switch_off(self) -> bool:
        self.link.send(":OUTP OFF")
        return not self.link.ask(":OUTP?", switch)
