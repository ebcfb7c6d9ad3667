import threading

import numpy as np
import pytest

from instruments.errors import LinkError, StillOnError
from instruments.roles import Pulse, Pulser
from rundata.base.errors import InputError, InstrumentError, InterlockError
from tests.instruments.bench import PULSERS, bench

PULSE = Pulse(1.5, 0.02)
WITH_A_SWITCH = PULSERS[:3]


def fire(b, pulser, pulse):
    """The true volts over three widths, from a fifth of a width before the pulse."""
    with pulser.ready(pulse) as took:
        b.wires.sleep(pulse.width)
        pulser.fire()
        start = b.wires.outputs[-1].start
        b.wires.sleep(3 * pulse.width)
        return took, b.wires.generator(
            start + pulse.width * np.array([-0.2, 0.25, 0.999, 1.001, 2.8])
        )


@pytest.mark.parametrize("model", PULSERS)
@pytest.mark.parametrize("load", [None, 50.0, 1e4])
def test_the_power_stage_gets_the_level_asked_for_whatever_its_resistance(model, load):
    with bench(pulser={"model": model, "load": load}) as b:
        took, volts = fire(b, b.open("pulser", Pulser), PULSE)
        assert took.level == pytest.approx(1.5, rel=0.01)
        assert volts == pytest.approx([0, took.level, took.level, 0, 0])
        assert (b.served.pulses, b.served.outputs_on) == (1, [])


@pytest.mark.parametrize("model", ["keysight-33500b", "rigol-dg1000z", "srs-dg645"])
def test_the_second_output_can_drive_the_stage(model):
    with bench(pulser={"model": model, "output": 2}) as b:
        assert fire(b, b.open("pulser", Pulser), PULSE)[1] == pytest.approx([0, 1.5, 1.5, 0, 0])


@pytest.mark.parametrize("model", WITH_A_SWITCH)
def test_any_pulse_can_follow_any_other(model):
    with bench(pulser=model) as b:
        pulser = b.open("pulser", Pulser)
        for pulse in (Pulse(9, 5, idle=2), Pulse(0.05, 1e-5), Pulse(4, 100, idle=0.01), PULSE):
            low, high = pulse.idle, pulse.level
            assert fire(b, pulser, pulse)[1] == pytest.approx([low, high, high, low, low])
            assert b.wires.generator(np.array([b.wires.time])) == 0
        assert b.served.pulses == 4


@pytest.mark.parametrize("model", WITH_A_SWITCH)
@pytest.mark.parametrize("idle", [0.0, 0.02])
def test_a_ramp_rises_once_from_its_idle_level(model, idle):
    with bench(pulser=model) as b:
        pulser = b.open("pulser", Pulser)
        _, volts = fire(b, pulser, Pulse(idle + 2, 20.0, idle, ramp=True))
        assert volts - idle == pytest.approx([0, 0.5, 1.998, 0, 0], abs=5e-4)
        assert fire(b, pulser, PULSE)[1] == pytest.approx([0, 1.5, 1.5, 0, 0])
        assert b.served.pulses == 2


@pytest.mark.parametrize(
    ("model", "pulse", "reason"),
    [
        ("keysight-33500b", Pulse(11, 0.01), "2 mV to 10 V"),
        ("keysight-33500b", Pulse(float("nan"), 0.01), "2 mV to 10 V"),
        ("keysight-33500b", Pulse(-1, 0.01), "2 mV to 10 V"),
        ("keysight-33220a", Pulse(1, 0), "may last"),
        ("srs-dg645", Pulse(1, 0.1, ramp=True), "cannot ramp"),
        ("srs-dg645", Pulse(2, 5), "up to 0.1 s"),
        ("srs-dg645", Pulse(0.3, 0.01), "1 V to 6.5 V"),
        ("srs-dg645", Pulse(2, 0.01, idle=0.1), "cannot idle"),
    ],
)
def test_a_pulse_beyond_the_model_is_refused_offline(model, pulse, reason):
    with bench(pulser=model) as b:
        with pytest.raises(InputError, match=reason):
            b.connections.driver("pulser", Pulser).check(pulse)
        assert b.served.messages == []


@pytest.mark.parametrize("model", WITH_A_SWITCH)
def test_another_thread_cuts_a_long_pulse_and_its_rest_never_comes_out(model):
    with bench(pulser=model) as b:
        pulser = b.open("pulser", Pulser)
        with pulser.ready(Pulse(1.0, 5.0)):
            pulser.fire()
            start = b.wires.outputs[-1].start
            b.wires.sleep(0.5)
            stopper = threading.Thread(target=b.connections.switch_off)
            stopper.start()
            stopper.join()
        with pulser.ready(Pulse(1.0, 5.0)):
            b.wires.sleep(10)
        cut = 0.51 + 5 * pulser.dialect.silence  # at the latest, when all its messages are sent
        assert b.wires.generator(start + np.array([0.49, cut, 2, 4.9])).tolist() == [1, 0, 0, 0]
        assert b.served.pulses == 1


