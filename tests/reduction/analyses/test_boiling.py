import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest

import heatpulse
from reduction.analyses.threshold import ran_away
from rundata.record import Trace
from tests.reduction.analyses.wires import EXPONENTIAL, HELIUM, HYDROGEN, Wire

TOLERANCES = {
    "peak_flux_W_m2": 0.05,
    "peak_superheat_K": 0.10,
    "peak_time_s": 0.05,
    "minimum_flux_W_m2": 0.10,
    "recovery_time_s": 0.03,
    "onset_superheat_K": 0.15,
    "period_s": 0.02,
    "width_s": 0.02,
}
WIRES = {
    "step": Wire(),
    "rounded and noisy": Wire(rounded=True, noise=1e-4, follow=0.5),
    "exponential": Wire(**EXPONENTIAL),
    "driven by its current": Wire(**EXPONENTIAL | {"holds_power": False, "flux": 1.7e5}),
    "late onset": Wire(**EXPONENTIAL, overshoot=11),
    "subcooled": Wire(**EXPONENTIAL, subcooling=8),
    "hydrogen": Wire(**HYDROGEN | {"period": 0.01, "width": 0.06, "flux": 1.4e5}),
}
WETTED = {"flux": 1.2e5, "follow": 0.05, "samples": 2000}
pytestmark = pytest.mark.filterwarnings("error")


def row(shot):
    (found,) = heatpulse.analyze.boiling_curve(shot).rows()
    return found


@pytest.mark.parametrize("wire", WIRES.values(), ids=WIRES)
def test_a_wire_gives_the_landmarks_of_its_curve(wire):
    found, truth = row(wire.shot()), wire.truth()
    if wire.period:
        assert found["period_s"] == pytest.approx(wire.period, rel=0.002)
    else:  # a step races through the onset
        assert math.isnan(found["period_s"])
        del truth["onset_superheat_K"]
    for key, true in truth.items():
        assert found[key] == pytest.approx(true, rel=TOLERANCES[key]), key
        assert found[key] == pytest.approx(true, abs=3.5 * found[f"u_{key}"]), key


@pytest.mark.parametrize("name", ["wire-step", "wire-exponential"])
def test_the_wires_of_another_rig(shared, cli, name):
    folder = shared / "other-rigs" / name
    truth = json.loads((folder / "truth.json").read_text(encoding="utf-8"))
    done = cli(
        "analyze", "boiling-curve", folder / "shot.csv", "--rig", folder / "rig.toml", "--json"
    )
    (found,) = json.loads(done.out)["rows"]
    for key in truth.keys() & TOLERANCES.keys():
        assert found[key] == pytest.approx(truth[key], rel=TOLERANCES[key]), key


@pytest.mark.parametrize("noise", [1e-5, 1e-3])
def test_a_wire_that_stays_wetted_shows_no_peak(noise):
    shot = Wire(**WETTED, noise=noise).shot()
    found = row(shot)
    assert np.isnan(
        [found[key] for key in ("peak_flux_W_m2", "minimum_flux_W_m2", "recovery_time_s")]
    ).all()
    assert ran_away(shot) is False


def test_a_record_that_ends_under_the_film_gives_no_minimum_and_says_so():
    with pytest.warns(heatpulse.HeatpulseWarning, match="does not follow the cooling"):
        found = row(Wire(follow=0.05, samples=2000).shot())
    assert found["peak_flux_W_m2"] == pytest.approx(1.8e5, rel=0.05)
    assert np.isnan([found["minimum_flux_W_m2"], found["recovery_time_s"]]).all()


def test_hum_is_no_onset():
    shot = WIRES["exponential"].shot()
    taps, current = shot.record.traces
    taps = Trace(taps.name, taps.values + 2e-4 * np.sin(2 * np.pi * 50 * shot.record.time))
    found = row(replace(shot, record=replace(shot.record, traces=(taps, current))))
    assert found["onset_superheat_K"] == pytest.approx(5.0, abs=2.5 * found["u_onset_superheat_K"])
    assert found["onset_superheat_K"] > 3


def test_progress_is_told_of_each_shot():
    told, shot = [], Wire(**WETTED).shot()
    heatpulse.analyze.boiling_curve([shot, shot], progress=lambda *counts: told.append(counts))
    assert told == [(0, 2), (1, 2), (2, 2)]


