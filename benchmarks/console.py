"""Whether the console stays quick and small, on the simulated rig and offscreen at 1920 × 1080.

Its stalls are cases of `make bench`. The rest: python -m benchmarks.console [pan] [delay] [shots]
"""

import contextlib
import functools
import gc
import itertools
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from subprocess import PIPE

import psutil
from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer

import heatpulse
from daq.events import ShotStored
from heatpulse.console.background.messages import Setup
from heatpulse.console.launch import qt_application
from heatpulse.console.window import ConsoleWindow

POINT = """[[points]]
pressure = "6 bar"
bulk_temperature = "4.2 K"
mass_flow = "1 g/s"
power = "10 W"
width = "10 ms"
"""
MILLION = 'samples = 1_000_000\nsample_interval = "40 ns"\n'
EIGHTH_CHANNEL = """
[channels.P3]
kind = "pressure"
source = "CH8"
position = "1 m"
gain = 10
sensitivity = "100 mV/bar"
"""
BEAT_MS = 2
WITNESS = """
import os, select, sys, time
os.sched_setaffinity(0, {int(sys.argv[1])})
beats = [time.perf_counter()]
while not select.select([sys.stdin], [], [], 0.002)[0]:
    beats.append(time.perf_counter())
print(max(end - start for start, end in zip(beats, beats[1:])))
"""


def run_until(done: Callable[[], object], window: ConsoleWindow) -> None:
    loop, timer = QEventLoop(), QTimer(interval=20)
    timer.timeout.connect(lambda: (done() or window.session.state.ending) and loop.quit())
    timer.start()
    loop.exec()
    timer.stop()
    if not done():
        raise RuntimeError(window.session.state.status().detail)


def run_for(seconds: float, window: ConsoleWindow) -> None:
    until = time.monotonic() + seconds
    run_until(lambda: time.monotonic() > until, window)


@contextlib.contextmanager
def console(
    template: str, plan: str, pace: float = math.inf, extra: str = ""
) -> Iterator[ConsoleWindow]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = qt_application()
    with tempfile.TemporaryDirectory() as folder:
        rig_file, plan_file = heatpulse.init_project(folder, template=template)
        rig_file.write_text(rig_file.read_text(encoding="utf-8") + extra, encoding="utf-8")
        plan_file.write_text(plan, encoding="utf-8")
        setup = Setup(Path(folder, "run"), rig_file, plan_file, True, pace, stand_in_after=0)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
        window = ConsoleWindow(setup)
        window.resize(1920, 1080)
        window.show()
        application.processEvents()
        gc.freeze()  # as the command does
        try:
            yield window
        finally:
            window.interrupt()
            while window.isVisible():
                application.processEvents()
                time.sleep(0.01)
            gc.unfreeze()


def shows(window: ConsoleWindow, number: int) -> bool:
    picture = window.live.last_shot.picture
    return bool(picture and picture.reduced and picture.reduced[0].number == number)


def stalls(*, long: bool) -> list[tuple[float, float]]:
    """The gaps between the beats of a timer, from connecting to the last of three shots.

    All the while the plots are panned; then the shots are overlaid, and every page is shown.
    `long` shots have 8 × 1 000 000 samples, others 4 × 4096.
    Each gap is given by the wall's clock, and as the time that the window's thread computed.
    """
    plan = POINT + MILLION * long + "repeats = 3\n"
    with console("section-2" if long else "section-1", plan, extra=EIGHTH_CHANNEL * long) as window:
        last, browse = window.live.last_shot, window.browse
        beats = [(time.perf_counter(), time.thread_time())]
        heart = QTimer(interval=BEAT_MS, timerType=Qt.TimerType.PreciseTimer)
        heart.timeout.connect(lambda: beats.append((time.perf_counter(), time.thread_time())))
        hand = QTimer(interval=200)
        for view in (last, browse.view):
            plot, by = view.plots.raw.plot.view, itertools.cycle([1.0] * 5 + [-1.0] * 5)
            hand.timeout.connect(lambda plot=plot, by=by: plot.translateBy(x=next(by)))
        heart.start()
        hand.start()
        run_until(window.live.start.isEnabled, window)
        window.live.plan.add.click()
        run_until(window.live.form.submit.isEnabled, window)
        window.live.form.hide()
        window.live.start.click()
        run_until(lambda: shows(window, 3), window)
        last.span.buttons["Record"].click()
        run_for(2, window)
        window.turn_to(browse)
        run_until(lambda: browse.view.picture and not browse.table.shots.unread, window)
        browse.table.select([1, 2, 3])
        run_until(lambda: len(browse.view.picture.reduced) == 3, window)
        for tool in (browse.view.cursors, browse.view.lanes, browse.view.plots.wall.enlarge):
            QTimer.singleShot(0, tool.click)
            run_for(0.5, window)
        hand.stop()
        for page in window.pages.values():
            QTimer.singleShot(0, functools.partial(window.turn_to, page))
            run_for(0.3, window)
        window.turn_to(window.results)
        run_until(lambda: window.results.analysis, window)
        run_for(0.5, window)
        heart.stop()
        if long:
            require_a_million(window)
    return [(end[0] - start[0], end[1] - start[1]) for start, end in itertools.pairwise(beats)]