@pytest.mark.parametrize("model", PULSERS)
def test_a_dead_computer_means_no_heat_at_any_step(model):
    """The simulator counts pulses as they happen, so a free-running moment would show."""
    with bench(pulser=model) as b:
        pulser = b.open("pulser", Pulser)
        with pulser.ready(PULSE):
            pulser.link.close()
            b.wires.sleep(3600)
            assert b.served.pulses == 0
        assert not any(output.idle or output.width for output in b.wires.outputs)


@pytest.mark.parametrize(
    ("model", "mischief"),
    [
        ("keysight-33500b", ["OUTP:POL INV", "APPL:PULS"]),
        ("keysight-33220a", ["BURS:NCYC 9", "OUTP:LOAD 10", "OUTP ON"]),
        ("rigol-dg1000z", ["BURS:IDLE TOP", "BURS ON", "OUTP:IMP 50", "OUTP ON"]),
        ("srs-dg645", ["LPOL 1,0", "LOFF 1,1", "TSRC 0", "DLAY 2,3,0"]),
    ],
)
def test_what_the_last_user_left_is_undone(model, mischief):
    with bench(pulser=model) as b:
        link = b.connections.driver("pulser", Pulser).link
        for command in mischief:
            link.send(command)
        link.identify()
        assert b.served.outputs_on == ["pulser"]
        pulser = b.open("pulser", Pulser)
        before = b.served.pulses
        assert b.served.outputs_on == []
        assert fire(b, pulser, PULSE)[1] == pytest.approx([0, 1.5, 1.5, 0, 0])
        assert b.served.pulses == before + 1


@pytest.mark.parametrize("model", PULSERS)
@pytest.mark.parametrize("fault", ["no-reply", "late-reply", "garbage", "dropped-connection"])
def test_firing_is_never_tried_again(model, fault):
    with bench(pulser=model, timeout=0.2) as b:
        pulser = b.open("pulser", Pulser)
        with pulser.ready(PULSE):
            b.served.inject(fault)
            try:
                pulser.fire()
            except LinkError:
                b.wires.sleep(1)
            else:
                assert fault == "dropped-connection"  # seen in time, and reconnected
            with pytest.raises(InterlockError):
                pulser.fire()
        assert (b.served.pulses, b.served.outputs_on) == (1, [])


@pytest.mark.parametrize("model", PULSERS)
@pytest.mark.parametrize("fault", ["garbage", "dropped-connection", "instrument-error"])
def test_a_fault_at_any_step_leaves_at_most_one_right_pulse_and_the_output_off(model, fault):
    with bench(pulser=model) as b:
        pulser = b.open("pulser", Pulser)
        for nth in range(1, 200):
            before, fired = b.served.pulses, False
            b.wires.outputs.clear()
            b.served.inject(f"{fault}#{nth}")
            try:
                with pulser.ready(PULSE):
                    fired = True
                    pulser.fire()
                    assert b.served.pulses == before + 1
            except InstrumentError:
                assert b.served.pulses <= before + fired
            b.wires.sleep(1)
            assert b.served.outputs_on == []
            assert {(out.idle, out.level) for out in b.wires.outputs} <= {(0, 0), (0, 1.5)}
            if b.served.faults_left:
                b.served.simulators["pulser"].rack.faults.all.clear()
                break
        assert 5 < nth < 199


@pytest.mark.parametrize("model", PULSERS)
def test_a_generator_that_falls_silent_is_still_told_to_go_off(model):
    with (
        pytest.raises(StillOnError, match="MAY STILL BE ON"),
        bench(pulser=model, timeout=0.15) as b,
        b.open("pulser", Pulser).ready(PULSE),
    ):
        b.served.inject("garbage#1+")
    assert b.served.outputs_on == []


def test_a_generator_that_will_not_go_off_is_reported():
    with (
        pytest.raises(StillOnError, match="still on"),
        bench(pulser="keysight-33500b") as b,
        b.open("pulser", Pulser).ready(PULSE),
    ):
        b.served.inject("instrument-error:pulser:OUTP OFF#1+")
    assert b.served.outputs_on == ["pulser"]


def test_a_second_ctrl_c_does_not_break_the_clean_up(monkeypatch):
    with bench(pulser="keysight-33500b") as b:
        pulser = b.open("pulser", Pulser)
        send, presses = pulser.link.send, [KeyboardInterrupt()] * 4

        def interrupted(message):
            if presses:
                raise presses.pop()
            send(message)

        with pytest.raises(KeyboardInterrupt), pulser.ready(PULSE):
            monkeypatch.setattr(pulser.link, "send", interrupted)
        assert (presses, b.served.outputs_on) == ([], [])


def test_a_stop_during_the_set_up_keeps_the_output_off(monkeypatch):
    with bench(pulser="keysight-33500b") as b:
        pulser = b.open("pulser", Pulser)
        monkeypatch.setattr(pulser.link, "command", lambda *_: pulser.switch_off())
        with pytest.raises(InterlockError, match="switched off"), pulser.ready(PULSE):
            pass
        assert "OUTP ON" not in b.heard("pulser")
