import shutil

import pytest

import heatpulse
from heatpulse.cli.run import next_step
from tests.daq.campaign import BATH, ELSEWHERE, plan_of, template, template_file

PLAN = """
[defaults]
sample_interval = "10 us"
samples = 4096
pretrigger = 596
width = "19.4 ms"

[[points]]
pressure = "6 bar"
bulk_temperature = "4.2 K"
mass_flow = "1 g/s"
heat_flux = ["2500 W/m^2", "4800 W/m^2"]
"""
RUN = ("run", "plan.toml", "--rig", "rig.toml", "--out", "run")


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(template_file(), "rig.toml")
    (tmp_path / "plan.toml").write_text(PLAN, encoding="utf-8")


def test_a_run_shows_each_shot_and_can_log_the_wire(cli, tmp_path):
    done = cli(*RUN, "--simulate", "--json", "--wire-log", "wire.log")
    assert done.json["shots"] == 2
    assert "[2/2] shot 2: 6 bar, 4.2 K, 1 g/s; 4.8 kW/m² for 19.4 ms -> 16 W, 310 mJ" in done.err
    assert (tmp_path / "wire.log").read_text(encoding="utf-8").count("*TRG") == 3
    assert cli(*RUN, "--simulate", "--yes").status == 2
    assert cli(*RUN, "--simulate", "--resume", "--json").json["new_shots"] == 0


def test_a_dry_run_shows_a_warm_wires_power_and_warns_of_a_bath_that_is_gas(cli, tmp_path):
    assert "when hot" not in cli(*RUN, "--dry-run").out
    cli("init", "wire", "--template", "nitrogen-wire")
    rig, plan = tmp_path / "wire/rig.toml", tmp_path / "wire/plan.toml"
    plan.write_text("[[points]]".join(plan.read_text("utf-8").split("[[points]]")[:2]), "utf-8")
    listed = cli("run", plan, "--rig", rig, "--dry-run")
    assert "when hot" in listed.out
    assert "under 0.01 L of liquid nitrogen" in listed.out
    assert not listed.err
    rig.write_text(rig.read_text("utf-8").replace('"nitrogen"', '"hydrogen"'), "utf-8")
    warned = cli("run", plan, "--rig", rig, "--dry-run").err
    assert "hydrogen boils at 20.27 K, so a bath at 77.35 K is gas" in warned


def test_a_dry_run_needs_no_address_and_writes_nothing(cli, tmp_path):
    listed = cli(*RUN, "--dry-run", "--json").json
    assert [shot["power_W"] for shot in listed["planned"]] == pytest.approx([8.325, 15.984])
    assert listed["helium_kg"] == pytest.approx(1e-3 * listed["duration_s"])
    assert "peak T" in cli(*RUN, "--dry-run").out
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("flag", ["--dry-run", "--simulate"])
def test_a_plan_over_a_limit_is_bad_input(cli, tmp_path, flag):
    (tmp_path / "plan.toml").write_text(PLAN.replace("4800", "48000"), encoding="utf-8")
    refused = cli(*RUN, flag)
    assert refused.status == 2
    assert "plan.toml: points[1]" in refused.err
    assert "limits.power" in refused.err


def test_a_rig_without_addresses_is_bad_input_and_leaves_no_run(cli, tmp_path):
    refused = cli(*RUN, "--yes")
    assert refused.status == 2
    assert "instruments.pulser.address" in refused.err
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(("flags", "asked"), [((), "Start?"), (("--yes",), "bridge offset")])
def test_without_a_terminal_or_a_stand_in_a_request_stops_the_run(cli, tmp_path, flags, asked):
    rig = tmp_path / "served.toml"
    with heatpulse.simulate("rig.toml", write_rig=rig) as served:
        rig.write_text(rig.read_text("utf-8").rpartition("[simulation]")[0], encoding="utf-8")
        (tmp_path / "plan.toml").write_text(f'{PLAN}[settling]\nhold = "0 s"', encoding="utf-8")
        stopped = cli(*RUN, "--rig", rig, *flags)
        assert served.pulses == 0
    assert stopped.status == 1
    assert "no terminal" in stopped.err
    assert asked in stopped.err


@pytest.mark.parametrize("command", [(*RUN, "--simulate"), ("check", *RUN[2:4], "--simulate")])
def test_a_pressure_line_of_an_earlier_cool_down_is_warned_of(cli, tmp_path, command):
    line = 'calibration = {model="pressure-line", sensitivity="0.1 V/bar", cool_down=2026-01-05}'
    text = (tmp_path / "rig.toml").read_text(encoding="utf-8")
    text = text.replace("# cool_down", "cool_down").replace(
        'sensitivity = "100 mV/bar +- 0.5 %"', line
    )
    (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
    done = cli(*command)
    assert done.status == 0
    assert done.err.count("cool-down of 2026-01-05") == 1


@pytest.mark.parametrize(
    ("keys", "command"),
    [
        ({}, "reduce"),
        (BATH, "analyze lifetime"),
        (BATH | {"shape": "ramp"}, "analyze critical-flux"),
        (BATH | {"bulk_temperature": "4.2 K"}, "analyze boiling-curve"),
        (ELSEWHERE | {"environment": "vacuum"}, "calibrate heat-capacity"),
    ],
)
def test_the_next_step_suits_the_plan(keys, command):
    assert next_step(plan_of(**keys), template(), "day") == f"Next: heatpulse {command} day"


def test_a_sensor_heated_in_vacuum_leads_to_its_response_time():
    plan = plan_of(environment="vacuum", **ELSEWHERE)
    rig = template().updated({"section.wetted_area": None})
    assert "calibrate response-time" in next_step(plan, rig, "day")
