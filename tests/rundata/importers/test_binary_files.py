"""What binary files and files of arrays can hold, beyond one plain capture."""

import numpy as np
import pytest

import heatpulse
from heatpulse import HeatpulseWarning, InputError
from tests.rundata.importers import forms

pytestmark = pytest.mark.filterwarnings("error::rundata.base.errors.HeatpulseWarning")


def started_at(time, name, values, offset=0.0):
    from nptdms import ChannelObject

    start = np.datetime64(f"2026-01-05T10:00:{time}", "us")
    properties = {"wf_increment": 1e-3, "wf_start_offset": offset, "wf_start_time": start}
    return ChannelObject("Shot", name, values, properties)


def test_tdms_channels_are_placed_by_start_time_and_offset_together(read):
    ramp = np.arange(10.0)
    wall, same = started_at("00.999", "Wall", ramp), started_at("01.001", "Same", ramp, -2e-3)
    late, early = started_at("01.002", "Late", ramp), started_at("00.997", "Early", ramp)
    with pytest.warns(HeatpulseWarning, match="Late starts 3 ms after|Early starts 2 ms before"):
        record = read(forms.tdms_file([wall, same, late, early]))
    np.testing.assert_array_equal(record.find("Same").values, ramp)
    np.testing.assert_array_equal(record.find("Late").values, [np.nan] * 3 + [*ramp[:7]])
    np.testing.assert_array_equal(record.find("Early").values, [*ramp[2:]] + [np.nan] * 2)
    with pytest.warns(HeatpulseWarning, match="left empty"):
        read(forms.tdms_file([wall, started_at("30.0", "Later", ramp)]))


def test_an_unknown_tdms_scale_is_not_called_damage(read):
    from nptdms import ChannelObject

    scale = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Odd", "wf_increment": 1e-5}
    with pytest.raises(InputError, match="unsupported scale, Odd"):
        read(forms.tdms_file([ChannelObject("g", "a", np.arange(5), scale)]))


@pytest.mark.parametrize("key", ["Unit_String", "NI_UnitDescription", "Units"])
def test_a_tdms_unit_is_found_under_its_other_names(key, read):
    from nptdms import ChannelObject

    channel = ChannelObject("g", "a", np.ones(5), {key: "bar", "wf_increment": 1e-5})
    assert read(forms.tdms_file([channel])).traces[0].unit == "bar"


def test_codes_without_a_scale_are_not_volts(read):
    codes = np.arange(10, dtype=np.int16)
    scaled_somehow = {"CH1": {"units": "V", "scale": 1e-3, "dt": 1e-3}}
    for content in (
        forms.tdms_file([started_at("00.0", "CH1", codes)]),
        forms.npz_file(CH1=codes, dt=1e-3),
        forms.mat_file({"CH1": codes, "dt": 1e-3}),
        forms.hdf5_file({"CH1": codes}, scaled_somehow),
    ):
        assert read(content).find("CH1").unit == "codes"


def test_a_rigol_wfm_gives_volts_and_the_codes_that_clip(capture, read):
    data = forms.rigol_wfm(capture)["NewFile0.wfm"]
    record = read(data[:-1] + b"\xff")
    assert (record.dt, record.t0) == pytest.approx((capture.dt, capture.t0))
    np.testing.assert_allclose(record.find("CH1").values, capture.volts[0], atol=0.0401)
    assert np.flatnonzero(record.find("CH2").over_range).tolist() == [119]


def test_frames_segments_and_repeated_groups_are_shots(capture, tmp_path):
    step = capture.codes(0)[1]
    groups = {f"shot{n + 1}/CH1": capture.volts[0] + n * step for n in range(11)}
    files = forms.infiniium(capture, segments=[f" Seg{n + 1}" for n in range(11)])
    files["frames.wfm"] = forms.tek_wfm_file(capture, 0, frames=11)
    files["groups.h5"] = forms.hdf5_file(groups | {"time": capture.time}, {})
    for path in forms.save(files, tmp_path):
        firsts = [shot.record.traces[0].values[0] for shot in heatpulse.read_shots(path)]
        assert np.diff(firsts) == pytest.approx([step] * 10), path.name


def test_a_matrix_has_a_channel_in_each_column(capture, read):
    table = np.column_stack([capture.time, *capture.volts])
    for content in (forms.mat_file({"CH": table}), forms.npz_file(CH=table.T)):
        record = read(content)
        assert (record.dt, record.find("CH3").values.tolist()) == (1e-5, capture.volts[2].tolist())


def test_a_pickle_is_never_loaded_and_short_arrays_are_no_channels(capture, read, monkeypatch):
    content = forms.npz_file(t=capture.time, U=capture.volts[0], notes={"a": 1}, gains=[1.0, 2.0])
    monkeypatch.delattr("pickle.load")
    with pytest.warns(HeatpulseWarning, match="notes is a pickle|left out: gains"):
        assert [trace.name for trace in read(content).traces] == ["U"]


def test_arrays_without_times_need_the_interval(capture, read):
    content = forms.npz_file(T_K=capture.volts[0])
    with pytest.raises(InputError, match="--sample-interval"):
        read(content)
    assert read(content, sample_interval=1e-3).find("T").unit == "K"


def test_a_mat_element_of_an_unknown_type_does_not_reach_scipy(capture, read):
    data = bytearray(forms.mat_file({"t": capture.time}))
    data[-8 * capture.samples - 8] = 200
    with pytest.raises(InputError, match="unknown type 200"):
        read(bytes(data))


def test_a_foreign_hdf5_file_is_imported_and_a_stored_shot_is_not_foreign(capture, rig, tmp_path):
    report = heatpulse.import_files(
        forms.save(forms.infiniium(capture), tmp_path), rig, tmp_path / "run"
    )
    assert list(report.added.values()) == [1]
    copy = tmp_path / "copy.h5"
    copy.write_bytes(heatpulse.open_run(tmp_path / "run").shot_path(1).read_bytes())
    forms.assert_holds(heatpulse.read_shot(copy), capture)
