import itertools
import re

import pytest

from benchmarks import endurance
from daq import events
from instruments.errors import MissedTriggerError, StillOnError
from rundata.base.errors import HeatpulseWarning
from tests.daq.campaign import campaign, plan_of

AT_EACH_STAGE = [
    "overload:voltmeter#2",
    "garbage:voltmeter:READ?",
    "instrument-error:recorder:CHAN1:SCAL",
    "dropped-connection:recorder:SING#2",
    "instrument-error:pulser:OUTP ON",
    "dropped-connection:pulser:*TRG",
    "instrument-error:pulser:*TRG",
    "no-reply:pulser:*TRG",
    "missed-trigger:recorder",
    "late-reply:recorder:WAV:PRE?#5",
    "short-block:recorder#6",
    "overload:recorder#2",
    "garbage:pulser:OUTP OFF#2",
]


def test_a_fault_at_each_stage_ends_in_a_good_shot_and_an_honest_count(tmp_path):
    assert endurance.faults(tmp_path / "run", AT_EACH_STAGE)["faults"] == len(AT_EACH_STAGE)


def test_after_a_missed_trigger_the_pulse_is_logged_and_the_rig_settles_again(tmp_path):
    def on(event):
        if isinstance(event, events.Firing) and len(c.told(events.Firing)) == 2:
            c.served.inject("missed-trigger")

    with campaign(tmp_path) as c:
        with pytest.warns(HeatpulseWarning, match="try step 1 again"):
            assert len(c.run(on=on)) == 1
        assert c.served.pulses == 3
    assert re.findall(r"pulse (\d): (\w+)", c.log)[2:] == [
        *[("2", "firing"), ("2", "MAY")],
        *[("3", "firing"), ("3", "stored")],
    ]
    after = itertools.dropwhile(lambda e: not isinstance(e, events.PulseLost), c.events)
    between = itertools.takewhile(lambda e: not isinstance(e, events.Firing), after)
    assert any(isinstance(event, events.Readings) for event in between)


@pytest.mark.filterwarnings("ignore::rundata.base.errors.HeatpulseWarning")
def test_a_lasting_fault_stops_the_run_after_three_pulses(tmp_path):
    def on(event):
        if isinstance(event, events.Firing):
            c.served.inject("missed-trigger")

    with campaign(tmp_path) as c:
        with pytest.raises(MissedTriggerError, match=r"Waited .* for recorder to trigger"):
            c.run(on=on)
        assert c.served.pulses == 3
    assert endurance.pulses_admitted(c.folder) == (0, 3)


def test_an_output_that_does_not_confirm_off_is_reported_loudly(tmp_path):
    def on(event):
        if isinstance(event, events.Firing):
            c.served.inject("garbage:pulser#1+")

    with campaign(tmp_path, {"instruments.pulser.timeout": 0.1}) as c:
        with pytest.raises(StillOnError, match="MAY STILL BE ON"):
            c.run(plan_of(repeats=3), on=on)
        assert c.served.pulses == 1
    assert "MAY STILL BE ON" in c.events[-1].problem
    assert "MAY STILL BE ON" in c.log


@pytest.mark.parametrize(
    ("model", "specs"),
    [
        ("ni-daqmx", ["no-reply:recorder:CreateTask", "short-block#2", "missed-trigger"]),
        ("manual-recorder", ["short-block:recorder", "garbage:recorder", "overload:recorder"]),
    ],
)
def test_faults_of_a_card_or_of_files_end_in_good_shots_too(tmp_path, model, specs):
    assert endurance.faults(tmp_path / "run", specs, recorder=model)["faults"] == len(specs)
