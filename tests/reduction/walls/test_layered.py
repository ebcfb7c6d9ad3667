import dataclasses

import numpy as np
import pytest

import heatpulse
from reduction.recipe import Recipe
from reduction.reduce import reduce_shot
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.recalibrate import recalibrated
from tests.reduction.faults import Faults
from tests.reduction.synthetic import with_rig, with_values
from tests.reduction.walls.layered_shots import (
    AREA,
    BULK,
    COPPER,
    GLASS,
    STEEL,
    Case,
    as_lumped,
    layered_shot,
    scores,
)

TUBE = Case(((0.2e-3, STEEL),), sensor_depth=0.2e-3)
BACK_HEATED = dataclasses.replace(TUBE, heated=None, heater_depth=0.2e-3, power=8)
CASES = {
    "heated by its own current": TUBE,
    "heated from the back": BACK_HEATED,
    "tightly curved": dataclasses.replace(TUBE, radius=0.5e-3),
    "a film on glass": Case(((2e-3, GLASS),), None, 0.0, 0.0, film_lag=1e-6),
    "a sensor between two layers": Case(((0.1e-3, STEEL), (0.5e-3, COPPER)), 1, None, 0.1e-3),
    "a wire that is its own thermometer": Case(((0.25e-3, STEEL),), 0, None, None, -0.25e-3),
}


def reduced(shot, **recipe):
    result = reduce_shot(shot, Recipe(**recipe))
    return result, result.curves["T1"]


def assert_right(curve, true_h, width):
    early, late, covered = scores(curve, true_h, width)
    assert early < 0.025
    assert late < 0.02
    assert covered > 0.8


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_h_is_that_of_the_wetted_face(case):
    shot, truth = layered_shot(case, pickup=0.3)
    result, curve = reduced(shot)
    assert_right(curve, truth.h_at, case.width)
    assert curve.temperature[100:-1] == pytest.approx(
        truth.at("temperature", curve.time[100:-1]), 0.01
    )
    assert not result.flags
    assert not any("wall" in caveat for caveat in result.caveats)


@pytest.mark.parametrize("name", ["steel-tube", "steel-back-heated", "film-on-glass", "leaky"])
def test_the_reference_shots(shared, name):
    folder = shared / "rough" / name
    time, *_, h = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, unpack=True)
    result, curve = reduced(heatpulse.read_shot(folder / "shot.csv", rig=folder / "rig.toml"))
    assert_right(curve, lambda at: np.interp(at, time, h), result.width)
    assert not result.flags + result.caveats


def test_the_band_is_wide_until_the_sensor_has_felt_the_face():
    """Kapitza's resistance bends h where the sensor is still blind."""
    shot, truth = layered_shot(dataclasses.replace(BACK_HEATED, kapitza=3e4))
    times = np.array([0.25e-3, 0.5e-3, 5e-3])
    h, u_h = reduced(shot)[1].h_at(times)
    assert (np.abs(h - truth.h_at(times)) < 2.5 * u_h).all()
    assert (u_h / h > [0.04, 0.01, 0]).all()
    assert u_h[-1] < 0.005 * h[-1]


def test_a_wall_that_hides_its_face_says_so():
    case = Case(((3e-3, STEEL),), None, 3e-3, 3e-3, power=8)
    result, curve = reduced(layered_shot(case)[0])
    assert any("hides its wetted face" in caveat for caveat in result.caveats)
    assert not (curve.u_h < curve.h / 3).any()


def with_layer(shot, **changes):
    return with_rig(shot, {"section.layers": [shot.rig.section.layers[0].replace(**changes)]})


def resized(shot, thickness):
    depths = dict.fromkeys(("heater.depth", "channels.T1.depth"), float(thickness))
    layer = shot.rig.section.layers[0].replace(thickness=thickness)
    return with_rig(shot, {"section.layers": [layer], **depths})


def with_key(key):
    return lambda shot, value: with_rig(shot, {key: value})


@pytest.mark.parametrize(
    ("source", "value", "change"),
    [
        ("layer thickness", 0.2e-3, resized),
        ("heat capacity", 7900, lambda shot, value: with_layer(shot, density=value)),
        ("conductivity", 0.055, lambda shot, k: with_layer(shot, conductivity={1: k, 2: 0.0035})),
        ("wetted area", AREA, with_key("section.wetted_area")),
        ("shunt", 0.595, with_key("channels.I.shunt")),
        ("excitation", 1e-5, with_key("channels.T1.excitation")),
        ("thermometer response time", 0.42e-3, with_key("channels.T1.response_time")),
    ],
)
def test_a_stated_uncertainty_is_what_that_error_would_do(source, value, change):
    shot, times = layered_shot(BACK_HEATED)[0], [3e-3, 10e-3]
    stated = reduced(change(shot, Measured(value, 0.003 * value)))[1]
    moved = reduced(change(shot, 1.003 * value))[1].h_at(times)[0] / stated.h_at(times)[0] - 1
    assert stated.budget.at(times).h[source] == pytest.approx(np.abs(moved), rel=0.15, abs=6e-5)


def test_a_description_that_cannot_give_the_record_gets_a_caveat():
    shot = with_layer(layered_shot(BACK_HEATED)[0], density=4 * 7900)
    assert any("No heat flow" in caveat for caveat in reduced(shot)[0].caveats)


