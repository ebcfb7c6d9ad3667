"""Whether the console stays quick and small, on the simulated rig and offscreen at 1920 × 1080.

python benchmarks/console.py [stall] [delay] [shots]
"""

import contextlib
import gc
import itertools
import math
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil
from PySide6.QtCore import QEventLoop, Qt, QTimer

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
MILLION = 'samples = 1_000_000\nsample_interval = "40 ns"\nrepeats = 3\n'
EIGHTH_CHANNEL = """
[channels.P3]
kind = "pressure"
source = "CH8"
position = "1 m"
gain = 10
sensitivity = "100 mV/bar"
"""
BEAT_MS = 2


def run_until(done: Callable[[], object], window: ConsoleWindow) -> None:
    loop, timer = QEventLoop(), QTimer(interval=20)
    timer.timeout.connect(lambda: (done() or window.session.state.ending) and loop.quit())
    timer.start()
    loop.exec()
    timer.stop()
    if not done():
        raise RuntimeError(window.session.state.status().detail)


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
        window = ConsoleWindow(setup.run, setup)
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


def stalls(clock: Callable[[], float] = time.perf_counter) -> list[float]:
    """The gaps between the beats of a timer, from connecting to the last of three shots of
    8 × 1 000 000 samples. All the while the plots are panned."""
    with console("section-2", POINT + MILLION, extra=EIGHTH_CHANNEL) as window:
        beats, turns = [clock()], itertools.cycle([1.0] * 5 + [-1.0] * 5)
        heart = QTimer(interval=BEAT_MS, timerType=Qt.TimerType.PreciseTimer)
        heart.timeout.connect(lambda: beats.append(clock()))
        hand = QTimer(interval=200)
        hand.timeout.connect(lambda: window.live.last_shot.raw.plot.view.translateBy(x=next(turns)))
        heart.start()
        hand.start()
        run_until(window.live.start.isEnabled, window)
        window.live.start.click()
        run_until(lambda: shows(window, 3), window)
        window.live.last_shot.fit_record.click()
        until = time.monotonic() + 2
        run_until(lambda: time.monotonic() > until, window)
        heart.stop()
        hand.stop()
        lengths = [len(each.codes) for each in window.live.last_shot.raw.record.channels]
        assert len(lengths) == 8
        assert min(lengths) >= 1_000_000
    return [after - before for before, after in itertools.pairwise(beats)]


def measure() -> float:
    """The window's longest stall [s]."""
    return max(stalls())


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
    asked = sys.argv[1:] or ["stall", "delay", "shots"]
    if "stall" in asked:
        print(f"longest stall: {1e3 * measure():.0f} ms")
    if "delay" in asked:
        times = delays()
        print(f"last shot shown after {statistics.median(times):.2f} s, at most {max(times):.2f} s")
    if "shots" in asked:
        growth()
