"""Records as others keep them: temperatures, powers, no pretrigger, standing currents."""

import dataclasses

import numpy as np
import pytest

import heatpulse
from calibration.signals.pulse import heater_signals
from rundata.base.description import validated
from rundata.recalibrate import recalibrated
from rundata.record import Record, Trace
from rundata.rig.rig import Rig
from rundata.shot import Shot
from tests.calibration.made_samples import BATH, Made, kapitza
from tests.reduction.synthetic import (
    cut,
    make_shot,
    rms_error,
    with_rig,
    with_values,
    write_csv,
    write_rig,
)

CAPACITY, CONDUCTANCE, CONTACT, ROOM, WATTS = 8.0, 0.05, 12.0, 295.0, 2.0
COLUMN = {"kind": "temperature", "contact_time": f"{CONTACT} s"}


def sensed(time):
    """The closed form for a step into a body with a leak, seen through one pole."""
    time, slow = np.maximum(time, 0), CAPACITY / CONDUCTANCE
    left = (slow * np.exp(-time / slow) - CONTACT * np.exp(-time / CONTACT)) / (slow - CONTACT)
    return ROOM + WATTS / CONDUCTANCE * (1 - left)


def logged(sensor=None, unit="K", write=lambda kelvin: kelvin, *, start=-100, power=None, **tables):
    time = np.arange(start, 700.0)
    kelvin = sensed(time) + np.random.default_rng(0).normal(0, 0.01, len(time))
    keys, power_unit, per_watt = power or ({}, "W", 1.0)
    traces = (
        Trace("T", write(kelvin), unit=unit),
        Trace("P", WATTS * per_watt * (time >= 0), unit=power_unit),
    )
    table = {
        "fluid": "nitrogen",
        "section": {"wetted_area": "1 m^2", "heat_capacity": {"0": CAPACITY}},
        "channels": {
            "T": {"source": "T", **COLUMN, **(sensor or {})},
            "P": {"kind": "heater-power", "source": "P", **keys},
        },
    }
    return Shot(Record(traces, 1.0, float(start)), validated(Rig, table | tables, "rig.toml"))


def error_of_h(shot, start=60.0):
    return rms_error(heatpulse.reduce(shot).curves["T"], lambda _: CONDUCTANCE, start, 650)


THERMOCOUPLE = {
    "model": "table",
    "sensor_unit": "V",
    "points": [
        {"T_K": t, "V_V": 4e-5 * (t - 273) + 2e-8 * (t - 273) ** 2} for t in range(250, 400, 5)
    ],
}


@pytest.mark.parametrize(
    ("sensor", "unit", "write"),
    [
        ({}, "K", lambda t: t),
        ({}, "mK", lambda t: 1e3 * t),
        ({"unit": "K"}, "degC", lambda t: t - 273.15),
        ({}, "C", lambda t: t - 273.15),
        ({"unit": "°C"}, "V", lambda t: t - 273.15),
        (
            {"sensitivity": "-2 mV/K", "zero_at": "0 degC", "gain": 5},
            "V",
            lambda t: 2.7315 - t / 100,
        ),
        ({"calibration": THERMOCOUPLE}, "V", lambda t: 4e-5 * (t - 273) + 2e-8 * (t - 273) ** 2),
    ],
)
def test_each_kind_of_temperature_column_gives_the_same_wall(sensor, unit, write):
    shot = logged(sensor, unit, write)
    assert heatpulse.reduce(shot).curves["T"].bulk_temperature == pytest.approx(ROOM, abs=0.01)
    assert error_of_h(shot) < 0.005


