"""Where real instruments differ from the plain reading of their command lists."""

import os
import socket
import sys
import threading

import numpy as np
import pytest

from instruments.connections import Connections
from instruments.roles import (
    Amplifier,
    AmplifierSettings,
    Driver,
    Pulse,
    Pulser,
    Recorder,
    Voltmeter,
)
from instruments.transport import link
from instruments.transport.ports import open_port
from rundata.base.errors import HeatpulseWarning, InputError, InstrumentError
from rundata.rig.instrument import Instrument
from rundata.rig.rig import Rig
from tests.instruments.bench import PULSERS, RECORDERS, VOLTMETERS, Wires, bench, settings, shoot
from tests.instruments.scripted import scripted
from tests.instruments.test_recorders import PULSE, assert_holds


def leave(b, name, *commands):
    """As the last user would, before heatpulse connects."""
    wire = b.connections.driver(name, Driver).link
    wire.command(*commands)


def assert_a_true_shot(b):
    recorder, pulser = b.open("recorder", Recorder), b.open("pulser", Pulser)
    before = b.served.pulses
    b.wires.outputs.clear()
    recorder.configure(settings(recorder))
    record = shoot(recorder, pulser, PULSE)
    assert_holds(record, PULSE)
    assert record.find("CH2").values.mean() == pytest.approx(0.3, abs=2e-3)
    assert (b.served.pulses - before, b.served.outputs_on) == (1, [])
    assert {output.idle for output in b.wires.outputs} == {0}


def rack(model):
    models = {"recorder": RECORDERS[0], "pulser": PULSERS[0]}
    return bench(**models | {"recorder" if model in RECORDERS else "pulser": model})


@pytest.mark.parametrize(
    ("model", "commands"),
    [
        ("keysight-infiniivision", [":CHAN1:IMP FIFT"]),
        ("keysight-infiniivision", [":EXT:PROB 0.1"]),
        ("tektronix-mso", [":HEAD OFF", ":CH1:INV ON"]),
        ("tektronix-mso", [":HEAD OFF", ":CH2:PROBEF:EXTA 10"]),
        ("tektronix-mso", [":HEAD OFF", ":VERB OFF"]),
        ("srs-dg645", ["ADVT 1", "PRES 0,2"]),
        ("srs-dg645", ["INHB 2"]),
        ("srs-dg645", ["LPOL 0,0"]),
        ("srs-dg645", ["LOFF 0,-2"]),
        ("keysight-33500b", [":OUTP:SYNC:POL INV"]),
        ("keysight-33500b", [":OUTP:SYNC:MODE MARK"]),
        ("keysight-33500b", [":OUTP:MODE GAT"]),
        ("keysight-33500b", [":SOUR2:TRAC INV"]),
        ("keysight-33500b", [":SUM:STAT ON"]),
        ("keysight-33500b", [":COMB:FEED CH2"]),
        ("rigol-dg1000z", [":SUM ON"]),
    ],
)
def test_a_setting_that_the_last_user_left_changes_nothing(model, commands):
    with rack(model) as b:
        leave(b, "recorder" if model in RECORDERS else "pulser", *commands)
        assert_a_true_shot(b)


@pytest.mark.parametrize("model", RECORDERS + PULSERS)
@pytest.mark.parametrize("seed", [0, 1])
def test_a_scrambled_instrument_gives_a_true_shot(model, seed):
    with rack(model) as b:
        b.served.scramble("recorder" if model in RECORDERS else "pulser", seed)
        assert_a_true_shot(b)


@pytest.mark.parametrize(("model", "source"), VOLTMETERS.items())
def test_a_scrambled_voltmeter_reads_true(model, source):
    with bench(meter=model) as b:
        b.served.scramble("meter")
        b.wires.levels[source] = 0.5
        assert b.open("meter", Voltmeter).read(source) == pytest.approx(0.5)


def test_a_tektronix_tells_of_a_probe():
    with rack("tektronix-mso") as b:
        b.served.simulators["recorder"].probe_gain = 0.1
        with pytest.warns(HeatpulseWarning, match="10:1 probe on CH[12]"):
            assert_a_true_shot(b)


def test_a_tektronix_that_clips_short_of_its_last_code_is_believed():
    with rack("tektronix-mso") as b:
        b.served.simulators["recorder"].clips_at = 5.0
        recorder = b.open("recorder", Recorder)
        recorder.configure(settings(recorder, ranges={"CH1": (-0.2, 1.0)}))
        record = shoot(recorder, b.open("pulser", Pulser), PULSE)
    assert record.traces[0].over_range.sum() == pytest.approx(0.02 / record.dt, abs=2)


@pytest.mark.parametrize("model", ["EDUX1052A", "EDU-X 1002A"])
def test_the_education_models_are_infiniivisions_with_two_channels(model):
    identity = {"*IDN?": f"KEYSIGHT TECHNOLOGIES,{model},CN57096130,01.10.2018012838"}
    with scripted("keysight-infiniivision", identity) as scope:
        assert scope.channels == 2


def test_an_infiniivision_clips_where_the_driver_says():
    with rack("keysight-infiniivision") as b:
        recorder = b.open("recorder", Recorder)
        promised = recorder.configure(settings(recorder)).ranges["CH1"]
        trace = recorder.idle_record().traces[0]
        scale = recorder.link.ask(":CHAN1:SCAL?", float)
    assert 65536 * trace.scale == pytest.approx(10.3 * scale)
    assert np.array(trace.rails) * trace.scale + trace.offset == pytest.approx(promised, abs=0.01)


