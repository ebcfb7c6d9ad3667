import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

import heatpulse
from heatpulse import InputError
from rundata.tables import writing

FORMULAS = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", " =A1"]
COLUMNS = {"name": FORMULAS, "h_W_m2K": np.array([-1.5, np.nan, 3e-9, 4.0, np.inf])}


def test_text_like_a_formula_stays_text_in_csv(tmp_path):
    heatpulse.export(COLUMNS | {"=title": 7}, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as stream:
        names, values, constant = zip(*csv.reader(stream), strict=True)
    assert names == ("name", *(f"'{text}" for text in FORMULAS))
    assert values == ("h_W_m2K", "-1.5", "", "3e-09", "4", "")
    assert constant == ("'=title", *"77777")


def test_text_like_a_formula_stays_text_in_a_workbook(tmp_path):
    heatpulse.export(pd.DataFrame(COLUMNS), tmp_path / "out.xlsx")
    names, values = openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_cols()
    assert [(cell.value, cell.data_type) for cell in names[1:]] == [(t, "s") for t in FORMULAS]
    assert [cell.value for cell in values] == ["h_W_m2K", -1.5, None, 3e-9, 4, None]


def test_rows_beyond_a_sheet_go_to_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_SHEET_ROWS", 4)
    heatpulse.export([COLUMNS, COLUMNS], tmp_path / "out.xlsx")
    sheets = openpyxl.load_workbook(tmp_path / "out.xlsx").worksheets
    assert [sheet.max_row - 1 for sheet in sheets] == [4, 4, 2]


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_an_earlier_table_is_replaced_but_other_data_are_not(name, tmp_path):
    path = tmp_path / name
    heatpulse.export({"time": [0.0, 0.001], "CH1": [1.5, 2.5]}, path)
    heatpulse.export({"time": [0.0, 0.002], "CH1": [1.5, 2.5]}, path)
    before = path.read_bytes()
    with pytest.raises(InputError, match="not overwritten"):
        heatpulse.export(COLUMNS, path)
    assert path.read_bytes() == before


def test_a_failure_halfway_leaves_no_file(tmp_path):
    def parts():
        yield COLUMNS
        raise InputError("a bad shot")

    with pytest.raises(InputError, match="a bad shot"):
        heatpulse.export(parts(), tmp_path / "out.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ending", [".parquet", ".MAT", ".h5", ".npz"])
def test_an_ending_that_names_another_format_is_refused(ending, tmp_path):
    with pytest.raises(InputError, match="names another format"):
        heatpulse.export(COLUMNS, tmp_path / f"out{ending}")
    assert not list(tmp_path.iterdir())


def test_any_other_ending_gets_csv_that_reads_back(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_ROWS_AT_ONCE", 2)
    texts, same = ['say "1,5"', "two\nlines", "100 %s"], "50 %d, or so"
    columns = {"a,b": texts, "same": same, "n": np.arange(3), "x": np.array([1 / 3, 2e-20, 5])}
    heatpulse.export(columns | {"mixed": [True, None, 0.5]}, tmp_path / "out.dat")
    with (tmp_path / "out.dat").open(encoding="utf-8", newline="") as stream:
        assert list(csv.reader(stream)) == [
            ["a,b", "same", "n", "x", "mixed"],
            [texts[0], same, "0", "0.333333333333", "True"],
            [texts[1], same, "1", "2e-20", ""],
            [texts[2], same, "2", "5", "0.5"],
        ]
