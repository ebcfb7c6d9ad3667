"""Flows of other fluids and in other ducts than Bloem's, and flows that boil."""

import dataclasses
import json
import math

import numpy as np
import pytest

from cryophysics.fluids.catalogue import fluid_named
from heatpulse import analyze
from reduction.analyses.bulk import single_phase_state
from reduction.analyses.correlation import fit_correlation
from reduction.analyses.predicted import bloems_lines, predicted_response, shahs_line
from reduction.analyses.shot_table import shot_table
from reduction.analyses.summary import summarise
from reduction.result import Budget, Curve, Result
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.record import Record
from rundata.rig.rig import Rig
from rundata.shot import Shot

AREA, WIDTH = 15e-4, 0.2
TUBE = {"hydraulic_diameter": 5e-3, "wetted_area": AREA, "heat_capacity": {0: 0.002}}
ANNULUS = {**TUBE, "hydraulic_diameter": 2e-3, "flow_area": 28.27e-6}
BOILING = {"pressure": 1.2e5, "bulk_temperature": 4.409, "mass_flow": 2e-3}
NITROGEN = {"pressure": 5e5, "bulk_temperature": 78, "mass_flow": 0.02}


def summary(conditions, *, h=3688.0, flux=3000.0, section=TUBE, fluid=None):
    rig = Rig.model_validate({"fluid": fluid, "section": section, "conditions": conditions})
    time, ones, bulk = np.linspace(0, WIDTH, 400), np.ones(400), rig.conditions.bulk_temperature
    budget = Budget(
        time, {}, {"noise": 0.004 * ones, "bulk temperature": 0 * ones, "area": 0.01 * ones}
    )
    series = (bulk + flux / h, 0.01, flux, flux, h, 0.01 * h)
    curve = Curve(time, *np.outer(series, ones), bulk, budget, ())
    energy = flux * AREA * WIDTH
    result = Result(1, "", "refined", {}, rig.conditions, WIDTH, energy, {"T": curve}, (), ())
    return summarise(Shot(Record((), 1e-5, 0.0), rig), result)


def row_of(shot):
    return shot_table([shot], ()).rows()[0]


@pytest.mark.parametrize("name", ["duct-annulus", "duct-nitrogen"])
def test_the_reference_ducts_are_met(shared, name):
    folder = shared / "other-rigs" / name
    truth = json.loads((folder / "truth.json").read_text())
    found = analyze.correlation(folder / "shot.csv", rig=folder / "rig.toml")
    assert found.rows()[0]["Re"] == pytest.approx(truth["reynolds"], rel=0.01)
    assert found.steady_constant == pytest.approx(truth["steady_constant"], rel=0.02)
    assert found.exponents == []


def test_liquid_nitrogen_has_its_own_numbers_and_none_of_bloems():
    shot = summary(NITROGEN, fluid="nitrogen")
    found = fit_correlation(shot_table([shot], ()))
    assert (row_of(shot)["Re"], row_of(shot)["phase"]) == (pytest.approx(32_590, 1e-3), "liquid")
    assert found.steady_constant == pytest.approx(0.023, rel=2e-3)
    assert (found.rows()[0]["n_published"], bloems_lines(shot)) == (None, [])
    assert predicted_response(shot).h[-1] == pytest.approx(3688, rel=0.2)


def test_a_wall_above_the_boiling_point_enters_no_fit_and_gets_no_wall_model():
    shot = summary(NITROGEN, fluid="nitrogen", flux=1e5)
    assert predicted_response(shot) is None
    with pytest.raises(InputError, match="passes the boiling point"):
        fit_correlation(shot_table([shot], ()))


def test_the_reynolds_number_follows_the_section_and_says_how():
    state = {"pressure": 6e5, "bulk_temperature": 4.2, "mass_flow": 3e-3}
    by_area, by_diameter = (
        row_of(summary(state, section={**ANNULUS, "reynolds": basis}))
        for basis in (None, "round-tube")
    )
    assert (by_area["reynolds_basis"], by_diameter["reynolds_basis"]) == ("flow-area", "round-tube")
    assert by_diameter["Re"] / by_area["Re"] == pytest.approx(28.27 / math.pi)
    assert bloems_lines(summary(state))
    assert not bloems_lines(summary(state, section=ANNULUS))


def test_the_flow_areas_uncertainty_enters_the_steady_constant():
    state = {"pressure": 6e5, "bulk_temperature": 4.2, "mass_flow": 3e-3}
    section = {**ANNULUS, "flow_area": Measured(28.27e-6, 2.827e-6)}
    constant = summary(state, section=section).steady_constant
    assert constant.systematic / constant.value == pytest.approx(0.083, abs=0.002)


@pytest.mark.parametrize("kelvin", [4.403, 4.415, Measured(4.45, 0.03)])
def test_a_state_at_saturation_is_ambiguous_until_it_has_a_quality(kelvin):
    state = {**BOILING, "bulk_temperature": kelvin}
    shot = summary(state)
    assert (row_of(shot)["phase"], shot.flow) == ("ambiguous", None)
    assert "conditions.quality" in shot.caveats[0]
    with pytest.raises(InputError, match="ambiguous"):
        single_phase_state(shot.shot, 1.2e5, kelvin)
    at = fluid_named("helium").saturation(1.2e5)
    for quality, side in ((0, at.liquid), (1, at.vapour)):
        reynolds = 8e-3 / (math.pi * 5e-3 * side.viscosity)
        assert row_of(summary({**state, "quality": quality}))["Re"] == pytest.approx(reynolds)


def test_a_two_phase_shot_stands_beside_shah_and_apart_from_other_qualities():
    shot, drier = (summary({**BOILING, "quality": x}, h=9000) for x in (0.05, 0.5))
    row = row_of(shot)
    assert (row["h_steady_W_m2K"], row["h_shah_W_m2K"]) == pytest.approx((9000, 11_180), rel=2e-3)
    assert shahs_line(shot)
    assert predicted_response(shot) is None
    assert len(shot_table([shot, drier], ()).averaged.rows()) == 2


def test_a_quality_far_from_saturation_gets_a_caveat():
    shot = summary({**BOILING, "bulk_temperature": 4.0, "quality": 0.3})
    assert "says that the flow is saturated" in shot.caveats[0]


def test_shots_in_two_fluids_are_no_repeats():
    warm = {"pressure": 5e5, "bulk_temperature": 200, "mass_flow": 2e-3}
    first, second = (summary(warm, fluid=name).setting for name in ("nitrogen", "argon"))
    assert first.same_as(dataclasses.replace(second, fluid="nitrogen"))
    assert not first.same_as(second)
