import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rundata.base.errors import InputError
from rundata.base.units import Measured, format_quantity, parse_quantity, quantity_text


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("10 uA", "A", 1e-5),
        ("10 µA", "A", 1e-5),
        ("10μA", "A", 1e-5),
        ("2.6 k\u2126", "ohm", 2600),
        ("2.6 k\u03a9", "ohm", 2600),
        ("8 Ohms", "ohm", 8),
        ("33.3 cm²", "m^2", 33.3e-4),
        ("23.8 mm^2", "m^2", 23.8e-6),
        ("0.48 W/cm**2", "W/m^2", 4800),
        ("5 W/(m² K)", "W/m^2/K", 5),
        ("5 W/m2K", "W/m^2/K", 5),
        ("6\u00a0bar", "Pa", 6e5),
        ("1 atm", "Pa", 101325),
        ("98 mV/bar", "V/Pa", 9.8e-7),
        ("3.6 kg/h", "kg/s", 1e-3),
        ("20 °C", "K", 293.15),
        ("−5 ms", "s", -5e-3),
        ("3 %", "", 0.03),
    ],
)
def test_quantities_come_out_in_si(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "u"),
    [
        ("10 uA +- 1 %", "A", 1e-7),
        ("0.42 ms +- 0.1 ms", "s", 1e-4),
        ("0.42 ms ± 100 us", "s", 1e-4),
        ("0.42 +/- 0.1 ms", "s", 1e-4),
        ("20 degC +- 2 degC", "K", 2),
        ("-370 +- 1 %", "", 3.7),
        ("5 mm", "m", 0),
    ],
)
def test_uncertainties_come_out_in_si(text, unit, u):
    assert parse_quantity(text, unit).u == pytest.approx(u)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5", "no unit"),
        ("5 kg", "wrong unit"),
        ("5 Vlots", "not a known unit"),
        ("0,02 V", "decimal point"),
        ("1 000 V", "not a number"),
        ("9**9**9 V", "not a number"),
        ("9 V**9**9**9", "not a known unit"),
        ("nan V", "not a number"),
        ("1e999 V", "too large"),
        ("1 V +- -1 V", "negative"),
        ("1 V +- 1 s", "wrong unit"),
        ("1" * 500 + " V", "too long"),
    ],
)
def test_what_is_not_a_quantity_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_quantity(text, "V")


@given(st.text("0123456789 .,e+-*/^()%mVsKµΩ²degC", max_size=14))
def test_any_text_gives_a_value_or_a_clear_error(text):
    try:
        value = parse_quantity(f"1 {text}", "V")
    except InputError:
        return
    assert abs(value) < float("inf")


@given(st.floats(-1e30, 1e30), st.floats(0, 1e30))
def test_a_stored_quantity_reads_back_exactly(value, u):
    for again in (
        parse_quantity(quantity_text(Measured(value, u), "W/m^2"), "W/m^2"),
        pickle.loads(pickle.dumps(Measured(value, u))),
    ):
        assert (again, again.u) == (value, u)


def test_people_get_a_prefix():
    assert [format_quantity(v, "W") for v in (0.9999, 0, 2600, -0.0123)] == [
        "1 W",
        "0 W",
        "2.6 kW",
        "-12.3 mW",
    ]
