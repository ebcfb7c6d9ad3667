import codecs
import math
import re

import numpy as np
import pytest

import heatpulse
from heatpulse import HeatpulseWarning, InputError
from rundata.tables import samples
from tests.rundata.importers import forms

pytestmark = pytest.mark.filterwarnings("error::rundata.base.errors.HeatpulseWarning")


def german(text, between):
    return text.replace(",", between).replace(".", ",")


def each_row(change):
    return lambda text: "".join(change(row) + "\n" for row in text.splitlines())


def quoted(text):
    return re.sub(r"[^,\n]+", r'"\g<0>"', text)


SAVINGS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without its mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: f"Meßreihe 5 °C\n{text}".encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "end-of-file sign": lambda text: text + "\x1a",
    "semicolons": lambda text: text.replace(",", ";"),
    "semicolons, decimal commas": lambda text: german(text, ";"),
    "tabs, decimal commas": lambda text: german(text, "\t"),
    "spaces, decimal commas": lambda text: german(text, "   "),
    "quoted decimal commas": lambda text: quoted(text).replace(".", ","),
    "spaces": lambda text: text.replace(",", " "),
    "bars": lambda text: text.replace(",", " | "),
    "comma and tab": lambda text: text.replace(",", ",\t"),
    "titles with other separators": lambda text: "# " + text.replace(",", " ", 3),
    "declared separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title rows": lambda text: "Run 5, Monday; 6 bar\n\nOperator,Kim,,\n2024\n" + text,
    "a rule below the titles": lambda text: text.replace("\n", "\n----,----,----,----\n", 1),
    "blank rows": lambda text: text.replace("\n0.0001,", "\n\n  \n,,,\n0.0001,") + ",,,\n\n",
    "comments": lambda text: text.replace("\n0.0001,", "\n# valve opened, 2, 3\n0.0001,"),
    "trailing separators": each_row(lambda row: row + ",,"),
    "leading separators": each_row(lambda row: "," + row),
    "quotes": quoted,
    "upper case": str.upper,
    "stray spaces": lambda text: text.replace(",", " , ").replace("CH", "ch "),
    "minus signs": lambda text: text.replace("-", "−"),
    "time last": each_row(lambda row: ",".join(reversed(row.split(",")))),
    "a column of text": each_row(lambda row: row + (",state" if "time" in row else ",ok")),
    "row numbers": lambda text: "".join(
        f"{n - 1 if n else ''},{row}\n" for n, row in enumerate(text.splitlines())
    ),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(saving, capture, rig, tmp_path):
    paths = forms.save({"shot.csv": SAVINGS[saving](forms.plain_text(capture))}, tmp_path)
    shot = heatpulse.read_shot(paths, rig)
    assert len(shot.record.traces) == 3
    forms.assert_holds(shot, capture, tolerance=1e-12)


@pytest.mark.parametrize("form", [*forms.TEXT_FORMS])
def test_the_parser_for_long_files_agrees(form, capture, rig, tmp_path, monkeypatch):
    monkeypatch.setattr(samples, "_PANDAS_PAYS_OFF", 0)
    monkeypatch.setattr(samples, "_BLOCK_BYTES", 2000)
    forms.assert_holds(heatpulse.read_shot(forms.save(form(capture), tmp_path), rig), capture)


@pytest.mark.parametrize(
    "header",
    [
        "time (µs),CH1 (mV)",
        "Time [μs],CH1[mV]",
        "TIME (US),CH1 (MV)",
        "t/us,CH1/mV",
        "timeUs,CH1mV",
        "us,mV\ntime,CH1",
        "time,CH1\nus,mV\nfirst,second_try",
        "time（us）,CH1（mV）",
        "time_us,CH1_mV",
        "Zeit in µs,CH1 in mV",
        "time us,CH1 mV",
        "time,CH1\nus,mV",
        "time,CH1\n(µs),(mV)",
        "time,CH1\nmicroseconds,millivolts",
        "# time (us),CH1 (mV)",
        "time (us)   CH1 (mV)",
    ],
)
@pytest.mark.parametrize("between", [",", " "])
def test_units_in_headers_are_honoured(header, between, read):
    if between == " " and " in " not in header and "time us" not in header:
        header = header.replace(",", " ")
    rows = forms.lines([-10, 0, 10], [1.5, 2.5, 3.5], between=between)
    record = read(f"{header}\n{rows}")
    assert (record.dt, record.t0) == (1e-5, -1e-5)
    assert record.find("CH1").values == pytest.approx([1.5e-3, 2.5e-3, 3.5e-3])


