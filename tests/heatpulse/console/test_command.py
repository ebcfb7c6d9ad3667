import os
import subprocess
import sys

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

import heatpulse
from heatpulse.console.background.opening import ScopeFiles, target_of
from heatpulse.console.window import ConsoleWindow


def console(**environment):
    kept = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    command = [sys.executable, "-m", "heatpulse", "console"]
    return subprocess.run(command, env=kept | environment, capture_output=True, text=True)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_it_says_what_to_do():
    outcome = console(QT_QPA_PLATFORM="")
    assert outcome.returncode == 2
    assert "no display" in outcome.stderr
    assert "QT_QPA_PLATFORM" in outcome.stderr


def test_a_platform_that_qt_lacks_gets_a_message_and_no_crash():
    outcome = console(QT_QPA_PLATFORM="nonesuch")
    assert outcome.returncode == 2
    assert "Qt cannot open a window" in outcome.stderr


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyqtgraph", None)
    outcome = cli("console")
    assert outcome.status == 2
    assert "[gui]" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["."], "is not a run"),
        (["--plan", "plan.toml"], "--rig"),
        (["--rig", "none.toml"], "none.toml"),
        (["--simulate", "--plan", "rig.toml"], "unknown key"),
    ],
)
def test_bad_input_is_refused_before_a_window_opens(cli, tmp_path, monkeypatch, arguments, words):
    heatpulse.init_project(tmp_path)
    monkeypatch.chdir(tmp_path)
    outcome = cli("console", *arguments)
    assert outcome.status == 2
    assert words in outcome.err


def test_a_rig_alone_has_no_plan_and_a_run_alone_has_no_rig(tmp_path):
    rig, _ = heatpulse.init_project(tmp_path)
    setup = target_of(None, rig, None, simulate=False)
    assert (setup.plan, setup.run.name[:4]) == (None, "run-")
    run = heatpulse.create_run(tmp_path / "run").path
    assert target_of(run, None, None, simulate=False) == run
    rig.write_text('name = "no instruments"', encoding="utf-8")
    assert target_of(tmp_path, rig, None, simulate=False) == ScopeFiles(tmp_path, rig)
    with pytest.raises(heatpulse.InputError, match="has no instruments"):
        target_of(None, rig, None, simulate=False)


def test_simulate_alone_runs_the_template(cli, open_console, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def operate():
        (window,) = (each for each in QApplication.topLevelWidgets() if type(each) is ConsoleWindow)
        window.live.start.click()
        window.session.confirm()
        if window.session.state.stored or window.session.state.ending:
            operator.stop()
            window.close()

    operator = QTimer(interval=50)
    operator.timeout.connect(operate)
    operator.start()
    outcome = cli("console", "--simulate")
    (folder,) = tmp_path.glob("simulated-*")
    assert f"Next: heatpulse reduce {folder.name}" in outcome.out
    assert heatpulse.open_run(folder).shot(1).simulated


def test_the_window_loads_between_pydantic_and_its_lazy_parts():
    program = "import pydantic.errors, heatpulse.console.loop.session"
    subprocess.run([sys.executable, "-c", program], check=True)
