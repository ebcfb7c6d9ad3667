"""The campaign of examples/, from the simulated rig to its conclusions."""

from pathlib import Path

import pandas as pd
import pytest

import heatpulse

PLAN = Path(__file__).parents[2] / "examples" / "campaign" / "plan.toml"


def test_the_example_campaign_gives_bloems_constants(tmp_path, cli):
    rig, _ = heatpulse.init_project(tmp_path, template="section-2")
    run = heatpulse.run_plan(PLAN, rig, tmp_path / "run", simulate=True, yes=True).path
    found = cli("analyze", "correlation", run, "--json", "--plot", tmp_path / "fit.svg").json
    assert found["b0"] == pytest.approx(0.06, abs=0.007)
    assert found["steady_constant"] == pytest.approx(0.0236, rel=0.1)
    assert (found["shots"], found["left_out"], found["simulated"]) == (54, [], True)
    assert "Simulated data" in (tmp_path / "fit.svg").read_text(encoding="utf-8")

    table = tmp_path / "table.csv"
    shown = cli("analyze", "table", run, "--averaged", "--time", "3 ms", "--csv", table)
    assert "h 3 ms" in shown.out
    rows = pd.read_csv(table)
    assert sorted(set(rows["released_flux_W_m2"].round(-2))) == [1700, 2500, 4800]
    assert list(rows["shots"]) == [2] * 27
    assert rows["h_steady_W_m2K"].notna().sum() == 9
    assert (rows["scatter_h_3ms_W_m2K"] < rows["u_h_3ms_W_m2K"]).all()


def test_section_2_gives_every_downstream_analysis(tmp_path, cli):
    rig, plan = heatpulse.init_project(tmp_path, template="section-2")
    run = heatpulse.run_plan(plan, rig, tmp_path / "run", simulate=True, yes=True)
    for command, key, expected in (
        ("sound-speed", "sound_speed_m_s", 251.1),
        ("transit-flow", "mass_flow_kg_s", 1e-3),
        ("energy-balance", "closure", 1.0),
    ):
        found = cli("analyze", command, run.path, "--json").json
        assert found[key] == pytest.approx(expected, rel=0.02)
        assert len(found["left_out"]) == 1
    page = heatpulse.write_report(run, figures=tmp_path / "figures", figure_format="svg")
    assert "Heat absorbed over released" in page.read_text(encoding="utf-8")
    names = {path.stem for path in (tmp_path / "figures").glob("*.svg")}
    assert {"speed-of-sound", "flow-by-transit", "energy-balance", "correlation"} < names
