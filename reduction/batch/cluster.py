"""Workers on a Dask cluster, which may vanish at any time."""

import contextlib
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any, TypeVar

from reduction.batch.workers import Workers, lost
from rundata.base.errors import HeatpulseError, InputError

T = TypeVar("T")

_CONNECT_TIMEOUT = 10.0  # [s]
_WAIT_FOR_WORKERS = 30.0  # [s] long enough for Dask to start one again
_BETWEEN_LOOKS = 1.0  # [s]


class _ClusterWorkers(Workers):
    def __init__(self, client: Any, address: str) -> None:
        super().__init__(client, sum(client.nthreads().values()))
        self._address = address

    def submit(self, work: Callable[[Any], T], item: Any) -> Future[T]:
        self._require_scheduler()
        future: Future[T] = self._executor.submit(work, item, pure=False)
        return future

    def result(self, future: Future[T]) -> T:
        """Dask itself would wait for ever for a worker to come back."""
        last_seen = time.monotonic()
        while time.monotonic() - last_seen < _WAIT_FOR_WORKERS:
            with contextlib.suppress(TimeoutError):
                return future.result(timeout=_BETWEEN_LOOKS)
            self._require_scheduler()
            client = self._executor
            if client.sync(client.scheduler.ncores, callback_timeout=_WAIT_FOR_WORKERS):
                last_seen = time.monotonic()
        raise lost(f"The scheduler at {self._address} has lost all its workers.", "Start some")

    def _require_scheduler(self) -> None:
        if self._executor.status != "running":
            raise ConnectionError


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise InputError('A cluster needs the "cluster" extra: pip install ".[cluster]".') from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except ValueError as error:
        raise InputError(f'"{address}" is no address such as tcp://HOST:8786 ({error}).') from None
    except OSError:
        raise HeatpulseError(f"No Dask scheduler answers at {address}. Check it.") from None
    try:
        try:
            client.wait_for_workers(1, timeout=2 * _WAIT_FOR_WORKERS)
        except TimeoutError:
            raise HeatpulseError(
                f"The scheduler at {address} has no workers. Start some."
            ) from None
        yield _ClusterWorkers(client, address)
    except distributed.KilledWorker:
        raise lost("A shot keeps killing its worker.", "Give the workers more memory") from None
    except Exception as error:
        # Dask raises bare exceptions too once its scheduler has gone.
        if isinstance(error, OSError | CancelledError) or (
            client.status != "running" and not isinstance(error, HeatpulseError)
        ):
            raise lost(f"The scheduler at {address} has gone.", "Start it") from None
        raise
    finally:
        with contextlib.suppress(Exception):
            client.close(timeout=_CONNECT_TIMEOUT)
