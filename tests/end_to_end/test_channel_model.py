"""Section 2 simulated by the channel model, which neither analyses nor interlocks use."""

import pytest

import heatpulse
from cryophysics.fluids.helium import helium
from rundata.base.errors import HeatpulseWarning


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("channel")
    heatpulse.init_project(folder, template="section-2")
    rig = heatpulse.load_rig(folder / "rig.toml").updated({"simulation.model": "channel"})
    run = heatpulse.run_plan(folder / "plan.toml", rig, folder / "run", simulate=True, yes=True)
    return run, heatpulse.dry_run(folder / "plan.toml", rig)


def test_the_wall_stays_below_the_predicted_peak(lab):
    run, forecast = lab
    for shot, planned in zip(run, forecast.shots, strict=True):
        peak = heatpulse.reduce(shot).curves["T1"].peak_temperature
        assert 0.6 < (peak - 4.2) / (planned.peak_temperature - 4.2) < 1


def test_the_speed_of_sound_comes_back(lab):
    found = heatpulse.analyze.sound_speed(lab[0]).rows()[0]["sound_speed_m_s"]
    assert found == pytest.approx(helium(6e5, 4.2).sound_speed, rel=0.02)


def test_the_slug_is_not_mixed_so_near_the_heater_and_the_transit_says_so(lab):
    with pytest.warns(HeatpulseWarning, match="not mixed"):
        assert 0.85e-3 < heatpulse.analyze.transit_flow(lab[0]).mass_flow < 0.95e-3


def test_the_outlet_reads_high_as_bloems_did(lab):
    (row,) = heatpulse.analyze.energy_balance(lab[0]).rows()
    assert 0.02 < row["T_outlet_K"] - row["T_outlet_implied_K"] < 0.13
