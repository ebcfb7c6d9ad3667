"""The templates' shots through the whole chain: simulator, drivers, store and reduction."""

import csv

import numpy as np
import pytest

import heatpulse
from cryophysics.fluids.helium import helium
from reduction.analyses.measured_by_bloem import TIMES, bloems_h
from reduction.analyses.repeats import Setting

pytestmark = pytest.mark.filterwarnings("error::rundata.base.errors.HeatpulseWarning")

BLOEMS_PLAN = """
[[points]]
pressure = ["3 bar", "6 bar", "10 bar"]
bulk_temperature = "4.2 K"
mass_flow = "1 g/s"
heat_flux = "4800 W/m^2"
width = "19.4 ms"
sample_interval = "10 us"
"""


def acquired(folder, template, *, plan_text=None, swaps=()):
    """The run, and the true pulse of each of its shots."""
    rig, plan = heatpulse.init_project(folder, template=template)
    text = rig.read_text(encoding="utf-8")
    for old, new in swaps:
        assert text.count(f'model = "{old}"') == 1
        text = text.replace(f'model = "{old}"', f'model = "{new}"')
    rig.write_text(text, encoding="utf-8")
    if plan_text:
        plan.write_text(plan_text, encoding="utf-8")
    with heatpulse.simulate(rig) as served:
        run = heatpulse.run_plan(plan, served.rig, folder / "run", yes=True)
        assert served.outputs_on == []
        assert served.pulses == len(run) + 1  # the proving pulse
        return run, served.true_pulses[1:]


def assert_true_h_without_flags(run, pulses):
    for shot, true in zip(run, pulses, strict=True):
        result = heatpulse.reduce(shot)
        assert shot.simulated
        assert (result.flags, result.caveats) == ((), ())
        for curve in result.curves.values():
            later = curve.time > 1e-3
            assert curve.h[later] == pytest.approx(true.h(curve.time[later]), rel=0.02)


@pytest.mark.parametrize(
    ("recorder", "pulser"),
    [
        ("keysight-infiniivision", "keysight-33500b"),
        ("keysight-infiniivision", "keysight-33220a"),
        ("tektronix-mso", "srs-dg645"),
        ("rigol-ds1000z", "rigol-dg1000z"),
    ],
)
def test_section_1_gives_the_true_h_whichever_models_it_names(tmp_path, recorder, pulser):
    swaps = [("keysight-infiniivision", recorder), ("keysight-33500b", pulser)]
    run, pulses = acquired(tmp_path, "section-1", swaps=swaps)
    assert len(run) == 4
    assert_true_h_without_flags(run, pulses)


@pytest.fixture(scope="module")
def bloems_shots(tmp_path_factory):
    run, _ = acquired(tmp_path_factory.mktemp("bloem"), "section-1", plan_text=BLOEMS_PLAN)
    return dict(zip((3, 6, 10), run, strict=True))


def assert_near_measured(shot, method, times, measured):
    late = np.array(times) > 2.5e-3
    assert late.sum() == 8
    for curve in heatpulse.reduce(shot, method=method).curves.values():
        assert curve.h_at(times)[0][late] == pytest.approx(np.array(measured)[late], rel=0.15)


@pytest.mark.parametrize("method", ["refined", "classic"])
def test_bloems_shots_come_out_within_15_percent_from_3_ms(bloems_shots, method):
    for bar, shot in bloems_shots.items():
        his = Setting(
            environment="flow",
            pressure=bar * 1e5,
            bulk_temperature=4.2,
            mass_flow=1e-3,
            heat_flux=4800.0,
            wetted_area=33.3e-4,
        )
        assert_near_measured(shot, method, TIMES, bloems_h(his))


def test_they_also_meet_the_published_table(bloems_shots, published):
    with (published / "transient-h.csv").open(encoding="utf-8") as file:
        table = list(csv.DictReader(file))
    for bar, shot in bloems_shots.items():
        rows = [row for row in table if float(row["pressure_bar"]) == bar]
        times = [float(row["time_ms"]) / 1e3 for row in rows]
        assert_near_measured(shot, "refined", times, [float(row["h_W_m2K"]) for row in rows])


@pytest.fixture(scope="module")
def section_2(tmp_path_factory):
    return acquired(tmp_path_factory.mktemp("section-2"), "section-2")


def crossing(shot, channel, share):
    """When the channel first passes that share of its largest departure."""
    values, time = shot.trace(channel).values, shot.record.time
    departure = np.abs(values - values[time < 0].mean())
    return time[np.argmax(departure > share * departure.max())]


def test_section_2_gives_the_true_h(section_2):
    assert_true_h_without_flags(*section_2)


def test_section_2_records_the_wave_at_the_speed_of_sound(section_2):
    shot = section_2[0].shot(1)
    delay = crossing(shot, "P2", 0.2) - crossing(shot, "P1", 0.2)
    assert 1.945 / delay == pytest.approx(helium(6e5, 4.2).sound_speed, rel=0.02)


def test_section_2_records_the_slug_at_the_speed_of_the_flow(section_2):
    shot = section_2[0].shot(2)
    delay = crossing(shot, "T3", 0.5) - crossing(shot, "T2", 0.5)
    assert 23.8e-6 * helium(6e5, 4.2).density * 0.029 / delay == pytest.approx(1e-3, rel=0.03)


def test_a_clean_pulse_that_is_sampled_more_slowly_than_its_sensor_has_no_crosstalk(tmp_path):
    run, _ = acquired(tmp_path, "section-2")
    budget = heatpulse.reduce(run.shot(2)).curves["T1"].budget.at(0.45)
    assert "crosstalk" not in budget.h
