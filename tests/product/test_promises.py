"""What a release offered, and what it stored, stays."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import heatpulse
from tests.product.surface import RECORD, commands, surface

FORMAT_1 = Path(__file__).with_name("format-1")
DOCS = Path(__file__).resolve().parents[2] / "docs"


def test_no_public_name_argument_flag_or_key_is_lost_or_added_unrecorded():
    recorded, present = set(RECORD.read_text(encoding="utf-8").splitlines()), set(surface())
    assert recorded - present == set(), "a program that used these would break"
    assert present - recorded == set(), "record them: python -m tests.product.surface"


def test_the_manual_names_every_command_and_public_name():
    listed = (DOCS / "commands.md").read_text(encoding="utf-8")
    leaves = [
        path.removeprefix("heatpulse ") for path, c in commands() if not hasattr(c, "commands")
    ]
    assert [name for name in leaves if f"`{name}" not in listed] == []
    listed = (DOCS / "python.md").read_text(encoding="utf-8")
    assert [name for name in heatpulse.__all__ if f"{name}`" not in listed] == []


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "format-1")


def test_a_run_of_format_1_opens_whole(released):
    run = heatpulse.open_run(released / "run")
    expected = json.loads((released / "expected.json").read_text(encoding="utf-8"))
    assert run.verify() == {}
    for shot, then in zip(run, expected["shots"], strict=True):
        assert (shot.note, shot.excluded, shot.simulated) == (then["note"], then["excluded"], True)
        assert shot.taken_at.isoformat() == then["taken_at"]
        assert shot.conditions.mass_flow == then["mass_flow_kg_s"]
        assert shot.rig.channels["T1"].gain == then["gain"]
        assert shot.trace("T1").values.mean() == pytest.approx(then["mean_V"])
        h, _ = heatpulse.reduce(shot).curves["T1"].h_at(5e-3)
        assert h == pytest.approx(then["simulator_h_at_5_ms"], rel=0.01)


def test_a_run_of_format_1_resumes_with_its_own_rig_and_plan(released):
    run = heatpulse.run_plan(
        released / "plan.toml",
        released / "rig.toml",
        released / "run",
        simulate=True,
        resume=True,
        yes=True,
    )
    assert [shot.plan_step["step"] for shot in run] == [1, 2, 3]


@pytest.mark.parametrize("model", ["log-polynomial", "chebyshev", "spline"])
def test_a_thermometer_calibration_of_format_1_converts(released, model):
    curve = heatpulse.calibrate.curve(released / "calibrations" / f"{model}.toml")
    ohms = np.exp(np.polyval([0.0702, -1.05, 9.2255], np.log(6.0)))
    assert curve.temperature(ohms) == pytest.approx(6.0, abs=0.005)


def test_a_rig_takes_every_other_calibration_of_format_1(released):
    folder = released / "calibrations"
    keys = {
        "section.heat_capacity": "heat-capacity",
        "channels.T1.response_time": "response-time",
        "channels.T1.magnetoresistance": "magnetoresistance",
        "gauges.small_orifice.calibration": "orifice",
        "gauges.large_orifice.calibration": "orifice-bloem",
        "gauges.pressure.calibration": "pressure",
    }
    rig = heatpulse.load_rig(released / "rig.toml")
    rig = rig.updated({key: folder / f"{name}.toml" for key, name in keys.items()})
    assert rig.channels["T1"].lag == pytest.approx(0.42e-3, rel=0.05)
    assert rig.section.heat_capacity.coefficients[3] == pytest.approx(4e-5, rel=0.05)
    assert rig.gauges["pressure"].calibration.points


@pytest.fixture
def format_2(tmp_path):
    return shutil.copytree(FORMAT_1.with_name("format-2"), tmp_path / "format-2")


def test_the_runs_of_format_2_open_whole(format_2):
    for name, shots in json.loads((format_2 / "expected.json").read_text("utf-8")).items():
        run = heatpulse.open_run(format_2 / name)
        assert run.verify() == {}
        for shot, then in zip(run, shots, strict=True):
            means = {trace.name: trace.values.mean() for trace in shot.record.traces}
            assert means == pytest.approx(then.pop("means"))
            assert {key: getattr(shot, key) for key in then} == then
    card, scope = (heatpulse.open_run(format_2 / name / "run") for name in ("ni-card", "by-hand"))
    assert any(trace.delay for trace in card.shot(1).record.traces)
    for run in (card, scope):  # the point of format 1's first shot
        assert heatpulse.reduce(run.shot(1)).curves["T1"].h_at(5e-3)[0] == pytest.approx(1652, 0.01)


@pytest.mark.parametrize("name", ["ni-card", "by-hand", "steel-tube", "nitrogen-wire"])
def test_a_finished_run_of_format_2_is_known_as_that_of_its_plan(format_2, name):
    files = [format_2 / name / each for each in ("plan.toml", "rig.toml", "run")]
    before = len(heatpulse.open_run(files[-1]))
    assert len(heatpulse.run_plan(*files, simulate=True, resume=True, yes=True)) == before


def test_a_rig_takes_the_calibrations_of_format_2(format_2):
    folder = format_2 / "calibrations"
    rig = heatpulse.load_rig(format_2 / "ni-card" / "rig.toml").updated(
        {
            "section.heat_capacity": folder / "relaxation.toml",
            "channels.T1.response_time": folder / "contact-time.toml",
        }
    )
    assert rig.section.heat_capacity.heat_leak == pytest.approx(4e-7, rel=0.01)
    assert rig.channels["T1"].contact_time == pytest.approx(3e-4, rel=0.05)
