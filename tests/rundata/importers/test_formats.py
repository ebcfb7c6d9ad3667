import json
import struct

import numpy as np
import pytest

import heatpulse
from heatpulse import HeatpulseWarning, InputError
from tests.rundata.importers import forms

pytestmark = pytest.mark.filterwarnings("error::rundata.base.errors.HeatpulseWarning")


@pytest.mark.parametrize("form", forms.FORMS)
def test_every_form_gives_the_capture(form, capture, rig, tmp_path):
    (shot,) = heatpulse.read_shots(forms.save(form(capture), tmp_path), rig)
    forms.assert_holds(shot, capture)


@pytest.mark.parametrize("form", [forms.isf, forms.keysight_bin, forms.tdms, forms.workbook])
def test_a_format_is_known_by_content_not_by_name(form, capture, read):
    record = read(next(iter(form(capture).values())), name="misleading.csv")
    np.testing.assert_allclose(record.traces[0].values, capture.volts[0], atol=1e-4)


@pytest.mark.filterwarnings("ignore::rundata.base.errors.HeatpulseWarning")
@pytest.mark.parametrize("name", ["samples", "samples/more", "samples/made"])
def test_inspect_agrees_with_the_reference_files(name, shared, cli):
    listed = json.loads((shared / name / "expected.json").read_text(encoding="utf-8"))
    waveforms = [expected for expected in listed if "points" not in expected]
    assert waveforms
    for expected in waveforms:
        outcome = cli("inspect", shared / name / expected["file"], "--json")
        expected.pop("note", None)
        if expected.pop("may_refuse", False) and outcome.status == 2:
            assert "raw codes" in outcome.err
            continue
        found = outcome.json
        first = found["channels"][0]
        assert {
            "file": expected["file"],
            "channels": len(found["channels"]),
            "samples": first["samples"],
            "segments": found["segments"],
            "dt_s": pytest.approx(found["dt_s"], rel=1e-3, abs=0),
            "t0_s": pytest.approx(found["t0_s"], rel=1e-6, abs=0),
            "first": pytest.approx(first["first"], rel=1e-6, abs=1e-12),
            "mean": pytest.approx(first["mean"], rel=1e-6, abs=1e-12),
        } == {"segments": 1, **expected}


@pytest.mark.parametrize("form", [forms.lecroy_text, forms.keysight_bin])
def test_segments_are_shots(form, capture, rig, tmp_path):
    shots = heatpulse.read_shots(forms.save(form(capture, segments=3), tmp_path), rig)
    assert [shot.sources[0].segment for shot in shots] == [1, 2, 3]
    for step, shot in enumerate(shots):
        forms.assert_holds(shot, forms.Capture(capture.dt, capture.t0, capture.volts + step))


def test_each_segment_of_a_trc_has_its_own_start(capture, tmp_path):
    paths = forms.save({"C1.trc": forms.trc_file(capture, 0, segments=2)}, tmp_path)
    starts = [shot.record.t0 for shot in heatpulse.read_shots(paths)]
    assert starts == pytest.approx([-200e-6, -201e-6])
    with pytest.raises(InputError, match="several shots"):
        heatpulse.read_shot(paths)


def test_repeats_in_tables_lvm_and_tdms_are_shots(capture, rig, tmp_path):
    files = {
        "a.csv": forms.plain_text(capture) + forms.lines(capture.time, *capture.volts),
        "b.lvm": forms.lvm_top("One") + forms.lvm_segment(capture) * 2,
        "c.tdms": forms.tdms_file(*(forms.tdms_channels(capture, group) for group in "ab")),
    }
    shots = heatpulse.read_shots(forms.save(files, tmp_path), rig)
    assert len(shots) == 6
    for shot in shots:
        forms.assert_holds(shot, capture)


def test_codes_are_kept_and_clip_at_their_rails(capture, read):
    data = forms.isf_file(capture, 0)[:-4] + struct.pack(">2h", 32767, -32768)
    (trace,) = read(data).traces
    assert trace.codes.dtype == np.int16
    assert np.flatnonzero(trace.over_range).tolist() == [118, 119]


def test_eight_bits_in_a_word_clip_below_the_words_limit(capture, read):
    data = forms.isf_file(capture, 0)[:-240] + struct.pack(">120h", *[256] * 119, 127 * 256)
    assert np.flatnonzero(read(data).traces[0].over_range).tolist() == [119]


def test_an_isf_may_list_its_codes_as_text(read):
    preamble = ":WFMP:ENC ASC;NR_P 3;XIN 1E-3;XZE 0;YMU 0.5;YOF 2;YZE 1;:CURV "
    assert read(preamble + "2,4,-6\n").traces[0].values.tolist() == [1, 2, -3]


