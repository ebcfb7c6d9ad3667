import pytest

import heatpulse
from tests.daq.campaign import template, template_file


def test_a_sound_rig_passes_with_its_gauges_read(cli):
    found = cli("check", "--rig", template_file(), "--simulate", "--json").json
    assert found["problems"] == []
    assert "MODEL 2700" in found["instruments"]["voltmeter"]
    assert found["gauges"]["inlet"]["T_K"] == pytest.approx(4.2, abs=0.02)


def test_every_problem_is_listed_at_once_and_nothing_is_fired():
    with heatpulse.simulate(template(), faults=["overload:voltmeter#1"]) as served:
        wrong = {
            "instruments.recorder.model": "tektronix-mso",
            "instruments.current_source.serial_number": "123",
            "instruments.amplifier_1.address": None,
            "limits.energy": None,
        }
        problems = heatpulse.check_rig(served.rig.updated(wrong)).problems
        assert (served.pulses, served.outputs_on) == (0, [])
    for words in (
        "a tektronix-mso",
        "serial number 123",
        "no address",
        "limits.energy",
        "overloaded",
    ):
        assert sum(words in problem for problem in problems) == 1
    assert len(problems) == 5


def test_a_rig_without_addresses_fails_the_check(cli):
    failed = cli("check", "--rig", template_file())
    assert failed.status == 1
    assert failed.err.count("has no address") == failed.out.count("NOT REACHED") == 6


def test_a_real_rig_with_a_simulated_calibration_is_warned_of():
    curve = template().channels["T1"].calibration.replace(simulated=True)
    with heatpulse.simulate(template().updated({"channels.T1.calibration": curve})) as served:
        assert heatpulse.check_rig(served.rig).warnings == []
        (warning,) = heatpulse.check_rig(served.rig.updated({"simulation": None})).warnings
    assert warning.startswith("channels.T1.calibration was measured on the simulated rig")


def test_what_cannot_answer_is_called_not_confirmed(cli):
    checked = cli("check", "--rig", template_file(), "--simulate")
    assert "Not confirmed: amplifier_1, amplifier_2." in checked.out
