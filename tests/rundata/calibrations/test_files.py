import json

import numpy as np
import pytest

import heatpulse
from heatpulse import calibrate
from rundata.base.errors import HeatpulseWarning, InputError

COF = """Number of fit ranges:   2
FIT RANGE:   1
Fit type for range 1:   LOG
Order of fit range 1:   2
Zlower for fit range 1:   3
Zupper for fit range 1:   4
Lower Resist. limit for fit range 1:   1000
Upper Resist. limit for fit range 1:   10000
C(0) Equation  1:   5
C(1) Equation  1:   -3
C(2) Equation  1:   .5
FIT RANGE:   2
Fit type for range2:   LIN
Order of fit range2:   1
Zlower for fit range2:   500
Zupper for fit range2:   1000
Lower Resist. limit for fit range2:   500
Upper Resist. limit for fit range2:   1000
C(0) Equation 2:   1.45D+01
C(1) Equation 2:   -6
"""


def breakpoints(data_format, rows, count=None):
    header = (
        f"Sensor Model: X\nSerial Number: 007\nData Format: {data_format} (any)\n"
        f"SetPoint Limit: 325\nNumber of Breakpoints: {count or len(rows)}\n\nNo. Units T (K)\n\n"
    )
    return header + "".join(f"{n} {x} {kelvin}\n" for n, (x, kelvin) in enumerate(rows, 1))


