"""A queue of jobs for a process that reads and reduces."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from heatpulse.console.background.analysis import Finished
from heatpulse.console.worker import Worker

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class _Job:
    work: Callable[[], Iterator[object]]
    on_answer: Callable[[Any], object]
    on_error: Callable[[str], object]
    topic: object
    on_warning: Callable[[str], object] | None


class Jobs(QObject):
    warned = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._queue: list[_Job] = []  # the first is under way
        self._worker = Worker("analysis", self._receive, self._lost, self)

    @property
    def writing(self) -> bool:
        """Whether a job is left that closing the window must not lose."""
        return any(job.topic is None for job in self._queue)

    def has(self, topic: object) -> bool:
        return any(job.topic == topic for job in self._queue)

    def submit(
        self,
        work: Callable[[], Iterator[T]],
        on_answer: Callable[[T], object],
        on_error: Callable[[str], object],
        *,
        topic: object = None,
        on_warning: Callable[[str], object] | None = None,
    ) -> None:
        """A job that only looks has a `topic`, and replaces one of that topic that still waits."""
        if topic is not None:
            self._queue[1:] = [job for job in self._queue[1:] if job.topic != topic]
        self._queue.append(_Job(work, on_answer, on_error, topic, on_warning))
        if len(self._queue) == 1:
            self._worker.send(work)

    def close(self) -> None:
        self._worker.close()

    def _receive(self, message: object) -> None:
        job = self._queue[0]
        if not isinstance(message, Finished):
            job.on_answer(message)
            return
        del self._queue[0]
        if self._queue:
            self._worker.send(self._queue[0].work)
        if message.error:
            job.on_error(message.error)
        for warning in message.warnings if job.topic is None else ():
            (job.on_warning or self.warned.emit)(warning)

    def _lost(self) -> None:
        if self._queue:
            reason = "The process that reduces shots was lost, perhaps for want of memory."
            self._receive(Finished(reason, ()))
