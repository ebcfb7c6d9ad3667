import re

import numpy as np
import pytest

from instruments.errors import MissedTriggerError, OverloadError
from instruments.roles import Pulse, Pulser, Recorder, Trigger
from rundata.base.errors import InputError, InstrumentError
from sim_instruments.wire.scpi import ScpiSimulator
from sim_instruments.wire.simulator import Refusal
from tests.instruments.bench import PULSERS, RECORDERS, bench, settings, shoot

PULSE = Pulse(1.5, 0.02)
pytestmark = pytest.mark.parametrize("model", RECORDERS)


@pytest.fixture
def rack(model):
    with bench(recorder=model, pulser="keysight-33500b") as b:
        yield b, b.open("recorder", Recorder), b.open("pulser", Pulser)


def assert_holds(record, pulse):
    trace = record.traces[0]
    during = (record.time > record.dt) & (record.time < pulse.width - record.dt)
    outside = (record.time < -record.dt) | (record.time > pulse.width + record.dt)
    noise = max(0.04, 3 * trace.scale)  # 3 codes of 8 bits
    assert np.abs(trace.values[during] - pulse.level).max() < noise
    assert np.abs(trace.values[outside]).max() < noise
    assert not trace.over_range.any()


@pytest.mark.parametrize(
    ("interval", "pretrigger", "span"),
    [(1e-5, 0.00596, 0.04096), (7.3e-6, 0.0, 0.0333), (1e-3, 3.0, 4.0), (1.3e-7, 0.001, 0.025)],
)
def test_the_record_covers_the_request_with_the_trigger_at_zero(rack, interval, pretrigger, span):
    _, recorder, pulser = rack
    wanted = settings(recorder, sample_interval=interval, pretrigger=pretrigger, span=span)
    taken = recorder.configure(wanted)
    record = shoot(recorder, pulser, PULSE)
    assert record.dt == pytest.approx(taken.sample_interval)
    assert record.dt <= interval * (1 + 1e-9)
    assert record.t0 == pytest.approx(-taken.pretrigger, abs=record.dt)
    assert record.t0 <= -pretrigger
    assert record.time[-1] >= span - pretrigger - interval
    assert_holds(record, PULSE)
    assert record.find("CH2").values.mean() == pytest.approx(0.3, abs=1e-3)


def test_a_trigger_on_the_heater_s_channel_is_where_it_crosses_the_level(rack):
    _, recorder, pulser = rack
    recorder.configure(settings(recorder, trigger=Trigger("CH1", 0.5), pretrigger=0.01))
    record = shoot(recorder, pulser, Pulse(2.0, 0.02, ramp=True))
    at_trigger, later = np.interp([0, 0.01], record.time, record.traces[0].values)
    assert (at_trigger, later) == pytest.approx((0.5, 1.5), abs=0.03)


def test_the_sync_can_come_in_on_a_spare_channel(model):
    with bench(recorder={"model": model, "trigger": "CH4"}, pulser="rigol-dg1000z") as b:
        recorder = b.open("recorder", Recorder)
        recorder.configure(settings(recorder, trigger=Trigger("CH4")))
        record = shoot(recorder, b.open("pulser", Pulser), PULSE)
    assert [trace.name for trace in record.traces] == ["CH1", "CH2"]
    assert_holds(record, PULSE)


def test_a_signal_beyond_the_range_is_marked(rack):
    _, recorder, pulser = rack
    recorder.configure(settings(recorder, ranges={"CH1": (-0.2, 1.0), "CH3": (-0.1, 0.1)}))
    record = shoot(recorder, pulser, PULSE)
    assert record.traces[0].over_range.sum() == pytest.approx(0.02 / record.dt, abs=2)
    assert record.traces[1].over_range.all()


def test_a_range_is_widened_until_its_offset_is_within_reach(rack):
    b, recorder, _ = rack
    b.wires.levels["2"] = 4.0
    low, high = recorder.configure(settings(recorder, ranges={"CH2": (3.99, 4.01)})).ranges["CH2"]
    assert -2 < low <= 3.99 < 4.01 <= high < 10
    assert recorder.idle_record().traces[0].values.mean() == pytest.approx(4.0, abs=0.03)


def test_a_range_beyond_the_model_comes_back_short(rack):
    _, recorder, _ = rack
    taken = recorder.configure(settings(recorder, ranges={"CH1": (-500, 500)}))
    assert 19 < taken.ranges["CH1"][1] <= 50


def test_a_missed_trigger_never_gives_the_record_before(rack):
    b, recorder, pulser = rack
    recorder.configure(settings(recorder))
    shoot(recorder, pulser, PULSE)
    b.served.inject("missed-trigger")
    with pytest.raises(MissedTriggerError, match="recorder to trigger"):
        shoot(recorder, pulser, PULSE)
    assert not recorder.has_new_record()
    with pytest.raises(MissedTriggerError):
        recorder.fetch()
    assert_holds(shoot(recorder, pulser, Pulse(1.0, 0.01)), Pulse(1.0, 0.01))
    assert b.served.pulses == 3


