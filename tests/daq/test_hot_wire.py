"""A wire whose resistance rises severalfold, in a bath that boils."""

import math

import pytest

import heatpulse
from daq import events
from rundata.base.errors import InterlockError
from rundata.plan.plan import Plan
from tests.daq.campaign import campaign, template

AREA, CAPACITY = 1e-4, 5e-3
POINTS = [{"T_K": kelvin, "R_ohm": kelvin / 100} for kelvin in (50, 100, 400)]
LINEAR = {
    "section": {"wetted_area": AREA, "heat_capacity": {0: CAPACITY}},
    "channels.wire.calibration": {"model": "table", "points": POINTS},
    "heater.lead_resistance": 0,
}


def plan_of(heat_flux, width, **keys):
    bath = {"environment": "bath", "bulk_temperature": 77.35, "pressure": "1 atm"}
    return Plan.model_validate({"points": [bath | {"heat_flux": heat_flux, "width": width} | keys]})


def predicted(heat_flux, width, changes=None, **keys):
    rig = template("nitrogen-wire").updated(LINEAR | (changes or {}))
    (shot,) = heatpulse.dry_run(plan_of(heat_flux, width, **keys), rig).shots
    return shot


def test_under_a_current_drive_the_peak_and_the_limits_follow_the_resistance():
    shot, growth = predicted(3e5, 0.02), math.exp(30 * 0.02 / (CAPACITY * 77.35))
    assert (shot.power, shot.problems[0][:24]) == (pytest.approx(30), "The power would be 141.5")
    assert shot.peak_temperature == pytest.approx(77.35 * growth, rel=1e-3)
    assert shot.hot["energy"] == pytest.approx(CAPACITY * 77.35 * (growth - 1), rel=1e-3)


def test_under_a_voltage_drive_the_power_falls_as_the_wire_warms():
    shot = predicted(3e5, 0.02, {"heater.drive": "2 V/V"})
    expected = math.sqrt(77.35**2 + 2 * 77.35 * 30 * 0.02 / CAPACITY)
    assert (shot.peak_temperature, shot.problems) == (pytest.approx(expected, rel=1e-3), ())


def test_nucleate_boiling_is_trusted_only_below_three_tenths_of_zubers_flux():
    wetted = predicted(38e3, 10.0).peak_temperature  # 47 kW/m² when warm; the limit is 48.6
    assert 85 < wetted < 100
    assert predicted(41e3, 10.0).peak_temperature > 1000
    assert predicted(38e3, 10.0, pressure="0.5 atm").peak_temperature > 1000  # it would be a gas


def test_a_stated_film_coefficient_cools_the_predicted_wire():
    shot = predicted(1e5, 0.05, {"heater.film_boiling_h": "500 W/m^2 K"})
    # C dT/dt = P T / T₀ − h A (T − T₀), which is linear.
    rate = (10 / 77.35 - 500 * AREA) / CAPACITY
    expected = 10 / CAPACITY / rate * math.expm1(rate * 0.05)
    assert shot.peak_temperature - 77.35 == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(("drive", "flux"), [("2 A/V", 2.5e5), ("1 V/V", 2.5e5)])
def test_a_wire_in_film_boiling_passes_the_interlocks(tmp_path, drive, flux):
    changes = {"heater.drive": drive, "heater.lead_resistance": "0.11 ohm"}
    with campaign(tmp_path, changes, name="nitrogen-wire") as c:
        c.run(plan_of(flux, 0.025, repeats=2))
        true = c.served.true_pulses[-1]
    (planned,) = heatpulse.dry_run(plan_of(flux, 0.025), c.served.rig).shots
    measured = c.told(events.ShotStored)[-1].metrics
    assert 130 < true.temperature(0.025) < planned.peak_temperature
    assert measured.peak_temperature == pytest.approx(true.temperature(0.025), rel=0.01)
    assert true.energy < planned.hot["energy"]


@pytest.mark.parametrize(
    ("truth", "complaint"),
    [
        ({"heater.drive": "2.2 A/V"}, "power at the resting resistance"),
        ({"channels.wire.calibration.resistance": "0.8 ohm"}, "heater resistance"),
    ],
)
def test_a_wrong_drive_or_an_unexplained_resistance_stops_the_run(tmp_path, truth, complaint):
    with campaign(tmp_path, truth=truth, name="nitrogen-wire") as c:
        with pytest.raises(InterlockError, match=f"proving pulse. The measured {complaint}"):
            c.run(plan_of(2e5, 0.02))
        assert c.served.pulses == 1
