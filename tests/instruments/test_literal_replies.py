"""Replies as the makers' manuals print them, with values worked out from the manuals' formulas."""

import struct

import pytest

from instruments.errors import OverloadError
from instruments.roles import Pulse, RecorderSettings, Trigger
from instruments.voltmeters.keithley import reading
from rundata.base.errors import InstrumentError
from tests.instruments.scripted import scripted

KEYSIGHT_SCOPE = "AGILENT TECHNOLOGIES,DSO-X 2024A,MY58104761,02.43.2018020635"
KEITHLEY_2700 = "KEITHLEY INSTRUMENTS INC.,MODEL 2700,1150720,B09  /A02  "


def record_of(model, replies):
    with scripted(model, replies) as scope:
        scope.configure(RecorderSettings({"CH1": (-1, 1)}, 1e-4, 0.01, 0.1, Trigger("CH1")))
        return scope.idle_record()


def keysight_record(preambles, block):
    states = {"OPER:COND?": ["+40", "+0"], "TER?": "+1", "ACQ:SRAT?": "+2.0E+06"}
    waveform = {"WAV:PRE?": preambles, "WAV:DATA?": block}
    return record_of("keysight-infiniivision", {"*IDN?": KEYSIGHT_SCOPE} | states | waveform)


def test_keysight_bytes_with_their_special_codes():
    record = keysight_record(
        "+0,+0,+1000,+1,+2.00000000E-010,-1.00000000E-007,+0,+3.12500000E-002,+1.25000000E-002,+128",
        b"#800001000" + bytes([128, 160, 10, 0, 1, 255]) + bytes([2] * 994) + b"\n",
    )
    (trace,) = record.traces
    assert trace.values[:3] == pytest.approx([0.0125, 1.0125, -3.675])
    assert trace.over_range.nonzero()[0].tolist() == [3, 4, 5]
    assert (record.dt, record.t0, record.trigger_index) == (2e-10, -1e-7, 500)


def test_keysight_words_and_a_reference_sample():
    record = keysight_record(
        "+1,+3,+5,+1,+1.0E-05,-2.0E-05,+2,+1.0E-04,+5.0E-01,+32768",
        b"#800000010" + struct.pack("<5H", 32768, 42768, 0x0000, 0x0100, 0xFF00) + b"\n",
    )
    assert record.traces[0].values[:2] == pytest.approx([0.5, 1.5])
    assert record.traces[0].over_range.tolist() == [False, False, True, True, True]
    assert record.t0 == pytest.approx(-4e-5)


def test_a_keysight_that_thins_too_much_is_asked_for_more():
    coarse, fine = (f"+0,+0,+{n},+1,{0.1 / n},-0.01,+0,+1,+0,+128" for n in (960, 1920))
    record = keysight_record([coarse, fine], b"#800001920" + bytes([128] * 1920) + b"\n")
    assert record.samples == 1920


@pytest.mark.parametrize(
    ("order", "x_zero", "point_offset", "y_offset", "t0", "volts"),
    [
        ("LSB", "12.187500E-12", "2500", "0.0E+0", -199.9878125e-9, [0.002, 0.102, -0.098]),
        ("MSB", "-200.0E-9", "0", "6.4E+3", -200e-9, [-0.098, 0.002, -0.198]),
    ],
)
def test_tektronix(order, x_zero, point_offset, y_offset, t0, volts):
    codes = struct.pack(f"{'<' if order == 'LSB' else '>'}5000h", 0, 6400, -6400, *[32767] * 4997)
    fields = {"BYT_OR": order, "NR_PT": "5000", "XINCR": "80.0E-12", "XZERO": x_zero}
    fields |= {
        "PT_OFF": point_offset,
        "YMULT": "15.6250E-6",
        "YOFF": y_offset,
        "YZERO": "2.0000E-3",
    }
    record = record_of(
        "tektronix-mso",
        {f"WFMO:{name}?": value for name, value in fields.items()}
        | {"*IDN?": "TEKTRONIX,MSO54,C012345,CF:91.1CT FV:1.40", "TRIG:STATE?": ["ARM", "REA"]}
        | {"ACQ:STATE?": "0", "ACQ:NUMAC?": "1", "CURV?": b"#510000" + codes + b"\n"},
    )
    assert record.traces[0].values[:3] == pytest.approx(volts)
    assert record.traces[0].over_range.sum() == 4997
    assert (record.dt, record.t0) == pytest.approx((80e-12, t0), rel=1e-9, abs=0)


def test_rigol_counts_its_origin_in_codes():
    record = record_of(
        "rigol-ds1000z",
        {
            "*IDN?": "RIGOL TECHNOLOGIES,DS1104Z,DS1ZA191003179,00.04.04.SP1",
            "ACQ:SRAT?": "5.0e+04",
            "ACQ:MDEP?": ["12000", "1200"],
            "TRIG:STAT?": ["STOP", "STOP", "RUN", "WAIT", "TD", "STOP"],
            "WAV:PRE?": "0,0,1200,1,2.000000e-05,-1.456000e-02,0,4.000000e-02,-75,127",
            "WAV:DATA?": b"#9000001200" + bytes([127, 52, 0, 255] + [10] * 1196) + b"\n",
        },
    )
    assert record.traces[0].values[[0, 1, 4]] == pytest.approx([3.0, 0.0, -1.68])
    assert record.traces[0].over_range.sum() == 2
    assert (record.dt, record.t0) == (2e-5, -0.01456)


