import pytest

from reduction.analyses.repeats import pulse_setting_of
from rundata.plan.plan import Plan
from rundata.record import Record
from rundata.rig.rig import Rig
from rundata.shot import Shot

RIG = Rig.model_validate({"section": {"wetted_area": 1e-3}})


def setting(mean_power, **keys):
    point = {"environment": "vacuum", "bulk_temperature": 4.2, "width": 0.01, **keys}
    (step,) = Plan.model_validate({"points": [point]}).steps
    shot = Shot(Record((), 1e-5, 0.0), RIG, plan_step=step.to_table())
    return pulse_setting_of(shot, mean_power, step.width)


def test_a_ramp_has_one_label_however_its_strength_was_planned():
    by_energy = setting(1.0, shape="ramp", energy=0.01)
    assert by_energy.heat_flux == pytest.approx(3000)
    assert "ramp to 3 kW/m²" in str(by_energy)
    assert by_energy.same_as(setting(1.0, shape="ramp", power=3.0))
    assert not by_energy.same_as(setting(3.0, power=3.0))
