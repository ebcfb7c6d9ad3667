import math

import numpy as np
import pytest

from sim_instruments.wiring import HeaterLoop
from tests.sim_instruments.bare_cryostat import cryostat

TRUE_CURVE = {"model": "log-polynomial", "coefficients": [9.0, -1.0], "range": [2.0, 30.0]}


def held_at(temperature, current_limit=0.1, **options):
    rig = cryostat(**options)
    rig.regulate("controller", HeaterLoop("A", temperature, current_limit))
    rig.sleep(200)
    return rig


def volts(rig, current, source="111"):
    rig.excite("current_source", current)
    return np.mean([rig.reading("voltmeter", source) for _ in range(50)])


def resistance(rig, current):
    return (volts(rig, current) - volts(rig, -current)) / (2 * current)


def test_the_block_creeps_to_its_setpoint_unless_the_heater_is_too_weak():
    rig = held_at(6.0)
    rig.regulate("controller", HeaterLoop("A", 10.0, 0.1))
    rig.sleep(5)
    assert 6.5 < rig.temperature("controller", "A") < 9.0
    rig.sleep(200)
    assert rig.temperature("controller", "A") == pytest.approx(10.0, abs=2e-3)
    weak = held_at(20.0, current_limit=0.02)
    assert weak.temperature("controller", "A") < 10
    assert weak.heater_current("controller") == pytest.approx(0.02)


def test_both_polarities_cancel_the_thermal_voltage_and_give_the_true_curve():
    rig = held_at(5.0, truth={"channels.T1.calibration": TRUE_CURVE})
    assert max(abs(volts(rig, 0.0, source)) for source in ("111", "112", "113")) > 1e-6
    assert resistance(rig, 1e-6) == pytest.approx(math.exp(9) / 5, rel=1e-4)


def test_the_larger_current_warms_the_sensor():
    rig = held_at(4.2, truth={"channels.T1.calibration": TRUE_CURVE})
    warmed = math.exp(9) / resistance(rig, 1e-5) - 4.2
    assert warmed == pytest.approx(2e4 * 1e-10 * math.exp(9) / 4.2, rel=0.02)


def test_the_source_sees_all_resistors_in_series_but_no_diode():
    diode = TRUE_CURVE | {"coefficients": [0.6, -0.1], "sensor_unit": "V"}
    rig = held_at(4.2, changes={"block.references.germanium.calibration": diode})
    assert rig.excite("current_source", 1e-6) == pytest.approx(2600 + 2697, rel=0.01)
    assert volts(rig, -1e-5, "113") == pytest.approx(math.exp(0.6) * 4.2**-0.1, rel=1e-4)
