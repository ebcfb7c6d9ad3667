import math

import numpy as np
import pytest

import heatpulse
from reduction.analyses.lifetime import measure_lifetimes
from rundata.base.errors import HeatpulseWarning, InputError
from tests.calibration.made_samples import BATH, Made, kapitza
from tests.reduction.analyses.plates import plate_shot

STATED = {"channels.I.shunt": "2 mohm +- 0.01 %"}
pytestmark = pytest.mark.filterwarnings("error")


def row(made, changes=STATED, **volts):
    (found,) = measure_lifetimes([made.shot(changes, **volts)]).rows()
    return found


RECORDS = {
    "sharp": Made(),
    "noisy": Made(noise=1.0),
    "gradual": Made(onset=2, doubling=0.1),
    "slow stage": Made(rise=2e-3),
    "slow sample": Made(warm_up=5e-4, noise=0.3),
    "plain taps": Made(balance=0.0, gain=1.0, zero=3e-3, noise=0.2, rise=1e-3),
    "computed": Made(balance=0.0, gain=1.0, noise=0.0),
    "low flux": Made(flux=5e3),
    "few samples": Made(samples=200),
    "early": Made(runaway=3e-4),
    "late": Made(runaway=0.0198),
}


@pytest.mark.parametrize("made", RECORDS.values(), ids=RECORDS)
def test_a_step_gives_its_times_flux_and_superheat(made):
    found = row(made)
    assert found["ending"] == "runaway"
    assert found["t_A_s"] == pytest.approx(made.rise, abs=3 * found["u_t_A_s"])
    assert found["t_B_s"] == pytest.approx(made.runaway, abs=3 * found["u_t_B_s"])
    assert found["lifetime_s"] == pytest.approx(made.runaway - made.rise, rel=0.02)
    assert found["heat_flux_W_m2"] == pytest.approx(made.flux, rel=0.005)
    assert found["superheat_K"] == pytest.approx(kapitza(made.flux) - BATH, rel=0.03)


@pytest.mark.parametrize("made", RECORDS.values(), ids=RECORDS)
def test_without_a_runaway_the_pulse_is_said_to_end_first(made):
    found = row(Made(**vars(made) | {"runaway": None}))
    assert found["ending"] == "pulse-ended"
    assert math.isnan(found["lifetime_s"])
    assert found["lifetime_above_s"] == pytest.approx(made.width - made.rise, rel=0.02)


PLATES = {
    "bridge": {},
    "fast sampling": {"dt": 5e-7},
    "plain taps": {"balance": 0.0},
    "slow amplifier, unstated": {"bandwidth": 2e4, "stated": False},
}


@pytest.mark.parametrize("changes", PLATES.values(), ids=PLATES)
def test_warming_up_behind_an_amplifier_is_no_runaway_at_any_phase_of_the_sampling(changes):
    shots = [plate_shot(phase=phase, **changes) for phase in (0.0, 0.125, 0.4, 0.7, 0.95)]
    assert measure_lifetimes(shots).columns()["t_B_s"] == pytest.approx([4e-3] * 5, rel=0.005)


def test_the_plate_of_another_rig_gives_its_runaway_time(shared):
    folder = shared / "other-rigs" / "plate-step"
    (found,) = heatpulse.analyze.lifetime(folder / "shot.csv", rig=folder / "rig.toml").rows()
    assert found["lifetime_s"] == pytest.approx(4e-3, rel=0.005)


def test_an_input_that_eases_in_levels_off_within_a_few_per_cent():
    made = Made(rise=4e-4, eased=True)
    share = (made.current(np.array(row(made)["t_A_s"])) / made.current(np.array(0.015))) ** 2
    assert 0.96 < share < 0.99


@pytest.mark.parametrize("onset", [0.5, 2.0])
def test_the_uncertainties_match_the_errors(onset):
    shots = [Made(noise=0.4, onset=onset, doubling=0.05, seed=seed).shot() for seed in range(30)]
    table = measure_lifetimes(shots).columns()
    for key, true in (("lifetime_s", 0.01), ("superheat_K", kapitza(1e5) - BATH)):
        errors = (np.array(table[key]) - true) / table[f"u_{key}"]
        assert 0.5 < np.sqrt(np.mean(errors**2)) < 1.5


