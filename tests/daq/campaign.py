"""Short runs on the simulated rig."""

import contextlib
import functools
import time
from importlib import resources

import heatpulse
from daq.control import Control
from heatpulse.api.acquiring import conduct_run
from rundata.plan.plan import Plan

POINT = {
    "pressure": "6 bar",
    "bulk_temperature": "4.2 K",
    "mass_flow": "1 g/s",
    "power": "16 W",
    "width": "10 ms",
}
ELSEWHERE = {"pressure": None, "mass_flow": None}
BATH = {"environment": "bath", "mass_flow": None, "pressure": "1 atm", "bulk_temperature": "1.8 K"}
PREHEATER = {
    "gauges.inlet": {
        "kind": "temperature",
        "instrument": "controller",
        "source": "B",
        "preheater": True,
    },
    "limits.preheater_current": "1.2 A",
}


def template_file(name="section-1"):
    return resources.files("heatpulse") / "templates" / name / "rig.toml"


@functools.cache
def template(name="section-1"):
    return heatpulse.load_rig(template_file(name))


def plan_of(settling=None, **keys):
    return Plan.model_validate({"points": [POINT | keys], "settling": settling or {}})


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.005)
    return condition()


class Campaign:
    """A served rig and one run's folder. `events` holds all that the loop has told."""

    def __init__(self, served, folder):
        self.served, self.folder = served, folder
        self.control, self.events = Control(), []

    def run(self, plan=None, *, on=None, **options):
        def listener(event):
            self.events.append(event)
            if on:
                on(event)

        options = {"yes": True, "control": self.control, "listener": listener} | options
        try:
            return list(conduct_run(plan or plan_of(), self.served.rig, self.folder, **options))
        finally:
            assert self.served.outputs_on == []

    def told(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def shots(self):
        return list(heatpulse.open_run(self.folder))

    @property
    def log(self):
        return (self.folder / "run.log").read_text(encoding="utf-8")


@contextlib.contextmanager
def campaign(folder, changes=None, *, truth=None, name="section-1"):
    """`changes` alter the rig, and `truth` only what is really there."""
    rig = template(name).updated(changes or {})
    with heatpulse.simulate(rig, truth=rig.updated(truth or {})) as served:
        yield Campaign(served, folder / "run")


class Person:
    """An operator who notes each request, and refuses those of one kind."""

    def __init__(self, refuses=()):
        self.confirmed, self.heard, self._refuses = [], [], refuses

    def tell(self, request):
        self.heard.append(request)

    def confirm(self, request):
        self.confirmed.append(request)
        return not isinstance(request, self._refuses)