def test_superheat_is_over_the_boiling_point_under_the_head_of_liquid():
    wires = [replace(WIRES["exponential"], seed=seed) for seed in range(3)]  # peaks scatter 0.1 K
    shallow, deep = (
        np.mean([row(w.shot(**{"conditions.depth": depth}))["peak_superheat_K"] for w in wires])
        for depth in (0.0, 1.0)
    )
    # 1 m of liquid nitrogen is 7.9 kPa, and its vapour pressure rises by 12.3 kPa/K there.
    assert shallow - deep == pytest.approx(0.64, abs=0.15)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fluid": "helium"}, "Check the rig's fluid"),
        ({"conditions.pressure": 4e6}, "nothing boils"),
    ],
)
def test_where_nothing_boils_there_is_no_curve(changes, message):
    with pytest.raises(heatpulse.InputError, match=message):
        row(WIRES["step"].shot(**changes))


def test_steps_give_their_take_off_times():
    wires = [Wire(flux=flux, width=0.01, follow=0.002, samples=3000) for flux in (3e5, 6e5)]
    found = heatpulse.analyze.lifetime([*(wire.shot() for wire in wires), Wire(**WETTED).shot()])
    table = found.columns()
    assert table["ending"] == ["runaway", "runaway", "pulse-ended"]
    assert table["lifetime_s"][:2] == pytest.approx(
        [w.truth()["peak_time_s"] for w in wires], rel=0.04
    )
    assert table["heat_flux_W_m2"] == pytest.approx([3e5, 6e5, 1.2e5], rel=0.005)
    assert np.isnan(table["model_lifetime_s"]).all()
    assert len(heatpulse.plot(found).axes) == 2


def test_each_period_keeps_its_own_critical_flux():
    peaks = {0.1: 1.8e5, 0.03: 2.1e5, 0.01: 2.6e5}
    wires = [
        Wire(
            period=period,
            width=6 * period,
            peak=(13.0, peak),
            flux=2.5 * peak,
            follow=period,
            samples=2000,
        )
        for period, peak in peaks.items()
    ]
    found = heatpulse.analyze.critical_flux([wire.shot() for wire in (*wires, wires[0])])
    assert found.critical_flux is None
    assert [each["shots"] for each in found.means()] == [2, 1, 1]
    assert [each["period_s"] for each in found.means()] == pytest.approx([*peaks], rel=0.002)
    fluxes = [each["critical_flux_W_m2"] for each in found.means()]
    assert fluxes == pytest.approx([*peaks.values()], rel=0.03)
    assert heatpulse.plot(found).axes[1].get_xlabel() == "Period (ms)"


def test_a_thin_wall_in_helium_shows_its_peak_by_the_jump_alone():
    shot = Wire(**HELIUM | {"width": 10.0, "follow": 1.0}).shot()
    found = heatpulse.analyze.critical_flux(shot)
    assert found.critical_flux == pytest.approx(8e3, rel=0.02)
    assert found.rows()[0]["model_flux_W_m2"] == pytest.approx(6120, rel=0.01)
    assert ran_away(shot)


def test_the_template_gives_the_simulators_curve_within_its_band(tmp_path):
    rig, plan = heatpulse.init_project(tmp_path, template="nitrogen-wire")
    head, *points = plan.read_text(encoding="utf-8").split("[[points]]")
    plan.write_text(f"{head}[[points]]{points[5]}", encoding="utf-8")
    with heatpulse.simulate(heatpulse.load_rig(rig)) as simulator:
        run = heatpulse.run_plan(plan, simulator.rig, tmp_path / "run", yes=True)
        true = simulator.true_pulses[-1].response.heat_flux
    table = heatpulse.analyze.boiling_curve(run).points()
    boiling = [point for point in table if point["superheat_K"] > 3]
    misses = [(p["heat_flux_W_m2"] - true.at(p["time_s"])) / p["u_heat_flux_W_m2"] for p in boiling]
    assert {point["branch"] for point in boiling} == {"heating", "cooling"}
    assert np.mean(np.abs(misses) < 2) > 0.9
    assert np.median([p["u_heat_flux_W_m2"] / abs(p["heat_flux_W_m2"]) for p in boiling]) < 0.25
    page = heatpulse.write_report(run).read_text(encoding="utf-8")
    assert "Minimum flux" in page
    assert not re.search("helium|He II|Bloem", re.sub(r"base64,[^\"]*", "", page))


def test_a_step_of_current_has_no_period_though_its_power_runs_away():
    wire = Wire(holds_power=False, flux=2.6e5, width=0.024, follow=0.5)
    assert math.isnan(row(wire.shot())["period_s"])
