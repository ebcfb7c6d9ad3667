"""Settings that an instrument's last user may have left, for the conformance suite to start from.

None of them switches an output on.
"""

from instruments.transport.replies import Value

_INPUT: dict[str, Value] = {":CHAN1:COUP": "AC", ":CHAN1:INV": True, ":CHAN1:PROB": 10}
_OUTPUT: dict[str, Value] = {":OUTP:POL": "INV", ":BURS:NCYC": 3, ":VOLT:RANG:AUTO": False}
_KEITHLEY: dict[str, Value] = {":VOLT:REF:STAT": True, ":VOLT:AVER:STAT": True, ":CALC:STAT": True}

LEFTOVERS: dict[str, dict[str, Value]] = {
    "keysight-infiniivision": _INPUT | {":CHAN1:IMP": "FIFT", ":EXT:PROB": 10},
    "tektronix-mso": {
        ":CH1:COUP": "AC",
        ":CH1:TER": 50,
        ":CH1:INV": True,
        ":CH1:PROBEF:EXTA": 10,
        ":VERB": False,
    },
    "rigol-ds1000z": _INPUT | {":TRIG:COUP": "AC"},
    "keysight-33500b": _OUTPUT
    | {":OUTP:SYNC:POL": "INV", ":OUTP:MODE": "GAT", ":SUM:STAT": True, ":OUTP:LOAD": 50},
    "keysight-33220a": _OUTPUT | {":OUTP:LOAD": 50},
    "rigol-dg1000z": _OUTPUT | {":OUTP:MODE": "GAT", ":BURS:IDLE": "TOP", ":OUTP:IMP": 50},
    "srs-dg645": {"ADVT": 1, "INHB": 1, "BURM": 1},
    "keithley-2700": _KEITHLEY,
    "keithley-2000": _KEITHLEY,
    "keysight-34401a": {":ZERO:AUTO": False, ":SAMP:COUN": 3},
    "keysight-34461a": {":VOLT:ZERO:AUTO": False, ":SAMP:COUN": 3},
}
