import pickle

import pytest

import heatpulse
from heatpulse import HeatpulseWarning, InputError, ReadOptions
from rundata.shot import file_label
from rundata.sources import find_sources
from tests.rundata.importers import forms


def one_channel(capture, channel, title="Volt"):
    return f"Second,{title}\n" + forms.lines(capture.time, capture.volts[channel])


def names(sources):
    return [[path.name for path in source.paths] for source in sources]


def test_a_folder_is_sorted_into_shots_by_file_name(capture, rig, tmp_path):
    files = {f"C{n + 1}Trace{k}.txt": one_channel(capture, n) for n in range(3) for k in (9, 10)}
    files |= {f"ALL7/F7CH{n + 1}.CSV": one_channel(capture, n) for n in range(3)}
    forms.save(
        files | {"ALL7/F7TEK.BMP": b"BM\0", "whole.csv": forms.plain_text(capture)}, tmp_path
    )
    sources = find_sources([tmp_path], rig)
    assert names(sources) == [
        ["F7CH1.CSV", "F7CH2.CSV", "F7CH3.CSV"],
        ["C1Trace9.txt", "C2Trace9.txt", "C3Trace9.txt"],
        ["C1Trace10.txt", "C2Trace10.txt", "C3Trace10.txt"],
        ["whole.csv"],
    ]
    for source in pickle.loads(pickle.dumps(sources)):
        forms.assert_holds(*source.load(), capture)


def test_files_that_could_pair_in_several_ways_are_not_joined(capture, rig, tmp_path):
    files = {f"TEK{k}.CSV": one_channel(capture, k % 3, f"CH{k % 3 + 1}") for k in range(5)}
    assert len(find_sources(forms.save(files, tmp_path), rig)) == 5


def test_files_of_unnamed_channels_answer_to_their_own_names(capture, rig, tmp_path):
    stems = {"T1": "wall", "V": "volts", "I": "amps"}
    files = {f"{stem}.csv": one_channel(capture, n) for n, stem in enumerate(stems.values())}
    named = rig.updated({f"channels.{name}.source": stem for name, stem in stems.items()})
    (shot,) = heatpulse.read_shots(forms.save(files, tmp_path), named)
    assert shot.trace("I").values.tolist() == capture.volts[2].tolist()
    (joined,) = heatpulse.read_shots(tmp_path, options=ReadOptions(one_shot=True))
    assert [trace.name for trace in joined.record.traces] == ["amps", "volts", "wall"]


def test_what_a_file_calls_its_channel_wins_over_the_files_name(capture, rig, tmp_path):
    files = {f"CH{3 - n}.csv": one_channel(capture, n, f"CH{n + 1}") for n in range(3)}
    forms.assert_holds(heatpulse.read_shot(forms.save(files, tmp_path), rig), capture)


def test_file_names_tell_apart_channels_with_the_same_title(capture, rig, tmp_path):
    files = {f"{k}_ch{n + 1}.csv": one_channel(capture, n, "U") for n in range(3) for k in "ab"}
    shots = heatpulse.read_shots(forms.save(files, tmp_path), rig)
    assert len(shots) == 2
    forms.assert_holds(shots[1], capture)


def test_a_source_may_be_the_whole_title(capture, rig, tmp_path):
    text = forms.plain_text(capture).replace("CH1", "Wall (mV)")
    whole = rig.updated({"channels.T1.source": "Wall (mV)"})
    shot = heatpulse.read_shot(forms.save({"a.csv": text}, tmp_path), whole)
    assert shot.trace("T1").values == pytest.approx(capture.volts[0] / 1000)


@pytest.mark.parametrize("change", [{"dt": 1.01e-5}, {"t0": -1.9e-4}, {"length": 100}])
def test_channels_on_different_time_bases_are_refused(change, capture, tmp_path):
    volts = capture.volts[:, : change.get("length")]
    other = forms.Capture(change.get("dt", capture.dt), change.get("t0", capture.t0), volts)
    files = {"CH1.csv": one_channel(capture, 0), "CH2.csv": one_channel(other, 1)}
    with pytest.raises(InputError, match=r"CH2.csv has .*CH1.csv has"):
        heatpulse.read_shot(forms.save(files, tmp_path))


def test_other_files_in_a_folder_are_passed_over_but_damaged_ones_are_not(capture, rig, tmp_path):
    files = {"a.csv": forms.plain_text(capture), "b.isf": forms.isf_file(capture, 0)[:-9]}
    forms.save(files | {"notes.txt": "Cold today.", "h.csv": "time,h\n0,1\n1,2\n"}, tmp_path)
    with pytest.warns(HeatpulseWarning, match=r"h.csv, .*notes.txt"):
        sources = find_sources([tmp_path], rig)
    assert names(sources) == [["a.csv"], ["b.isf"]]
    with pytest.raises(InputError, match="cut short"):
        sources[1].load()


def test_a_stored_shot_is_read_with_its_corrections(capture, rig, tmp_path):
    run = heatpulse.create_run(tmp_path / "run")
    run.add(heatpulse.read_shot(forms.save(forms.plain(capture), tmp_path), rig))
    run.annotate(1, note="gain mistyped", corrections={"channels.T1.gain": 500})
    shot = heatpulse.read_shot(run.shot_path(1))
    assert (shot.number, shot.note, shot.rig.channels["T1"].gain) == (1, "gain mistyped", 500)


def test_a_joined_shot_is_named_after_its_first_file_and_its_segment(capture, rig, tmp_path):
    rows = [forms.lines(capture.time, volts) for volts in capture.volts]
    files = {f"C{n + 1}Trace.txt": "Second,Volt\n" + 2 * rows[n] for n in range(3)}
    shots = heatpulse.read_shots(forms.save(files, tmp_path), rig)
    assert list(map(file_label, shots)) == ["C1Trace.txt, segment 1", "C1Trace.txt, segment 2"]
