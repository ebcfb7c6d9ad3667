"""One pulse gives one h(t), whatever records it and however its channels are skewed."""

import dataclasses

import h5py
import numpy as np
import pytest

import heatpulse
from calibration.signals.columns import sensor_volts
from calibration.signals.noise import white_noise
from rundata.record import Record
from rundata.store.shot_file import read_metadata, read_shot_file, write_shot
from tests.daq.campaign import campaign, plan_of

pytestmark = pytest.mark.filterwarnings("ignore::rundata.base.errors.HeatpulseWarning")
TIMES = np.array([0.3e-3, 1e-3, 3e-3, 9e-3])


def h_of(shot):
    curve = heatpulse.reduce(shot).curves["T1"]
    return np.interp(TIMES, curve.time, curve.h)


def taken(folder, recorder, pulser="keysight-33500b", **keys):
    models = {"instruments.recorder.model": recorder, "instruments.pulser.model": pulser}
    with campaign(folder, models) as c:
        (shot,) = c.run(plan_of(**keys))
    return shot


@pytest.fixture(scope="module")
def fine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fine")
    return taken(folder, "tektronix-mso", sample_interval="1 us", samples=16000, pretrigger=3000)


@pytest.mark.parametrize(
    "models", [("ni-daqmx",), ("manual-recorder", "manual-pulser")], ids=["ni", "by-hand"]
)
def test_another_recorder_gives_the_same_h(tmp_path, fine, models):
    """At 0.3 ms, half a sample of 10 µs in time zero is 1 % in h."""
    shot = taken(tmp_path, *models, sample_interval="10 us")
    assert heatpulse.reduce(shot).flags == ()
    assert (np.abs(h_of(shot) / h_of(fine) - 1) < [0.02, 0.01, 0.005, 0.005]).all()


def skewed(shot, source, microseconds, *, stated=True):
    """Every tenth sample, and of one channel those that were really taken so much later."""
    record, traces = shot.record, []
    for trace in record.traces:
        late = microseconds * (trace.name == source)
        codes = trace.codes[53 + late :: 10][:1500]
        traces.append(dataclasses.replace(trace, codes=codes, delay=late * record.dt * stated))
    thinned = Record(tuple(traces), 10 * record.dt, record.t0 + 53 * record.dt)
    return dataclasses.replace(shot, record=thinned)


@pytest.mark.parametrize(("source", "skew"), [("CH1", 5), ("CH1", -25), ("CH3", 5), ("CH4", 5)])
def test_a_stated_skew_changes_nothing(fine, source, skew):
    plain = h_of(skewed(fine, source, 0))
    assert h_of(skewed(fine, source, skew)) == pytest.approx(plain, rel=0.004)


def test_the_same_skew_unstated_would_show(fine):
    early = h_of(skewed(fine, "CH1", 5, stated=False))[0]
    assert abs(early / h_of(skewed(fine, "CH1", 0))[0] - 1) > 0.008


def test_bringing_a_channel_into_step_keeps_its_noise(fine):
    noise = [
        white_noise(sensor_volts(skewed(fine, "CH1", 5, stated=s), "T1")[:280]) for s in (0, 1)
    ]
    assert noise[1] == pytest.approx(noise[0], rel=0.1)


def test_only_a_shot_that_needs_it_is_stored_in_the_second_format(tmp_path, fine):
    bent = dataclasses.replace(fine.record.traces[0], delay=5e-6, higher_terms=(1e-12, -1e-16))
    shot = dataclasses.replace(fine, record=dataclasses.replace(fine.record, traces=(bent,)))
    for version, each in ((1, fine), (2, shot)):
        write_shot(tmp_path / f"{version}.h5", each)
        with h5py.File(tmp_path / f"{version}.h5") as file:
            assert file.attrs["format_version"] == version
    assert "delay_s" not in read_metadata(tmp_path / "1.h5")["traces"][0]
    (read,) = read_shot_file(tmp_path / "2.h5", thorough=True).record.traces
    assert read.delay == 5e-6
    codes = bent.codes.astype(float)
    due = bent.offset + bent.scale * codes + 1e-12 * codes**2 - 1e-16 * codes**3
    assert read.values == pytest.approx(due, abs=1e-12)