def test_a_forced_record_needs_no_trigger_event():
    with rack("keysight-infiniivision") as b:
        recorder = b.open("recorder", Recorder)
        recorder.configure(settings(recorder))
        assert recorder.idle_record().samples
        assert recorder.link.ask(":TER?", int) == 0


def test_a_rigol_that_counts_only_its_screen_still_gives_the_whole_record():
    with rack("rigol-ds1000z") as b:
        b.served.simulators["recorder"].miscounts = True
        recorder = b.open("recorder", Recorder)
        taken = recorder.configure(settings(recorder))
        record = shoot(recorder, b.open("pulser", Pulser), PULSE)
    assert record.samples * record.dt == pytest.approx(taken.span)
    assert_holds(record, PULSE)


def test_a_rigol_scope_on_usb_gets_a_warning(monkeypatch):
    with rack("rigol-ds1000z") as b:
        served = b.served.addresses["recorder"]
        monkeypatch.setattr(link, "open_port", lambda _, *rest: open_port(served, *rest))
        with pytest.warns(HeatpulseWarning, match="over USB"):
            b.reopen({"instruments.recorder.address": "USB0::1::2::DS1::INSTR"}, "recorder")


@pytest.mark.parametrize(("load", "most"), [(None, 6.5), (1e3, 6.5), (50.0, 5.0)])
def test_a_dg645_gives_only_the_levels_that_it_does_not_distort(load, most):
    with bench(pulser={"model": "srs-dg645", "load": load}) as b:
        pulser = b.open("pulser", Pulser)
        with pulser.ready(Pulse(most, 0.01)):
            pulser.fire()
        assert max(each.level for each in b.wires.outputs) == pytest.approx(most, rel=2e-3)
        with pytest.raises(InputError, match=f"to {most:g} V"):
            pulser.check(Pulse(1.05 * most, 0.01))


@pytest.mark.parametrize("model", PULSERS[:3])
def test_the_relay_switches_at_the_least_level(model):
    with bench(pulser=model) as b:
        pulser = b.open("pulser", Pulser)
        with pulser.ready(Pulse(9, 0.01, idle=1)):
            pulser.fire()
        with pulser.ready(Pulse(5, 3, ramp=True)):
            pulser.fire()
            b.connections.switch_off()
        levels = b.served.simulators["pulser"].relay_levels
        assert list(levels) == pytest.approx([pulser.levels[0]] * 4)


def test_a_dg1000z_loses_commands_that_come_too_fast():
    with bench(pulser="rigol-dg1000z") as b:
        host, port = b.served.addresses["pulser"].split("::")[1:3]
        with socket.create_connection((host, int(port))) as wire, wire.makefile("rb") as replies:
            hasty = b"".join(b":BURS:NCYC %d\n" % count for count in range(1, 1000))
            wire.sendall(b"*OPC?\n" + hasty + b":BURS:NCYC?\n")
            assert replies.readline() == b"1\n"
            assert int(replies.readline()) < 999


def test_a_keithley_2000_is_asked_which_channel_is_closed(monkeypatch):
    with bench(meter="keithley-2000") as b:
        meter, simulator = b.open("meter", Voltmeter), b.served.simulators["meter"]
        assert meter.read("2") == 0.3
        assert meter.link.ask(":READ?", str).endswith(",00INTCHAN")
        obey = simulator.obey
        monkeypatch.setattr(simulator, "obey", lambda text: None if "@" in text else obey(text))
        with pytest.raises(InstrumentError, match="it read channel 2"):
            meter.read("3")


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_a_keithley_is_found_at_its_factory_s_baud_rate():
    import termios

    ours, theirs = os.openpty()

    def answer_at_4800():
        while not (b"*IDN?" in os.read(ours, 99) and termios.tcgetattr(ours)[4] == termios.B4800):
            pass
        os.write(ours, b"KEITHLEY INSTRUMENTS INC.,MODEL 2000,1,A19\n")

    threading.Thread(target=answer_at_4800, daemon=True).start()
    meter = Instrument(model="keithley-2000", address=os.ttyname(theirs), timeout=0.2)
    with Connections(Rig(instruments={"meter": meter}), Wires()) as connections:
        assert "MODEL 2000" in connections.driver("meter", Driver).identify()
    os.close(ours), os.close(theirs)


def test_an_sr560_gets_a_pause_before_every_command(tmp_path):
    log = tmp_path / "wire.log"
    with bench(amp="srs-sr560", wire_log=log) as b:
        amplifier, sent_before_each_pause = b.open("amp", Amplifier), []
        b.wires.sleep = lambda seconds: (
            seconds >= 0.05 and sent_before_each_pause.append(log.read_text().count(r"\r\n"))
        )
        amplifier.configure(AmplifierSettings(200, 1e4))
        assert not amplifier.confirmed
    assert sent_before_each_pause[:9] == list(range(1, 10))


def test_simulated_instruments_of_separate_rigs_are_separate_units():
    meter = {"model": "keithley-2700", "serial_number": "42"}
    with bench(a=meter, b=meter, old="keysight-34401a") as one, bench(a=meter) as other:
        units = [one.open("a", Driver), one.open("b", Driver), other.open("a", Driver)]
        assert len({each.unique_identity for each in units} - {None}) == 3
        assert one.open("old", Driver).unique_identity is None  # every 34401A gives serial number 0
