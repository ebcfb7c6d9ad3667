"""Rigol DG1000Z function generators."""

from instruments.roles import Pulse, Pulser
from instruments.transport.dialect import Dialect
from instruments.transport.replies import switch


class RigolDG1000Z(Pulser):
    dialect = Dialect(longest_message=0)
    identifies_as = r"RIGOL.*,DG1\d{3}Z"
    off_means = "the output relay is open, which also cuts a pulse short"
    outputs = 2
    open_circuit_levels = (0.002, 10.0)
    longest_pulse = 400.0
    can_idle = True

    def _set_up(self, pulse: Pulse) -> Pulse:
        source, output = f":SOUR{self.output}", f":OUTP{self.output}"
        self.link.command(f"{source}:BURS OFF")  # ends what is left of a pulse that was cut
        took = self.link.set(
            {
                f"{output}:IMP": "INF",  # before the levels, which it rescales
                **self.link.offered({f"{output}:POL": "NORM"}),
                f"{source}:FUNC": "PULS",
                f"{source}:FUNC:PULS:PER": 1.25 * pulse.width + 1e-6,
                f"{source}:FUNC:PULS:WIDT": pulse.width,
                f"{source}:VOLT:HIGH": pulse.level,
                f"{source}:VOLT:LOW": pulse.idle,
                f"{source}:BURS:MODE": "TRIG",
                f"{source}:BURS:NCYC": 1,
                f"{source}:BURS:TDEL": 0,
                f"{source}:BURS:TRIG:SOUR": "MAN",
                f"{source}:BURS:TRIG:TRIGO": "POS",
                f"{source}:BURS:IDLE": "BOTTOM",  # any other can leave the heater powered
                f"{source}:BURS": True,
            }
        )
        return Pulse(
            took[f"{source}:VOLT:HIGH"],
            took[f"{source}:FUNC:PULS:WIDT"],
            took[f"{source}:VOLT:LOW"],
        )

    def _switch_on(self) -> None:
        self.link.set({f":OUTP{self.output}": True})

    def _fire(self) -> None:
        self.link.command(f":SOUR{self.output}:BURS:TRIG")

    def _switch_off(self) -> bool:
        self.link.send(f":OUTP{self.output} OFF")
        return not self.link.ask(f":OUTP{self.output}?", switch)
