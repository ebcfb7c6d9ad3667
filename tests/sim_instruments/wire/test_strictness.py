"""The simulators, spoken to with bare pyvisa: each trap of the real instrument must be there."""

import contextlib

import numpy as np
import pytest
import pyvisa

from sim_instruments.wire.serving import SIMULATORS
from tests.instruments.bench import bench

ONE_PULSE = (
    ":OUTP OFF;:FUNC PULS;:FUNC:PULS:HOLD WIDT;PER 0.02;WIDT 0.01;:VOLT:HIGH 1;LOW 0;"
    ":BURS:MODE TRIG;NCYC 1;:TRIG:SOUR BUS;:BURS:STAT ON;:OUTP ON;*OPC?"
)


@contextlib.contextmanager
def raw(b, name, ending="\n"):
    address = b.served.addresses[name]
    if address.startswith("socket"):
        address = f"TCPIP::127.0.0.1::{address.rpartition(':')[2]}::SOCKET"
    manager = pyvisa.ResourceManager("@py")
    with manager.open_resource(address, read_termination="\n", write_termination=ending) as port:
        yield port


def assert_silent(port, query):
    port.timeout = 100
    with pytest.raises(pyvisa.VisaIOError):
        port.query(query)
    port.timeout = 2000


def test_every_simulator_listens_on_loopback_only():
    with bench(**{model: model for model in SIMULATORS}) as b:
        assert len(set(b.served.addresses.values())) == len(b.served.addresses) >= 17
        assert all("127.0.0.1" in address for address in b.served.addresses.values())
        assert {line.listener.getsockname()[0] for line in b.served._server._lines} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("command", "code"),
    [
        (":CHANNEL2:SCALE 1;offs 0.5;:tim:rang 1e-2", 0),
        (":CHANN1:SCAL 1", -113),
        (":CHAN5:SCAL 1", -113),
        (":CHAN1:SCAL 1;TIM:RANG 1", -113),
        (":CHAN1:SCAL", -109),
        (":CHAN1:SCAL 0,5", -104),
        (":CHAN1:COUP XX", -224),
        (":TIM:RANG 1e9", -222),
        (":STOP 1", -108),
        (":WAV:DATA?", -230),
    ],
)
def test_scpi_is_parsed_strictly(command, code):
    with bench(it="keysight-infiniivision") as b, raw(b, "it") as scope:
        scope.write(command)
        assert int(scope.query(":SYST:ERR?").split(",")[0]) == code
        assert scope.query(":SYST:ERR?") == '+0,"No error"'


def test_the_load_setting_has_its_factor_of_two():
    with bench(it="keysight-33500b") as b, raw(b, "it") as generator:
        generator.query(ONE_PULSE)
        generator.query("*TRG;*OPC?")
        assert (b.wires.outputs[-1].level, b.served.pulses) == (2.0, 1)
        assert generator.query(":OUTP:LOAD INF;:VOLT:HIGH?;:OUTP:LOAD?").split(";") == [
            "+2.0000000000000E+00",
            "+9.9000000000000E+37",
        ]


@pytest.mark.parametrize(
    ("model", "commands", "query", "pulses"),
    [
        ("keysight-33500b", ":FUNC PULS;:OUTP ON", "*OPC?", 101),
        ("keysight-33220a", ":APPL:PULS", "*OPC?", 101),
        ("keysight-33500b", f"{ONE_PULSE};:BURS:NCYC 3;*TRG", "SYST:ERR?", 3),
        ("rigol-dg1000z", ":FUNC PULS;:BURS:IDLE BOTTOM;:BURS ON;:OUTP ON", "*OPC?", 11),
        ("srs-dg645", "TSRC 0", "LERR?", 101),
    ],
)
def test_a_wrong_set_up_runs_free_and_every_pulse_is_counted(model, commands, query, pulses):
    with bench(it=model) as b, raw(b, "it") as generator:
        generator.query(f"{commands};{'' if query[0] in '*L' else ':'}{query}")
        b.wires.sleep(0.1005)
        assert b.served.pulses == pulses


def test_a_rigol_generator_idles_high_unless_told():
    with bench(it="rigol-dg1000z") as b, raw(b, "it") as generator:
        generator.query(":FUNC PULS;:VOLT:HIGH 1;LOW 0;:BURS:TRIG:SOUR MAN;:BURS ON;:OUTP ON;*OPC?")
        assert b.wires.generator(np.array([b.wires.time + 1])) == 1


