"""The processes that reduce a batch on this computer."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from typing import Any, TypeVar

from rundata.base.errors import HeatpulseError

T = TypeVar("T")

_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # Or glibc hands its heap back after each shot, and the next faults it in again.
    **dict.fromkeys(("MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"), "32000000"),
}


class Workers:
    def __init__(self, executor: Any, count: int) -> None:
        self._executor = executor
        self.count = count

    def submit(self, work: Callable[[Any], T], item: Any) -> Future[T]:
        future: Future[T] = self._executor.submit(work, item)
        return future

    def result(self, future: Future[T]) -> T:
        return future.result()


def lost(what: str, remedy: str) -> HeatpulseError:
    return HeatpulseError(f"{what} {remedy}, and run the command again: finished results are kept.")


@contextlib.contextmanager
def local_processes(count: int) -> Iterator[Workers]:
    # Unlike the standard library's, these workers do not run the user's script again.
    import loky

    executor = loky.ProcessPoolExecutor(
        count, env=_ENVIRONMENT, initializer=_follow_parent, initargs=(os.getpid(),)
    )
    try:
        yield Workers(executor, count)
    except (BrokenExecutor, CancelledError):
        raise lost("A worker died, perhaps for want of memory.", "Ask for fewer jobs") from None
    finally:
        executor.shutdown()


def _follow_parent(parent: int) -> None:
    """The parent answers Ctrl-C and Ctrl-Break, once. If it is killed, its workers end too."""
    for name in ("SIGINT", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)

    def exit_with_parent() -> None:
        import psutil

        with contextlib.suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
