"""From the template he2-plate to lifetimes and critical fluxes, against the simulator's truth."""

import numpy as np
import pytest
import tomlkit

import heatpulse
from tests.calibration.made_samples import Made
from tests.daq.campaign import BATH, plan_of
from tests.daq.campaign import campaign as served_campaign


def acquire(folder):
    """The run, and the simulator's answer to each of its shots."""
    with heatpulse.simulate(heatpulse.load_rig(folder / "rig.toml")) as simulator:
        run = heatpulse.run_plan(folder / "plan.toml", simulator.rig, folder / "run", yes=True)
        return run, [pulse.response for pulse in simulator.true_pulses[-len(run) :]]


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = tmp_path_factory.mktemp("he2")
    heatpulse.init_project(folder, template="he2-plate")
    return acquire(folder)


def test_lifetimes_are_the_simulators_and_fall_as_the_law_does(campaign, cli):
    run, truth = campaign
    outcome = cli("analyze", "lifetime", run.path, "--json")
    found = outcome.json
    assert [row["ending"] for row in found["rows"]] == ["pulse-ended"] + 5 * ["runaway"]
    assert truth[0].runaway is None
    for row, true in zip(found["rows"][1:], truth[1:6], strict=True):
        assert row["lifetime_s"] == pytest.approx(true.runaway, rel=0.005)
        assert 1 < row["lifetime_s"] / row["model_lifetime_s"] < 2
        middle = 0.6 * true.runaway
        assert row["heat_flux_W_m2"] == pytest.approx(true.heat_flux.at(middle), rel=0.005)
        assert row["superheat_K"] == pytest.approx(true.rise.at(middle), rel=0.01)
    assert found["fits"][0]["exponent"] == pytest.approx(-4, abs=0.05)
    assert [each["reason"] for each in found["left_out"]] == ["a ramp"]
    assert found["simulated"]
    assert not outcome.err


def test_the_ramp_gives_the_flux_at_which_the_simulator_ran_away(campaign, cli):
    run, (*_, true) = campaign
    found = cli("analyze", "critical-flux", run.path, "--json").json
    assert found["critical_flux_W_m2"] == pytest.approx(true.heat_flux.at(true.runaway), rel=0.005)
    assert found["rows"][0]["model"] == "duct"


@pytest.mark.parametrize(
    ("command", "words"),
    [("lifetime", ("pulse-ended", "× the law")), ("critical-flux", ("kW/m²", "duct model"))],
)
def test_a_command_prints_and_saves_its_table_and_figure(campaign, cli, tmp_path, command, words):
    table, figure = tmp_path / "table.csv", tmp_path / "figure.svg"
    outcome = cli("analyze", command, campaign[0].path, "--csv", table, "--plot", figure)
    assert all(word in outcome.out for word in words)
    assert "u_superheat_K" in table.read_text(encoding="utf-8-sig")
    assert "Superheat (K)" in figure.read_text(encoding="utf-8")


def test_reduce_follows_the_plate_through_its_runaway(campaign):
    run, truth = campaign
    curve = heatpulse.reduce(list(run)[3]).curves["plate"]
    clear = np.isfinite(curve.h) & (np.abs(curve.time - truth[3].runaway) > 2e-4)
    time = curve.time[clear]
    h = truth[3].heat_flux.at(time) / truth[3].rise.at(time)
    assert clear.mean() > 0.9
    errors, wetted = np.abs(curve.h[clear] - h), time < truth[3].runaway
    assert np.percentile((errors / h)[wetted], 95) < 0.02
    # Under the film the plate stores most of its input, and h is a small difference.
    assert np.median((errors / h)[~wetted]) < 0.05
    assert np.mean(errors < 2 * curve.u_h[clear]) > 0.95


def test_the_report_covers_steps_and_ramps(campaign, cli, tmp_path):
    assert cli("report", campaign[0].path, "--out", tmp_path / "report.html").status == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("× the law", "pulse-ended", "Critical heat flux"))


def test_a_saturated_bath_runs_away_where_it_boils(tmp_path):
    heatpulse.init_project(tmp_path, template="he2-plate")
    point = {"environment": "bath", "bulk_temperature": "1.9 K", "depth": "30 cm"}
    point |= {"shape": "ramp", "heat_flux": "30 kW/m^2", "width": "10 s"}
    (tmp_path / "plan.toml").write_text(tomlkit.dumps({"points": [point]}), encoding="utf-8")
    run, (true,) = acquire(tmp_path)
    (row,) = heatpulse.analyze.critical_flux(run).rows()
    assert row["critical_flux_W_m2"] == pytest.approx(true.heat_flux.at(true.runaway), rel=0.005)
    assert row["critical_flux_W_m2"] == pytest.approx(row["model_flux_W_m2"], rel=0.05)
    assert not row["doubts"]


def test_another_laboratorys_files_are_analysed_as_they_are(cli, tmp_path):
    wiring = {"balance": 0.0, "gain": 1.0, "zero": 2e-3, "noise": 0.3, "rise": 1e-3}
    steps = [Made(flux=8e4, runaway=None, **wiring), Made(flux=1e5, onset=1, **wiring)]
    for number, made in enumerate(steps):
        columns = np.column_stack([made.time, *made.volts().values()])
        path = tmp_path / f"step{number}.csv"
        np.savetxt(path, columns, "%.7g", ",", header="time,taps,shunt", comments="")
    rig = tmp_path / "rig.toml"
    rig.write_text(tomlkit.dumps(steps[0].table()), encoding="utf-8")
    files = sorted(tmp_path.glob("*.csv"))
    outcome = cli("analyze", "lifetime", *files, "--rig", rig, "--json")
    ended, ran = outcome.json["rows"]
    assert (ended["shot"], ended["lifetime_s"]) == ("step0.csv", None)
    assert ended["lifetime_above_s"] == pytest.approx(0.019, rel=0.01)
    assert ran["lifetime_s"] == pytest.approx(0.009, rel=0.02)
    assert outcome.err.count("With plain taps") == 1

    refused = cli("analyze", "critical-flux", *files, "--rig", rig)
    assert refused.status == 2
    assert "analyze lifetime" in refused.err


def test_the_lifetime_holds_at_every_phase_of_the_sampling(tmp_path):
    """A heavy plate, finely sampled, shows the current's edge and its own warming."""
    point = BATH | {"power": None, "heat_flux": 1.4e5, "width": 4e-3, "sample_interval": 2e-6}
    heavy = {"section.heat_capacity": {1: 6e-5, 3: 8e-7}}
    with served_campaign(tmp_path, heavy, name="he2-plate") as c:
        shots = c.run(plan_of(**point, repeats=8))
        true = c.served.true_pulses[-1].response.runaway
    phases = sorted(shot.record.t0 / shot.record.dt % 1 for shot in shots)
    assert phases[-1] - phases[0] > 0.6
    found = [row["lifetime_s"] for row in heatpulse.analyze.lifetime(shots).rows()]
    assert found == pytest.approx([true] * 8, rel=0.005)
