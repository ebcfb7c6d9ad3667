"""The NI driver, through NI's own client."""

import sys

import numpy as np
import pytest

from instruments.errors import LinkError, MissedTriggerError
from instruments.roles import Pulse, Pulser, Recorder, Trigger
from rundata.base.errors import InputError, InstrumentError
from tests.instruments.bench import bench, settings, shoot
from tests.instruments.test_recorders import PULSE, assert_holds


@pytest.fixture
def rack():
    with bench(recorder="ni-daqmx", pulser="keysight-33500b") as b:
        yield b, b.open("recorder", Recorder), b.open("pulser", Pulser)


def test_a_shot_is_raw_codes_on_the_narrowest_ranges_with_the_card_s_polynomial(rack):
    b, recorder, pulser = rack
    b.wires.levels["2"] = 0.49
    taken = recorder.configure(settings(recorder, sample_interval=7.333e-6))
    record = shoot(recorder, pulser, PULSE)
    assert taken.ranges == {"CH1": (-5, 5), "CH2": (-0.5, 0.5)}
    assert record.dt == pytest.approx(7.33e-6)
    assert record.t0 < -0.006 < 0.034 < record.time[-1]
    assert_holds(record, PULSE)
    level = record.traces[1]
    assert level.codes.dtype == np.int16
    assert level.values.mean() == pytest.approx(0.49, abs=5e-6)
    assert abs(level.codes.mean() * level.scale + level.offset - 0.49) > 1e-4


@pytest.mark.parametrize(("simultaneous", "skew"), [(False, 5e-6), (True, 0.0)])
def test_each_channel_has_its_own_time_zero(rack, simultaneous, skew):
    b, recorder, pulser = rack
    b.served.simulators["recorder"].simultaneous = simultaneous
    b.wires.waveform = lambda _, input, times: b.wires.generator(times)
    recorder.configure(settings(recorder, ranges={"ai0": (0, 9), "Dev1/ai5": (0, 9)}))
    record = shoot(recorder, pulser, Pulse(8, 0.002, ramp=True))
    rising = (record.time > 1e-4) & (record.time < 1.9e-3)
    first, second = (trace.values[rising].mean() for trace in record.traces)
    assert (second - first) / (8 / 0.002) == pytest.approx(skew, abs=2e-8)
    assert [trace.delay for trace in record.traces] == pytest.approx([0, skew])


def test_a_signal_beyond_the_range_is_marked_and_a_request_beyond_the_card_comes_back_short(rack):
    _, recorder, pulser = rack
    wanted = settings(recorder, ranges={"ai0": (0, 1), "ai1": (20, 50)}, sample_interval=1e-7)
    taken = recorder.configure(wanted)
    assert (taken.ranges["ai1"], taken.sample_interval) == ((-10, 10), 2e-6)
    record = shoot(recorder, pulser, PULSE)
    assert record.traces[0].over_range.sum() == pytest.approx(0.02 / record.dt, abs=2)


def test_the_sync_comes_in_on_the_line_that_the_rig_names():
    with bench(recorder={"model": "ni-daqmx", "trigger": "PFI3"}, pulser="keysight-33220a") as b:
        recorder, pulser = b.open("recorder", Recorder), b.open("pulser", Pulser)
        recorder.configure(settings(recorder, trigger=Trigger("PFI3")))
        assert_holds(shoot(recorder, pulser, PULSE), PULSE)
        recorder.configure(settings(recorder, trigger=Trigger("PFI0")))
        with pytest.raises(MissedTriggerError):
            shoot(recorder, pulser, PULSE)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"ranges": {"ai0:3": (0, 1)}}, "no channel"),
        ({"ranges": {"Dev2/ai0": (0, 1)}}, "another card"),
        ({"ranges": {"PFI0": (0, 1)}}, "cannot be recorded"),
        ({"ranges": {"ai0": (0, 1), "CH1": (0, 1)}}, "input of its own"),
        ({"trigger": Trigger("ai0")}, "generator's sync"),
    ],
)
def test_a_senseless_request_is_refused(rack, changes, reason):
    with pytest.raises(InputError, match=reason):
        rack[1].configure(settings(rack[1], **changes))


def test_a_lost_reply_is_asked_again_and_a_short_record_refused(rack):
    b, recorder, pulser = rack
    recorder.configure(settings(recorder))
    b.served.inject("no-reply:recorder:ReadBinaryI16")
    assert_holds(shoot(recorder, pulser, PULSE), PULSE)
    b.served.inject("short-block")
    with pytest.raises(InstrumentError, match="of the record's"):
        shoot(recorder, pulser, PULSE)
    b.served.inject("dropped-connection:recorder:StartTask")
    with pytest.raises(LinkError, match="does not answer"):
        shoot(recorder, pulser, PULSE)
    assert_holds(shoot(recorder, pulser, PULSE), PULSE)


def test_leaving_frees_the_card():
    with bench(recorder="ni-daqmx") as b:
        with b.connections:
            assert b.open("recorder", Recorder).read("ai2") == pytest.approx(-1.2, abs=1e-4)
        assert b.served.simulators["recorder"].tasks == {}


def test_a_wrong_address_and_a_missing_package_are_named(monkeypatch):
    with bench(recorder="ni-daqmx") as b:
        other = b.served.addresses["recorder"].replace("Dev1", "Dev2")
        with pytest.raises(InstrumentError, match="-200220"):
            b.reopen({"instruments.recorder.address": other}, "recorder")
        with pytest.raises(InputError, match="not an address"):
            b.reopen({"instruments.recorder.address": "TCPIP::card::INSTR"}, "recorder")
        monkeypatch.setitem(sys.modules, "nidaqmx.stream_readers", None)
        with pytest.raises(InputError, match=r"heatpulse\[ni\]"):
            b.reopen({}, "recorder")