def test_the_face_may_be_hotter_than_the_sensors_calibration_reaches():
    shot, truth = layered_shot(Case(((2e-3, GLASS),), None, 0.0, 1e-3))
    reach = (truth.sensor.max() + truth.temperature.max()) / 2
    result, curve = reduced(with_rig(shot, {"channels.T1.calibration.range": (3.5, reach)}))
    assert curve.peak_temperature > reach
    assert not result.flags


def test_a_dead_sensor_gives_no_numbers():
    result, curve = reduced(with_values(layered_shot(TUBE)[0], "T1", lambda volts, _: 0 * volts))
    assert np.isnan(curve.h).all()
    assert any("No heat flow" in caveat for caveat in result.caveats)


@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_the_band_holds_the_truth_from_the_start_when_a_property_is_one_sigma_off(factor):
    shot, truth = layered_shot(BACK_HEATED)
    result, curve = reduced(with_layer(shot, density=Measured(factor * 7900, 0.05 * 7900)))
    assert np.nanmax(np.abs(curve.h - truth.h_at(curve.time)) / curve.u_h) < 2
    assert np.isfinite(curve.h[curve.time > 1e-3]).all()
    assert not result.caveats


def test_hum_drift_crosstalk_and_a_high_pass_together_cost_little():
    shot, truth = layered_shot(BACK_HEATED, pretrigger=2200)
    result, curve = reduced(
        Faults(hum=(0.02,), drift=0.02, crosstalk=0.02, high_pass=2).added_to(shot)
    )
    assert_right(curve, truth.h_at, result.width)
    assert len(result.removed) == 3


def test_a_temperature_channel_serves_as_well_as_a_film():
    shot, truth = layered_shot(TUBE)
    noise = np.random.default_rng(0).normal(0, 3e-3, shot.record.samples)
    shot = with_values(shot, "T1", lambda _, time: truth.at("sensor", time) + noise)
    channel = {
        "kind": "temperature",
        "source": "T1",
        "depth": 0.2e-3,
        "sensitivity": 1,
        "zero_at": 1e-9,
    }
    shot = with_rig(shot, {"channels.T1": channel})
    assert_right(reduced(shot)[1], truth.h_at, TUBE.width)


def test_a_material_beyond_its_range_gets_a_caveat():
    shot = with_layer(layered_shot(TUBE)[0], conductivity=[(4, 0.276), (5, 0.3625)])
    assert any("range of its conductivity, 4 to 5 K" in text for text in reduced(shot)[0].caveats)


@pytest.mark.parametrize(
    ("key", "message"), [("channels.T1.depth", "T1.depth is missing"), ("heater.depth", "heated =")]
)
def test_the_places_of_sensor_and_heater_are_never_guessed(key, message):
    with pytest.raises(InputError, match=message):
        reduced(with_rig(layered_shot(BACK_HEATED)[0], {key: None}))


def test_the_classic_method_stays_lumped_and_says_so():
    shot = layered_shot(TUBE)[0]
    result, curve = reduced(shot, method="classic")
    lumped = reduced(with_rig(shot, as_lumped(TUBE)), method="classic")[1]
    assert curve.h == pytest.approx(lumped.h, nan_ok=True)
    assert any("has layers" in caveat for caveat in result.caveats)


@pytest.mark.parametrize(("material", "warned"), [("steel-304", True), ("copper", False)])
def test_a_lumped_wall_of_a_poor_conductor_gets_a_warning(material, warned):
    shot = with_rig(layered_shot(TUBE)[0], {**as_lumped(TUBE), "section.material": material})
    assert any("Biot" in caveat for caveat in reduced(shot)[0].caveats) == warned


def test_a_newer_rig_can_give_a_stored_shot_layers_or_take_them_away():
    layered = layered_shot(BACK_HEATED)[0]
    lumped = with_rig(layered, {**as_lumped(BACK_HEATED), "heater.depth": None})
    assert recalibrated(lumped, layered.rig).rig == layered.rig
    assert recalibrated(layered, lumped.rig).rig == lumped.rig


def test_a_named_materials_error_is_in_the_band_and_its_lack_is_listed():
    shot = with_layer(
        layered_shot(TUBE)[0], material="steel-304", specific_heat=None, conductivity=None
    )
    result, curve = reduced(shot)
    assert "heat capacity" in curve.budget.h
    assert "section.layers[1].conductivity" in result.unstated
    assert "section.layers[1].specific_heat" not in result.unstated


def test_a_heat_leak_is_not_taken_for_heat_transfer():
    case = Case(((0.8e-3, COPPER),), sensor_depth=0.0, leak=0.5)
    shot, truth = layered_shot(case)
    changes = {**as_lumped(case), "section.heat_leak": Measured(0.5, 0.05)}
    curve = reduced(with_rig(shot, changes))[1]
    assert curve.h_at(0.01)[0] == pytest.approx(truth.h_at(0.01), rel=0.01)
    assert curve.budget.at(0.01).h["heat leak"] == pytest.approx(
        0.05 / AREA / truth.h_at(0.01), 0.02
    )
    assert curve.bulk_temperature == pytest.approx(BULK, abs=1e-3)
