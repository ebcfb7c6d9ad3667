import errno
import os
import socket
import sys
import threading
import warnings

import pytest

from instruments.connections import Connections
from instruments.errors import LinkError
from instruments.roles import Controller, Driver, Meter
from instruments.transport.replies import number
from instruments.transport.wire_log import WireLog
from rundata.base.errors import HeatpulseWarning, InputError, InstrumentError
from rundata.rig.instrument import Instrument
from rundata.rig.rig import Rig
from tests.instruments.bench import MONITORS, VOLTMETERS, Wires, bench
from tests.instruments.scripted import scripted

ADDRESSES = [
    "TCPIP::127.0.0.1::{}::SOCKET",
    "socket://127.0.0.1:{}",
    "ASRLsocket://127.0.0.1:{}::INSTR",
]
METERS = VOLTMETERS | MONITORS


def sender(block, **options):
    replies = {"*IDN?": "KEYSIGHT TECHNOLOGIES,DSOX1204G,CN1,02.10", "DATA?": block, "NEXT?": "7"}
    return scripted("keysight-infiniivision", replies, **options)


@pytest.mark.parametrize("address", ADDRESSES[:2])
@pytest.mark.parametrize("piece", [1, 7, 4096])
def test_a_block_full_of_line_ends_arrives_exactly(address, piece):
    payload = b"\n\r#\n" * 300 + b"\r\n"
    with sender(b"#41202" + payload + b"\n", address=address, piece=piece) as scope:
        assert scope.link.block("DATA?", 1202) == payload
        assert scope.link.ask("NEXT?", number) == 7


def test_a_block_without_a_final_line_feed_is_read_and_the_next_query_works():
    with sender(b"#14abcd", timeout=0.2) as scope:
        assert scope.link.block("DATA?", 4) == b"abcd"
        assert scope.link.ask("NEXT?", number) == 7


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (b"#0abcd\n", "indefinite length"),
        (b"#14abc\n", "cut short"),
        (b"#14a\n", "ended before its 4 bytes"),
        (b"#14abcdef\n", "longer than its header"),
        (b"#10\n", "where 4 were due"),
        (b"#9999999999\n", "where 4 were due"),
        (b"1,2,3,4\n", "no block"),
    ],
)
def test_a_bad_block_names_its_cause_and_the_next_query_works(block, cause):
    with sender(block, timeout=0.15) as scope:
        with pytest.raises(LinkError, match=cause):
            scope.link.block("DATA?", 4)
        assert scope.link.ask("NEXT?", number) == 7


@pytest.mark.parametrize("reply", ["0,02", "nan", "1_0", "", "1.5 V"])
def test_a_reply_that_is_no_number_never_becomes_one(reply):
    with sender(reply) as scope, pytest.raises(LinkError, match="not a number"):
        scope.link.ask("DATA?", number)


@pytest.mark.parametrize("length", [253, 254, 255, 256, 3000])
def test_a_long_line_arrives_whole(length):
    with sender("x" * length) as scope:
        assert [scope.link.ask(query, len) for query in ("DATA?", "NEXT?")] == [length, 1]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no pseudo-terminals")
def test_a_serial_port_of_seven_bits_is_not_reopened_after_a_timeout():
    instrument, port = os.openpty()

    def answer():
        with open(instrument, "r+b", buffering=0, closefd=False) as line:
            for reply in (b"LSCI,MODEL218E,1,2\r\n", b"+9.9", b"9\r\nLSCI,MODEL218E,1,2\r\n"):
                line.readline()
                line.write(reply)
            line.readline()
            line.write(b"+4.2150\r\n")

    thread = threading.Thread(target=answer, daemon=True)
    thread.start()
    description = Instrument(model="lakeshore-218", address=os.ttyname(port), timeout=0.5)
    with Connections(Rig(instruments={"it": description}), Wires()) as connections:
        assert connections.open("it", Meter).link.ask("KRDG? 1", number) == 4.215
    thread.join()
    os.close(instrument)
    os.close(port)


@pytest.mark.parametrize("address", ADDRESSES)
def test_every_kind_of_address_reaches_a_voltmeter(address):
    replies = {"*IDN?": "HEWLETT-PACKARD,34401A,0,11-5-2", "READ?": "-1.5E+00"}
    with scripted("keysight-34401a", replies, address=address) as meter:
        assert meter.read("1") == -1.5
        assert meter.link.is_serial == ("socket://" in address)


@pytest.mark.parametrize("model", METERS)
@pytest.mark.parametrize("fault", ["no-reply", "late-reply", "garbage", "dropped-connection"])
def test_a_reading_survives_one_fault(model, fault):
    with bench(meter=model, timeout=0.15) as b:
        meter = b.open("meter", Meter)
        b.served.inject(fault)
        for volts in (0.25, 0.75):
            b.wires.levels[METERS[model]] = volts
            assert meter.read(METERS[model]) == pytest.approx(volts)
        assert b.served.faults_left == []


