import math

import numpy as np
import pytest

from cryophysics.tube import SECTION_1
from cryophysics.wall_model.response import wall_response
from rundata.base.errors import InputError
from sim_instruments.wiring import AmplifierState, GeneratorOutput
from tests.sim_instruments.bare_cryostat import TIMES, USUAL, cryostat, film_temperature, fire

ON = (TIMES > 1e-3) & (TIMES < 9e-3)
BEFORE = TIMES < 0


def record(rig, input, start):
    return rig.waveform("recorder", input, start + TIMES)


def height(rig, input, start):
    volts = record(rig, input, start)
    return volts[ON].mean() - volts[BEFORE].mean()


@pytest.mark.parametrize(("drive", "amperes"), [("0.5 A/V", 1.0), ("4 V/V", 8 / 9)])
def test_a_voltage_stage_also_drives_the_leads(drive, amperes):
    rig = cryostat({"heater.drive": drive})
    start = fire(rig, 8, 0.01)  # 2 V from the generator
    assert height(rig, "4", start) == pytest.approx(amperes * 0.595, rel=1e-4)
    assert height(rig, "3", start) == pytest.approx(amperes * 8 * 0.1, rel=1e-4)


def test_the_heater_and_the_gains_are_the_true_ones():
    rig = cryostat(truth={"heater.resistance": 10.0, "channels.T1.gain": 210})
    plain = cryostat(truth={"heater.resistance": 10.0})
    for each in (rig, plain):
        each.amplify("amplifier_1", AmplifierState(100))
    start, plain_start = fire(rig, 8, 0.01), fire(plain, 8, 0.01)
    assert height(rig, "3", start) == pytest.approx(1.0, rel=1e-4)
    assert height(rig, "1", start) / height(plain, "1", plain_start) == pytest.approx(1.05)


def test_without_lags_the_film_shows_the_wall_model():
    rig = cryostat({"heater.response_time": None, "channels.T1.response_time": None})
    seen = film_temperature(record(rig, "1", fire(rig, 16, 0.01)))
    wall = wall_response(SECTION_1, *USUAL.values(), np.r_[0, TIMES[ON]], 16).temperature[1:]
    assert np.abs(seen[ON] - wall).max() < 0.015
    assert seen[BEFORE].mean() == pytest.approx(4.2, abs=1e-3)


def test_heater_film_and_amplifier_delay_a_steady_rise_by_their_sum():
    rig = cryostat({"section.heat_capacity": {0: 0.1}}, environment="vacuum", bulk_temperature=4.2)
    rig.set_amplifier("T1", 200, 1e3)
    seen = film_temperature(record(rig, "1", fire(rig, 30, 0.004)))
    straight = (TIMES > 2e-3) & (TIMES < 4e-3)
    slope, intercept = np.polyfit(TIMES[straight], seen[straight] - 4.2, 1)
    assert slope == pytest.approx(30 / 0.1, rel=0.01)
    delay = 0.2e-3 / 2 + 0.42e-3 / 2 + 1 / (math.tau * 1e3)
    assert -intercept / slope == pytest.approx(delay, rel=0.03)


def test_bridge_offset_gain_and_saturation_are_as_set():
    rig = cryostat()
    rig.set_bridge("T1", 0.025)
    rig.amplify("amplifier_1", AmplifierState(-1000, (3e4,), saturation=5.0))
    volts = record(rig, "1", fire(rig, 16, 0.01))
    assert volts[BEFORE].mean() == pytest.approx(-1.0, abs=0.01)
    assert volts.max() == 5.0


def test_an_amplifier_set_by_hand_saturates_where_the_rig_says():
    rig = cryostat()
    rig.set_amplifier("T2", 5000, 3e4)
    assert record(rig, "2", fire(rig, 16, 0.01)).min() == -10.0


def test_ac_coupling_loses_the_resting_level_and_droops():
    rig = cryostat()
    rig.set_bridge("T1", 0.0)
    rig.amplify("amplifier_1", AmplifierState(100, (3e4,), high_pass=(300.0,)))
    volts = record(rig, "1", fire(rig, 16, 0.02))
    assert abs(volts[BEFORE].mean()) < 1e-3
    assert abs(volts[2000]) < 0.1 * abs(volts.min())