@pytest.mark.parametrize("power", [({}, "mW", 1e3), ({"scale": "40 mW"}, "%", 25), ({}, "V", 1)])
def test_a_column_of_power_is_read_in_its_unit_or_by_its_scale(power):
    assert heatpulse.reduce(logged(power=power)).power == pytest.approx(WATTS)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"unit": "V"}, 'add unit = "K"'),
        ({"unit": "Pa"}, "no known unit of temperature"),
        ({"sensor": {"sensitivity": "1 mV/K", "zero_at": "0 K"}}, "where volts are needed"),
        ({"sensor": {"sensitivity": "1 mV/K"}}, "zero_at together"),
        ({"sensor": {"gain": 10}}, "for a sensor that gives volts"),
        ({"sensor": {"unit": "K", "calibration": THERMOCOUPLE}}, "Keep one"),
        ({"power": ({}, "%", 1)}, "Add scale"),
        ({"power": ({"scale": "1 mW"}, "mW", 1e3)}, "a power already"),
    ],
)
def test_a_column_whose_meaning_is_unclear_is_refused(keys, message):
    with pytest.raises(heatpulse.InputError, match=message):
        heatpulse.reduce(logged(**keys))


def test_the_contact_time_is_corrected_and_its_uncertainty_counted():
    curve = heatpulse.reduce(logged({"contact_time": "12 s +- 10 %"})).curves["T"]
    slower = heatpulse.reduce(logged({"contact_time": "13.2 s"})).curves["T"]
    wall = ROOM - WATTS / CONDUCTANCE * np.expm1(-curve.time * CONDUCTANCE / CAPACITY)
    assert curve.temperature == pytest.approx(wall, abs=0.05)  # the sensor trails by up to 2.5 K
    shift = slower.temperature[100] - curve.temperature[100]
    assert curve.budget.at(100.0).temperature["contact time"] == pytest.approx(shift, rel=0.15)


def test_without_a_pretrigger_the_first_samples_give_the_bulk_and_a_flag_says_so():
    result = heatpulse.reduce(logged(start=0))
    curve = result.curves["T"]
    assert set(result.flags) == {"no-pretrigger", "short-pretrigger", "pulse-truncated"}
    assert curve.bulk_temperature == pytest.approx(ROOM, abs=0.03)
    assert np.mean(abs(curve.h - CONDUCTANCE)[60:] < 2 * curve.u_h[60:]) > 0.9
    assert error_of_h(logged(start=0)) < 0.005


def test_a_record_that_begins_warm_is_right_with_a_stated_bulk_temperature():
    shot = logged(start=80, conditions={"bulk_temperature": f"{ROOM} K"})
    curve = heatpulse.reduce(shot).curves["T"]
    assert np.isnan(curve.h[:20]).all()
    assert curve.h[120:600] == pytest.approx(CONDUCTANCE, rel=0.01)


@pytest.mark.parametrize("stop", [None, 2000])
def test_volts_without_a_pretrigger_need_their_zeros_and_the_refusal_names_them(stop):
    shot, truth = make_shot()
    late = cut(shot, 596, stop)
    with pytest.raises(heatpulse.InputError, match=r"channels\.I\.zero and channels\.V\.zero"):
        heatpulse.reduce(late)
    result = heatpulse.reduce(with_rig(late, {"channels.V.zero": 4e-3, "channels.I.zero": -3e-3}))
    assert result.power == pytest.approx(16, rel=2e-3)
    assert rms_error(result.curves["T1"], truth.h_at, 1e-3, 13e-3) < 0.01


def test_a_power_that_creeps_throughout_the_record_is_one_pulse():
    shot = with_values(logged(start=0), "P", lambda watts, time: watts * (1 + time / 2e4))
    assert heater_signals(shot).pulse.during == slice(0, 700)


def standing(changes):
    """A step from 20 to 150 µA in 1 MΩ, with offsets on both channels."""
    shot = make_shot()[0]
    amperes = np.where((shot.record.time > -1e-9) & (shot.record.time < 0.01), 150e-6, 20e-6)
    shot = with_values(shot, "V", lambda *_: 1e5 * amperes + 0.03)
    shot = with_values(shot, "I", lambda *_: 1e3 * amperes - 2e-3)
    return heatpulse.reduce(with_rig(shot, {"channels.I.shunt": 1e3, **changes}), "classic")


