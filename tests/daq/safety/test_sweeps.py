import math

import numpy as np
import pytest

import heatpulse
from daq.safety.sweeps import estimated_peaks
from tests.daq.campaign import plan_of, template


def made_up(step):
    """With a jump, as where the outlet's warming sets in."""
    rise = (
        step.power**0.8 * math.tanh(step.width / 0.01) * (step.conditions.mass_flow * 1e3) ** -0.5
    )
    return 4.2 + rise * (1.2 if step.width > 0.05 else 1.0)


def test_curves_through_a_few_pulses_give_the_peaks_of_all():
    axes = {"power": (1, 16, 12), "width": (0.002, 0.1, 20), "mass_flow": (1e-3, 3e-3, 9)}
    steps = plan_of(**{key: np.geomspace(*span).tolist() for key, span in axes.items()}).steps
    solved, done = [], []
    found = estimated_peaks(steps, lambda step: solved.append(step) or made_up(step), done.append)
    rises = np.array([(found[step.pattern] - 4.2, made_up(step) - 4.2) for step in steps])
    assert rises[:, 0] == pytest.approx(rises[:, 1], rel=0.005)
    assert len(solved) < len(steps) / 4
    assert sum(done) == len(steps)


def test_a_pulse_near_the_limit_is_solved_for_itself():
    powers, told = np.linspace(1, 16, 120).tolist(), []
    exact = [heatpulse.dry_run(plan_of(power=p), template()).shots[0] for p in powers[50::68]]
    rig = template().updated({"limits.wall_temperature": exact[1].peak_temperature + 1e-9})
    shots = heatpulse.dry_run(
        plan_of(power=powers), rig, progress=lambda *at: told.append(at)
    ).shots
    assert [bool(shot.problems) for shot in shots] == [False] * 119 + [True]
    assert shots[118].peak_temperature == exact[1].peak_temperature
    assert shots[50].peak_temperature == pytest.approx(exact[0].peak_temperature, rel=1e-3)
    assert told == sorted(told)
    assert told[-1] == (120, 120)
