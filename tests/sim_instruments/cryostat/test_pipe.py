import numpy as np
import pytest

from cryophysics.fluids.helium import helium
from rundata.rig.section import Conditions
from tests.sim_instruments.bare_cryostat import TIMES, USUAL, cryostat, fire, template

BULK = helium(6e5, 4.2)


def felt(power, width, changes=None, **conditions):
    rig = cryostat(changes, name="section-2", **(USUAL | conditions))
    fire(rig, power, width)
    return rig.true_pulses[0].response.felt


@pytest.mark.parametrize("flow", [3e-4, 1e-3, 3e-3])
def test_the_slug_carries_all_the_heat_at_the_speed_of_the_flow(flow):
    slugs, arrivals = felt(2.0, 0.05, mass_flow=flow), []
    for slug in (slugs["T2"], slugs["T3"]):
        carried = flow * (helium(6e5, 4.2 + slug.values).enthalpy - BULK.enthalpy)
        assert np.trapezoid(carried, slug.time) == pytest.approx(0.1, rel=0.01)
        arrivals.append(np.average(slug.time, weights=carried))
    assert 23.8e-6 * BULK.density * 0.029 / np.diff(arrivals)[0] == pytest.approx(flow, rel=0.01)


def test_no_slug_comes_without_flow_or_upstream():
    assert "T2" not in felt(2.0, 0.05, mass_flow=0.0)
    assert not felt(2.0, 0.05, {"channels.T2.position": -0.1})["T2"].values.any()


def test_the_wave_travels_at_the_speed_of_sound_and_echoes_follow():
    waves = felt(10.0, 0.002)
    first, second = (waves[name].time[np.argmax(waves[name].values > 50)] for name in ("P1", "P2"))
    assert 1.945 / (second - first) == pytest.approx(BULK.sound_speed, rel=0.005)
    echo = 3.5 / BULK.sound_speed
    before, after = waves["P1"].at([echo, echo + 1.5e-3])
    assert after - before > 0.25 * waves["P1"].values.max()


def test_the_loop_oscillates_at_bloems_frequencies():
    rig = cryostat(name="section-2")
    volts = rig.waveform("recorder", "6", 100 + np.arange(10_000) * 1e-3)
    spectrum = np.abs(np.fft.rfft(volts - volts.mean()))
    assert sorted(np.argsort(spectrum)[-2:] / 10) == [1.6, 16.7]


def test_transducers_are_balanced_at_a_point_but_follow_a_turn_of_the_pressure():
    rig = cryostat(name="section-2")
    assert abs(rig.waveform("recorder", "6", 8 + TIMES).mean()) < 2e-3
    rig.set_conditions(Conditions(pressure=8e5))
    volts = rig.waveform("recorder", "6", 20 + TIMES).mean()
    assert volts == pytest.approx(10 * 2 * 0.098, abs=2e-3)


def test_an_outlet_gauge_shows_the_energy_balance_during_a_long_pulse():
    outlet = {"kind": "temperature", "role": "outlet", "source": "105"}
    rig = cryostat({"gauges.outlet": outlet})
    fire(rig, 1.58, 5.0)
    rig.sleep(4.0)
    absorbed = 1e-3 * (helium(6e5, rig.temperature("voltmeter", "105")).enthalpy - BULK.enthalpy)
    assert absorbed == pytest.approx(1.58, rel=0.01)


def test_another_fluid_carries_the_wave_at_its_own_speed():
    conditions = {"pressure": 6e5, "bulk_temperature": 78.0, "mass_flow": 0.02}
    rig = cryostat({"fluid": "nitrogen"}, name="section-2", **conditions)
    fire(rig, 20.0, 1e-3)
    near, far = (rig.true_pulses[0].response.felt[name] for name in ("P1", "P2"))
    channels = template("section-2").channels
    speed = (channels["P2"].position - channels["P1"].position) / (far.time[0] - near.time[0])
    assert speed == pytest.approx(850, rel=0.02)  # liquid nitrogen; helium has some 270 m/s
