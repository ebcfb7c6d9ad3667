import json
import tomllib

import pytest

from rundata.base.errors import InputError
from rundata.plan.plan import Plan, load_plan
from rundata.plan.planned import planned_step
from rundata.plan.revising import revised_steps

DEFAULTS = """
[defaults]
pressure = "6 bar"
bulk_temperature = "4.2 K"
mass_flow = "1 g/s"
heat_flux = "1 kW/m^2"
width = "10 ms"
"""


@pytest.fixture
def steps(tmp_path):
    def load(text, defaults=DEFAULTS):
        (tmp_path / "plan.toml").write_text(defaults + text, encoding="utf-8")
        return load_plan(tmp_path / "plan.toml").steps

    return load


def test_a_sweep_changes_the_slow_conditions_least_often(steps):
    found = steps(
        '[[points]]\npower = ["1 W", "2 W"]\nmass_flow = ["1 g/s", "3 g/s"]\nrepeats = 2\n'
    )
    assert [(s.conditions.mass_flow, s.power, s.repeat) for s in found] == [
        (flow, power, repeat) for flow in (1e-3, 3e-3) for power in (1, 2) for repeat in (1, 2)
    ]
    assert [s.number for s in found] == list(range(1, 9))
    assert {s.heat_flux for s in found} == {None}


def test_a_vacuum_point_takes_no_flow_or_pressure_from_the_defaults(steps):
    (step,) = steps('[[points]]\nenvironment = "vacuum"\nenergy = "1 mJ"\n')
    assert (step.conditions.pressure, step.conditions.mass_flow) == (None, None)
    assert str(step) == "vacuum, 4.2 K; 1 mJ for 10 ms"


def test_a_step_series_in_a_bath_goes_from_short_pulses_to_longer(steps):
    found = steps('[[points]]\nenvironment = "bath"\nwidth = ["9 ms", "1 ms", "3 ms"]\n')
    assert [step.width for step in found] == [1e-3, 3e-3, 9e-3]


def test_without_a_time_base_the_record_holds_the_pulse_and_its_decay(steps):
    base = steps("[[points]]\n")[0].timebase
    assert (base.samples, base.pretrigger) == (4096, 596)
    assert (base.samples - base.pretrigger) * base.sample_interval == pytest.approx(0.02)


@pytest.mark.parametrize("record", ["", 'sample_interval = "1 ms"', "samples = 1000"])
def test_the_record_follows_the_last_pulse_for_as_long_as_asked(steps, record):
    (step,) = steps(f'[[points]]\npulses = 3\nspacing = "50 ms"\nfollow = "1.5 s"\n{record}\n')
    base = step.timebase
    assert (base.samples - base.pretrigger) * base.sample_interval >= 0.11 + 1.5
    assert base.samples < 60_000


def test_a_step_and_its_plan_come_back_from_what_is_stored_of_them(steps):
    point = """[[points]]
shape = "table"
profile = [[0, 0], [0.3, 1], [1, 0.5]]
pulses = 2
spacing = "30 ms"
follow = "10 ms"
energy = ["1 mJ", "2 mJ"]
search = { for = "8 K", within = "5 %" }
"""
    (step,) = steps(point)
    assert planned_step(json.loads(json.dumps(step.to_table()))) == step
    assert revised_steps(step, {})[0].pattern == step.pattern
    plan = Plan.model_validate(tomllib.loads(DEFAULTS + point))
    assert Plan.model_validate(plan.to_table()).steps == plan.replace().steps == (step,)


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ('presure = "6 bar"', 'points[1]: unknown key "presure". Did you mean "pressure"?'),
        ("pressure = 6", "has no unit"),
        ('width = ["1 ms", "2 K"]', "points[1].width[2]"),
        ('width = "0,02 s"', "comma"),
        ("width = []", "empty"),
        ('power = "1 W"\nenergy = "1 J"', "Keep one"),
        ('environment = "bath"\nmass_flow = "1 g/s"', "mass_flow has no meaning"),
        ('sample_interval = "1 us"', "within the pulse"),
        ('sample_interval = "5 ms"', "fewer than four samples"),
        ("pretrigger = 0", "pretrigger"),
        ("pretrigger = 5000", "less than samples"),
        ("repeats = true", "repeats"),
        ("repeats = 1000000000000", "Split it"),
        ('shape = "exponental"', 'Did you mean "exponential"?'),
        ('shape = "exponential"', 'the key "period" is missing'),
        ('period = "1 ms"', "period has no meaning"),
        ('shape = "exponential"\nperiod = "0.1 ms"', "100 periods"),
        ('shape = "table"\nprofile = [[0, 1], [0.5, 1]]', "from 0 to 1"),
        ('shape = "table"\nprofile = [[0, 0], [1, 2]]', "shares of the peak"),
        ('shape = "table"\nprofile = [[0, 0], [0.5, 0], [1, 1]]', "stretch of no power"),
        ('shape = "table"\nprofile = [[0, 1], [0, 0.1], [1, 0.1]]', "lasts no time"),
        ('shape = "table"\nprofile = [[0, 1], [1, nan]]', "profile"),
        ("pulses = 3", "needs a spacing"),
        ('pulses = 3\nspacing = "10 ms"', "longer than its width"),
        ('spacing = "1 s"', "single pulse"),
        ('pulses = 3\nspacing = "1 s"\nsample_interval = "10 us"', "state follow"),
        ('search = { for = "8 K" }', "two different values"),
        ('power = ["1 W", "2 W"]\nsearch = { for = "runaway" }', "only a bath"),
        ('power = ["1 W", "2 W"]\nsearch = { for = "4 K" }', "above bulk_temperature"),
        ('power = ["1 W", "2 W"]\nsearch = { for = 8 }', "say what to search for"),
        ('power = ["1 W", "2 W"]\nsearch = { for = "8 K", within = 2 }', "share of the threshold"),
        ('search = { four = "8 K" }', 'unknown key "four"'),
        ("[settling]\npressure = 3", "fraction"),
    ],
)
def test_a_mistake_is_named_with_its_place(steps, point, message):
    with pytest.raises(InputError) as refusal:
        steps(f"[[points]]\n{point}\n")
    assert "plan.toml" in str(refusal.value)
    assert message in str(refusal.value)


def test_a_point_in_a_flow_must_state_its_flow(steps):
    with pytest.raises(InputError, match=r'points\[1\]: the key "mass_flow" is missing'):
        steps("[[points]]\n", DEFAULTS.replace('mass_flow = "1 g/s"', ""))
