"""Scatter in a measured table, which can make two close points run against the curve."""

import warnings

import numpy as np

from rundata.base.errors import HeatpulseWarning
from rundata.calibrations.points import Points

_SMALL = 0.01  # of T: two points that differ by more are not the same point, measured twice
_RARE = 0.1  # of the points: a table with more reversals needs a fit


def without_small_reversals(points: Points, reading: str) -> Points:
    """Of two close points that run backwards, leave out the one that fits its neighbours worse.

    A table with a large reversal, or with many, comes back whole, for the curve to refuse.
    """
    pairs = np.array([points["T_K"], points[reading]])
    (kelvin, x), kept = np.unique(pairs, axis=1, return_index=True)
    if len(x) < 4:
        return points
    x = np.log(x) if x.min() > 0 else x
    x, log_t = x * np.sign(x[-1] - x[0]), np.log(kelvin)
    dropped: list[int] = []
    notes = []
    while (wrong := np.flatnonzero((np.diff(x) <= 0) | (np.diff(log_t) <= 0))).size:
        pair = wrong[0] + np.arange(2)
        others = np.delete(np.arange(len(x)), pair)
        low, high = others[np.clip(pair[0], 1, len(others) - 1) - np.array([1, 0])]
        if len(dropped) >= max(_RARE * len(points.rows), 1) or x[high] <= x[low]:
            return points
        slope = (log_t[high] - log_t[low]) / (x[high] - x[low])
        if max(np.ptp(log_t[pair]), slope * np.ptp(x[pair])) > _SMALL:
            return points
        worse = pair[np.abs(log_t[pair] - log_t[low] - slope * (x[pair] - x[low])).argmax()]
        dropped.append(int(kept[worse]))
        rows = sorted(points.rows[at] for at in kept[pair])
        x, log_t, kept = (np.delete(each, worse) for each in (x, log_t, kept))
        notes.append(
            f"row {rows[0]} and row {rows[1]} run against the curve, by no more than scatter, "
            f"so row {points.rows[dropped[-1]]} is left out"
        )
    if not dropped:
        return points
    warnings.warn(
        f"{points.origin}: {'; '.join(notes)}. To average the scatter, fit the points with "
        "heatpulse calibrate thermometer.",
        HeatpulseWarning,
        stacklevel=2,
    )
    is_dropped = (pairs[:, :, None] == pairs[:, None, dropped]).all(axis=0).any(axis=1)
    return points.where(~is_dropped)