@pytest.mark.parametrize("model", ["keithley-2000", "lakeshore-218", "keysight-34461a"])
def test_a_late_reply_never_answers_the_next_question(model):
    with bench(meter=model, timeout=0.2) as b:
        link = b.open("meter", Meter).link
        b.served.inject("late-reply")
        first, second, answer = (
            ("KRDG? 1", "KRDG? 2", 6.5) if "lake" in model else ("VOLT:NPLC?", "VOLT:RANG?", 10)
        )
        with pytest.raises(LinkError, match="waited 200 ms"), link.urgent():
            link.ask(first, number)
        assert link.ask(second, number) == answer


@pytest.mark.parametrize("address", ["TCPIP::127.0.0.1::{}::SOCKET", "socket://127.0.0.1:{}"])
def test_a_reply_that_comes_twice_does_not_answer_the_next_question(address):
    replies = {"*IDN?": "Keysight,34461A,1,1", "A?": b"1\n1\n", "B?": "2"}
    with scripted("keysight-34461a", replies, address=address) as meter:
        assert [meter.link.ask(query, str) for query in ("A?", "B?")] == ["1", "2"]


def test_a_late_identity_does_not_put_a_serial_line_out_of_step():
    with bench(meter="keithley-2700", timeout=0.2, faults=["late-reply:meter:*IDN?"]) as b:
        meter = b.open("meter", Meter)
        assert [meter.read("101"), meter.read("102")] == pytest.approx([0.123456, -2.5])


def test_lasting_silence_names_the_instrument_the_query_and_the_remedy():
    with (
        bench(meter="keysight-34461a", timeout=0.05, faults=["no-reply#1+"]) as b,
        pytest.raises(LinkError, match=r'meter at TCPIP.*"\*IDN\?".*raise timeout'),
    ):
        b.open("meter", Meter)


@pytest.mark.parametrize("model", ["tektronix-mso", "keithley-2700", "srs-dg645", "lakeshore-336"])
def test_an_instrument_s_error_is_raised_and_its_queue_emptied(model):
    with bench(it=model) as b:
        link = b.open("it", Driver).link
        link.send("WRONG")
        with pytest.raises(InstrumentError, match=r'reports error .* after "ALSO:WRONG"'):
            link.command("ALSO:WRONG")
        link.command()


def test_an_interrupted_query_does_not_answer_the_next():
    class Interrupting:
        def note(self, instrument, mark, what):
            if what == b"KRDG? A\n":
                raise KeyboardInterrupt

    with bench(it="lakeshore-336") as b:
        link = b.open("it", Controller).link
        link._wire._log = Interrupting()  # strikes between the query and its reply
        with pytest.raises(KeyboardInterrupt):
            link.ask("KRDG? A", number)
        assert link.ask("KRDG? B", number) == 6.5


@pytest.mark.parametrize("address", ADDRESSES[:2])
def test_a_port_that_nobody_listens_on(address):
    with socket.socket() as unused, bench(it="keithley-2700") as b:
        unused.bind(("127.0.0.1", 0))
        at = address.format(unused.getsockname()[1])
        with pytest.raises(LinkError, match="cannot be reached"):
            b.reopen({"instruments.it.address": at}, "it")


def test_the_wire_log_shows_both_directions_and_failures(tmp_path):
    log = tmp_path / "wire.log"
    for _ in range(2):
        with bench(meter="keithley-2700", wire_log=log, faults=["garbage:meter:READ?"]) as b:
            b.open("meter", Meter).read("101")
    text = log.read_text(encoding="ascii")
    assert text.count(r"meter > :ROUT:CLOS (@101)\n") == 4
    assert "meter < +1.23456000E-01VDC,101" in text
    assert "meter ! ValueError" in text
    assert "\x1b" not in text


def test_the_wire_log_leaves_other_files_alone(tmp_path):
    rig = tmp_path / "rig.toml"
    rig.write_bytes(b"name = 'mine'\n")
    with pytest.raises(InputError, match="no wire log"):
        WireLog(rig)
    assert rig.read_bytes() == b"name = 'mine'\n"


def test_a_full_disk_ends_the_wire_log_and_nothing_else(tmp_path):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    log = WireLog(tmp_path / "wire.log")
    log._file.write = full
    with pytest.warns(HeatpulseWarning, match="No space"):
        log.note("pulser", ">", b"OUTP OFF")
    with warnings.catch_warnings(action="error"):
        log.note("pulser", ">", b"OUTP OFF")


def test_a_serial_server_has_a_visa_name_under_windows_too(monkeypatch):
    if sys.platform != "win32":
        monkeypatch.setattr("pyvisa_py.serial.IS_WIN", True)
    replies = {"*IDN?": "HEWLETT-PACKARD,34401A,0,11-5-2", "READ?": "+1.5E+00"}
    with scripted("keysight-34401a", replies, address="ASRLsocket://127.0.0.1:{}::INSTR") as meter:
        assert meter.read("1") == 1.5