def test_the_heaters_edges_induce_spikes_of_opposite_sign():
    rig = cryostat({"section.heat_capacity": {0: 1e3}}, environment="vacuum", bulk_temperature=4.2)
    volts = record(rig, "1", fire(rig, 32, 0.01))
    assert TIMES[volts.argmax()] == pytest.approx(1e-5)
    assert TIMES[volts.argmin()] == pytest.approx(0.01 + 1e-5)


def test_noise_has_the_amplifiers_bandwidth():
    rig = cryostat()
    volts = rig.waveform("recorder", "1", np.arange(1_000_000) * 1e-6 + 5)
    volts -= volts.mean()
    assert volts.std() / 200 == pytest.approx(25e-9 * math.sqrt(math.pi / 2 * 3e4), rel=0.02)
    assert volts[5:] @ volts[:-5] / (volts @ volts) == pytest.approx(math.exp(-0.3 * math.pi), 0.02)


def test_a_seed_fixes_a_shot_however_often_the_rig_was_read_before():
    def shot(seed, polls):
        rig = cryostat({"simulation.seed": seed})
        for _ in range(polls):
            record(rig, "1", 5.0)
        return record(rig, "1", fire(rig, 16, 0.01))

    assert shot(1, 0) == pytest.approx(shot(1, 3), abs=1e-7)
    assert np.std(shot(1, 0) - shot(2, 0)) > 1e-3


def test_a_field_raises_the_resistance():
    curve = {"model": "magnetoresistance", "coefficients": {2: 1e-3}}
    rig = cryostat({"channels.T1.magnetoresistance": curve}, **USUAL, magnetic_field=5.0)
    assert record(rig, "1", 8.0).mean() / 200 == pytest.approx(0.026 * 0.025, rel=0.01)


def test_a_pulse_cut_short_gives_only_what_it_had_time_for():
    rig = cryostat()
    start = fire(rig, 8, 5.0)
    rig.drive(GeneratorOutput(start + 0.02))
    current = record(rig, "4", start)
    assert TIMES[current > 0.3][[0, -1]] == pytest.approx([0, 0.02], abs=1.1e-5)
    assert rig.true_pulses[0].energy == pytest.approx(0.16, rel=1e-3)


def test_a_pulse_called_off_before_its_start_never_happens():
    rig = cryostat()
    rig.drive(GeneratorOutput(rig.now() + 1, level=2.0, width=0.01))
    rig.drive(GeneratorOutput(rig.now()))
    assert rig.true_pulses == []


def test_a_free_running_generator_keeps_heating():
    rig = cryostat()
    start = fire(rig, 8, 1e-3, period=4e-3)
    assert (record(rig, "4", start + 100) > 0.3).mean() == pytest.approx(0.25, abs=0.02)
    rig.drive(GeneratorOutput(start + 101))
    assert record(rig, "4", start + 102).max() < 0.01


def test_a_generator_that_idles_high_warms_the_wall_until_it_is_off():
    rig = cryostat()
    on = rig.now()
    rig.drive(GeneratorOutput(on, idle=2.0))
    rig.drive(GeneratorOutput(on + 1))
    rise = film_temperature(record(rig, "1", on + 0.5)).mean() - 4.2
    assert 8 / 33.3e-4 / rise == pytest.approx(571, rel=0.15)  # Bloem's steady h
    assert film_temperature(record(rig, "1", on + 2)).mean() == pytest.approx(4.2, abs=1e-3)


def test_a_ramp_releases_a_third_of_a_steps_energy():
    rig = cryostat()
    fire(rig, 9, 0.1, ramp=True)
    assert rig.true_pulses[0].energy == pytest.approx(0.3, rel=1e-3)


def test_the_wall_is_still_warm_soon_after_a_shot_and_cold_later():
    rig = cryostat()
    start = fire(rig, 16, 0.02)
    soon, later = (film_temperature(record(rig, "1", start + t)).mean() for t in (0.1, 3.0))
    assert soon > 4.25
    assert later == pytest.approx(4.2, abs=1e-3)


def test_a_pulse_that_would_melt_the_heater_still_gives_a_record():
    rig = cryostat()
    assert np.isfinite(record(rig, "1", fire(rig, 1e5, 5.0))).all()


def test_an_unwired_input_reads_zero_and_an_unknown_channel_is_refused():
    rig = cryostat()
    assert not record(rig, "8", 5.0).any()
    with pytest.raises(InputError, match='no channel "T9"'):
        rig.set_bridge("T9", 0.02)
    with pytest.raises(InputError, match="no thermometer"):
        rig.set_bridge("V", 0.02)
