"""The heater's channels and the gauges, failed. The wall's sensors have a file of their own."""

import pytest

import heatpulse
from benchmarks.sensor_faults import fail, true_peaks
from daq import events
from rundata.base.errors import InputError, InterlockError
from rundata.rig.section import Conditions
from tests.daq.campaign import campaign, plan_of, template

pytestmark = pytest.mark.filterwarnings("ignore::rundata.base.errors.HeatpulseWarning")


@pytest.mark.parametrize(
    ("sensor", "fault"), [("V", "dead"), ("V", "half gain"), ("I", "stuck"), ("I", "clipped")]
)
def test_a_heater_channel_that_fails_in_a_run_stops_it_at_that_shot(tmp_path, sensor, fault):
    with campaign(tmp_path) as c:
        fail(c.served, sensor, fault, swing=0.5, after=2)
        with pytest.raises(InterlockError, match="Stopped after shot 1"):
            c.run(plan_of(repeats=2))
        assert c.served.pulses == 2


def test_heater_channels_that_both_clip_do_not_hide_a_stronger_pulse(tmp_path):
    # 16 W gives 1.13 V and 0.84 V. These ranges would hide any more, and keep the resistance.
    narrow = {"channels.V.range": [-1.12, 1.12], "channels.I.range": [-0.833, 0.833]}
    with campaign(tmp_path, narrow) as c, pytest.raises(InterlockError, match="power is unknown"):
        c.run(plan_of(repeats=2))
    assert len(c.shots) == 1


@pytest.mark.parametrize(
    ("gauge", "fault"), [("pressure", "dead"), ("inlet", "reversed"), ("large_orifice", "dead")]
)
def test_a_gauge_that_fails_never_shows_the_point(tmp_path, gauge, fault):
    with campaign(tmp_path) as c:
        fail(c.served, gauge, fault)
        with pytest.raises(TimeoutError):
            c.run(plan_of({"timeout": 10}, mass_flow="3 g/s"))
        assert c.served.pulses == 0


def test_a_flow_that_stops_behind_stuck_meters_costs_one_pulse(tmp_path):
    def on(event):
        if isinstance(event, events.ShotStored):
            c.served.cryostat.set_conditions(Conditions(mass_flow=0.0))
            c.served.cryostat.sleep(30)

    plan = plan_of(power="4 W", width="0.1 s", repeats=3)
    limit = heatpulse.dry_run(plan, template()).shots[0].peak_temperature + 0.1
    with campaign(tmp_path, {"limits.wall_temperature": limit}) as c:
        for orifice in ("small_orifice", "large_orifice"):
            fail(c.served, orifice, "stuck", after=2)
        with pytest.raises(InterlockError, match="wall_temperature"):
            c.run(plan, on=on)
        assert sum(peak > limit for peak in true_peaks(c.served)) == 1


def test_a_channel_of_a_kind_that_only_files_have_is_refused():
    column = {"channels.T2": {"kind": "temperature", "source": "CH2"}}
    with pytest.raises(InputError, match=r"channels.T2 is a column of temperatures"):
        heatpulse.dry_run(plan_of(), template().updated(column))
