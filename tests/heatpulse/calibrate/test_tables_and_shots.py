import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

import heatpulse
from calibration.signals.film import thermometer_signal
from heatpulse import calibrate
from rundata.base.errors import HeatpulseWarning, InputError
from tests.calibration.fits.vacuum_shots import sensor_shot, tube_shot

EXAMPLES = Path(__file__).parents[3] / "examples/calibration"
LINE = {"line_pressure": 15e5, "line_temperature": 293.0}
SMALL = {"pipe": 6e-3, "bore": 1.5e-3, **LINE}
MILLIBARS = np.linspace(15, 240, 9)


def scatter(count, size):
    return size * np.random.default_rng(3).normal(size=count)


def orifice_flows(coefficient):
    """In g/s, with helium's 2.447 kg/m³ and the expansibility to first order."""
    drop = MILLIBARS * 100
    expansibility = 1 - 0.352 * 0.6 * drop / 15e5
    area = np.pi / 4 * 1.5e-3**2
    return 1e3 * coefficient * expansibility * area * np.sqrt(2 * 2.447 * drop / (1 - 0.25**4))


@pytest.mark.parametrize("column", ["R (ohm)", "dR/R (%)", "ΔR/R"])
def test_magnetoresistance_is_recovered_from_noisy_points(column):
    field = np.linspace(-8, 8, 17)
    change = 1.5e-3 * np.abs(field) + 4e-4 * field**2 + scatter(17, 1e-4)
    values = {"R (ohm)": 2600 * (1 + change), "dR/R (%)": 100 * change, "ΔR/R": change}[column]
    fitted = calibrate.magnetoresistance({"B (mT)": field * 1e3, column: values}).calibration
    doubts = np.sqrt(np.diag(fitted.covariance))
    assert np.all(np.abs(np.subtract(fitted.parameters, (1.5e-3, 4e-4))) < 3 * doubts)
    assert doubts[1] < 1e-5


def test_a_saved_magnetoresistance_is_taken_out_of_a_shot_in_a_field(tmp_path):
    calibrate.magnetoresistance({"B_T": [2, 4, 6], "dR/R": [0.01, 0.02, 0.03]}).save(
        tmp_path / "B.toml"
    )
    plain = tube_shot(6)
    in_field = {
        "conditions.magnetic_field": 4.0,
        "channels.T1.magnetoresistance": tmp_path / "B.toml",
        "channels.T1.excitation": 1e-5 / 1.02,  # the same volts then mean 2 % more ohms
    }
    shot = dataclasses.replace(plain, rig=plain.rig.updated(in_field))
    expected = thermometer_signal(plain, "T1").temperature
    assert thermometer_signal(shot, "T1").temperature == pytest.approx(expected)


def test_a_pressure_line_is_recovered_from_noisy_points():
    bars = np.linspace(2, 10, 8)
    points = {"U (mV)": 3 + 98 * bars + scatter(8, 0.3), "p (bar)": bars}
    line = calibrate.pressure(points, cool_down="2026-03-02").calibration
    assert abs(line.sensitivity - 98e-8) < 3 * line.sensitivity.u < 1e-8
    assert abs(line.zero - 3e-3) < 3 * line.zero.u
    assert str(line.cool_down) == "2026-03-02"


def test_a_dead_transducer_gets_no_line():
    with pytest.raises(InputError, match="does not follow"):
        calibrate.pressure({"p_bar": [2, 4, 6, 8], "V_mV": [3.1, 3.0, 3.2, 3.0]})


def test_a_discharge_coefficient_is_recovered_from_reference_flows():
    flows = orifice_flows(0.66) * (1 + scatter(9, 0.003))
    found = calibrate.orifice(
        {"flow (g/s)": flows, "delta p (mbar)": MILLIBARS}, **SMALL
    ).calibration
    assert found.coefficient == pytest.approx(0.66, rel=0.004)
    assert 0.01 < found.coefficient.u / 0.66 < 0.015  # the reference's 1 % does not average away


def test_a_gas_meter_and_the_transducers_volts_give_the_same():
    points = {
        "volume (l)": orifice_flows(0.66) * 120 / 0.1663,  # g/l at 1 atm and 20 °C
        "time (min)": [2] * 9,
        "pressure (atm)": [1] * 9,
        "temperature (degC)": [20] * 9,
        "voltage (V)": MILLIBARS * 8e-3,
    }
    found = calibrate.orifice(points, sensitivity=8e-5, **SMALL).calibration
    assert found.coefficient == pytest.approx(0.66, rel=1e-3)
    with pytest.raises(InputError, match="--sensitivity"):
        calibrate.orifice(points, **SMALL)