def test_what_only_looks_like_a_unit_stays_in_the_name(read):
    titles = ["Probe A", "V_s", "CH2 (heater)", "V", "T"]
    record = read(",".join(["time", *titles]) + "\n" + forms.lines([0, 1e-3], *[[1, 1]] * 5))
    assert [(trace.name, trace.unit) for trace in record.traces] == [(t, "V") for t in titles]


def test_a_garbled_unit_of_time_is_refused_until_the_code_page_is_named(read):
    content = "time (µs),CH1\n0,1.5\n10,2.5\n".encode("cp850")
    with pytest.raises(InputError, match="--encoding"):
        read(content)
    assert read(content, encoding="cp850").dt == 1e-5


def test_an_unknown_unit_below_the_titles_is_refused(read):
    with pytest.raises(InputError, match='"ticks"'):
        read("Time,Channel A\n(ticks),(V)\n0,1.5\n10,2.5\n")


def test_a_stray_byte_leaves_the_other_letters_whole(read):
    assert read(b"Caf\xe9\n" + "time (µs),CH1\n0,1.5\n10,2.5\n".encode()).dt == 1e-5


def test_a_time_column_without_a_unit_is_doubted_if_slow_for_seconds(read):
    with pytest.warns(HeatpulseWarning, match="--time-unit"):
        assert read("time,CH1\n0,1\n0.01,2\n").dt == 0.01
    assert read("time,CH1\n0,1\n0.01,2\n", time_unit="ms").dt == 1e-5


@pytest.mark.parametrize("titles", ["", "a,b,c\n", "T,V,I\n", "CH1,CH2,CH3\n"])
def test_a_file_without_times_needs_the_interval(titles, capture, read):
    content = titles + forms.lines(*capture.volts)
    with pytest.raises(InputError, match="--sample-interval"):
        read(content)
    record = read(content, sample_interval=2e-5, start_time=-1e-3)
    assert (record.dt, record.t0, len(record.traces)) == (2e-5, -1e-3, 3)


@pytest.mark.parametrize("titles", ["", "X,CH1\n", "Punkt,CH1\n"])
def test_sample_numbers_are_not_seconds(titles, capture, read):
    content = titles + forms.lines(range(capture.samples), capture.volts[0])
    with pytest.raises(InputError, match="--sample-interval"):
        read(content)
    assert len(read(content, sample_interval=1e-5).traces) == 1


def test_a_files_own_times_win_over_the_flag(capture, read):
    with pytest.warns(HeatpulseWarning, match="10 µs"):
        assert read(forms.lines(capture.time, *capture.volts), sample_interval=1.0).dt == 1e-5


@pytest.mark.parametrize(
    "setting",
    ["dt,2e-5", "Sample rate: 50 kHz", "# sample interval = 20 µs", "Increment (ms),0.02"],
)
def test_an_interval_above_the_table_is_used(setting, capture, read):
    assert read(f"{setting}\nCH1,CH2\n{forms.lines(*capture.volts[:2])}").dt == pytest.approx(2e-5)


@pytest.mark.parametrize(
    "top", ["Start,-0.001,Increment,2e-5\nCH1\n0.5\n", "t0,dt,CH1\n-0.001,2e-5,0.5\n"]
)
def test_a_start_and_an_increment_stand_in_for_times(top, read):
    record = read(top + ("0.25\n" if "Start" in top else ",,0.25\n") * 9)
    assert (record.dt, record.t0, record.samples, len(record.traces)) == (2e-5, -1e-3, 10, 1)


def test_over_range_marks_become_clipped_samples(read):
    cells = ["1,5", "∞", "-∞", "Infinity", "-1.#INF", "OVER", "9,9E+37", "2,5"]
    (trace,) = read("t (s);A\n" + "".join(f"{n};{cell}\n" for n, cell in enumerate(cells))).traces
    assert trace.values.tolist() == [1.5, *(sign * math.inf for sign in (1, -1, 1, -1, 1, 1)), 2.5]
    assert trace.over_range.sum() == 6


def test_empty_cells_are_missing_samples(read):
    with pytest.warns(HeatpulseWarning, match="no value for 2 of its samples"):
        record = read("x-axis,1\nsecond,Volt\n-0.1,\n0,1.5\n0.1,n/a\n0.2,2.5\n0.3,2.5\n")
    np.testing.assert_array_equal(record.traces[0].values, [np.nan, 1.5, np.nan, 2.5, 2.5])