@pytest.mark.filterwarnings("ignore::heatpulse.HeatpulseWarning")
@pytest.mark.parametrize(
    "changes",
    [
        {"heater.sensing_current": 20e-6},
        {"channels.I.zero": -2e-3},
        {"channels.V.zero": 0.03},
        {"channels.V.zero": 0.03, "channels.I.zero": -2e-3},
    ],
)
def test_a_standing_current_that_the_rig_can_tell_gives_the_right_power(changes):
    result = standing(changes)
    assert result.power == pytest.approx(1e6 * (150e-6**2 - 20e-6**2), rel=1e-6)
    assert "heater-not-idle" not in result.flags
    assert "heater-not-idle" in standing({}).flags


def test_a_stale_zero_on_one_of_two_channels_is_not_taken_for_a_current():
    shot = with_rig(make_shot()[0], {"channels.V.zero": 4e-3, "channels.I.zero": -0.013})
    assert heater_signals(shot).mean_power == pytest.approx(16, rel=1e-3)


def test_a_newer_rig_may_add_a_zero_or_say_otherwise_what_a_column_means():
    shot = logged({"sensitivity": "1 V/K", "zero_at": "0 K"}, "V")
    newer = logged({"unit": "K"}, power=({"zero": "1 mW"}, "W", 1)).rig
    channels = recalibrated(shot, newer).rig.channels
    assert (channels["T"].unit, channels["T"].sensitivity, channels["P"].zero) == ("K", None, 1e-3)


def test_a_heater_channel_that_is_exactly_zero_when_off_is_not_clipped():
    shot = make_shot()[0]
    for name in "VI":
        shot = with_values(shot, name, lambda volts, _: np.where(volts > 0.1, volts, 0.0))
    assert heatpulse.reduce(shot).flags == ()


def test_a_sample_whose_resistance_falls_with_temperature():
    class Falling(Made):
        def volts(self):
            volts = super().volts()
            return volts | {"taps": -volts["taps"]}

    made = Falling(runaway=None)
    points = [{"T_K": t, "R_ohm": made.balance - 2e-5 * (t - BATH)} for t in (1.5, 80.0)]
    curve = heatpulse.reduce(made.shot({"channels.strip.calibration.points": points})).curves[
        "strip"
    ]
    assert np.nanmedian(curve.temperature) == pytest.approx(kapitza(1e5), abs=0.02)
    assert 0 < np.nanmedian(curve.u_temperature) < 0.05


def test_a_sample_without_a_pretrigger_is_read_from_its_stated_zeros():
    made = Made(runaway=None, zero=0.01)
    shot = cut(made.shot({"channels.I.zero": 0.0}), 600)
    with pytest.raises(heatpulse.InputError, match=r"channels\.strip\.zero is missing"):
        heatpulse.reduce(shot)
    shot = dataclasses.replace(shot, rig=shot.rig.updated({"channels.strip.zero": 0.01}))
    curve = heatpulse.reduce(shot).curves["strip"]
    assert np.nanmedian(curve.temperature) == pytest.approx(kapitza(1e5), abs=0.02)


@pytest.mark.filterwarnings("ignore::heatpulse.HeatpulseWarning")
def test_a_measured_heater_in_air_gives_its_authors_conductance(shared):
    folder = shared / "measured" / "heater-in-air"
    curve = heatpulse.reduce(
        heatpulse.read_shot(folder / "step.csv", rig=folder / "rig.toml")
    ).curves["T1"]
    steady = (curve.time >= 100) & (curve.time <= 880)
    assert np.median(curve.h[steady]) == pytest.approx(0.0410, rel=0.03)


def test_tables_of_a_slow_record_count_in_seconds(cli, tmp_path):
    shot = logged({"unit": "K"})
    arguments = (
        write_csv(tmp_path / "slow.csv", shot),
        "--rig",
        write_rig(tmp_path / "r.toml", shot.rig),
    )
    printed = cli("reduce", *arguments, "--budget", "2 min").out
    assert all(f"h at {time} s" in printed for time in (10, 50, 120))
    assert " ms" not in printed
    (row,) = cli("analyze", "table", *arguments, "--json").json["rows"]
    assert row["h_100000ms_W_m2K"] == pytest.approx(CONDUCTANCE, rel=0.01)