def test_bloems_form_is_recovered_from_noisy_points():
    volts = np.geomspace(0.05, 2, 14)
    flows = (0.0587 + 2.971 * np.sqrt(volts + 0.01)) * (1 + scatter(14, 0.001))
    points = {"mass flow (g/s)": flows, "V (V)": volts}
    found = calibrate.orifice(points, model="bloem", accuracy=0, **LINE).calibration
    for value, true in zip(found.parameters, (0.0587e-3, 2.971e-3, 0.01), strict=True):
        assert abs(value - true) < 3 * value.u < true


def test_a_sized_orifice_gives_full_scale_at_the_highest_flow():
    flows = orifice_flows(0.67) / 1e3
    size = calibrate.size_orifice((flows[0], flows[-1]), pipe=6e-3, full_scale=240e2, **LINE)
    assert (size.bore, size.lowest_drop) == pytest.approx((1.5e-3, 15e2), rel=1e-3)
    with pytest.warns(HeatpulseWarning, match="second, smaller orifice"):
        calibrate.size_orifice((1e-4, 3e-3), pipe=15e-3, full_scale=6e4, **LINE)
    with pytest.raises(InputError, match="wider pipe"):
        calibrate.size_orifice((1e-3, 0.03), pipe=6e-3, full_scale=6e4, **LINE)


@pytest.mark.parametrize(
    ("arguments", "key", "value"),
    [
        ("magnetoresistance field.csv", "range_T", [0, 8]),
        ("pressure pressure.csv", "sensitivity_V_Pa", 98.4e-8),
        (
            "orifice gas-meter.csv --pipe 6mm --bore 1.5mm --sensitivity 8mV/mbar",
            "discharge_coefficient",
            0.68,
        ),
        ("orifice gas-meter.csv --model bloem", "range_kg_s", [1e-4, 4e-4]),
    ],
)
def test_each_table_command_prints_saves_and_plots(cli, tmp_path, arguments, key, value):
    command, table, *rest = arguments.split()
    if command == "orifice":
        rest += ["--line-pressure", "15 bar", "--line-temperature", "293 K"]
    given = ("calibrate", command, EXAMPLES / table, *rest, "--out", tmp_path / "cal.toml")
    assert cli(*given, "--json").json[key] == pytest.approx(value, rel=0.01)
    assert "residual rms" in cli(*given, "--plot", tmp_path / "fit.svg").out
    assert "covariance" in (tmp_path / "cal.toml").read_text(encoding="utf-8")
    assert "points" in (tmp_path / "fit.svg").read_text(encoding="utf-8")


def test_the_pulse_commands_print_and_plot(cli, tmp_path):
    sensor, tube = (heatpulse.create_run(tmp_path / name) for name in ("sensor", "tube"))
    sensor.add(sensor_shot())
    for kelvin in (4.2, 8):
        tube.add(tube_shot(kelvin))
    printed = cli("calibrate", "response-time", sensor.path, "--plot", tmp_path / "a.svg").out
    assert all(f"from the {name}" in printed for name in ("fit", "delay: 0.4", "ratio: 0."))
    found = cli(
        "calibrate", "heat-capacity", tube.path, "--plot", tmp_path / "b.svg", "--json"
    ).json
    assert found["coefficients"] == pytest.approx({"1": 3.344e-4, "3": 4e-5}, rel=0.02)
    for command, run in (("response-time", sensor), ("heat-capacity", tube)):
        assert 'no thermometer "T9"' in cli("calibrate", command, run.path, "--sensor", "T9").err


@pytest.mark.parametrize(("name", "tolerance"), [("response-time", 0.05), ("heat-capacity", 0.03)])
def test_the_reference_shots_are_met(cli, shared, name, tolerance):
    folder = shared / "bench" / name
    ((key, truth),) = json.loads((folder / "truth.json").read_text(encoding="utf-8")).items()
    found = cli("calibrate", name, *folder.glob("*.csv"), "--rig", folder / "rig.toml", "--json")
    assert found.json[key] == pytest.approx(truth, rel=tolerance)


@pytest.mark.parametrize(("sensor", "count"), [("small", 3), ("large", 2), (None, 5)])
@pytest.mark.filterwarnings("ignore:.*several orifices")
def test_one_coefficient_meets_bloems_flows_within_5_percent(published, sensor, count):
    fit = calibrate.orifice(published / "orifice.csv", sensor=sensor, **LINE)
    assert len(fit.points) == count
    for point in fit.points:
        assert point["fitted_kg_s"] == pytest.approx(point["flow_kg_s"], rel=0.05)
