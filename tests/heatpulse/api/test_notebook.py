import sys

import numpy as np
import pytest

import heatpulse
from tests.reduction.synthetic import Recorder, make_shot

MARKUP = "<script>$x$</script>"


@pytest.fixture
def run(tmp_path):
    run = heatpulse.create_run(tmp_path / "run")
    run.add(make_shot()[0])
    run.add(make_shot(recorder=Recorder(dt=20e-6))[0])
    run.annotate(2, note=MARKUP, excluded=True)
    return run


def test_a_run_and_a_shot_show_a_table_in_which_a_note_stays_text(run):
    for shown in (run._repr_html_(), run.shot(2)._repr_html_()):
        assert "&lt;script&gt;$x$" in shown
        assert "<script>" not in shown


def test_a_long_run_shows_its_ends_and_a_damaged_shot(run):
    for _ in range(18):
        run.add(run.shot(1))
    run.shot_path(20).write_bytes(b"gone")
    shown = run._repr_html_()
    assert shown.count("<tr>") == 1 + 12 + 1
    assert "8 more" in shown
    assert "damaged" in shown


def test_a_result_and_an_analysis_show_their_numbers(run):
    result = heatpulse.reduce(run.shot(1))
    assert f"<td>{result.curves['T1'].h[-1]:.4g}</td>" in result._repr_html_()
    run.shot_path(2).write_bytes(b"gone")
    shown = heatpulse.analyze.table(run, times=[5e-3])._repr_html_()
    assert "h_5ms_W_m2K" in shown
    assert "1 shot left out: damaged" in shown


def test_a_raw_shot_gives_a_data_frame_and_a_figure(run):
    shot = run.shot(1)
    frame = shot.to_dataframe()
    np.testing.assert_array_equal(frame["time_s"], shot.record.time)
    np.testing.assert_array_equal(frame["T1_V"], shot.trace("T1").values)
    panels = {axes.get_ylabel(): axes for axes in heatpulse.plot(shot).axes}
    drawn = panels["T1 (V)"].lines[0]
    np.testing.assert_allclose(drawn.get_xydata().T, [1e3 * frame["time_s"], frame["T1_V"]])
    assert len(heatpulse.plot(run).axes[0].lines) == 2


def test_a_run_goes_to_netcdf_and_comes_back_with_its_units(run, cli, tmp_path):
    xr = pytest.importorskip("xarray")
    for _ in range(2):  # an earlier export may be replaced
        assert cli("reduce", run.path, "--netcdf", tmp_path / "data.nc").status == 0
    back = xr.load_dataset(tmp_path / "data.nc")
    xr.testing.assert_identical(back, heatpulse.to_dataset(run))
    assert back.h.units == "W m-2 K-1"
    assert back.note.values.tolist() == ["", MARKUP]
    assert back.excluded.values.tolist() == [False, True]
    for number in (1, 2):
        curve = heatpulse.reduce(run.shot(number)).curves["T1"]
        stored = back.h.sel(shot=number, thermometer="T1")
        np.testing.assert_allclose(stored[: len(curve.h)], curve.h, rtol=1e-6)
        np.testing.assert_allclose(stored.time[: len(curve.h)], curve.time)
        assert stored[len(curve.h) :].isnull().all()


def test_netcdf_never_replaces_other_data_and_names_its_extra(run, tmp_path, monkeypatch):
    pytest.importorskip("xarray")
    (tmp_path / "theirs.nc").write_bytes(b"CDF\x01 measured")
    with pytest.raises(heatpulse.InputError, match="holds other data"):
        heatpulse.export(run, tmp_path / "theirs.nc")
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(heatpulse.InputError, match='"xarray" extra'):
        heatpulse.to_dataset(run)
