"""The errors of both methods against known truths: the figures and the picture of docs/methods.md.

Run as: python -m benchmarks.accuracy [plain] [rough] [bands] [picture]
"""

import dataclasses
import sys
import warnings
from pathlib import Path

import numpy as np

import heatpulse
from benchmarks.rough import rough_shots
from heatpulse.plots.saving import save_figure
from heatpulse.plots.style import add_legend, band, colour, new_figure, styled
from tests.reduction.cases import SHOTS, coverage, drawn_shots
from tests.reduction.faults import errors_of_h
from tests.reduction.synthetic import Recorder, Wall, crisis, make_shot, rms_error

ROOT = Path(__file__).resolve().parents[1]
SEEDS = 20


def row(name: str, shots) -> str:
    """Per cent rms error of h in three windows, by each method, over all the shots."""
    cells = []
    for method, margin in (("refined", 0.3e-3), ("classic", 1e-3)):
        errors = []
        for shot, truth in shots:
            result = heatpulse.reduce(shot, method)
            windows = ((0.2e-3, 0.5e-3), (0.5e-3, 2e-3), (2e-3, result.width - margin))
            errors.append([rms_error(result.curves["T1"], truth.h_at, *w) for w in windows])
        rms = 100 * np.sqrt(np.mean(np.square(errors), axis=0))
        cells += [f"{each:.2f}" if each < 10 else f"{each:.0f}" for each in rms]
    return f"| {name} | {' | '.join(cells)} |"


@styled
def comparison():
    figure, axes = new_figure(2, 2, sharex=True, heights=(2, 1))
    walls = {
        "Transient conduction": Wall(),
        "Boiling crisis": Wall(h=crisis(6e-3, 0.6e-3), power=18),
    }
    for column, (title, wall) in enumerate(walls.items()):
        shot, truth = make_shot(wall, Recorder(pickup=0.3))
        top, bottom = axes[column], axes[2 + column]
        for index, method in ((1, "classic"), (0, "refined")):
            curve = heatpulse.reduce(shot, method).curves["T1"]
            time, true_h = 1e3 * curve.time, truth.h_at(curve.time)
            line = {"color": colour(index), "linewidth": 0.6 if index else 1.8}
            top.plot(time, curve.h, label=method, **line)
            error, reach = 100 * (curve.h / true_h - 1), 200 * curve.u_h / true_h
            bottom.plot(time, error, **line)
        band(bottom, time, error - reach, error + reach, colour(0))
        top.plot(time, true_h, "k--", linewidth=0.8, label="truth")
        top.set(title=title, xscale="log", yscale="log", xlim=(0.1, 20), ylim=(600, 15000))
        bottom.set(xlabel="Time (ms)", ylim=(-12, 12))
    axes[0].set_ylabel("h (W/m²K)")
    axes[2].set_ylabel("Error (%)")
    add_legend(axes[0])
    return figure


def rough_row(name: str, start: float, shots) -> str:
    """The refined method's rms errors and median u over all the shots, and its coverage."""
    results = [(heatpulse.reduce(shot), truth) for shot, truth in shots]
    scores = np.array(
        [errors_of_h(each.curves["T1"], truth.h_at, each.width, start) for each, truth in results]
    )
    early, late = 100 * np.sqrt(np.mean(scores[:, :2] ** 2, axis=0))
    cells = [f"{early:.2f}" if early else "", f"{late:.2f}", f"{100 * np.median(scores[:, 3]):.2f}"]
    told = np.mean([bool(each.flags or each.caveats) for each, _ in results])
    return f"| {name} | {' | '.join(cells)} | {100 * scores[:, 2].mean():.0f} | {100 * told:.0f} |"


def plain() -> None:
    for name, (wall, recorder) in SHOTS.items():
        seeded = [make_shot(wall, dataclasses.replace(recorder, seed=n)) for n in range(SEEDS)]
        print(row(name, seeded), flush=True)


def rough() -> None:
    for case in rough_shots(SEEDS // 2):
        print(rough_row(*case), flush=True)


def bands() -> None:
    for method in ("refined", "classic"):
        for drawn in (False, True):
            h, kelvin = coverage(drawn_shots(500, uncertain_rig=drawn), method)
            print(f"{method}, rig drawn: {drawn}: within 2u: h {h:.1%}, T {kelvin:.1%}", flush=True)


def picture() -> None:
    save_figure(comparison(), ROOT / "docs" / "images" / "methods.png")


if __name__ == "__main__":
    warnings.simplefilter("ignore", heatpulse.HeatpulseWarning)  # the rough table counts caveats
    for part in (plain, rough, bands, picture):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
