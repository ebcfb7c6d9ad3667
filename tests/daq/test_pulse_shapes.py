import math

import numpy as np
import pytest

import heatpulse
from daq import events
from rundata.base.errors import InputError, InterlockError
from sim_instruments.cryostat.cryostat import Cryostat
from tests.daq.campaign import BATH, campaign, plan_of, template

EXPONENTIAL = {"shape": "exponential", "period": "2 ms"}
TABLE = {"shape": "table", "profile": [[0, 1], [0.3, 1], [0.3, 0], [0.6, 0], [1, 0.5]]}
TRAIN = {"pulses": 3, "spacing": "25 ms", "follow": "30 ms"}


@pytest.mark.parametrize(
    ("keys", "energy"),
    [(EXPONENTIAL, 0.032 * (1 - math.exp(-5))), (TABLE | TRAIN, 3 * 0.064), (TRAIN, 0.48)],
)
def test_a_shape_reaches_the_heater_and_is_measured_and_predicted(tmp_path, keys, energy):
    plan = plan_of(**keys)
    (planned,) = heatpulse.dry_run(plan, template()).shots
    with campaign(tmp_path) as c:
        (shot,) = c.run(plan)
        true = c.served.true_pulses[-1]
    (stored,) = c.told(events.ShotStored)
    assert planned.energy == pytest.approx(energy)
    assert true.energy == pytest.approx(energy, rel=0.005)
    assert stored.metrics.energy == pytest.approx(energy, rel=0.01)
    hottest = true.temperature(np.linspace(0, 0.07, 2000)).max()
    assert stored.metrics.peak_temperature < hottest <= 1.01 * planned.peak_temperature
    assert shot.record.time[-1] >= plan.steps[0].recorded


def test_the_peak_of_a_long_train_has_the_ripple_of_its_pulses():
    train = plan_of(width="0.2 ms", pulses=200, spacing="1 ms")
    steady = plan_of(width="199.2 ms", power="3.2 W")
    ripple, mean = (heatpulse.dry_run(each, template()).shots[0] for each in (train, steady))
    assert 0.2 < ripple.peak_temperature - mean.peak_temperature < 0.7  # 3.2 mJ in 5 to 10 mJ/K


def test_a_table_that_starts_low_is_no_stray_current(tmp_path):
    pedestal = {"shape": "table", "profile": [[0, 0.002], [0.9, 0.002], [0.9, 1], [1, 1]]}
    with campaign(tmp_path, {"instruments.recorder.model": "rigol-ds1000z"}) as c:
        assert len(c.run(plan_of(**pedestal))) == 1


def test_the_limit_on_energy_counts_the_whole_train():
    rig = template().updated({"limits.energy": "0.4 J"})
    assert heatpulse.dry_run(plan_of(), rig).problems == []
    assert "energy would be 480 mJ" in heatpulse.dry_run(plan_of(**TRAIN), rig).problems[0]


@pytest.mark.parametrize("keys", [EXPONENTIAL, TRAIN])
def test_a_generator_that_cannot_give_it_refuses_before_firing(tmp_path, keys):
    rig = template().updated({"instruments.pulser.model": "srs-dg645"})
    with pytest.raises(InputError, match=r"(?s)it cannot give.*Nothing was fired"):
        heatpulse.run_plan(plan_of(**keys), rig, tmp_path / "run", simulate=True)


@pytest.mark.parametrize(
    ("keys", "wrong", "complaint"),
    [(TRAIN, {"cycles": 4}, "duration"), (EXPONENTIAL, {"profile": ()}, "power")],
)
def test_a_burst_that_is_not_the_planned_one_stops_the_run(
    tmp_path, monkeypatch, keys, wrong, complaint
):
    drive = Cryostat.drive

    def misbehave(cryostat, output):
        shaped = output.profile or output.cycles == 3
        drive(cryostat, type(output)(**vars(output) | wrong) if shaped else output)

    monkeypatch.setattr(Cryostat, "drive", misbehave)
    with campaign(tmp_path) as c, pytest.raises(InterlockError, match=f"measured {complaint}"):
        c.run(plan_of(**keys, repeats=2))
    assert len(c.shots) == 1


def test_a_sample_is_watched_in_every_pulse_of_a_train(tmp_path):
    train = {"width": "3 ms", "pulses": 3, "spacing": "3.5 ms"}
    with campaign(tmp_path, name="he2-plate") as c:
        c.run(plan_of(**BATH, **train, power=None, heat_flux="120 kW/m^2"))
        true = c.served.true_pulses[-1]
    first, last = true.temperature([2.99e-3, 9.99e-3])
    assert last > 2 * first
    (stored,) = c.told(events.ShotStored)
    assert stored.metrics.peak_temperature == pytest.approx(last, rel=0.05)
