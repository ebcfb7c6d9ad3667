import itertools
import json

import numpy as np
import pytest

import heatpulse
from daq import events
from daq.control import Control, StoppedError
from daq.steps.search import source_of
from rundata.base.errors import HeatpulseWarning
from tests.daq.campaign import BATH, campaign, plan_of

FOR_7_K = {"power": ["10 W", "36 W"], "search": {"for": "7 K", "within": "5 %"}}


@pytest.mark.parametrize("threshold", [40, 50, 50.5, 62.4, 99, 149.9, 150, 151])
def test_a_search_rises_gently_and_ends_on_its_threshold(threshold):
    (step,) = plan_of(power=[50, 150], search={"for": "8 K"}).steps
    source, taken = source_of(step), []
    while shot := source.next_shot(taken):
        taken.append(shot.to_table() | {"reached": shot.power >= threshold})
    powers = [table["power_W"] for table in taken]
    assert powers[0] == 50
    assert len(powers) <= source.most_shots == 10
    assert all(after <= 1.25 * before for before, after in itertools.pairwise(powers))
    if 50 < threshold <= 150:
        below = max(power for power in powers if power < threshold)
        assert min(power for power in powers if power >= threshold) <= 1.02 * below


def test_a_search_in_he_ii_finds_the_simulators_threshold_across_a_stop(tmp_path, cli):
    point = BATH | {"bulk_temperature": "1.9 K", "width": "8 ms", "power": None}
    plan = plan_of(**point, heat_flux=[5e4, 1.5e5], search={"for": "runaway", "within": "2 %"})
    with campaign(tmp_path, name="he2-plate") as c:
        with pytest.raises(StoppedError):
            c.run(plan, on=lambda _: len(c.told(events.ShotStored)) == 5 and c.control.stop())
        c.control = Control()
        assert len(c.run(plan, resume=True)) <= 12
        fired = [pulse for pulse in c.served.true_pulses if pulse.length > 7e-3]
        # The lifetime falls as the fourth power of the flux.
        last = min((p for p in fired if p.response.runaway), key=lambda p: p.drive.level)
        flux = (10 * last.drive.level) ** 2 * 12.9e-3 / 3e-4
        true = flux * (last.response.runaway / 8e-3) ** 0.25
    (row,) = json.loads(cli("analyze", "threshold", c.folder, "--json").out)["rows"]
    assert row["below_W_m2"] < row["above_W_m2"] <= 1.02 * row["below_W_m2"]
    assert [row["below_W_m2"], row["above_W_m2"]] == pytest.approx([true, true], rel=0.02)


def test_a_search_for_a_temperature_brackets_it(tmp_path):
    with campaign(tmp_path) as c:
        c.run(plan_of(**FOR_7_K))
    (found,) = heatpulse.analyze.threshold(c.folder).searches
    assert found.ending == "found"
    assert found.below.peak_temperature < 7 <= found.above.peak_temperature


def test_a_search_stops_short_of_a_limit_and_says_so(tmp_path):
    says_so = pytest.warns(HeatpulseWarning, match="unfinished.*limits.power")
    foresees = pytest.warns(HeatpulseWarning, match="may stop short.*limits.power")
    with campaign(tmp_path, {"limits.power": "12 W"}) as c, says_so, foresees:
        shots = c.run(plan_of(**FOR_7_K))
    assert 12 / 1.05 < max(shot.plan_step["power_W"] for shot in shots) <= 12
    with pytest.warns(HeatpulseWarning, match="unfinished"):
        (row,) = heatpulse.analyze.threshold(c.folder).rows()
    assert np.isnan(row["above_W_m2"])


def test_a_search_goes_no_higher_after_a_shot_that_it_cannot_judge(tmp_path, monkeypatch):
    monkeypatch.setattr("heatpulse.api.acquiring.ran_away", lambda shot: None)
    plan = plan_of(**BATH, power=[10, 30], search={"for": "runaway"})
    says_so = pytest.warns(HeatpulseWarning, match="does not show whether")
    with campaign(tmp_path, name="he2-plate") as c, says_so:
        assert len(c.run(plan)) == 1
