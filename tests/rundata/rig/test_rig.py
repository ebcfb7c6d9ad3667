import pytest

import heatpulse
from rundata.base.units import Measured
from rundata.recalibrate import changed_keys, recalibrated
from rundata.rig.rig import Rig
from tests.reduction.synthetic import make_shot, with_rig

RIG = """\
[section]
wetted_area = "33.3 cm²"
heat_capacity = { 1 = "3.344e-4 +- 2.5 %", 3 = 4e-5 }

[heater]
drive = "2 A/V"

[channels.T1]
kind = "thermometer"
source = "CH1"
gain = 370
excitation = "10 µA +- 1 %"
response_time = "0.42 ms"
"""


def loaded(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "rig.toml"
    path.write_text(text, encoding=encoding, newline="\r\n")
    return heatpulse.load_rig(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_rig_saved_by_notepad_reads_in_si(tmp_path, encoding):
    rig = loaded(tmp_path, RIG, encoding)
    assert rig.section.wetted_area == 33.3e-4
    assert rig.section.heat_capacity.coefficients[1].u == pytest.approx(8.36e-6)
    assert (rig.channels["T1"].excitation, rig.channels["T1"].lag) == (1e-5, 0.42e-3)
    assert (rig.heater.drive.sets_current, rig.heater.drive.per_volt) == (True, 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("gain =", "gian =", r'channels.T1: unknown key "gian". Did you mean "gain"'),
        ("[heater]", "[haeter]", r'unknown key "haeter". Did you mean "heater"'),
        ("gain = 370", "", r'channels.T1: the key "gain" is missing'),
        ("gain = 370", "gain = 0", "channels.T1.gain: .* must not be zero"),
        ("gain = 370", "gain = nan", "channels.T1.gain: .* not a finite"),
        ('"thermometer"', '"termometer"', 'Did you mean "thermometer"'),
        ('kind = "thermometer"', "", 'the key "kind" is missing'),
        ("10 µA", "10 µV", 'channels.T1.excitation: "µV" is the wrong unit'),
        ('"33.3 cm²"', "0.00333", "section.wetted_area: .* has no unit"),
        ("33.3 cm²", "-33.3 cm²", "must be positive"),
        ('"0.42 ms"', "0.42", "channels.T1.response_time: .* has no unit"),
        ('"0.42 ms"', "0.42 ms", "not valid TOML.*line 13"),
        ("2 A/V", "2 W/V", "heater.drive: .* wrong unit"),
    ],
)
def test_a_mistake_gets_one_message_with_its_file_and_place(tmp_path, old, new, message):
    with pytest.raises(heatpulse.InputError, match=f"rig.toml: .*{message}") as caught:
        loaded(tmp_path, RIG.replace(old, new))
    assert "\n" not in str(caught.value)


def test_two_channels_cannot_share_a_source(tmp_path):
    with pytest.raises(heatpulse.InputError, match="T1 and V both"):
        loaded(tmp_path, RIG + '[channels.V]\nkind = "heater-voltage"\nsource = "ch1"')


def test_rigs_that_differ_only_in_a_doubt_are_not_equal(tmp_path):
    assert loaded(tmp_path, RIG) == loaded(tmp_path, RIG)
    assert loaded(tmp_path, RIG) != loaded(tmp_path, RIG.replace("1 %", "2 %"))


def test_a_newer_rig_keeps_a_role_that_it_omits_and_its_sensitivity_replaces_a_line():
    shot, _ = make_shot()
    line = {"model": "pressure-line", "sensitivity": 1e-6, "zero": 0}
    transducer = {"kind": "pressure", "source": "P"}
    shot = with_rig(
        shot, {"channels.T1.role": "downstream", "channels.P": transducer | {"calibration": line}}
    )
    thermometer = {"kind": "thermometer", "source": "T1", "gain": 1, "excitation": 1e-5}
    newer = Rig(channels={"T1": thermometer, "P": transducer | {"sensitivity": 2e-6}})
    channels = recalibrated(shot, newer).rig.channels
    assert channels["T1"].role == "downstream"
    assert (channels["P"].calibration, channels["P"].sensitivity) == (None, 2e-6)


def test_a_newer_rig_replaces_calibrations_but_not_what_was_set_for_the_shot():
    shot, _ = make_shot()
    newer = with_rig(
        shot,
        {
            "channels.T1.gain": Measured(1000, 10),
            "channels.T1.bridge_offset": 0.01,
            "conditions.pressure": 3e5,
            "channels.T1.response_time": 0.5e-3,
            "channels.I.shunt": 0.6,
            "section.wetted_area": 30e-4,
            "section.heat_capacity": None,
        },
    ).rig
    rig = recalibrated(shot, newer).rig
    own, now = shot.rig.channels["T1"], rig.channels["T1"]
    assert (now.gain, now.bridge_offset, rig.conditions) == (
        own.gain,
        own.bridge_offset,
        shot.conditions,
    )
    assert now.gain.u == pytest.approx(0.01 * own.gain)
    assert changed_keys(shot.rig, rig) == [
        "channels.I.shunt",
        "channels.T1.gain",
        "channels.T1.response_time",
        "section.wetted_area",
    ]
