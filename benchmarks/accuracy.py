"""The errors of both methods against known truths: the figures and the picture of docs/methods.md.

Run as: python -m benchmarks.accuracy
"""

import dataclasses
from pathlib import Path

import numpy as np

import heatpulse
from heatpulse.plots.saving import save_figure
from heatpulse.plots.style import add_legend, band, colour, new_figure, styled
from tests.reduction.cases import SHOTS, coverage, drawn_shots, reference_shot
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
            error, doubt = 100 * (curve.h / true_h - 1), 200 * curve.u_h / true_h
            bottom.plot(time, error, **line)
        band(bottom, time, error - doubt, error + doubt, colour(0))
        top.plot(time, true_h, "k--", linewidth=0.8, label="truth")
        top.set(title=title, xscale="log", yscale="log", xlim=(0.1, 20), ylim=(600, 15000))
        bottom.set(xlabel="Time (ms)", ylim=(-12, 12))
    axes[0].set_ylabel("h (W/m²K)")
    axes[2].set_ylabel("Error (%)")
    add_legend(axes[0])
    return figure


def main() -> None:
    for folder in sorted((ROOT.parent / "shared" / "traces").glob("*")):
        print(row(folder.name, [reference_shot(folder)]))
    for name, (wall, recorder) in SHOTS.items():
        seeded = [make_shot(wall, dataclasses.replace(recorder, seed=n)) for n in range(SEEDS)]
        print(row(name, seeded))
    for method in ("refined", "classic"):
        for with_uncertaintys in (False, True):
            h, kelvin = coverage(drawn_shots(500, with_uncertaintys=with_uncertaintys), method)
            print(f"{method}, rig drawn: {with_uncertaintys}: within 2u: h {h:.1%}, T {kelvin:.1%}")
    save_figure(comparison(), ROOT / "docs" / "images" / "methods.png")


if __name__ == "__main__":
    main()
