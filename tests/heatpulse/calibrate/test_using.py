"""Calibrations that are watched as they are taken, and then named in the rig."""

import dataclasses

import pytest

import heatpulse
from heatpulse import calibrate

CURVE = {
    "T_K": [3, 4, 6, 9, 14, 20],
    "R_ohm": [3000 * kelvin**-0.8 for kelvin in (3, 4, 6, 9, 14, 20)],
}


def comments(path):
    return [
        line.partition("# ")[2] for line in path.read_text("utf-8").splitlines() if "# " in line
    ]


@pytest.fixture(scope="module")
def fit():
    return calibrate.thermometer(CURVE, degree=1, sensor="T1")


@pytest.mark.parametrize(("template", "sensor"), [("section-1", "T1"), ("he2-plate", "plate")])
@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_a_fit_is_named_in_the_rig_and_all_else_stays(tmp_path, fit, template, sensor, ending):
    rig, _ = heatpulse.init_project(tmp_path, template=template)
    rig.write_bytes(original := rig.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", ending))
    before, notes = heatpulse.load_rig(rig), comments(rig)
    first = calibrate.use(fit, rig, sensor=sensor)
    assert first.with_suffix(".rig-before.txt").read_bytes() == original
    assert calibrate.use(fit, rig, sensor=sensor) != first

    after = heatpulse.load_rig(rig)
    assert calibrate.convert(after.channels[sensor].calibration, resistance=3000 * 5**-0.8) == (
        pytest.approx(5)
    )
    restored = after.updated(
        {f"channels.{sensor}.calibration": before.channels[sensor].calibration}
    )
    assert restored.to_table() == before.to_table()
    assert comments(rig) == notes
    assert rig.read_bytes().count(b"\n") == rig.read_bytes().count(ending)


def test_a_wrong_sensor_and_a_rehearsal_leave_a_real_rig_alone(tmp_path, fit):
    rig, _ = heatpulse.init_project(tmp_path)
    text = rig.read_text("utf-8").replace('# address = "GPIB0::<number>', 'address = "GPIB0::9')
    rig.write_text(text, encoding="utf-8")
    with pytest.raises(heatpulse.InputError, match='no channel or gauge "V"'):
        calibrate.use(fit, rig, sensor="V")
    rehearsed = dataclasses.replace(fit, calibration=fit.calibration.replace(simulated=True))
    with pytest.raises(heatpulse.InputError, match="is simulated"):
        calibrate.use(rehearsed, rig)
    assert rig.read_text("utf-8") == text


def test_an_orifice_is_fitted_as_its_flows_are_set(tmp_path):
    rig, _ = heatpulse.init_project(tmp_path)
    key = "gauges.large_orifice.calibration"
    truth = heatpulse.load_rig(rig).updated({f"{key}.coefficient": 0.61})
    seen = []
    with heatpulse.simulate(rig, truth=truth) as served, pytest.warns(match="9 g/s is outside"):
        fits = calibrate.orifice_live(
            served.rig,
            tmp_path / "points",
            [1e-3, 2e-3, 9e-3, 3e-3],
            sensor="large_orifice",
            on_point=lambda sensors: seen.append(sensors["large_orifice"]),
        )
    assert [(len(each.points["V_V"]), bool(each.fit)) for each in seen] == [
        (1, False),
        (2, True),
        (3, True),
    ]
    assert fits["large_orifice"].calibration.coefficient == pytest.approx(0.61, rel=0.005)


def test_no_pressure_over_the_limit_is_asked_for(tmp_path):
    rig, _ = heatpulse.init_project(tmp_path)
    with pytest.raises(heatpulse.InputError, match=r"over limits\.pressure"):
        calibrate.pressure_live(rig, tmp_path / "points", [2e5, 6e5, 13e5], simulate=True)