def require_a_million(window: ConsoleWindow) -> None:
    lengths = [len(each.codes) for each in window.live.last_shot.plots.raw.record.channels]
    assert len(lengths) == 8
    assert min(lengths) >= 1_000_000


def measure(*, long: bool) -> float:
    """The window's longest stall [s]. Also prints how much of a stall may be the machine's."""
    with machine_pauses() as pauses:
        longest, busiest = map(max, zip(*stalls(long=long), strict=True))
    print(f"longest stall in the window's computing time: {1e3 * busiest:.0f} ms", file=sys.stderr)
    if pauses:
        print(f"longest pause of the machine: {1e3 * max(pauses):.0f} ms", file=sys.stderr)
    return longest


@contextlib.contextmanager
def machine_pauses() -> Iterator[list[float]]:
    """Afterwards, the longest gap that a sleeping process saw on each core [s].

    A virtual machine may freeze a core, and no program can help that.
    """
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    commands = ([sys.executable, "-c", WITNESS, str(core)] for core in cores)
    witnesses = [subprocess.Popen(each, stdin=PIPE, stdout=PIPE) for each in commands]
    found: list[float] = []
    try:
        yield found
    finally:
        found += [float(each.communicate()[0]) for each in witnesses]


def frames() -> list[float]:
    """The time to move and paint all four plots, with 8 × 1 000 000 samples in view [s]."""
    with console("section-2", POINT + MILLION, extra=EIGHTH_CHANNEL) as window:
        run_until(window.live.start.isEnabled, window)
        window.live.start.click()
        run_until(lambda: shows(window, 1), window)
        require_a_million(window)
        view, found = window.live.last_shot, []
        view.span.buttons["Record"].click()
        for by in ([0.1] * 10 + [-0.1] * 10) * 3:
            start = time.perf_counter()
            view.plots.raw.plot.view.translateBy(x=by)
            for _ in range(2):  # the scenes note their changes in one turn, and paint in the next
                qt_application().processEvents()
            found.append(time.perf_counter() - start)
    return found


def delays() -> list[float]:
    """From each 4 × 4096 shot's being stored to its h(t) on the screen [s]."""
    with console("section-1", POINT + "repeats = 8\n", pace=2.0) as window:
        stored, found = {}, []
        window.session.reported.connect(
            lambda report: (
                isinstance(report, ShotStored)
                and stored.setdefault(report.number, time.perf_counter())
            )
        )

        def note() -> None:
            window.live.last_shot.setUpdatesEnabled(True)
            window.repaint()
            number = window.live.last_shot.picture.reduced[0].number
            found.append(time.perf_counter() - stored[number])

        window.live.last_shot.shown.connect(note)
        run_until(window.live.start.isEnabled, window)
        window.live.start.click()
        run_until(lambda: shows(window, 8), window)
    return found


def growth(shots: int = 1000) -> None:
    """Memory and handles of the window and all its processes, and the pace, by fifths of a run."""
    with console("section-1", POINT + f"repeats = {shots}\n") as window:
        run_until(window.live.start.isEnabled, window)
        window.live.start.click()
        for goal in range(shots // 5, shots + 1, shots // 5):
            start = time.perf_counter()
            run_until(lambda goal=goal: window.session.state.stored >= goal, window)
            pace = (time.perf_counter() - start) / (shots // 5)
            family = [psutil.Process(), *psutil.Process().children()]
            memory = sum(each.memory_info().rss for each in family)
            count = "num_handles" if sys.platform == "win32" else "num_fds"
            handles = sum(getattr(each, count)() for each in family)
            print(f"{goal} shots: {memory / 1e6:.0f} MB, {handles} handles, {pace:.3f} s a shot")


if __name__ == "__main__":
    asked = sys.argv[1:] or ["pan", "delay", "shots"]
    if "pan" in asked:
        times = [1e3 * each for each in frames()]
        print(f"a frame of panning: {statistics.median(times):.0f} ms, at most {max(times):.0f} ms")
    if "delay" in asked:
        times = delays()
        print(f"last shot shown after {statistics.median(times):.2f} s, at most {max(times):.2f} s")
    if "shots" in asked:
        growth()
