import dataclasses

import numpy as np
import pandas as pd
import pytest

import heatpulse
from reduction.recipe import Recipe
from reduction.reduce import reduce_shot
from tests.reduction.synthetic import make_shot, with_rig, write_csv, write_rig
from tests.reduction.walls.layered_shots import (
    BULK,
    COPPER,
    STEEL,
    Case,
    as_lumped,
    layered_shot,
)

TRAIN = Case(((0.2e-3, STEEL),), sensor_depth=0.2e-3, width=4e-3, pulses=2, spacing=8e-3)
LUMPED = Case(
    ((0.8e-3, COPPER),), 0, None, 0.4e-3, leak=0.3, width=2e-3, pulses=4, spacing=5.5e-3
)  # more than one window


def boiling(time, rise):
    return 300 + 2e4 * rise**2 / (1 + (rise / 0.9) ** 8)


def lumped_train():
    shot, truth = layered_shot(LUMPED, pickup=0.3)
    return with_rig(shot, as_lumped(LUMPED)), truth


def assert_follows(curve, temperature, flux, *, within=(0.01, 0.05)):
    errors = curve.temperature - temperature, curve.heat_flux - flux
    peaks = temperature.max() - BULK, flux.max()
    for error, peak, share in zip(errors, peaks, within, strict=True):
        assert np.isnan(error).mean() < 0.02
        assert np.sqrt(np.nanmean(error**2)) < share * peak
    given = np.cumsum(flux) * (curve.time[1] - curve.time[0])
    assert np.nanmax(np.abs(curve.energy_to_fluid - given)) < 2 * within[0] * given.max()


@pytest.mark.parametrize(
    "make",
    [
        lumped_train,
        lambda: layered_shot(dataclasses.replace(TRAIN, power=5, growth=3), pickup=0.3),
        lambda: layered_shot(dataclasses.replace(TRAIN, pulses=1, heater_lag=0.2e-3)),
    ],
    ids=["lumped", "layered, with a weak first pulse", "slow heater"],
)
def test_the_wall_is_followed_through_a_train_and_its_cooling(make):
    shot, truth = make()
    result = reduce_shot(shot, Recipe(whole=True))
    curve = result.curves["T1"]
    assert curve.time[-1] == pytest.approx(shot.record.time[-1])
    assert_follows(curve, *(truth.at(name, curve.time) for name in ("temperature", "flux")))
    assert not result.flags + result.caveats


@pytest.mark.parametrize("sensor_depth", [0.1e-3, None], ids=["film", "sample"])
def test_layers_are_followed_into_film_boiling_and_back(sensor_depth):
    case = Case(((0.1e-3, STEEL),), sensor_depth=sensor_depth, h=boiling, power=40, width=5e-3)
    shot, truth = layered_shot(case)
    curve = reduce_shot(shot, Recipe(whole=True)).curves["T1"]
    assert_follows(curve, *(truth.at(name, curve.time) for name in ("temperature", "flux")))
    assert np.isfinite(curve.energy_to_fluid[-1])


def test_the_classic_method_goes_on_too():
    shot, truth = lumped_train()
    curve = reduce_shot(shot, Recipe("classic", whole=True)).curves["T1"]
    true = (truth.at(name, curve.time) for name in ("temperature", "flux"))
    assert_follows(curve, *true, within=(0.08, 0.4))  # it corrects no lag


def test_the_reference_train(shared):
    folder = shared / "rough" / "train"
    time, *columns = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, unpack=True)
    shot = heatpulse.read_shot(folder / "shot.csv", rig=folder / "rig.toml")
    curve = heatpulse.reduce(shot, whole=True).curves["T1"]
    assert_follows(curve, *(np.interp(curve.time, time, column) for column in columns[:2]))


def test_a_record_with_more_pulses_says_so_and_one_without_does_not():
    with pytest.warns(heatpulse.HeatpulseWarning, match="holds 4 pulses.*--whole"):
        result = heatpulse.reduce(lumped_train()[0])
    assert "energy_to_fluid_J_m2" not in result.columns()
    assert not heatpulse.reduce(make_shot()[0]).caveats


def test_whole_results_are_kept_beside_those_of_the_pulse(tmp_path):
    run = heatpulse.create_run(tmp_path / "run")
    run.add(make_shot()[0])
    first, _, again = (next(heatpulse.reduce_all(run, whole=w)) for w in (True, False, True))
    assert again.reused
    pd.testing.assert_frame_equal(again.result.to_dataframe(), first.result.to_dataframe())


def test_the_command_writes_the_energy(cli, tmp_path):
    shot = make_shot()[0]
    files = write_csv(tmp_path / "shot.csv", shot), write_rig(tmp_path / "rig.toml", shot.rig)
    done = cli(
        "reduce", files[0], "--rig", files[1], "--whole", "--csv", tmp_path / "h.csv", "--json"
    )
    (entry,) = done.json["shots"][0]["thermometers"]
    table = pd.read_csv(tmp_path / "h.csv")
    assert table.energy_to_fluid_J_m2.iloc[-1] == pytest.approx(entry["energy_to_fluid_J_m2"], 1e-4)
    assert entry["energy_to_fluid_J_m2"] == pytest.approx(table.heat_flux_W_m2.sum() * 1e-5, 1e-3)
