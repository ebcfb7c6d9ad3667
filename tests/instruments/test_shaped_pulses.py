"""Profiles and trains, as the volts that really leave the generator."""

import dataclasses

import numpy as np
import pytest

from instruments.roles import Pulse, Pulser
from rundata.base.errors import InputError, InstrumentError
from tests.instruments.bench import PULSERS, bench

SHAPING = PULSERS[:3]
RISING = tuple((x, float(np.exp(3 * (x - 1)))) for x in np.linspace(0, 1, 200).tolist())
EXPONENTIAL = Pulse(2.0, 0.05, profile=RISING)


def volts_of(b, pulse, times):
    """The computer dies at the trigger, and the generator is left alone for an hour."""
    pulser = b.open("pulser", Pulser)
    with pulser.ready(pulse) as took:
        b.wires.sleep(1)
        pulser.fire()
        start = next(each.start for each in reversed(b.wires.outputs) if each.width)
        pulser.close()
        b.wires.sleep(3600)
        return took, b.wires.generator(start + np.asarray(times))


@pytest.mark.parametrize("model", SHAPING)
@pytest.mark.parametrize("idle", [0.0, 0.1])
def test_an_exponential_comes_once_between_rests_at_the_idle_level(model, idle):
    times = np.linspace(-0.02, 0.2, 2000)
    with bench(pulser={"model": model, "load": 50}) as b:
        took, volts = volts_of(b, dataclasses.replace(EXPONENTIAL, idle=idle), [*times, 3000])
        assert (b.served.pulses, b.served.outputs_on) == (1, [])
    due = idle + (2 - idle) * np.exp(3 * (times / 0.05 - 1)) * ((times > 0) & (times < 0.05))
    assert volts == pytest.approx([*due, idle], abs=2e-3)
    assert (took.level, took.width) == pytest.approx((2, 0.05), rel=1e-3)


@pytest.mark.parametrize("model", SHAPING)
@pytest.mark.parametrize(
    ("shape", "midway"),
    [
        ({}, 1.0),
        ({"ramp": True}, 0.5),
        ({"profile": ((0, 1), (0.2, 1), (0.2, 0.3), (1, 0.3))}, 0.3),
    ],
)
def test_a_train_has_its_pulses_and_no_more(model, shape, midway):
    with bench(pulser=model) as b:
        train = Pulse(1.0, 0.01, count=3, spacing=0.04, **shape)
        took, volts = volts_of(b, train, 0.005 + 0.02 * np.arange(9))
        assert volts == pytest.approx([midway, 0, midway, 0, midway, 0, 0, 0, 0], abs=2e-3)
        assert took.duration == pytest.approx(0.09, rel=1e-3)
        assert volts_of(b, Pulse(1.5, 0.01), [0.005, 0.045])[1].tolist() == [1.5, 0]
        assert b.served.pulses == 4


@pytest.mark.parametrize("model", SHAPING)
def test_a_scrambled_generator_gives_the_shape_on_any_output(model):
    with bench(pulser={"model": model, "output": 1 if "33220" in model else 2}) as b:
        b.served.scramble("pulser")
        volts = volts_of(b, EXPONENTIAL, [-0.01, 0.025, 0.06])[1]
    assert volts == pytest.approx([0, 2 * np.exp(-1.5), 0], abs=1e-3)


@pytest.mark.parametrize("model", SHAPING)
def test_switching_off_ends_a_train(model):
    with bench(pulser=model) as b:
        pulser = b.open("pulser", Pulser)
        with pulser.ready(Pulse(1.0, 1.0, count=10, spacing=5.0)):
            pulser.fire()
            b.wires.sleep(7)
        b.wires.sleep(100)
        assert b.served.pulses == 2
        assert not b.wires.generator(b.wires.time - np.arange(0, 100, 0.5)).any()


@pytest.mark.parametrize("model", SHAPING)
def test_a_table_that_did_not_arrive_is_never_played(model, monkeypatch):
    with bench(pulser=model) as b:
        volts_of(b, Pulse(1.0, 0.05, profile=((0, 1), (1, 0.5))), [0])
        simulator = b.served.simulators["pulser"]
        obey = simulator.obey
        monkeypatch.setattr(
            simulator, "obey", lambda text: None if "DAC" in text or "CLE" in text else obey(text)
        )
        with pytest.raises(InstrumentError, match="another waveform"):
            volts_of(b, EXPONENTIAL, [0])
        assert b.served.pulses == 1


@pytest.mark.parametrize(
    ("model", "changes", "reason"),
    [
        ("srs-dg645", {}, "cannot give exponential"),
        ("srs-dg645", {"profile": (), "count": 2, "spacing": 0.06}, "cannot give a train"),
        ("keysight-33500b", {"count": 2, "spacing": 0.05}, "more than their width"),
        ("keysight-33500b", {"count": 0}, "two or more pulses"),
        ("keysight-33500b", {"count": 2, "spacing": 10.0}, "at most 102 widths"),
        ("keysight-33220a", {"count": 500, "spacing": 1.0}, "up to 400 s"),
        ("rigol-dg1000z", {"profile": ((0, 0), (1, 1.5))}, "0 to 1"),
        ("rigol-dg1000z", {"profile": ((0, float("nan")), (1, 1))}, "0 to 1"),
    ],
)
def test_what_a_model_cannot_give_is_refused_before_anything_is_sent(model, changes, reason):
    with bench(pulser=model) as b:
        pulser, pulse = (
            b.connections.driver("pulser", Pulser),
            dataclasses.replace(EXPONENTIAL, **changes),
        )
        with pytest.raises(InputError, match=reason), pulser.ready(pulse):
            pass
        assert b.served.messages == []
