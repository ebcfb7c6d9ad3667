"""Every way out of a pulse of 30 s, which the simulator runs in real time."""

import signal
import subprocess
import sys

import psutil
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from heatpulse.console.window import ConsoleWindow
from tests.heatpulse.console.desk import LONG_PULSE, click, says, served_setup

STARTED_AT_ONCE = """
from heatpulse.cli.main import main
from heatpulse.console.live.session import Session

connect = Session.__init__
Session.__init__ = lambda session, *given: (
    connect(session, *given), session.resume(), session.changed.connect(session.confirm)
)[0]
main()
"""


@pytest.fixture
def rig(tmp_path):
    with served_setup(tmp_path, LONG_PULSE, real_time=True) as both:
        yield both


def heating(served):
    return served.pulses == 2 and served.outputs_on == ["pulser"]  # the first one only proves


def was_cut_short(served):
    return served.outputs_on == [] and served.pulses == 2 and served.true_pulses[-1].length < 29


def in_a_pulse(open_console, until, rig):
    served, setup = rig
    window = open_console(setup=setup)
    until(lambda: says(window, "READY"))
    click(window.live.start)
    until(lambda: heating(served) and says(window, "FIRING"))
    return window


def test_the_stop_button_cuts_a_pulse_short(rig, open_console, until):
    window = in_a_pulse(open_console, until, rig)
    QTest.mousePress(window.banner.stop, Qt.MouseButton.LeftButton)
    until(lambda: says(window, "STOPPED"))
    assert was_cut_short(rig[0])
    assert window.banner.detail.text() == "All outputs are off."


def test_escape_stops_even_from_a_dialog(rig, open_console, until, qtbot):
    window = in_a_pulse(open_console, until, rig)
    window.tabs.setCurrentIndex(1)
    click(window.browse.opener)
    until(lambda: QApplication.activeWindow() not in (None, window))
    assert QApplication.activeModalWidget() is None
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Escape)
    until(lambda: says(window, "STOPPED"))
    assert was_cut_short(rig[0])


@pytest.mark.parametrize(("way", "status"), [("close", 0), ("SIGINT", 130), ("SIGTERM", 130)])
def test_the_command_ends_with_the_output_off(rig, cli, open_console, way, status):
    served, setup = rig

    def operate():
        (window,) = (each for each in QApplication.topLevelWidgets() if type(each) is ConsoleWindow)
        window.live.start.click()
        window.session.confirm()
        if heating(served) or window.session.state.ending:
            operator.stop()
            window.close() if way == "close" else signal.raise_signal(getattr(signal, way))

    operator = QTimer(interval=50)
    operator.timeout.connect(operate)
    operator.start()
    outcome = cli("console", setup.run, "--rig", setup.rig, "--plan", setup.plan)
    assert outcome.status == status, outcome.err
    assert was_cut_short(served)


def test_a_killed_window_leaves_the_output_off_and_no_process(rig, until):
    served, setup = rig
    command = [sys.executable, "-c", STARTED_AT_ONCE, "console", setup.run]
    with subprocess.Popen([*command, "--rig", setup.rig, "--plan", setup.plan]) as window:
        try:
            until(lambda: heating(served))
            children = psutil.Process(window.pid).children()
        finally:
            window.kill()
    until(lambda: not served.outputs_on)
    assert was_cut_short(served)
    until(lambda: all(map(has_ended, children)))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_lost_loop_raises_the_alarm_until_the_generator_is_reached(rig, open_console, until):
    served, _ = rig
    window = in_a_pulse(open_console, until, rig)
    psutil.Process(window.session._worker._process.pid).kill()
    window.close()
    until(lambda: says(window, "HEATER MAY BE ON"))
    QTest.qWait(200)
    assert window.isVisible()  # or nobody would see it
    assert served.outputs_on == ["pulser"]
    click(window.live.start)
    until(lambda: says(window, "READY"))
    assert served.outputs_on == []
