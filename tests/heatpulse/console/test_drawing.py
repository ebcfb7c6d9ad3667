import pickle

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

import heatpulse
from heatpulse.console.background.pictures import RawChannel, RawRecord, pictures
from heatpulse.console.plot import ticks
from heatpulse.console.shots.raw_panel import RawPanel, envelope
from tests.heatpulse.console.desk import POINT


@pytest.fixture
def panel(qtbot):
    """8 × 1 000 000 samples, 1 µs apart, with one spike at 500 ms."""
    codes = np.random.default_rng(1).integers(-100, 100, 1_000_000, dtype=np.int16)
    codes[600_000] = 30_000
    channels = [RawChannel(f"C{n}", codes, 1e-3, n, "V", np.array([600_000])) for n in range(8)]
    panel = RawPanel()
    qtbot.addWidget(panel)
    panel.resize(800, 400)
    panel.show()
    panel.show_record(RawRecord(tuple(channels), -0.1, 1e-6, 0.9, 0.0, None))
    return panel


@pytest.mark.parametrize(
    ("log", "span"), [(False, (-100, 900)), (False, (499.99, 500.01)), (True, (-3, 3))]
)
def test_a_long_record_is_drawn_with_few_points_and_keeps_its_spike(panel, log, span):
    panel.plot.x_axis.log = log
    panel.plot.view.setXRange(*span, padding=0)
    QApplication.processEvents()
    x, y = panel.traces[7].getData()
    assert len(x) < 2 * panel.width()
    assert y.max() == pytest.approx(37)
    place = np.log10(500) if log else 500
    assert x[y.argmax()] == pytest.approx(place, abs=np.ptp(span) / 300)
    assert len(panel.clipping.getData()[0]) == 8


@pytest.mark.parametrize("span", [(-900, -200), (2000, 3000), (-1e12, 1e12)])
def test_panning_beyond_the_record_draws_nothing_there(panel, span):
    panel.plot.view.setXRange(*span, padding=0)
    QApplication.processEvents()
    assert all(-100 <= x <= 900 for x in panel.traces[0].getData()[0])


@pytest.mark.parametrize("slope", [1, -1])
def test_a_smooth_slope_is_not_drawn_as_ringing(slope):
    ramp = RawChannel("ramp", slope * np.arange(100), 1.0, 0.0, "V", np.array([], int))
    assert (slope * envelope(ramp, np.array([0, 10, 20, 30]))).tolist() == [0, 9, 10, 19, 20, 29]


def test_ticks_fall_on_round_numbers():
    assert ticks(-3, 22, 6, log=False) == [0, 5, 10, 15, 20]
    assert 10 ** np.array(ticks(2.9, 4.1, 6, log=True)) == pytest.approx([1e3, 2e3, 5e3, 1e4])
    assert ticks(400, 500, 6, log=True) == []


@pytest.mark.filterwarnings("ignore::heatpulse.HeatpulseWarning")
def test_a_train_on_a_layered_wall_reaches_the_window_whole(tmp_path):
    rig, plan = heatpulse.init_project(tmp_path, template="steel-tube")
    train = 'heat_flux = "2 kW/m^2"\nwidth = "4 ms"\npulses = 2\nspacing = "8 ms"\n'
    plan.write_text(POINT + train, encoding="utf-8")
    run = heatpulse.run_plan(plan, rig, tmp_path / "run", simulate=True, yes=True)
    (picture,) = pickle.loads(pickle.dumps([*pictures(run.path, [1], "refined", whole=True)]))
    (shot,) = picture.reduced
    assert shot.summary.startswith("First pulse")
    assert shot.curves["T1"].time[-1] > 12e-3
    assert shot.model.time[-1] == pytest.approx(4e-3, rel=0.02)
