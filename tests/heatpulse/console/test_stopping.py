"""Every way out of a pulse of 30 s, on a rig whose preheater is on as well."""

import dataclasses
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest
from PySide6.QtCore import QPoint, QRect, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QDialog, QFileDialog, QMessageBox, QWidget

from heatpulse.console.dialogs import ask_to_open
from heatpulse.console.escape import Escape
from heatpulse.console.window import ConsoleWindow
from sim_instruments.clock import VirtualClock
from tests.heatpulse.console.desk import POINT, answer_dialog, click, go, says, served_setup

LONG_PULSE = POINT + 'power = "0.05 W"\nwidth = "30 s"\n'
PREHEATED = {
    'source = "102"': 'instrument = "controller"\nsource = "A"\npreheater = true',
    'pressure = "12 bar"': 'preheater_current = "1.2 A"',
    "[instruments.pulser]": 'timeout = "60 s"\n[instruments.pulser]',
}
STARTED_AT_ONCE = """
from dataclasses import replace
from heatpulse.cli.main import main
from heatpulse.console.loop.session import Session

begin = Session.begin
Session.begin = lambda session, setup: (
    begin(session, replace(setup, pace=1e9, stand_in_after=0)), session.resume()
)
main()
"""


@pytest.fixture
def rig(tmp_path, monkeypatch):
    """The simulator's clock hurries up to the pulse, and is real during it."""
    skip = VirtualClock.sleep

    def sleep(clock, seconds):
        if heating(served):
            time.sleep(max(seconds, 0))
        skip(clock, seconds)

    monkeypatch.setattr(VirtualClock, "sleep", sleep)
    with served_setup(tmp_path, LONG_PULSE, edits=PREHEATED) as (served, setup):
        yield served, setup


def heating(served):
    """The first pulse only proves."""
    return served.pulses == 2 and sorted(served.outputs_on) == ["controller", "pulser"]


def was_cut_short(served):
    return served.outputs_on == [] and served.pulses == 2 and served.true_pulses[-1].length < 29


def ready(open_console, until, rig):
    window = open_console(setup=rig[1])
    until(lambda: says(window, "READY"))
    return window


def in_a_pulse(open_console, until, rig):
    window = ready(open_console, until, rig)
    click(window.live.start)
    until(lambda: says(window, "FIRING") and heating(rig[0]))
    return window


def lose_the_loop(window):
    psutil.Process(window.session._worker._process.pid).kill()


def press_escape():
    QTest.keyClick(QApplication.focusWidget() or QApplication.activeWindow(), Qt.Key.Key_Escape)


def test_the_stop_button_cuts_a_pulse_short(rig, open_console, until):
    window = in_a_pulse(open_console, until, rig)
    QTest.mousePress(window.banner.stop, Qt.MouseButton.LeftButton)
    until(lambda: says(window, "STOPPED"))
    assert was_cut_short(rig[0])
    assert window.banner.detail.text() == "All outputs are off."


def test_stop_and_escape_are_live_on_every_page_and_over_every_dialog(
    rig, open_console, until, monkeypatch
):
    """Orders are held back until the last, so that one pulse serves for all."""
    window = ready(open_console, until, rig)
    click(window.live.manual)  # it stays open
    click(window.live.start)
    until(lambda: says(window, "FIRING") and heating(rig[0]))
    heard, stop = [], window.banner.stop

    def try_both():
        assert QApplication.activeModalWidget() is None
        place = QRect(stop.mapToGlobal(QPoint()), stop.size())
        dialogs = [each for each in window.findChildren(QDialog) if each.isVisible()]
        assert not any(each.frameGeometry().intersects(place) for each in dialogs)
        for press in (lambda: click(stop), press_escape):
            window.session.state.phase, heard[:] = "firing", []
            press()
            assert heard == ["stop"]

    def over_a_dialog(opener, kind=QFileDialog):
        opener()
        until(lambda: isinstance(QApplication.activeWindow(), kind))
        try_both()
        return QApplication.activeWindow()

    with monkeypatch.context() as held:
        held.setattr(window.session._worker, "send", heard.append)
        over_a_dialog(window.live.form.activateWindow, QDialog).hide()
        for title in window.pages:
            go(window, title)
            try_both()
        go(window, "Start")
        dialog = over_a_dialog(lambda: click(window.start.rig.chooser))
        answer_dialog(window, rig[1].run / "none.toml")  # Qt's own complaint would be modal
        assert dialog.isVisible()
        try_both()
        dialog.close()
        over_a_dialog(lambda: click(window.start.files.chooser)).close()
        go(window, "Calibrate")
        over_a_dialog(window.calibrate._ask_for_table).close()
        go(window, "Browse")
        over_a_dialog(lambda: click(window.browse.opener)).close()
        over_a_dialog(window.results._save_report)
        over_a_dialog(lambda: answer_dialog(window, rig[1].rig), QMessageBox)
        window.session.state.phase = "firing"
    assert heating(rig[0])
    press_escape()
    until(lambda: says(window, "STOPPED"))
    assert was_cut_short(rig[0])


