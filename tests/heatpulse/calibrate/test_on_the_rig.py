"""Calibrations through the wire, on simulated rigs whose true sensors the product is not told."""

from pathlib import Path

import numpy as np
import pytest

import heatpulse
from calibration.curves.thermometers import thermometer_curve
from daq.events import Notice
from daq.operator import SetConditions
from heatpulse import calibrate
from heatpulse.api.connecting import connect
from instruments.roles import Meter
from rundata.calibrations.scan_record import read_scan
from rundata.rig.section import Conditions

EXAMPLES = Path(__file__).parents[3] / "examples/calibration"
TRUE_CURVE = {"model": "log-polynomial", "coefficients": (9.31, -1.13, 0.083), "range": (2, 30)}
TRUTH = {
    "channels.T1.calibration": TRUE_CURVE,
    "channels.T1.response_time": 6e-4,
    "section.heat_capacity": {1: 4.6e-4, 3: 5.2e-5},
    "gauges.large_orifice.calibration.coefficient": 0.645,
}
QUICK = {"block.hold": 12.0, "block.tolerance": 0.002, "block.reversal_delay": 0.05}
TEMPERATURES = (3.6, 5, 7, 10, 14, 19)


def template(folder, name="section-1"):
    heatpulse.init_project(folder, template=name)
    return heatpulse.load_rig(folder / "rig.toml")


@pytest.fixture
def rig(tmp_path):
    return template(tmp_path / "lab").updated(QUICK)


def worst_error(fit):
    kelvin = np.linspace(3.7, 18.5, 30)
    true = thermometer_curve(type(fit.calibration).model_validate(TRUE_CURVE))
    return np.abs(calibrate.curve(fit).temperature(true.reading(kelvin)) - kelvin).max()


def test_a_scan_resumes_and_takes_out_thermal_voltages_and_self_heating(rig, tmp_path):
    def interrupt(event):
        if isinstance(event, Notice) and "point 2 " in event.text:
            raise KeyboardInterrupt

    folder = tmp_path / "scan"
    with heatpulse.simulate(rig, truth=rig.updated(TRUTH)) as served:
        with pytest.raises(KeyboardInterrupt):
            calibrate.scan(served.rig, folder, temperatures=TEMPERATURES, listener=interrupt)
        begun = read_scan(folder).points
        assert (len(begun), served.outputs_on) == (2, [])
        with pytest.raises(heatpulse.InputError, match="--resume"):
            calibrate.scan(served.rig, folder, temperatures=TEMPERATURES)
        with pytest.raises(heatpulse.InputError, match="other currents"):
            calibrate.scan(
                served.rig.updated({"block.currents": (1e-6, 2e-6)}), folder, resume=True
            )
        fits = calibrate.scan(served.rig, folder, temperatures=TEMPERATURES, resume=True)
        assert served.outputs_on == []
    assert read_scan(folder).points[:2] == begun
    assert len(fits["T1"].points) == len(TEMPERATURES)
    assert worst_error(fits["T1"]) < 2e-3
    coldest = fits["T1"].points[0]
    warming = 1e-10 * coldest["R_ohm"] * 2e4 * (4.2 / 3.6) ** 2  # as the simulator assumes
    assert coldest["self_heating_K"] == pytest.approx(warming, rel=0.1)
    assert calibrate.curve(folder / "T2.toml").uncertainty(6) == pytest.approx(0.005, rel=0.15)


def test_a_diode_can_be_the_reference(rig, tmp_path):
    points = [{"T_K": 2, "V_V": 1.63}, {"T_K": 10, "V_V": 1.38}, {"T_K": 25, "V_V": 1.13}]
    diode = {"model": "table", "sensor_unit": "V", "points": points}
    rig = rig.updated({"block.references.germanium.calibration": diode})
    with heatpulse.simulate(rig, truth=rig.updated(TRUTH)) as served:
        fits = calibrate.scan(served.rig, tmp_path / "scan", temperatures=(3.6, 6, 11, 19))
    assert worst_error(fits["T1"]) < 3e-3


def test_a_block_that_cannot_get_there_times_out_with_the_outputs_off(rig, tmp_path):
    rig = rig.updated({"block.heater_current": 0.02, "block.timeout": 80.0})
    with heatpulse.simulate(rig) as served:
        with pytest.raises(heatpulse.InstrumentError, match="steady at 35 K"):
            calibrate.scan(served.rig, tmp_path / "scan", temperatures=[35])
        assert served.outputs_on == []


def test_a_scan_above_the_blocks_limit_touches_nothing(rig, tmp_path):
    with pytest.raises(heatpulse.InputError, match="highest_temperature"):
        calibrate.scan(rig, tmp_path / "scan", temperatures=[4, 400])