def test_a_keysight_generator_is_read_back():
    replies = {
        "*IDN?": "Agilent Technologies,33522B,MY57801384,4.00-1.19-2.00-58-00",
        "OUTP:LOAD?": "+9.9000000000000E+37",
        "FUNC:PULS:WIDT?": "+1.0000000000000E-04",
    }
    with scripted("keysight-33500b", replies) as pulser, pulser.ready(Pulse(1, 1.01e-4)) as took:
        assert took == Pulse(1.0, 1e-4)


@pytest.mark.parametrize(
    ("query", "reply"),
    [
        ("OUTP:LOAD?", "+5.0000000000000E+01"),
        ("BURS:STAT?", "0"),
        ("BURS:NCYC?", "+2.0E+00"),
        ("TRIG:SOUR?", "IMM"),
        ("VOLT:HIGH?", "+1.5E+00"),
        ("VOLT:LOW?", "+5.0E-02"),
        ("FUNC:PULS:WIDT?", "+1.0E-01"),
    ],
)
def test_a_generator_that_took_something_else_is_never_switched_on(query, reply):
    replies = {"*IDN?": "Agilent Technologies,33522B,MY5,4", "OUTP ON": "switched on", query: reply}
    with scripted("keysight-33500b", replies) as pulser:
        with pytest.raises(InstrumentError, match=r"reports|it took"), pulser.ready(Pulse(1, 0.01)):
            pass
        assert pulser.link.ask("OUTP?", str) == "OFF"


def test_dg645():
    replies = {
        "*IDN?": "Stanford Research Systems,DG645,s/n008011,ver1.19.118",
        "LPOL? 1": "1",
        "LOFF? 1": "+0.00",
        **{"LPOL? 0": "1", "LOFF? 0": "+0.00", "LAMP? 0": "+2.50"},
        "LAMP? 1": "+2.50",
        "DLAY? 2": "0,+0.000000000000",
        "DLAY? 3": [*["2,+0.000000000000"] * 2, "2,+0.001000000000", "2,+0.000000000000"],
    }
    with scripted("srs-dg645", replies) as pulser, pulser.ready(Pulse(5.0, 0.001)) as took:
        assert took == Pulse(5.0, 0.001)


def test_a_keithley_reading_with_every_element():
    got = reading("+4.69781780E+00OHM,+8179.250SECS,+46802RDNG#,000,0000LIMITS")
    assert got == (4.6978178, "OHM", 0)


@pytest.mark.parametrize(
    ("reply", "error", "words"),
    [
        ("+9.9E37VDC,101", OverloadError, "overloaded"),
        ("+9.9E37,101", OverloadError, "overloaded"),
        ("+4.69781780E+00OHM,101", InstrumentError, "OHM, not volts"),
        ("+1.0E+00VDC,000", InstrumentError, "read channel 0"),
    ],
)
def test_a_keithley_reading_that_is_not_the_one_asked_for(reply, error, words):
    with (
        scripted("keithley-2700", {"*IDN?": KEITHLEY_2700, "READ?": reply}) as meter,
        pytest.raises(error, match=words),
    ):
        meter.read("101")


@pytest.mark.parametrize(
    ("model", "identity"),
    [
        ("keysight-34401a", "HEWLETT-PACKARD,34401A,0,11-5-2"),
        ("keysight-34461a", "Keysight Technologies,34461A,MY53212931,A.02.08-02.37-02.08-00.49"),
    ],
)
def test_keysight_multimeters(model, identity):
    readings = ["+1.00000000E+00", "+9.90000000E+37"]
    with scripted(model, {"*IDN?": identity, "READ?": readings}) as meter:
        assert meter.read("1") == 1.0
        with pytest.raises(OverloadError):
            meter.read("1")


def test_hp_3455a_gives_the_second_reading_which_need_not_be_normalised():
    readings = ["+1.385460E-01", "+1.385460E-01", "+0.043950E+00", "+1.000000E+10"]
    with scripted("hp-3455a", {"F1R7T1M3A1H0": readings}) as meter:
        assert meter.read("1") == 0.04395
        with pytest.raises(OverloadError):
            meter.read("1")


@pytest.mark.parametrize(
    ("model", "identity", "source"),
    [
        ("lakeshore-336", "LSCI,MODEL336,LSA2CMQ/LSA2C8R,2.9", "A"),
        ("lakeshore-218", "LSCI,MODEL218E,21EA4F,042109", "1"),
    ],
)
def test_lake_shore_status_decides_whether_a_number_counts(model, identity, source):
    replies = {"*IDN?": identity, "KRDG?": "+4.2150", "SRDG?": "+01.000", "RDGST?": ["000", "016"]}
    with scripted(model, replies) as monitor:
        assert monitor.temperature(source) == 4.215
        assert monitor.read(source) == 1.0  # needs no curve
        with pytest.raises(OverloadError, match="below its curve"):
            monitor.temperature(source)


@pytest.mark.parametrize(
    ("model", "identity", "channels"),
    [
        ("keysight-infiniivision", "KEYSIGHT TECHNOLOGIES,DSOX1202G,CN1,02.10", 2),
        ("keysight-infiniivision", "KEYSIGHT TECHNOLOGIES,DSOX1204G,CN1,02.10", 4),
        ("tektronix-mso", "TEKTRONIX,MSO46,C012345,CF:91.1CT FV:1.40", 6),
        ("tektronix-mso", "TEKTRONIX,MSO58B,C012345,CF:91.1CT FV:1.40", 8),
    ],
)
def test_an_oscilloscope_has_the_channels_that_its_name_says(model, identity, channels):
    with scripted(model, {"*IDN?": identity}) as scope:
        assert scope.channels == channels
