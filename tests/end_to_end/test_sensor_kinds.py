"""Other kinds of wall sensor and signal chain, through the loop and the simulator to h(t)."""

import dataclasses

import numpy as np
import pytest

import heatpulse
from tests.daq.campaign import campaign, template

LINEAR = {
    "kind": "temperature",
    "source": template().channels["T2"].source,
    "gain": 200,
    "sensitivity": "2 mV/K",
    "zero_at": "4 K",
    "response_time": "0.1 ms",
    "contact_time": "0.3 ms",
}


@pytest.mark.filterwarnings("ignore:.*0.2 to 0.5 ms")
def test_a_glued_linear_sensor_an_ac_amplifier_and_a_stated_zero_give_the_true_wall(tmp_path):
    changes = {"channels.T2": LINEAR, "channels.T1.high_pass": "3 Hz", "channels.I.zero": "20 mV"}
    with campaign(tmp_path, changes) as bench:
        bench.run()
        (shot,), true = bench.shots, bench.served.true_pulses[-1]
    result = heatpulse.reduce(shot)
    assert (result.flags, result.caveats, result.removed) == ((), (), ())
    for curve in result.curves.values():
        later = curve.time > 0.5e-3
        assert curve.temperature[later] == pytest.approx(
            true.temperature(curve.time)[later], abs=0.02
        )
    unglued = shot.rig.updated({"channels.T2.contact_time": None, "channels.T1.high_pass": None})
    wrong = heatpulse.reduce(dataclasses.replace(shot, rig=unglued))
    for curve in wrong.curves.values():
        assert np.nanmax(abs(curve.temperature - true.temperature(curve.time))) > 0.2


@pytest.mark.parametrize(
    "channel", [{"kind": "temperature", "unit": "K"}, {"kind": "heater-power"}], ids=str
)
def test_a_column_that_is_not_in_volts_is_for_files_only(tmp_path, channel):
    changes = {"channels.T2": {"source": LINEAR["source"], **channel}}
    with (
        pytest.raises(heatpulse.InputError, match="T2 is not in volts"),
        campaign(tmp_path, changes),
    ):
        pass
