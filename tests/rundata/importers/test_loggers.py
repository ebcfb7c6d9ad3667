"""Units that are not volts, rows that are not samples, and the times that loggers write."""

import datetime

import numpy as np
import pytest

from heatpulse import HeatpulseWarning, InputError
from tests.rundata.importers import forms

pytestmark = pytest.mark.filterwarnings("error::rundata.base.errors.HeatpulseWarning")

ROWS = "0,20.5\n0.001,21.5\n0.002,22.5\n"


@pytest.mark.parametrize(
    ("title", "name", "unit"),
    [
        ("Wall [C]", "Wall", "C"),
        ("Temperature (C)", "Temperature", "degC"),
        ("T/C", "T", "degC"),
        ("temp_F", "temp", "degF"),
        ("Wall (° C)", "Wall", "degC"),
        ("T (K)", "T", "K"),
        ("Field (Oe)", "Field", "Oe"),
        ("Field/Oe", "Field", "Oe"),
        ("Field (G)", "Field", "G"),
        ("CH1 (counts)", "CH1", "counts"),
        ("CH1 (arb. units)", "CH1", "arb. units"),
        ("CH1 [furlongs]", "CH1", "furlongs"),
        ("CH1 (V DC)", "CH1", "V"),
        ("T_C", "T_C", "V"),
        ("Wall (top)", "Wall (top)", "V"),
    ],
)
def test_a_number_is_volts_only_if_the_title_says_so_or_says_nothing(title, name, unit, read):
    (trace,) = read(f"t (s),{title}\n{ROWS}").traces
    assert (trace.name, trace.unit, trace.values[0]) == (name, unit, 20.5)


def test_a_word_in_brackets_that_might_be_a_unit_is_pointed_out(read):
    with pytest.warns(HeatpulseWarning, match='"furlongs" .* taken for a label'):
        read(f"t (s),Length (furlongs)\n{ROWS}")


@pytest.mark.parametrize(
    "top",
    [
        "Time,Wall\ns,mV\nscope,shot 4\nraw,raw",
        "Time (s),Wall (mV)\nfirst,second\nthird,fourth",
        "# Time (s),Wall (mV)\nscope,probe",
        "Time,Wall\ns,mV\nGain,100\ndt = 1 ms,dt = 1 ms",
        "Time,Wall\ns,mV\nWaveform Data",
        "Time [s],Wall [mV]\nDATA",
        "Range (V),auto\nTime [s],Wall [mV]\n[Data]",
    ],
)
def test_rows_between_the_units_and_the_numbers_hide_nothing(top, read):
    record = read(f"{top}\n{ROWS}")
    assert record.find("Wall").values == pytest.approx([0.0205, 0.0215, 0.0225])


def test_a_setting_with_a_unit_is_not_the_row_of_titles(read):
    assert read(f"Range (mV),auto\nx,Wall\n{ROWS}").find("Wall").values[0] == 20.5


def test_settings_may_stand_below_their_keys(read):
    top = "channel names:\nWall\tHeater\ndt:\n0.000100\t0.000100\ndata:\n"
    record = read(top + "0.5\t1.5\n" * 5)
    assert ([t.name for t in record.traces], record.dt) == (["Wall", "Heater"], 1e-4)
    assert read("dt:\n0.000100\ndata:\n" + "0.5\n" * 5).samples == 5
    with pytest.raises(InputError, match="differ in their interval"):
        read(top.replace("\t0.0001", "\t0.0002") + "0.5\t1.5\n" * 5)


def test_channels_with_one_title_get_names_of_their_own(read):
    record = read("Time (s),Voltage (mV),Voltage (mV)\n0,1.5,2.5\n0.001,1.5,2.5\n")
    assert record.find("Voltage #2").values[0] == 0.0025


def test_codes_from_a_gw_instek_are_not_taken_as_volts(read):
    top = "Memory Length,3,\nVertical Scale,0.5,\nSampling Period,1e-4,\nWaveform Data,\n"
    with pytest.raises(InputError, match="raw codes"):
        read(top + "3,\n5,\n2,\n")


def moments(count, step):
    start = datetime.datetime(2026, 1, 5, 23, 59, 57, 900_000)
    return [start + datetime.timedelta(seconds=step * n) for n in range(count)]


def keithley(units, channels=("None",)):
    top = "Style,Standard\nCount,99\nIndex,Reading,Unit,Range Digits,Date,Time,Fractional Seconds"
    return f"{top},Channel\n" + "".join(
        f"{n + 7},{n / 8},{units[n % len(units)]},.1,{at:%m/%d/%Y,%H:%M:%S,.%f}000,"
        f"{channels[n % len(channels)]}\n"
        for n, at in enumerate(moments(20, 0.3))
    )


