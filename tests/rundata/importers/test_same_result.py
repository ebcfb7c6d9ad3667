"""However a shot was saved, it reduces to the same h(t)."""

from pathlib import Path

import numpy as np
import pytest

import heatpulse
from tests.rundata.importers import forms

EXAMPLE = Path(__file__).parents[3] / "examples" / "reprocess"


def h_of(paths, rig):
    (shot,) = heatpulse.read_shots(paths, rig)
    columns = heatpulse.reduce(shot).columns()
    return columns["time_s"], columns["h_W_m2K"]


def assert_same_in_every_form(path, rig_path, header_rows, folder):
    rig = heatpulse.load_rig(rig_path)
    time, *volts = np.loadtxt(path, delimiter=",", skiprows=header_rows).T
    capture = forms.Capture(round(time[1] - time[0], 12), time[0], np.array(volts))
    right_time, right_h = h_of(path, rig)
    for form in forms.FORMS:
        time, h = h_of(forms.save(form(capture), folder / form.__name__), rig)
        # Sixteen-bit codes round the volts a little, and three digits the time of the trigger.
        tolerance = 2e-3 if form in (*forms.SIXTEEN_BIT_FORMS, forms.rounded_times) else 1e-5
        assert time == pytest.approx(right_time, abs=capture.dt / 100), form.__name__
        later = right_time > 2e-4
        np.testing.assert_allclose(h[later], right_h[later], rtol=tolerance, err_msg=form.__name__)


def test_the_example(tmp_path):
    assert_same_in_every_form(EXAMPLE / "scope" / "shot-1.csv", EXAMPLE / "rig.toml", 2, tmp_path)


def test_the_reference_shot(shared, tmp_path):
    folder = shared / "traces" / "6bar-1gs"
    assert_same_in_every_form(folder / "shot.csv", folder / "rig.toml", 1, tmp_path)


def test_a_logbooks_other_columns_are_in_the_table_of_shots(tmp_path):
    (tmp_path / "log.csv").write_text("file,operator,flags\nshot-1,AB,red\n", encoding="utf-8")
    scope, run = EXAMPLE / "scope", tmp_path / "run"
    heatpulse.import_files(
        scope / "shot-1.csv", EXAMPLE / "rig.toml", run, logbook=tmp_path / "log.csv"
    )
    (row,) = heatpulse.analyze.table(run).rows()
    assert (row["operator"], row["logbook flags"], row["flags"]) == ("AB", "red", "")


def test_time_may_start_at_zero():
    path, rig = EXAMPLE / "scope" / "shot-1.csv", EXAMPLE / "rig.toml"
    from_zero = heatpulse.read_shot(path, rig, options=heatpulse.ReadOptions(start_time=0.0))
    columns = heatpulse.reduce(from_zero).columns()
    time, h = h_of(path, rig)
    later = time > 2e-3
    found = np.interp(time[later], columns["time_s"], columns["h_W_m2K"])
    assert np.nanmedian(found / h[later]) == pytest.approx(1, abs=5e-3)
