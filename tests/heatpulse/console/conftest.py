import dataclasses
import gc
import math
import multiprocessing

import pytest

try:
    import pyqtgraph  # noqa: F401
    from PySide6 import QtCore, QtWidgets
except ImportError as error:
    pytest.skip(f"Qt cannot be loaded: {error}", allow_module_level=True)

from heatpulse.console import worker
from heatpulse.console.background.messages import Setup
from heatpulse.console.loop.session import Session
from heatpulse.console.window import ConsoleWindow


@pytest.fixture(autouse=True)
def quick_processes(monkeypatch):
    """They are real ones still, forked from one that has done the slow imports."""
    if "forkserver" in multiprocessing.get_all_start_methods():
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.heatpulse.console.warm"])
        monkeypatch.setattr(worker, "get_context", lambda _: context)


@pytest.fixture(autouse=True)
def unpaced(monkeypatch):
    """For the rigs that the command and the Start page open."""
    begin = Session.begin

    def hurried(session, task):
        if isinstance(task, Setup) and task.pace < math.inf:
            task = dataclasses.replace(task, pace=math.inf, stand_in_after=0.0)
        begin(session, task)

    monkeypatch.setattr(Session, "begin", hurried)


@pytest.fixture(autouse=True)
def no_recent_runs(tmp_path_factory):
    settings, folder = QtCore.QSettings, str(tmp_path_factory.mktemp("settings"))
    settings.setPath(settings.Format.IniFormat, settings.Scope.UserScope, folder)


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=90_000)


@pytest.fixture
def open_console(qtbot, until):
    gc.freeze()  # so that the collection below is quick
    windows = []  # Qt deletes one that nobody holds

    def opened(run=None, setup=None):
        window = ConsoleWindow(setup or run)
        windows.append(window)
        window.resize(1366, 768)
        with qtbot.waitActive(window):
            window.show()
        return window

    yield opened
    for window in QtWidgets.QApplication.topLevelWidgets():
        if isinstance(window, ConsoleWindow):
            window.interrupt()
            until(window.isHidden)
            window.deleteLater()
    qtbot.wait(1)
    gc.collect()  # now, since Qt's objects must not be freed on a simulator's thread
    gc.unfreeze()