def test_spikes_hum_and_coarse_codes_are_no_runaway():
    made = Made(runaway=None)
    taps = made.volts()["taps"]
    level = taps[2000]
    taps += 0.08 * level * np.sin(2 * np.pi * 50 * made.time)
    taps[[900, 2500, 2501]] += 10 * level
    assert row(made, taps=np.round(taps * 10 / level) * level / 10)["ending"] == "pulse-ended"


def test_a_runaway_off_the_screen_is_still_timed():
    made = Made()
    taps = made.volts()["taps"]
    found = row(made, taps=np.minimum(taps, 2 * taps[1000]))
    assert found["lifetime_s"] == pytest.approx(0.01, rel=0.005)


def test_a_wrong_shunt_spoils_the_superheat_of_plain_taps_but_not_the_lifetime():
    with pytest.warns(HeatpulseWarning) as caught:
        found = row(Made(balance=0.0, gain=1.0), {"channels.I.shunt": "1.98 mohm"})
    assert "0.1 % in a gain or the shunt is 1 K" in str(caught[0].message)
    assert math.isnan(found["superheat_K"])
    assert found["lifetime_s"] == pytest.approx(0.01, rel=0.005)


@pytest.mark.parametrize(
    ("made", "ceiling", "doubt"),
    [
        (Made(runaway=1e-5), np.inf, "as in film boiling"),
        (Made(runaway=1e-3, rise=2e-3), np.inf, "ran away at once"),
        (Made(runaway=None), 0.15, "clipped"),
        (Made(runaway=None, noise=40.0, samples=400), np.inf, "never stood still|too noisy"),
    ],
)
def test_a_record_that_cannot_tell_gives_no_number(made, ceiling, doubt):
    with pytest.warns(HeatpulseWarning, match=doubt):
        found = row(made, taps=np.minimum(made.volts()["taps"], ceiling))
    assert found["ending"] == "unresolved"
    assert np.isnan([found[key] for key in ("lifetime_s", "lifetime_above_s", "superheat_K")]).all()


def test_a_runaway_that_only_begins_is_pointed_out():
    with pytest.warns(HeatpulseWarning, match="may have begun"):
        assert row(Made(runaway=0.017, onset=1, doubling=0.5))["ending"] == "pulse-ended"


def test_each_bath_gets_its_own_exponent():
    shots = [
        Made(flux=flux, runaway=0.01 * (flux / 8e4) ** -power, width=0.04).shot(
            {"conditions.bulk_temperature": bath}
        )
        for bath, power in ((1.9, 4), (1.8, 3))
        for flux in (7e4, 8e4, 1e5)
    ]
    fits = measure_lifetimes(shots).fits()
    assert [fit["bulk_temperature_K"] for fit in fits] == [1.8, 1.9]
    assert [fit["exponent"] for fit in fits] == pytest.approx([-3, -4], abs=0.03)


def test_in_he_i_a_step_gives_its_take_off_beside_schmidts():
    found = row(Made(), {"conditions.bulk_temperature": 4.2})
    assert found["lifetime_s"] == pytest.approx(0.01, rel=0.005)
    assert found["model_lifetime_s"] == pytest.approx(4.7e-3 / 100, rel=0.02)


def test_ramps_are_left_to_the_other_analysis():
    ramp = Made(ramp=True).shot()
    assert [each.reason for each in measure_lifetimes([ramp, Made().shot()]).left_out] == ["a ramp"]
    with pytest.raises(InputError, match="analyze critical-flux"):
        measure_lifetimes([ramp])


def test_the_laws_range_is_pointed_out_but_not_for_a_gauges_scatter():
    assert row(Made(), {"conditions.bulk_temperature": 1.7997})["doubts"] == ""
    with pytest.warns(HeatpulseWarning, match="from 1.8 to 2.15 K"):
        assert row(Made(), {"conditions.bulk_temperature": 1.7})["model_lifetime_s"] > 0