@pytest.mark.parametrize(
    "content",
    [
        "t/s;a\n0;0,02\n1;0,02\n",
        "t/s;a\n0;0.02\n1;0,02\n",
        't/s,a\n0,"0,02"\n1,"0,02"\n',
        "t/s a\n0 0,02\n1 0,02\n",
    ],
)
def test_a_decimal_comma_is_read(content, read):
    assert read(content).traces[0].values.tolist() == [0.02, 0.02]


@pytest.mark.parametrize(
    "content",
    [
        "time,CH1\n0,0,02\n1,0,02\n2,0,02\n",
        "CH1,CH2\n0,02,1,5\n0,03,1,5\n",
        "0,02,1,5\n0,03,1,5\n",
        "CH1\n0,02\n0,03\n",
        "1,5\n2,7\n3,1\n",
        "t/s;a\n0;1,250\n1;1,500\n",
        "t/s;a\n0;1.250\n1;1.500\n",
        "t/s;a\n0,5;1.250\n1,5;980\n",
    ],
)
def test_a_comma_that_could_mean_two_things_is_refused(content, read):
    with pytest.raises(InputError, match=r"row \d"):
        read(content, sample_interval=1.0)


def test_naming_the_decimal_mark_settles_the_doubt(read):
    def first(content, mark):
        return read(content, decimal=mark, sample_interval=1.0).traces[0].values[0]

    assert first("CH1\n0,02\n0,03\n", "comma") == 0.02
    assert first("t/s;a\n0;1,250\n1;1,500\n", "comma") == 1.25
    assert first("t/s;a\n0;1,250\n1;1,500\n", "point") == 1250


@pytest.mark.parametrize("row", [2, 3, 60, 121])
@pytest.mark.parametrize("fault", ["about {}", "#DIV/0!", "{},7", "9**9**9", "1_0"])
def test_a_bad_cell_is_an_error_that_names_its_row(row, fault, capture, read):
    rows = forms.plain_text(capture).splitlines()
    time, _, rest = rows[row - 1].partition(",")
    rows[row - 1] = f"{fault.format(time)},{rest}"
    with pytest.raises(InputError, match=f"file.csv, row {row}: "):
        read("\n".join(rows) + "\n")


def test_a_file_cut_within_its_last_number_is_refused(capture, read):
    with pytest.raises(InputError, match=r"row 122: .* cut short"):
        read(forms.keysight(capture)["scope_0.csv"][:-6])


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ("", "is empty"),
        ("time,CH1\n", "no rows of numbers"),
        ("time,CH1\n0,1\n", "only sample"),
        ("time\n0\n1\n", "no channel"),
        ("time,CH1\n0,1\n1,2\n\0\0\0\0" + " " * 5000, "neither text"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Save it as .xlsx"),
        (b"PK\x03\x04 and nothing more", "not an .xlsx"),
        ("1," * 100_000, "too long"),
    ],
    ids=range(9),
)
def test_what_is_no_waveform_gets_a_clear_error(content, problem, read):
    with pytest.raises(InputError, match=problem):
        read(content)


@pytest.mark.parametrize("titles", ["t-ms,U-mV", "t {ms},U <mV>", "Time (ms) rel,U (mV) raw"])
def test_a_unit_in_an_unusual_place_is_honoured(read, titles):
    record = read(f"{titles}\n0.0,250.0\n0.002,250.0\n0.004,250.0\n")
    assert (record.dt, record.traces[0].values[0]) == (2e-6, 0.25)


def test_settings_that_end_in_colons_are_not_titles(read):
    record = read("XInc:,2e-6\nCount:,1\nTime:,10:00:00\nData:,\n0.0,0.25\n2e-6,0.5\n4e-6,0.5\n")
    assert (record.dt, record.traces[0].name, record.samples) == (2e-6, "CH1", 3)


@pytest.mark.parametrize(
    ("name", "text"),
    [("rig.toml", "gain = 200\n"), ("X1.340", "Data Format: 3\n1 10.0 5\n2 20.0 4\n")],
)
def test_a_rig_or_a_curve_is_not_taken_for_a_waveform(read, name, text):
    with pytest.raises(InputError, match="is not a waveform"):
        read(text, name)
