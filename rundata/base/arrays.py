"""Names for array types, and the sums over arrays that several packages need."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


def block_means(values: Floats, size: int, *, flush_with_end: bool = False) -> Floats:
    """The means of whole blocks. Spare values are dropped from the end, or else the start."""
    spare = len(values) % size
    whole = values[spare:] if flush_with_end else values[: len(values) - spare]
    return np.asarray(whole.reshape(-1, size).mean(axis=1))


def block_medians(values: Floats, size: int) -> Floats:
    """The medians of whole blocks, in which NaN counts as the highest value."""
    size = min(size, len(values))
    blocks = values[: len(values) // size * size].reshape(-1, size)
    return np.sort(blocks, axis=1)[:, size // 2]


def running_integral(x: Floats, y: Floats) -> Floats:
    """By trapezoids, from zero at `x[0]`. SciPy's would be slow to import."""
    return np.concatenate([[0], np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)])