@pytest.mark.parametrize(("written", "unit"), [("Volt DC", "V"), ("Amp DC", "A"), ("Ohm", "ohm")])
def test_a_keithley_buffer_has_its_unit_in_each_row_and_runs_past_midnight(written, unit, read):
    record = read(keithley([written]))
    (trace,) = record.traces
    assert (record.dt, record.t0, trace.unit, trace.values[4]) == (0.3, 0, unit, 0.5)


@pytest.mark.parametrize("content", [keithley(["Volt DC", "Ohm"]), keithley(["V"], ["101", "102"])])
def test_readings_of_several_channels_in_turn_are_refused(content, read):
    with pytest.raises(InputError, match=r"row 5: .* Export one channel"):
        read(content)


@pytest.mark.parametrize("style", ["%Y-%m-%dT%H:%M:%S.%f", "%H:%M:%S.%f", "%x %I:%M:%S.%f %p"])
def test_the_time_of_day_is_a_time_base(style, read):
    rows = [f"{at:{style}},{n / 8}\n" for n, at in enumerate(moments(20, 0.25))]
    assert read("Time,CH1\n" + "".join(rows)).dt == 0.25
    with pytest.raises(InputError, match=r"row 12: .* lost"):
        read("Time,CH1\n" + "".join(rows[:10] + rows[11:]))


def test_milliseconds_beside_the_clock_are_part_of_it(read):
    top = "Data\nNumber,Date&Time,ms,CH1,Alarm\nNO.,Time,ms,mV,A1234\n"
    rows = (
        f"{n},{at:%Y-%m-%d %H:%M:%S},{at.microsecond // 1000},+5.5,LLLL\n"
        for n, at in enumerate(moments(20, 0.2), 1)
    )
    record = read(top + "".join(rows))
    assert (record.dt, [trace.values[0] for trace in record.traces]) == (0.2, [0.0055])


def test_falling_times_are_turned_only_where_the_rows_are_numbered(read):
    times, volts = 5 - np.arange(20) / 10, np.arange(20) ** 2
    with pytest.warns(HeatpulseWarning, match="wrong sign"):
        record = read("#,Time(ms),CH1(mV)\n" + forms.lines(range(20), times, volts))
    assert (record.dt, record.t0, record.traces[0].values[1]) == (1e-4, -5e-3, 1e-3)
    with pytest.raises(InputError, match="time falls"):
        read("Time(ms),CH1(mV)\n" + forms.lines(times, volts))


def test_an_untitled_time_may_follow_the_values(capture, read):
    with pytest.warns(HeatpulseWarning, match="column 2 .* taken as time"):
        record = read(forms.lines(capture.volts[0], capture.time))
    assert (record.dt, record.t0, len(record.traces)) == (1e-5, -2e-4, 1)


def test_a_clock_that_wanders_gives_values_at_even_times(read):
    times = np.cumsum(np.repeat([1.0, 1.2], 20))
    text = "t (s),CH1\n" + forms.lines(times, 3 * times)
    for content in (text, forms.npz_file(t_s=times, CH1=3 * times)):
        with pytest.warns(HeatpulseWarning, match="1 to 1.2 s apart"):
            record = read(content)
        assert record.traces[0].values == pytest.approx(3 * record.time)


def test_a_pause_is_bridged_only_where_a_meter_counts_its_readings(read):
    times = np.delete(np.arange(21.0), 9)
    rows = [f"{n},{2 * time},Volt DC,{time}\n" for n, time in enumerate(times)]
    with pytest.warns(HeatpulseWarning, match="none lost"):
        record = read("Index,Reading,Unit,Time (s)\n" + "".join(rows))
    assert record.traces[0].values == pytest.approx(2 * record.time)
    with pytest.raises(InputError, match="lost"):
        read("Index,Reading,Time (s)\n" + "".join(rows).replace("Volt DC,", ""))


def test_channels_that_start_apart_by_their_header_are_pointed_out(capture, read):
    starts = "Time\t10:00:00.1\t10:00:00.103\t10:00:00.1\nSamples"
    with pytest.warns(HeatpulseWarning, match="0.003 s apart"):
        read(forms.lvm(capture)["test.lvm"].replace("Samples", starts))


@pytest.mark.parametrize("step", [20, 200])
def test_elapsed_milliseconds_beside_the_clock_are_not_its_fraction(step, read):
    rows = (f"{at:%H:%M:%S},{n * step},0.5\n" for n, at in enumerate(moments(20, step / 1e3)))
    assert read("Time,ms,CH1\n" + "".join(rows)).dt == step / 1e3
