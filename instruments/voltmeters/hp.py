"""The HP 3455A voltmeter, on GPIB or behind a bridge that reads after every write."""

import re

from instruments.roles import Voltmeter, VoltmeterSettings
from instruments.steps import at_least
from instruments.transport.dialect import Dialect

_HIGH_RESOLUTION_CYCLES = 8.0


def reading(reply: str) -> float:
    if not re.fullmatch(r"[+-]\d\.\d{6}E[+-]\d\d", reply):
        raise ValueError("it is not a reading of 13 characters")
    return float(reply)


class HP3455A(Voltmeter):
    """It has no queries, and only ever sends readings. So each one asks with the whole set-up."""

    dialect = Dialect("\r\n", identity_query=None, errors=None)

    _codes = "F1R7T1M3A1H0"

    def identify(self) -> str:
        self.link.ask(self._codes, reading)
        return "HP 3455A (judged by the form of its readings)"

    def configure(self, wanted: VoltmeterSettings) -> VoltmeterSettings:
        full_scale = None if wanted.range is None else at_least(wanted.range, self.ranges)
        code = 7 if full_scale is None else self.ranges.index(full_scale) + 1
        slow = wanted.line_cycles > 1
        self._codes = f"F1R{code}T1M3A1H{int(slow)}"
        return VoltmeterSettings(_HIGH_RESOLUTION_CYCLES if slow else 1.0, full_scale)

    def read(self, source: str) -> float:
        self.input(source)
        self.link.ask(self._codes, reading)  # this one may have been taken before we asked
        return self._in_range(self.link.ask(self._codes, reading), source)
