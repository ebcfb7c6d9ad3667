import pytest

import heatpulse
from daq import events
from rundata.base.errors import HeatpulseWarning
from tests.daq.campaign import campaign, plan_of, template
from tests.reduction.synthetic import Wall, make_shot, with_rig

WARM_CURVE = {"model": "log-polynomial", "coefficients": [9.2141, -1.04, 0.0688], "range": [3, 300]}
WARM = {
    "channels.T1.calibration": WARM_CURVE,
    "channels.T2.calibration": WARM_CURVE,
    "gauges.inlet.calibration": WARM_CURVE,
    "section.heat_capacity": {0: 0.05},
    "limits.wall_temperature": 100,
    "limits.energy": 10,
}
LIQUID = {"bulk_temperature": "78 K", "mass_flow": "8 g/s", "power": "20 W", "width": "0.3 s"}


def test_a_flow_of_liquid_nitrogen_is_fired_metered_and_analysed_as_nitrogen(tmp_path):
    plan, changes = plan_of(**LIQUID), WARM | {"fluid": "nitrogen"}
    forecast = heatpulse.dry_run(plan, template().updated(changes))
    assert "liquid nitrogen" in str(forecast)
    assert 80 < forecast.shots[0].peak_temperature < 86  # uncooled, it would pass 190 K
    with campaign(tmp_path, changes) as c:
        c.run(plan)
    row = heatpulse.analyze.table(c.folder).rows()[-1]
    assert (row["fluid"], row["phase"]) == ("nitrogen", "liquid")
    assert row["Re"] == pytest.approx(13_000, rel=0.03)  # 4 ṁ / (π D η), with η = 157 µPa s
    assert row["T_peak_K"] < forecast.shots[0].peak_temperature
    assert not [each for each in c.told(events.Notice) if "ignition" in each.text]


@pytest.mark.parametrize("fluid", ["hydrogen", "methane", "oxygen"])
def test_a_plan_in_a_fluid_that_can_burn_gets_a_warning(fluid):
    rig = template().updated(WARM | {"fluid": fluid})
    with pytest.warns(HeatpulseWarning, match=f"Risk of ignition: {fluid}"):
        heatpulse.dry_run(plan_of(bulk_temperature="95 K", power="1 W"), rig)


@pytest.mark.filterwarnings("ignore:The bulk is above")
def test_a_warm_rig_that_names_no_fluid_gets_a_warning_and_its_shots_a_caveat():
    with pytest.warns(HeatpulseWarning, match="names no fluid"):
        heatpulse.dry_run(plan_of(**LIQUID), template().updated(WARM))
    shot, _ = make_shot(Wall(width=2e-3))
    warm = {"conditions.bulk_temperature": 78}
    for changes, expected in (
        ({}, False),
        (warm, True),
        (warm | {"fluid": "helium"}, False),
        (warm | {"conditions.environment": "vacuum"}, False),
    ):
        caveats = heatpulse.reduce(with_rig(shot, changes), "classic").caveats
        assert any("names no fluid" in each for each in caveats) == expected