def test_a_trigger_before_the_pretrigger_is_full_is_missed():
    with bench(s="keysight-infiniivision", g="keysight-33500b") as b, raw(b, "s") as scope:  # noqa: SIM117
        with raw(b, "g") as generator:
            generator.query(ONE_PULSE)
            assert scope.query(":TIM:RANG 1;:TRIG:SOUR EXT;LEV 1;:SING;:AER?") == "+0"
            generator.query("*TRG;*OPC?")
            b.wires.sleep(5)
            assert scope.query(":TER?;:OPER:COND?;:AER?;:AER?") == "+0;+40;+1;+0"
            scope.query(":SING;*OPC?")
            b.wires.sleep(5)
            assert scope.query(":AER?") == "+0"  # not again, with no trigger in between
            generator.query("*TRG;*OPC?")
            b.wires.sleep(5)
            assert scope.query(":TER?;:OPER:COND?") == "+1;+0"


def test_a_tektronix_labels_its_replies_and_keeps_a_stale_stop():
    with bench(it="tektronix-mso") as b, raw(b, "it") as scope:
        assert scope.query("ACQ:STATE?") == ":ACQ:STATE 0"
        scope.write("HEAD OFF;:HOR:RECO 5000")  # read-only in automatic mode
        assert scope.query("ALLEV?").startswith("0,")
        assert scope.query("*ESR?;:ALLEV?").startswith("144;221,")
        scope.query(":HOR:MOD MAN;RECO 5000;:DIS:GLO:CH1:STATE 1;:ACQ:STOPA SEQ;STATE RUN;STATE?")
        assert_silent(scope, "*OPC?")
        assert scope.query(":TRIG:STATE?;:TRIG FORCE") == "READY"
        assert len(scope.query_binary_values("CURVE?", "b")) == 2500


def test_a_rigol_scope_takes_its_depth_only_while_running_and_limits_a_transfer():
    with bench(it="rigol-ds1000z") as b, raw(b, "it") as scope:
        assert scope.query(":ACQ:MDEP 300000;MDEP?") == "AUTO"
        assert scope.query(":RUN;:ACQ:MDEP 300000;MDEP?") == "300000"
        assert scope.query(":CHAN1:SCAL 0.45;SCAL?") == "5.000000e-01"
        assert scope.query(":SING;:TRIG:STAT?") == "STOP"
        b.wires.sleep(1)
        assert scope.query(":TRIG:STAT?;:TFOR") == "WAIT"
        assert len(scope.query_binary_values(":WAV:DATA?", "B")) == 1200
        assert scope.query(":WAV:MODE RAW;STOP 250001;DATA?") == "#9000000000"


def test_a_keithley_scans_only_once_it_has_stopped_running_free():
    with bench(it="keithley-2700") as b, raw(b, "it") as meter:
        assert meter.query("READ?;:SYST:ERR?").startswith("-213")
        meter.write("INIT:CONT OFF;:FORM:ELEM CHAN,READ;:ROUT:SCAN (@101:102);:SAMP:COUN 2")
        assert meter.query("ROUT:SCAN:LSEL INT;:READ?") == "+1.23456000E-01,101,-2.50000000E+00,102"


def test_a_34401a_reads_only_in_remote():
    with bench(it="keysight-34401a") as b, raw(b, "it") as meter:
        assert meter.query("READ?;:SYST:ERR?").startswith("+550")


def test_a_218_loses_a_message_that_comes_too_soon(monkeypatch):
    monkeypatch.setattr("sim_instruments.wire.lakeshore.time.perf_counter", lambda: 0.0)
    with bench(it="lakeshore-218") as b, raw(b, "it", "\r\n") as monitor:
        assert monitor.query("KRDG? 1") == "+4.2150\r"
        assert_silent(monitor, "KRDG? 1")
        b.wires.sleep(0.05)
        assert monitor.query("KRDG? 2") == "+6.5000\r"


def test_an_sr560_obeys_only_as_a_listener():
    with bench(amp="srs-sr560", meter="keysight-34461a") as b, raw(b, "amp", "\r\n") as amplifier:
        amplifier.write("LISN 0\r\nGAIN 3\r\nINVT 1\r\nGAIN 99\r\nUNLS\r\nLISN 1\r\nGAIN 9")
        with raw(b, "meter") as meter:
            meter.query("*IDN?")
        assert b.wires.amplifiers["amp"].gain == -10


def test_an_error_in_the_cryostat_is_raised_and_not_hidden_behind_a_timeout():
    with pytest.raises(ZeroDivisionError), bench(it="keysight-34461a") as b, raw(b, "it") as meter:  # noqa: PT012
        b.wires.reading = lambda *_: 1 / 0
        assert_silent(meter, "READ?")
