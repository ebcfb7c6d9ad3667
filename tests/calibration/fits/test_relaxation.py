"""Relaxation pulses from an integrator that shares nothing with the fit, and real ones."""

import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import heatpulse

RIG = """
[channels.T1]
kind = "temperature"
source = "T"
[channels.P]
kind = "heater-power"
source = "P"
"""
CAPACITY, LEAK, BATH = 2e-5, 4e-7, 2.0


def relaxation(folder, *, rise=0.02, c_power=0, g_power=0, lag=1e-2, loose=0.0, drift=0.0, seed=0):
    """A platform, a `loose` share of the sample behind a poor contact, and a lagging sensor."""
    time, power = np.arange(400) * 0.3, rise * BATH * LEAK

    def slopes(t, y):
        platform, sample, sensor = y
        to_sample = 10 * loose * LEAK * (platform - sample)
        bath = BATH * (1 + rise * drift * t / time[-1])
        lost = LEAK * BATH * ((platform / BATH) ** (g_power + 1) - bath / BATH) / (g_power + 1)
        held = CAPACITY * (1 - loose) * (platform / BATH) ** c_power
        warming = (power * (t < 59.85) - lost - to_sample) / held
        return warming, 10 * LEAK / CAPACITY * (platform - sample), (platform - sensor) / lag

    solved = solve_ivp(slopes, (0, time[-1]), [BATH] * 3, "LSODA", time, rtol=1e-9, atol=1e-11)
    read = solved.y[2] + 0.002 * rise * BATH * np.random.default_rng(seed).normal(size=len(time))
    table = np.column_stack([time, read, power * (time < 59.85)])
    np.savetxt(folder / "pulse.csv", table, delimiter=",", header="t (s),T (K),P (W)", comments="")
    (folder / "rig.toml").write_text(RIG)
    return folder / "pulse.csv", folder / "rig.toml"


def test_the_command_gives_heat_capacity_leak_and_bath_and_names_its_method(tmp_path, cli):
    pulse, rig = relaxation(tmp_path)
    command = "calibrate", "heat-capacity", pulse, "--rig", rig, "--power", 0
    found = cli(*command, "--json", "--out", tmp_path / "c.toml", "--plot", tmp_path / "c.png").json
    assert found["coefficients"]["0"] == pytest.approx(CAPACITY, rel=0.005)
    assert found["heat_leak_W_K"] == pytest.approx(LEAK, rel=0.005)
    assert found["points"][0]["bath_K"] == pytest.approx(BATH, abs=1e-4)
    assert found["method"] == "relaxation"
    assert "µJ/K" in cli(*command).out
    heatpulse.load_rig(rig).updated({"section.heat_capacity": tmp_path / "c.toml"})


@pytest.mark.parametrize(
    "departure",
    [
        {"lag": 4.0},
        {"rise": 0.2, "c_power": 3},
        {"rise": 0.2, "g_power": 1},
        {"loose": 0.2},
        {"drift": 0.05},
    ],
    ids=str,
)
def test_the_uncertainty_covers_a_calorimeter_that_departs_from_the_model(tmp_path, departure):
    pulse, rig = relaxation(tmp_path, **departure)
    (point,) = heatpulse.calibrate.heat_capacity(pulse, rig=rig, powers=[0]).points
    true = CAPACITY * (point["T_K"] / BATH) ** departure.get("c_power", 0)
    assert abs(point["mcp_J_K"] - true) < 2 * point["u_mcp_J_K"] < 0.25 * true


def test_measured_relaxation_pulses_agree_with_their_authors(shared):
    folder = shared / "measured" / "relaxation"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        fit = heatpulse.calibrate.heat_capacity(folder / name, rig=folder / "rig.toml", powers=[0])
        found = fit.calibration
        assert found.coefficients[0] == pytest.approx(expected["heat_capacity_J_K"], rel=0.05)
        assert found.heat_leak == pytest.approx(expected["authors_heat_leak_W_K"], rel=0.1)


@pytest.mark.parametrize(("name", "capacity"), [("water", 383), ("water-and-aluminium", 730)])
def test_a_measured_calorimeter_agrees_with_its_authors(shared, name, capacity):
    folder = shared / "measured" / "calorimeter"
    pulse, rig = folder / f"{name}.csv", folder / "rig.toml"
    fit = heatpulse.calibrate.heat_capacity(pulse, rig=rig, powers=[0])
    assert fit.calibration.coefficients[0] == pytest.approx(capacity, rel=0.04)