def test_stop_switches_the_block_off_during_a_scan(tmp_path, open_console, until):
    with served_setup(tmp_path, LONG_PULSE) as (served, setup):
        window = open_console(setup=dataclasses.replace(setup, pace=0.01))  # 100 s at each point
        until(lambda: says(window, "READY"))
        click(go(window, "Calibrate").measure)
        until(lambda: "controller" in served.outputs_on)
        assert not window.instruments.check.isEnabled()
        click(window.banner.stop)
        until(lambda: says(window, "STOPPED"))
        assert (served.outputs_on, served.pulses) == ([], 0)
        assert window.banner.detail.text() == "All outputs are off."


def test_escape_switches_off_while_a_transfer_hangs(rig, open_console, until):
    served, _ = rig
    window = ready(open_console, until, rig)
    served.inject("no-reply:recorder:WAV:DATA?")
    click(window.live.start)
    until(lambda: not served.wire.faults_left)
    assert served.outputs_on == ["controller"]
    press_escape()
    until(lambda: not served.outputs_on)
    to_the_recorder = [text for name, text in served.wire.messages if name == "recorder"]
    assert "DATA?" in to_the_recorder[-1]  # the loop is still waiting for it
    assert says(window, "STOPPING")
    lose_the_loop(window)  # rather than wait for its timeout


@pytest.mark.parametrize("place", ["dialog", "open list", "modal message"])
def test_escape_is_heard_anywhere(qtbot, until, tmp_path, place):
    window, heard = QWidget(), []
    qtbot.addWidget(window)
    Escape(window, lambda: heard.append(True))
    window.show()
    ask_to_open(window, "", tmp_path, print)
    until(lambda: isinstance(QApplication.activeWindow(), QFileDialog))
    dialog = QApplication.activeWindow()
    assert not dialog.isModal()  # or the stop button would be dead
    if place == "open list":
        dialog.findChild(QComboBox).showPopup()
    if place == "modal message":  # such as the dialog's own, about a folder that is missing
        QMessageBox(QMessageBox.Icon.Warning, "", "", parent=dialog, modal=True).show()
        until(lambda: isinstance(QApplication.activeWindow(), QMessageBox))
    press_escape()
    assert heard


@pytest.mark.parametrize(("way", "status"), [("close", 0), ("SIGTERM", 130)])
def test_the_command_ends_with_the_output_off(rig, cli, open_console, way, status):
    served, setup = rig

    def operate():
        (window,) = (each for each in QApplication.topLevelWidgets() if type(each) is ConsoleWindow)
        window.live.start.click()
        window.session.confirm()
        if heating(served) or window.session.state.ending:
            operator.stop()
            window.close() if way == "close" else signal.raise_signal(getattr(signal, way))

    operator = QTimer(interval=10)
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


def test_the_outputs_of_a_lost_loop_are_switched_off_unasked(rig, open_console, until):
    window = in_a_pulse(open_console, until, rig)
    lose_the_loop(window)
    until(lambda: says(window, "FAULT"))
    assert was_cut_short(rig[0])
    assert window.banner.detail.text().endswith("was lost. All outputs are off.")


def test_the_alarm_stays_until_a_stop_reaches_the_outputs(rig, open_console, until):
    served, setup = rig
    window = in_a_pulse(open_console, until, rig)
    hidden = setup.rig.rename(setup.rig.with_name("hidden"))
    lose_the_loop(window)
    window.close()
    until(lambda: "could not be switched off" in window.log.latest.text())
    QTest.qWait(150)
    assert window.isVisible()  # or nobody would see it
    assert says(window, "HEATER MAY BE ON")
    assert heating(served)

    hidden.rename(setup.rig)
    click(window.banner.stop)
    until(lambda: says(window, "FAULT"))
    assert was_cut_short(served)


def test_the_command_fails_if_it_is_closed_over_the_alarm(rig, cli, open_console):
    _, setup = rig

    def operate():
        (window,) = (each for each in QApplication.topLevelWidgets() if type(each) is ConsoleWindow)
        if window.session.state.phase == "idle" and setup.rig.exists():
            setup.rig.unlink()
            lose_the_loop(window)
        if window.session.state.phase == "ended":
            operator.stop()
            window.close()

    operator = QTimer(interval=10)
    operator.timeout.connect(operate)
    operator.start()
    outcome = cli("console", setup.run, "--rig", setup.rig)
    assert outcome.status == 1
    assert "THE HEATER MAY BE ON" in outcome.err


def test_a_stop_before_connecting_switches_off_what_a_dead_run_left_on(rig, open_console, until):
    served, setup = rig
    port = int(served.rig.instruments["pulser"].address.split("::")[2])
    with socket.create_connection(("127.0.0.1", port)) as generator:
        generator.sendall(b"OUTP ON\n")
        until(lambda: served.outputs_on)
    window = open_console(setup=setup)
    click(window.banner.stop)
    until(lambda: says(window, "STOPPED"))
    assert served.outputs_on == []
