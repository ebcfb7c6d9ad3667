"""Boiling curves of made-up wires against their truth: python -m benchmarks.boiling [COUNT]."""

import math
import sys
import warnings

import numpy as np

import heatpulse
from tests.reduction.analyses.wires import Wire

_LIQUIDS = {
    "nitrogen": (77.355, 1.0, 50.0),
    "hydrogen": (20.271, 0.25, 6.0),
    "argon": (87.302, 1.3, 60.0),
}


def drawn_wire(seed: int) -> Wire:
    """Every fourth stays wetted. Each is recorded until well after it has recovered."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(math.log(low), math.log(high))))

    fluid = list(_LIQUIDS)[seed % len(_LIQUIDS)]
    boiling_point, kelvins, capacity = _LIQUIDS[fluid]
    capacity *= between(0.5, 2)
    peak = kelvins * between(9, 20), between(8e4, 3e5)
    minimum = peak[0] * between(2.5, 5), peak[1] * between(0.08, 0.2)
    onset = peak[0] * between(0.35, 0.6), peak[1] * between(0.04, 0.1)
    quench = capacity * minimum[0] / minimum[1]
    period = between(0.5, 3) * quench if seed % 2 else None
    flux = peak[1] * (between(0.4, 0.9) if seed % 4 == seed // 4 % 4 else between(1.4, 2.5))
    return Wire(
        fluid=fluid,
        boiling_point=boiling_point,
        capacity=capacity,
        slope=0.02 / kelvins,
        onset=onset,
        peak=peak,
        minimum=minimum,
        rounded=bool(random.integers(2)),
        flux=flux,
        period=period,
        width=7 * period if period else between(3, 5) * capacity * minimum[0] / flux,
        follow=9 * quench,
        sensing=0.05 * between(1, 2),
        noise=between(3e-6, 1e-4),
        seed=seed,
    )


def main(count: int) -> None:
    warnings.simplefilter("ignore", heatpulse.HeatpulseWarning)
    found: dict[str, list[tuple[float, float]]] = {}
    wetted = false_peaks = 0
    for wire in map(drawn_wire, range(count)):
        (row,) = heatpulse.analyze.boiling_curve(wire.shot()).rows()
        if wire.history[1].max() < wire.peak[0]:
            wetted += 1
            false_peaks += math.isfinite(row["peak_flux_W_m2"])
        elif wire.history[1].max() > 1.5 * wire.minimum[0]:
            for key, true in wire.truth().items():
                if wire.period or key != "onset_superheat_K":
                    found.setdefault(key, []).append((row[key] / true - 1, row[f"u_{key}"] / true))
    print(f"Of {wetted} wires that stayed wetted, {false_peaks} were given a peak.\n")
    print("| value | given | rms error | worst | within 2u |\n|---|--:|--:|--:|--:|")
    for key, pairs in found.items():
        error, u = np.array([pair for pair in pairs if math.isfinite(pair[0])]).T
        rms, worst, covered = (
            np.sqrt(np.mean(error**2)),
            abs(error).max(),
            np.mean(abs(error) < 2 * u),
        )
        print(f"| `{key}` | {len(u)} of {len(pairs)} | {rms:.1%} | {worst:.1%} | {covered:.0%} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 120)
