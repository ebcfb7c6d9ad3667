"""A process that does the window's jobs, one after the other."""

import os
import warnings
from dataclasses import dataclass
from multiprocessing.connection import Connection

from heatpulse.console.background import parcels
from heatpulse.console.background.failures import explained
from rundata.base.errors import HeatpulseWarning

NICENESS = 12


@dataclass(frozen=True)
class Finished:
    """It follows all that a job has yielded."""

    error: str | None
    warnings: tuple[str, ...]


def serve(window: Connection) -> None:
    if hasattr(os, "nice"):
        os.nice(NICENESS)  # the window and the loop come first
    while job := window.recv():
        failure = None
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", HeatpulseWarning)
            try:
                for answer in job():
                    parcels.send(window, answer)
            except ConnectionError:
                raise
            except Exception as error:
                failure = explained(error)
        ours = (str(each.message) for each in caught if issubclass(each.category, HeatpulseWarning))
        parcels.send(window, Finished(failure, tuple(dict.fromkeys(ours))))
