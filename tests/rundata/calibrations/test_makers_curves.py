"""One thermometer, R = 8000 ohm / T^0.7, as each maker and each notebook writes it."""

import random
import warnings

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from heatpulse import HeatpulseWarning, InputError, calibrate

pytestmark = pytest.mark.filterwarnings("error::rundata.base.errors.HeatpulseWarning")

KELVIN = np.geomspace(40, 1.5, 16).round(2)
OHMS = (8000 / KELVIN**0.7).round(2)
SPLINE = CubicSpline(OHMS, KELVIN, bc_type="natural")


def rows(style, *columns):
    return "".join(style.format(*row) + "\n" for row in zip(*columns, strict=True))


FORMS = {
    "34A": "Name: X\nSerial number: 7\nFormat: 4   ; Log Ohms/Kelvin\nLimit: 40.00\n"
    + rows("Point {}: {:.7f},{:.2f}", range(1, 17), np.log10(OHMS), KELVIN),
    "curve": "Serial Number:\t7\nData Format:\t7\t(Ohms/Kelvin)\n\n"
    + "Measurement (Ohms)\tTemp (K)\tCurvature\n"
    + rows("{:.5E}\t{:.5E}\t{:.5E}", OHMS, KELVIN, SPLINE(OHMS, 2)),
    "crv": "X\nACR\n-10.0\nOhms\n" + rows("{:.3f} {:.2f}", OHMS[::-1] / 10, KELVIN[::-1]) + ";\n",
    "log crv": "X\nACR\n-1\nLOGOHM\n" + rows("{:.7f}\t{:.2f}", np.log10(OHMS), KELVIN) + ";",
    "reply": "CX-1050, 7, 3, +40.0, 1\n" + rows("{:.2f}, {:.2f}", OHMS, KELVIN) + "0.00, 0.00\n",
}


@pytest.fixture
def curve(tmp_path):
    def of(text):
        (tmp_path / "curve.txt").write_text(text, encoding="utf-8")
        return calibrate.curve(tmp_path / "curve.txt")

    return of


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_thermometer(form, curve):
    assert curve(FORMS[form]).temperature(OHMS[1:-1]) == pytest.approx(KELVIN[1:-1], rel=1e-6)


def test_a_spline_is_followed_between_its_knots(curve):
    between = np.sqrt(OHMS[1:] * OHMS[:-1])
    assert curve(FORMS["curve"]).temperature(between) == pytest.approx(SPLINE(between), rel=1e-4)


@pytest.mark.parametrize("form", FORMS)
def test_a_cut_or_corrupted_curve_is_refused_or_right_as_far_as_it_goes(form, curve):
    text, chance = FORMS[form], random.Random(form)
    for _ in range(20):
        at = chance.randrange(len(text) // 4, len(text))
        for damaged in (text[:at], text[:at] + chance.choice("xq!$") + text[at + 1 :]):
            with warnings.catch_warnings(action="error", category=HeatpulseWarning):
                try:
                    found = curve(damaged).temperature(OHMS)
                except (InputError, HeatpulseWarning):
                    continue
            known = np.isfinite(found)
            assert found[known] == pytest.approx(KELVIN[known], rel=1e-6), damaged


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (FORMS["34A"].replace("Point 3:", "Point 4:"), 'line 7: expected "Point 3:"'),
        (FORMS["crv"].replace(";", ""), "cut short"),
        (FORMS["log crv"].replace("-1\n", "-10\n"), "multiplier of -10"),
        ("XC06,S00X,545.94000,040.0,639.67000,030.0*", r"\.91C.*\.340"),
    ],
)
def test_a_curve_that_cannot_be_trusted_is_refused(text, complaint, curve):
    with pytest.raises(InputError, match=complaint):
        curve(text)


@pytest.mark.parametrize(
    ("title", "values"),
    [(title, (20, 30)) for title in ("T/C", "Temperature (C)", "T [C]", "T_C", "temp in C")]
    + [("T/F", (68, 86))],
)
def test_degrees_are_not_kelvin(title, values, curve):
    found = curve(f"{title},R (ohm)\n{values[0]},108\n{values[1]},112\n").temperature(108)
    assert found == pytest.approx(293.15)


def table_with(kelvin, ohms):
    return "T (K),R (ohm)\n" + rows("{},{}", [*KELVIN, kelvin], [*OHMS, ohms])


@pytest.mark.parametrize("at", [0, 7, 15])
def test_a_small_reversal_is_named_and_left_out(at, curve):
    with pytest.warns(HeatpulseWarning, match=f"row {at + 2} and row 18 run against the curve"):
        found = curve(table_with(KELVIN[at] * 1.002, OHMS[at] * 1.001))
    assert found.temperature(OHMS[1:-1]) == pytest.approx(KELVIN[1:-1], rel=4e-3)


def test_a_large_reversal_is_still_refused(curve):
    with pytest.raises(InputError, match="not monotonic"):
        curve(table_with(KELVIN[7] * 1.002, OHMS[7] * 1.05))
