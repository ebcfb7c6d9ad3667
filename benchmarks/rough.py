"""Shots that each break an assumption of the plain method, from models apart from the product."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from tests.reduction.faults import Faults, with_pretrigger
from tests.reduction.synthetic import Recorder, Wall, crisis, make_shot
from tests.reduction.walls.layered_shots import (
    ALLOY,
    COPPER,
    GLASS,
    PLASTIC,
    STEEL,
    Case,
    layered_shot,
)

CYCLE = 2100  # samples of pretrigger, to span one cycle of the mains
GLUED = Wall(film_lag=0.1e-3, contact=0.3e-3)
MIXED = Faults(hum=(0.02, 0.006), mains=50.1, drift=0.02, crosstalk=0.03, high_pass=2)
SIGNALS = {
    "hum, 50.2 Hz": (Wall(), Recorder(pretrigger=CYCLE), Faults((0.02, 0.006), mains=50.2)),
    "hum, 59.9 Hz, 8 bits": (
        Wall(),
        Recorder(pretrigger=1700, bits=8),
        Faults((0.05, 0.01, 0.005), mains=59.9),
    ),
    "drift": (Wall(), Recorder(pretrigger=1500), Faults(drift=0.03)),
    "crosstalk": (Wall(), Recorder(), Faults(crosstalk=0.04)),
    "crosstalk, every 50 us": (Wall(), Recorder(dt=5e-5, bits=12), Faults(crosstalk=-0.02)),
    "crosstalk and pick-up": (Wall(), Recorder(pickup=0.3), Faults(crosstalk=0.03)),
    "high-pass, 10 Hz": (Wall(), Recorder(), Faults(high_pass=10)),
    "glued sensor": (GLUED, Recorder(), Faults()),
    "slow, inductive heater": (Wall(stage=6e-5), Recorder(inductance=2e-4), Faults()),
    "exponential power": (Wall(period=4e-3), Recorder(bits=12), Faults()),
    "glued, mixed faults": (GLUED, Recorder(pretrigger=CYCLE), MIXED),
    "1/f noise": (Wall(), Recorder(), Faults(flicker=0.005)),
    "1/f noise and hum": (Wall(), Recorder(pretrigger=CYCLE), Faults((0.02,), flicker=0.003)),
    "crosstalk, faint": (Wall(), Recorder(), Faults(crosstalk=0.003)),
    "crosstalk, sensor without lag": (Wall(film_lag=1e-6), Recorder(), Faults(crosstalk=0.02)),
    "hum, 6 ms of pretrigger": (Wall(), Recorder(), Faults((0.02, 0.006))),
}
TUBE = Case(((0.2e-3, STEEL),), sensor_depth=0.2e-3)
BACK_HEATED = dataclasses.replace(TUBE, heated=None, heater_depth=0.2e-3, power=8)
WALLS = {
    "steel tube": (TUBE, None),
    "steel, heated from the back": (BACK_HEATED, None),
    "steel tube of 0.4 mm": (Case(((0.4e-3, STEEL),), sensor_depth=0.4e-3), None),
    "steel of 0.3 mm, from the back": (Case(((0.3e-3, STEEL),), None, 0.3e-3, 0.3e-3), None),
    "aluminium of 1 mm, slow heater": (
        Case(((1e-3, ALLOY),), None, 1e-3, 1e-3, heater_lag=0.2e-3),
        None,
    ),
    "steel, foil on plastic behind it": (
        Case(((0.1e-3, STEEL), (0.02e-3, PLASTIC), (0.02e-3, STEEL)), 2, None, 0.1e-3),
        None,
    ),
    "steel, 0.5 mm radius": (dataclasses.replace(TUBE, radius=0.5e-3), None),
    "steel, boiling crisis": (dataclasses.replace(TUBE, h=crisis(6e-3, 0.6e-3)), None),
    "film on glass": (Case(((2e-3, GLASS),), None, 0.0, 0.0, film_lag=1e-6), None),
    "steel on copper": (Case(((0.1e-3, STEEL), (0.5e-3, COPPER)), 1, None, 0.1e-3), None),
    "self-heated wire": (Case(((0.25e-3, STEEL),), 0, None, None, -0.25e-3), None),
    "steel tube, mixed faults": (TUBE, MIXED),
    "steel from the back, mixed faults": (BACK_HEATED, MIXED),
    "steel tube, 1/f noise": (TUBE, Faults(flicker=0.003)),
}


def rough_shots(seeds: int) -> Iterator[tuple[str, float, list]]:
    """Each case's name, the time from which its h counts, and its shots with their truths."""
    for name, (wall, recorder, faults) in SIGNALS.items():
        made = (make_shot(wall, dataclasses.replace(recorder, seed=n)) for n in range(seeds))
        yield name, 2.01e-3 if wall.period else 0.5e-3, list(_disturbed(made, faults))
    for name, (case, faults) in WALLS.items():
        made = [layered_shot(case, seed=n) for n in range(seeds)]
        if faults and faults.hum:
            made = [
                (with_pretrigger(shot, CYCLE, np.random.default_rng(n)), truth)
                for n, (shot, truth) in enumerate(made)
            ]
        yield name, 0.5e-3, list(_disturbed(made, faults)) if faults else made


def _disturbed(made, faults: Faults):
    for seed, (shot, truth) in enumerate(made):
        yield dataclasses.replace(faults, seed=seed).added_to(shot), truth
