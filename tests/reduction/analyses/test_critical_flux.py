import math

import numpy as np
import pytest

from reduction.analyses.critical_flux import measure_critical_fluxes
from rundata.base.errors import HeatpulseWarning, InputError
from tests.calibration.made_samples import BATH, Made, kapitza

RAMP = {"ramp": True, "width": 10.0, "runaway": 8.0, "flux": 8e4, "doubling": 1e-3}
VARIANTS = {
    "sharp": {},
    "noisy": {"noise": 0.5},
    "gradual": {"onset": 2, "doubling": 0.03},
    "late": {"runaway": 9.9},
    "plain taps": {"balance": 0.0, "gain": 1.0, "zero": 3e-3, "noise": 0.2},
}
pytestmark = pytest.mark.filterwarnings("error")


def row(made, **changes):
    (found,) = measure_critical_fluxes(
        [made.shot({"channels.I.shunt": "2 mohm +- 0.01 %"} | changes)]
    ).rows()
    return found


@pytest.mark.parametrize("variant", VARIANTS.values(), ids=VARIANTS)
def test_a_ramp_gives_the_flux_at_which_it_ran_away(variant):
    made = Made(**RAMP | variant)
    true, found = made.heat_flux(np.array(made.runaway)), row(made)
    assert found["critical_flux_W_m2"] == pytest.approx(true, rel=0.01)
    assert found["critical_flux_W_m2"] == pytest.approx(true, abs=3 * found["u_critical_flux_W_m2"])
    assert found["superheat_K"] == pytest.approx(kapitza(true) - BATH, abs=0.2)
    assert found["flux_rate_W_m2s"] == pytest.approx(2 * true / made.runaway, rel=0.05)


@pytest.mark.parametrize("variant", VARIANTS.values(), ids=VARIANTS)
def test_the_kapitza_rise_is_no_runaway(variant):
    found = row(Made(**RAMP | variant | {"runaway": None}))
    assert found["ending"] == "pulse-ended"
    assert math.isnan(found["critical_flux_W_m2"])
    assert found["critical_flux_above_W_m2"] == pytest.approx(8e4, rel=0.01)


def test_a_fast_ramp_is_pointed_out():
    with pytest.warns(HeatpulseWarning, match="ramp is fast"):
        row(Made(**RAMP | {"width": 0.1, "runaway": 0.08}))


@pytest.mark.parametrize(
    ("section", "model", "flux"),
    [
        ({"length": 0.04, "width": 0.01}, "plate", 73.9e3),
        ({"length": 8e-3, "width": 8e-3, "gap": 2e-3}, "channel", 55.3e3),
        ({}, None, math.nan),
    ],
)
def test_the_rigs_geometry_chooses_the_model(section, model, flux):
    changes = {f"section.{key}": value for key, value in section.items()}
    found = row(Made(**RAMP), **changes, **{"conditions.bulk_temperature": 1.8})
    assert found["model"] == model
    assert found["model_flux_W_m2"] == pytest.approx(flux, rel=0.02, nan_ok=True)


def test_steps_are_left_to_the_other_analysis():
    with pytest.raises(InputError, match="analyze lifetime"):
        measure_critical_fluxes([Made().shot()])


def test_ramps_of_different_rates_are_not_averaged():
    ramps = [Made(**RAMP), Made(**RAMP | {"width": 30.0, "runaway": 22.0})]
    found = measure_critical_fluxes([each.shot() for each in ramps])
    assert (found.critical_flux, found.by_pace, len(found.means())) == (None, True, 2)
