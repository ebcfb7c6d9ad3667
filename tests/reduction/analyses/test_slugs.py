"""The flow by transit and the energy balance."""

import csv
import dataclasses
import math

import pytest

import heatpulse
from heatpulse import analyze
from tests.reduction.analyses.travelling import slug_shot


def changed(shot, changes):
    return dataclasses.replace(shot, rig=shot.rig.updated(changes))


def test_the_reference_shot_is_met_within_three_percent(shared, cli):
    bench = shared / "bench" / "transit-flow"
    found = cli(
        "analyze", "transit-flow", bench / "shot.csv", "--rig", bench / "rig.toml", "--json"
    )
    assert found.json["mass_flow_kg_s"] == pytest.approx(1e-3, rel=0.03)


@pytest.mark.parametrize("flow", [0.7e-3, 3e-3])
@pytest.mark.parametrize(
    "hardship",
    [
        {"noise": 0.0},
        {"noise": 0.015},
        {"width": 0.01},
        {"width": 0.01, "dispersion": 1e-3, "height": 1.0},
        {"width": 2.0},
        {"drift": 0.03},
        {"dt": 1e-3, "width": 0.02},
    ],
    ids=str,
)
def test_a_slug_that_spreads_gives_the_flow_and_its_doubt(flow, hardship):
    found = analyze.transit_flow(slug_shot(flow, metered="9 g/s", **hardship)).mass_flow
    assert found == pytest.approx(flow, rel=0.015)
    assert abs(found - flow) < 2 * found.u < 0.12 * flow


def test_a_slower_thermometer_is_allowed_for():
    shot = slug_shot(1e-3)
    slow = changed(shot, {"channels.T3.response_time": "10 ms"})
    plain, corrected = (analyze.transit_flow(each).rows()[0]["delay_s"] for each in (shot, slow))
    assert plain - corrected == pytest.approx(5e-3)


@pytest.mark.parametrize(
    ("making", "changes", "message"),
    [
        ({"height": 0.0}, {}, "no warm slug"),
        ({"height": 0.0, "drift": 0.05}, {}, "slug"),
        ({"dt": 7e-5}, {}, "cannot be timed"),
        ({"height": 18.0}, {}, "outside its calibration"),
        ({}, {"channels.T2.position": 0.1}, "T3 lies upstream of T2"),
        ({}, {"channels.T2.role": "wall"}, "needs two channels"),
        ({}, {"section.flow_area": None}, "section.flow_area is missing"),
    ],
)
def test_what_gives_no_flow_is_refused(making, changes, message):
    with pytest.raises(heatpulse.InputError, match=message):
        analyze.transit_flow(changed(slug_shot(1e-3, **making), changes))


def bloems_balance(bar, flow, power, inlet, outlet):
    shot = slug_shot(
        1e-3 * flow, width=0.9, dt=5e-4, inlet=inlet, height=outlet - inlet, power=power
    )
    (row,) = analyze.energy_balance(changed(shot, {"conditions.pressure": 1e5 * bar})).rows()
    return row


def test_a_steady_outlet_gives_bloems_enthalpy_rise():
    row = bloems_balance(6, 1, 1.58, 4.25, 4.75)  # his table 7.6: 1755 J/kg
    assert row["absorbed_W"] == pytest.approx(1.755, rel=0.07)
    assert row["closure"] == pytest.approx(row["absorbed_W"] / 1.58)
    assert row["T_outlet_K"] == pytest.approx(4.75, abs=0.002)
    assert row["T_outlet_implied_K"] == pytest.approx(4.25 + 0.5 / row["closure"], abs=0.01)


def test_all_published_enthalpy_rises_are_met(published):
    with (published / "energy-balance.csv").open(encoding="utf-8") as file:
        for *state, rise in ([*map(float, row.values())] for row in csv.DictReader(file)):
            absorbed = bloems_balance(*state)["absorbed_W"]
            assert absorbed / (1e-3 * state[1]) == pytest.approx(rise, rel=0.07)


def test_a_short_slug_carries_the_same_power_as_a_long_one():
    long, short = (
        analyze.energy_balance(slug_shot(1e-3, width=width, height=0.03, noise=1e-5)).rows()[0]
        for width in (0.3, 0.02)
    )
    assert short["absorbed_W"] == pytest.approx(long["absorbed_W"], rel=0.01)
    assert math.isnan(short["T_outlet_K"])  # it never became steady


def test_a_slug_that_the_record_cuts_short_gives_no_balance():
    with pytest.raises(heatpulse.InputError, match="neither settles nor cools"):
        analyze.energy_balance(slug_shot(1e-3, dt=7e-5))
