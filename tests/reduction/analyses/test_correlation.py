"""The table and the fits, on results that follow a law exactly."""

import math

import numpy as np
import pytest

from cryophysics.fluids.helium import helium
from reduction.analyses.correlation import fit_correlation
from reduction.analyses.shot_table import shot_table
from reduction.analyses.summary import summarise
from reduction.flags import Flag
from reduction.result import Budget, Curve, Result
from rundata.base.errors import HeatpulseWarning, InputError
from rundata.record import Record
from rundata.rig.rig import Rig
from rundata.shot import Shot

B0, STEADY, DIAMETER, AREA = 0.05, 0.03, 5e-3, 30e-4
TIMES = (5e-3,)


def summary(flow, *, width=0.05, factor=1.0, flags=(), ramp=False, bar=6.0, steady=False, **shot):
    """With n = 2 + 800 ṁ, a systematic doubt of 3 % and a random one of 0.4 %."""
    fluid = helium(1e5 * bar, 4.2)
    reynolds = 4 * flow / (math.pi * fluid.viscosity * DIAMETER)
    take_over = math.pi / fluid.diffusivity * (DIAMETER / 0.076) ** 2 * reynolds**-1.5
    time = width * np.arange(2000) / 2000
    nusselt = B0 * reynolds**0.75 * (take_over / np.maximum(time, 1e-9)) ** (1 / (2 + 800 * flow))
    if steady:
        nusselt[time > 0.11] = STEADY * reynolds**0.8 * fluid.prandtl**0.4
    h, ones = factor * nusselt * fluid.conductivity / DIAMETER, np.ones_like(time)
    parts = {"noise": 0.004 * ones, "bulk temperature": 0 * ones, "wetted area": 0.03 * ones}
    flux = 4000 * (time / width if ramp else ones)
    u_h, budget = h * math.hypot(0.004, 0.03), Budget(time, {}, parts)
    curve = Curve(time, 4.2 + flux / h, 0.01 * ones, flux, flux, h, u_h, 4.2, budget, flags)
    rig = Rig.model_validate(
        {
            "section": {"hydraulic_diameter": DIAMETER, "wetted_area": AREA},
            "conditions": {"pressure": 1e5 * bar, "bulk_temperature": 4.2, "mass_flow": flow},
        }
    )
    energy = flux.mean() * AREA * width
    result = Result(1, "", "refined", {}, rig.conditions, width, energy, {"T": curve}, flags, ())
    return summarise(Shot(Record((), 1e-5, 0.0), rig, **shot), result, TIMES)


def fitted(*summaries):
    return fit_correlation(shot_table(summaries, TIMES))


def test_the_constants_of_a_known_law_come_back():
    found = fitted(*map(summary, (1e-3, 2e-3, 3e-3)), summary(2e-3, width=0.9, steady=True))
    assert found.b0 == pytest.approx(B0, rel=2e-3)
    assert found.n_slope == pytest.approx(800, rel=2e-3)
    assert found.n_intercept == pytest.approx(2, rel=2e-3)
    assert found.steady_constant == pytest.approx(STEADY, rel=2e-3)
    by_fit, measured = found.parity(found.points[0])
    assert len(measured) == 5
    assert by_fit == pytest.approx(measured, rel=5e-3)


def test_the_flow_numbers_are_bloems():
    (row,) = shot_table([summary(1e-3)], TIMES).rows()
    assert row["Re"] == pytest.approx(6.11e4, rel=2e-3)
    assert row["take_over_time_s"] == pytest.approx(19.5e-3, rel=3e-3)


def test_systematic_doubts_do_not_average_down():
    found = fitted(*(summary(flow) for flow in (1e-3, 2e-3, 3e-3) for _ in range(10)))
    assert found.b0.u == pytest.approx(math.hypot(0.03, 0.02) * B0, rel=0.01)  # 2 %: properties


def test_repeats_without_a_plan_are_found_and_averaged_with_their_scatter():
    shots = [summary(1e-3, factor=0.9), summary(2e-3), summary(1.001e-3, factor=1.1, bar=6.05)]
    first, second = shot_table(shots, TIMES).averaged.rows()
    assert (first["shots"], second["shots"]) == (2, 1)
    h = first["h_5ms_W_m2K"]
    assert first["scatter_h_5ms_W_m2K"] == pytest.approx(0.1 * math.sqrt(2) * h, rel=0.02)
    assert first["u_h_5ms_W_m2K"] == pytest.approx(math.hypot(0.1, 0.03) * h, rel=0.02)


def test_a_plan_tells_close_settings_apart_unless_a_shot_did_not_follow_it():
    def planned(flow, measured):
        step = {"pressure_Pa": 6e5, "mass_flow_kg_s": flow, "width_s": 0.05, "power_W": 12.0}
        return summary(measured, plan_step=step)

    shots = [planned(1e-3, 1.01e-3), planned(1.02e-3, 1.01e-3), planned(1e-3, 2e-3)]
    flows = shot_table(shots, TIMES).averaged.columns()["mass_flow_kg_s"]
    assert flows == pytest.approx([1e-3, 1.02e-3, 2e-3])


def test_unsound_shots_are_left_out_and_counted():
    found = fitted(
        summary(1e-3),
        summary(1e-3, factor=2, flags=(Flag.CLIPPED,)),
        summary(1e-3, factor=2, excluded=True),
        summary(1e-3, factor=2, plan_step={"superseded": True}),
        summary(1e-3, factor=2, ramp=True),
        summary(1e-3, factor=2, bar=1.5),
        summary(1e-3, factor=2, width=3e-3),
    )
    assert found.b0 == pytest.approx(B0, rel=2e-3)
    assert found.n_slope is None
    reasons = {"flagged", "excluded", "superseded", "not a step in power", "pulse too short"}
    reasons.add("below the critical pressure")
    assert {each.reason for each in found.left_out} == reasons


def test_a_pulse_shorter_than_the_take_over_time_gives_no_b0():
    with pytest.warns(HeatpulseWarning, match="no b0.*19.5 ms"):
        assert fitted(summary(1e-3, width=0.019)).b0 is None


def test_h_that_still_falls_is_not_steady():
    assert fitted(summary(1e-3, width=0.9)).steady_constant is None


def test_without_a_sound_shot_the_reason_is_given():
    with pytest.raises(InputError, match="flagged clipped"):
        fitted(summary(1e-3, flags=(Flag.CLIPPED,)))