@pytest.fixture
def file(tmp_path):
    def write(text, name="curve.txt", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


def rig_naming(file, calibration, **keys):
    more = "".join(f"{key} = {value}\n" for key, value in keys.items())
    text = '[channels.T1]\nkind = "thermometer"\nsource = 1\ngain = 1\nexcitation = "10 uA"\n'
    return heatpulse.load_rig(file(f"{text}calibration = {calibration}\n{more}", "rig.toml"))


@pytest.mark.parametrize(
    ("data_format", "units", "reading", "unit"),
    [
        (1, (-2, 6), 0.002, "V"),
        (2, (1, 1.5), 1.25, "V"),
        (3, (100, 300), 200, "ohm"),
        (4, (2, 4), 1000, "ohm"),
    ],
)
def test_each_340_format_is_interpolated_in_its_own_units(file, data_format, units, reading, unit):
    curve = calibrate.curve(file(breakpoints(data_format, [(units[0], 20), (units[1], 4)])))
    assert (curve.unit, curve.temperature(reading)) == (unit, pytest.approx(12))
    assert curve.calibration.sensor == "007"


def test_a_340_may_be_padded_with_zeros_and_have_decimal_commas(file):
    text = breakpoints(3, [("100,5", "20,0"), ("300,5", "4,0"), (0, 0)])
    assert calibrate.curve(file(text, encoding="utf-16")).temperature(200.5) == pytest.approx(12)


def test_a_cof_is_its_series_in_the_range_that_holds_the_reading(file):
    curve = calibrate.curve(file(COF))
    assert curve.temperature([10**3.5, 625]) == pytest.approx([4.5, 17.5])
    assert curve.range == pytest.approx((2.5, 20.5))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (breakpoints(3, [(1, 9), (2, 5)], count=3), "cut short"),
        (breakpoints(5, [(1, 9), (2, 5)]), "Data Format 5"),
        (breakpoints(4, [(100, 9), (200, 5)]), "too large for log ohm"),
        (breakpoints(3, [(1, 9), (2, "")]), "line 10"),
        (COF.rpartition("C(1)")[0], r"C\(1\) Equation 2"),
        ('format = 2\nmodel = "spline"', "Upgrade"),
        ('model = "log-polinomial"', 'Did you mean "log-polynomial"'),
        ('model = "heat-capacity"\ncoefficients = { 1 = 1 }', "no thermometer's curve"),
        ('model = "heat-capacity"\ncoefficients = { 1 = 1 }\ncovariance = [[-1]]', "covariance"),
        ("T (K),R (ohm)\n4,100\n", "two points or more"),
        ("T (K),R (furlong)\n4,100\n5,90\n", "no column holds the resistance"),
        ("T (K),A (ohm),B (ohm)\n4,9,9\n5,8,8\n", "could each be"),
        ("2600,4\n2000,6\n", "other way round"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no units are stated")
def test_a_bad_file_is_refused_with_its_name_and_the_reason(file, text, complaint):
    with pytest.raises(InputError, match=rf"curve\.txt.*{complaint}"):
        calibrate.curve(file(text))


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("R (kΩ);T (mK)\n2,6;4200\n1,3;10000\n", None),
        ("T_K,u_T_K,R_ohm,dR/dT (ohm/K)\n4.2,0.01,2600,-500\n10,0.01,1300,-90\n", None),
        ("Temperature  Resistance\n(Kelvin)  (Ohms)\n\n4.2E+00  2.6E+03\n1.0E+01  1.3E+03\n", None),
        ("T,R\n4.2 K,2.6 kohm\n10 K,1300 ohm\n", None),
        ("7 2.6 4.2\n8 1.3 10\n", ["-", "kohm", "K"]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_columns_are_known_by_their_units_in_any_order(file, text, units):
    curve = calibrate.curve(file(text), units=units)
    assert curve.temperature([2600, 1300]) == pytest.approx([4.2, 10])


@pytest.mark.parametrize("text", ["4.2,2600\n10,1300\n", "R,T\n2600,4.2\n1300,10\n"])
def test_without_units_kelvin_and_ohms_are_assumed_aloud(file, text):
    with pytest.warns(HeatpulseWarning, match="taken as kelvin"):
        assert calibrate.curve(file(text)).temperature(2600) == pytest.approx(4.2)


def test_units_that_contradict_the_header_are_refused(file):
    with pytest.raises(InputError, match='headed "K", not "ohm"'):
        calibrate.curve(file("T (K),R (ohm)\n4,9\n5,8\n"), units=["ohm", "K"])


def test_a_row_without_a_value_is_named(file):
    with pytest.warns(HeatpulseWarning, match="row 3"):
        calibrate.curve(file("T (K),R (ohm)\n4,9\n4.5,\n5,8\n"))


def test_a_rig_holds_the_files_that_it_names_whole(file):
    paths = [
        file(COF, "X.cof"),
        file("B (T),dR/R (%)\n2,1\n4,3\n", "field.csv"),
        file('model = "response-time"\nresponse_time = "0.4 ms"', "2026-lag.cal"),
    ]
    rig = rig_naming(
        file,
        '{ file = "X.cof", accuracy = "5 mK" }',
        magnetoresistance='"field.csv"',
        response_time='"2026-lag.cal"',
    )
    for path in paths:
        path.unlink()
    channel = type(rig).model_validate(rig.to_table()).channels["T1"]
    curve = calibrate.curve(channel.calibration)
    assert (curve.temperature(625), curve.uncertainty(4)) == pytest.approx((17.5, 0.005))
    assert channel.magnetoresistance.column("dR_over_R") == pytest.approx([0.01, 0.03])
    assert channel.lag == pytest.approx(4e-4)


def test_a_rig_refuses_a_calibration_of_another_kind(file):
    file('model = "response-time"\nresponse_time = "0.4 ms"', "lag.toml")
    with pytest.raises(InputError, match=r'channels\.T1\.calibration.*"response-time"'):
        rig_naming(file, '"lag.toml"')


@pytest.mark.filterwarnings("ignore:.*no units are stated")
@pytest.mark.filterwarnings("ignore:.*(against the curve|turns back)")
@pytest.mark.parametrize("name", ["samples", "samples/more", "samples/made"])
def test_the_makers_files_convert_as_expected(name, shared):
    listed = json.loads((shared / name / "expected.json").read_text(encoding="utf-8"))
    samples = [sample for sample in listed if "points" in sample]
    assert samples
    for sample in samples:
        if sample["file"].endswith((".91C", ".330")) and sample["may_refuse"]:
            with pytest.raises(InputError, match=r"the sensor's \.340"):
                calibrate.curve(shared / name / sample["file"])
            continue
        curve = calibrate.curve(shared / name / sample["file"])
        readings, kelvin = np.transpose(sample["points"])
        assert curve.unit == sample.get("sensor_unit", "ohm")
        # These two files round log R to five decimals, where the listed points have R itself.
        tolerance = 5e-5 if sample["file"] in ("points.34A", "bridge-dump.txt") else 1e-7
        assert curve.temperature(readings) == pytest.approx(kelvin, rel=tolerance)