def test_a_recorder_that_is_stopped_by_hand_gives_no_record(rack):
    _, recorder, pulser = rack
    recorder.configure(settings(recorder))
    shoot(recorder, pulser, PULSE)
    recorder.arm()
    recorder.link.command(":ACQ:STATE STOP" if "TEK" in recorder.identity else ":STOP")
    with pytest.raises(MissedTriggerError):
        recorder.fetch()


def test_a_resting_level_is_read_finely_and_the_set_up_comes_back(rack):
    b, recorder, pulser = rack
    recorder.configure(settings(recorder))
    b.wires.levels |= {"3": -0.123456, "4": 60.0}
    assert recorder.read("CH3") == pytest.approx(-0.123456, abs=5e-4)
    with pytest.raises(OverloadError):
        recorder.read("CH4")
    assert_holds(shoot(recorder, pulser, PULSE), PULSE)


def test_a_wait_ends_when_it_is_interrupted(rack):
    b, recorder, _ = rack
    recorder.configure(settings(recorder, sample_interval=0.01, pretrigger=30.0, span=60.0))

    def interrupt():
        if b.wires.time > 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        recorder.arm(interrupt)
    assert b.wires.time < 2.06


@pytest.mark.parametrize("source", ["CH9", "CH0", "CH1;*RST", "CH1\n:RUN", "", "MATH", "CH١"])
def test_a_bad_source_reaches_no_instrument(rack, source):
    b, recorder, _ = rack
    before = b.heard("recorder")
    for changes in ({"ranges": {source: (0, 1)}}, {"trigger": Trigger(source)}):
        with pytest.raises(InputError, match="no channel"):
            recorder.configure(settings(recorder, **changes))
    assert b.heard("recorder") == before


@pytest.mark.parametrize("fault", ["short-block", "late-reply", "dropped-connection"])
def test_a_spoilt_transfer_is_read_again(model, fault):
    query = "CURVE?" if model == "tektronix-mso" else "WAVEFORM:DATA?"
    faults = [f"{fault}:recorder:{query}#2"]
    with bench(recorder=model, pulser="keysight-33500b", timeout=0.3, faults=faults) as b:
        recorder = b.open("recorder", Recorder)
        recorder.configure(settings(recorder))
        record = shoot(recorder, b.open("pulser", Pulser), PULSE)
        assert b.served.faults_left == []
    assert_holds(record, PULSE)
    assert record.traces[1].values.mean() == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize("fault", ["garbage", "dropped-connection", "instrument-error"])
def test_a_fault_anywhere_in_a_shot_gives_the_right_record_or_an_error(rack, fault):
    b, recorder, pulser = rack
    for nth in range(1, 200):
        pulse, fired = Pulse(1 + nth / 100, 0.02), b.served.pulses
        recorder.configure(settings(recorder, sample_interval=5e-5))
        b.served.inject(f"{fault}:recorder#{nth}")
        try:
            assert_holds(shoot(recorder, pulser, pulse), pulse)
        except InstrumentError as error:
            assert fault == "instrument-error" or isinstance(error, MissedTriggerError)  # noqa: PT017
        assert b.served.pulses - fired <= 1
        assert b.served.outputs_on == []
        if b.served.faults_left:
            break
    assert 3 < nth < 199


def test_a_transfer_of_another_channel_is_never_taken_for_the_one_asked_for(rack, monkeypatch):
    b, recorder, _ = rack
    simulator = b.served.simulators["recorder"]
    obey = simulator.obey
    deaf = re.compile(r"(WAV:SOUR|DAT:SOU) \w+2")
    monkeypatch.setattr(simulator, "obey", lambda text: None if deaf.match(text) else obey(text))
    recorder.configure(settings(recorder))
    with pytest.raises(InstrumentError, match=r"2\W it reports CH\w*1"):
        recorder.idle_record()


@pytest.mark.parametrize("pulser", PULSERS[:3])
def test_a_model_may_lack_the_settings_that_only_undo_a_user_s_choice(model, pulser, monkeypatch):
    lacking = re.compile(r"\S*:(INV|VERN|POL|ANGL|PHAS|DEL|SYNC:SOUR)\b(?!:)")
    obey = ScpiSimulator.obey

    def plainer(simulator, command):
        if lacking.match(command):
            raise Refusal(-113)
        return obey(simulator, command)

    monkeypatch.setattr(ScpiSimulator, "obey", plainer)
    with bench(recorder=model, pulser=pulser) as b:
        recorder = b.open("recorder", Recorder)
        recorder.configure(settings(recorder))
        record = shoot(recorder, b.open("pulser", Pulser), PULSE)
    assert_holds(record, PULSE)