def test_the_scan_command_keeps_its_points_when_they_are_too_few(cli, tmp_path):
    rig, _ = heatpulse.init_project(tmp_path)
    quick = '[block]\nhold = "3 s"\nreversal_delay = "50 ms"\n'
    rig.write_text(rig.read_text(encoding="utf-8").replace("[block]\n", quick), encoding="utf-8")
    scan = ("calibrate", "scan", "--rig", rig, "--out", tmp_path / "scan")
    scan += ("--simulate", "--at", "4 K", "--at", "5 K", "--at", "6 K")
    refused = cli(*scan)
    assert (refused.status, "The points are stored" in refused.err) == (2, True)
    assert cli(*scan, "--resume", "--degree", 1, "--json").json["sensors"].keys() == {"T1", "T2"}


def test_live_pressure_lines_are_found_and_go_stale_with_the_next_cool_down(tmp_path):
    rig = template(tmp_path / "lab", "section-2").updated({"cool_down": "2026-03-02"})
    truth = rig.updated({"channels.P1.sensitivity": 8.7e-7, "channels.P1.calibration": None})
    with heatpulse.simulate(rig, truth=truth) as served:
        fits = calibrate.pressure_live(served.rig, tmp_path / "lines", [3e5, 6e5, 9e5], sensor="P1")
    assert fits["P1"].calibration.sensitivity == pytest.approx(8.7e-7, rel=0.003)
    later = {"channels.P1.calibration": tmp_path / "lines/P1.toml", "cool_down": "2026-04-01"}
    found = heatpulse.check_rig(rig.updated(later), simulate=True)
    assert any("cool-down of 2026-03-02" in warning for warning in found.warnings)


def orifice_points(rig):
    """Known flows, as a reference meter would give them, against the transducer's voltage."""
    flows, volts = [0.8e-3, 1.5e-3, 2.2e-3, 3e-3], []
    with connect(rig) as bench:
        for flow in flows:
            bench.ask(SetConditions(Conditions(mass_flow=flow)))
            volts.append(bench.open("voltmeter", Meter).read(rig.gauges["large_orifice"].source))
    return {"flow (kg/s)": flows, "voltage (V)": volts}


def test_from_unknown_sensors_to_an_h_that_is_right_within_its_uncertainty(rig, tmp_path):
    def acquire(plan, stated, truth):
        with heatpulse.simulate(stated, truth=truth) as served:
            run = heatpulse.run_plan(plan, served.rig, tmp_path / plan.stem, yes=True)
            return run, served.true_pulses[-1]

    def adopt(fit, key):
        fit.save(tmp_path / f"{key}.toml")
        return {key: tmp_path / f"{key}.toml"}

    rig = rig.replace(channels={n: each for n, each in rig.channels.items() if n != "T2"})
    # The simulated electronics are exact: stated errors there would only make the test easy.
    exact = {"channels.T1.excitation": 1e-5, "channels.T1.gain": 200, "heater.response_time": 2e-4}
    rig = rig.updated(exact | {"section.wetted_area": 33.3e-4})
    truth, first_guess = rig.updated(TRUTH), rig

    with heatpulse.simulate(rig, truth=truth) as served:
        curve = calibrate.scan(served.rig, tmp_path / "scan", temperatures=TEMPERATURES)["T1"]
        orifice = calibrate.orifice(orifice_points(served.rig), rig=rig, sensor="large_orifice")
    new_curve = adopt(curve, "channels.T1.calibration")
    rig = rig.updated(new_curve | adopt(orifice, "gauges.large_orifice.calibration"))

    sensor = heatpulse.load_rig(EXAMPLES / "sensor-rig.toml")
    true_sensor = sensor.updated({key: TRUTH[key] for key in TRUTH if key.startswith("channels")})
    run, _ = acquire(EXAMPLES / "response-plan.toml", sensor.updated(new_curve), true_sensor)
    rig = rig.updated(adopt(calibrate.response_time(run), "channels.T1.response_time"))

    run, _ = acquire(EXAMPLES / "capacity-plan.toml", rig, truth)
    rig = rig.updated(adopt(calibrate.heat_capacity(run), "section.heat_capacity"))

    plan = tmp_path / "pulse.toml"
    plan.write_text(
        '[[points]]\npressure = "6 bar"\nbulk_temperature = "4.2 K"\nmass_flow = "2 g/s"\n'
        'heat_flux = "4800 W/m^2"\nwidth = "19.4 ms"\nsample_interval = "10 us"\n'
        "samples = 4096\npretrigger = 596\n",
        encoding="utf-8",
    )
    run, true_pulse = acquire(plan, rig, truth)
    times = np.array([0.5, 1, 2, 5, 10, 18]) * 1e-3
    true_h = true_pulse.h(times)
    h, u_h = heatpulse.reduce(run.shot(1)).curves["T1"].h_at(times)
    assert np.all(np.abs(h - true_h) < 2 * u_h)
    assert np.all(u_h < 0.04 * true_h)
    assert run.shot(1).conditions.mass_flow == pytest.approx(true_pulse.state.mass_flow, rel=0.005)

    uncalibrated = heatpulse.read_shot(run.shot_path(1), rig=first_guess)
    guessed, _ = heatpulse.reduce(uncalibrated).curves["T1"].h_at(times)
    assert np.any(np.abs(guessed - true_h) > 5 * u_h)