def test_keysight_peak_detection_gives_the_middle_of_the_extremes(read):
    body = struct.pack("<5ifddd2i84x", 140, 2, 2, 2, 1, 1, 0, 1e-3, 0, 2, 1)
    body += struct.pack("<ihhi2f", 12, 3, 4, 8, 0, 1) + struct.pack("<ihhi2f", 12, 2, 4, 8, 1, 3)
    with pytest.warns(HeatpulseWarning, match="peak detection"):
        (trace,) = read(struct.pack("<4sii", b"AG10", 12 + len(body), 1) + body).traces
    assert (trace.name, trace.values.tolist()) == ("CH1", [0.5, 2])


def test_scaled_tdms_codes_clip_at_their_rails(read):
    from nptdms import ChannelObject

    scale = {"Scale_Type": "Linear", "Linear_Slope": -1e-3, "Linear_Y_Intercept": 1.0}
    properties = {f"NI_Scale[0]_{key}": value for key, value in scale.items()}
    properties |= {"NI_Number_Of_Scales": 1, "wf_increment": 1e-5}
    codes = np.array([0, 1000, 32767, -5], np.int16)
    (trace,) = read(forms.tdms_file([ChannelObject("g", "a", codes, properties)])).traces
    assert trace.values == pytest.approx([1, 0, -31.767, 1.005])
    assert trace.over_range.tolist() == [False, False, True, False]


def test_a_channel_at_another_rate_is_never_given_the_wrong_times(capture, read):
    from nptdms import ChannelObject

    slow = ChannelObject("Shot", "P", np.ones(capture.samples), {"wf_increment": 1.0})
    with pytest.warns(HeatpulseWarning, match="P is not sampled with CH1"):
        record = read(forms.tdms_file([*forms.tdms_channels(capture), slow]))
    assert (record.dt, len(record.find("P").codes)) == (1e-5, 0)


def test_a_wrong_count_in_an_lvm_header_is_only_a_warning(capture, read):
    text = forms.lvm(capture)["test.lvm"].replace("\t120", "\t5000")
    with pytest.warns(HeatpulseWarning, match=r"120 samples .* 5000"):
        assert read(text).samples == 120


def test_an_lvm_interval_rounded_in_the_header_yields_to_the_times(capture, read):
    exact = forms.Capture(1 / 51200, 0.0, capture.volts)
    text = forms.lvm(exact)["test.lvm"].replace("1.953125E-05", "0.000020")
    assert read(text).dt == 1 / 51200


def test_a_current_probe_keeps_its_unit(capture, read):
    text = forms.tek_dpo(capture)["tek0000.csv"].replace("Units,V,V,V", "Units,V,V,A")
    assert [trace.unit for trace in read(text).traces] == ["V", "V", "A"]


def test_a_spectrum_is_refused(capture, read):
    with pytest.raises(InputError, match='"Hz"'):
        read(forms.isf_file(capture, 0).replace(b'XUNIT "s"', b'XUNIT "Hz"'))
    with pytest.raises(InputError, match='"Hz"'):
        read(forms.tek_tds(capture)["TEK0000.CSV"].replace("Units,s", "Units,Hz"))


def _claims(capture):
    huge = 2_000_000_000
    trc = bytearray(forms.trc_file(capture, 0))
    struct.pack_into("<i", trc, 11 + 116, huge)
    keysight = bytearray(forms.keysight_bin(capture)["scope_1.bin"])
    struct.pack_into("<i", keysight, 12 + 12, huge)
    return {
        "isf": forms.isf_file(capture, 0, points=huge),
        "trc": bytes(trc),
        "bin": bytes(keysight),
        "dpo": forms.tek_dpo(capture)["tek0000.csv"].replace("Length,120", f"Length,{huge}"),
        "lecroy": forms.lecroy_text(capture)["C1Trace00007.txt"].replace("ze,120", f"ze,{huge}"),
        "lvm": forms.lvm(capture)["test.lvm"].replace("\t120", f"\t{huge}"),
    }


def test_a_size_that_only_a_header_claims_is_refused(capture, read):
    for content in _claims(capture).values():
        with pytest.raises(InputError, match="beyond the limit of 100,000,000"):
            read(content)


@pytest.mark.parametrize("form", [forms.plain, forms.tdms, forms.workbook])
def test_a_file_beyond_the_limit_is_refused(form, capture, read, monkeypatch):
    from rundata.base import size_limits

    monkeypatch.setattr(size_limits.check_size, "__defaults__", (300, "samples"))
    with pytest.raises(InputError, match="beyond the limit of 300"):
        read(next(iter(form(capture).values())))


def test_a_workbook_with_two_tables_needs_its_sheet_named(capture, read, tmp_path):
    import openpyxl

    book = openpyxl.load_workbook(*forms.save(forms.workbook(capture), tmp_path))
    book.copy_worksheet(book.active).title = "Tuesday"
    book["Tuesday"]["B4"] = 7000
    book.save(tmp_path / "two.xlsx")
    content = (tmp_path / "two.xlsx").read_bytes()
    with pytest.raises(InputError, match=r"Sheet, Tuesday.*--sheet"):
        read(content)
    assert read(content, sheet="tuesday").traces[0].values[0] == 7
