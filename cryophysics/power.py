"""A heater's power against time, as the wall model and the channel model take it."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.values import positive
from rundata.base.arrays import Floats, running_integral
from rundata.base.errors import InputError

_LEAST_POWER, _MOST_POWER = 1e-100, 1e12


class PowerHistory:
    """Straight between its samples, and level after the last. A time given twice makes a step."""

    def __init__(self, time: Floats, power: Floats) -> None:
        self.time, self.power = time, power
        steps = np.diff(time)
        self.energy = running_integral(time, power)
        slopes = np.divide(np.diff(power), steps, out=np.zeros_like(steps), where=steps > 0)
        self._slopes = np.r_[slopes, 0]

    def released(self, now: float) -> float:
        """The energy from the first sample until `now`."""
        last = self.time.searchsorted(now, side="right") - 1
        since = now - self.time[last]
        return float(
            self.energy[last] + since * (self.power[last] + since * self._slopes[last] / 2)
        )

    def between(self, start: float, end: float) -> Floats:
        """The power just after `start`, at `end`, and at every sample between them."""
        ends = np.array([start, end])
        last = self.time.searchsorted(ends, side="right") - 1
        at_ends = self.power[last] + (ends - self.time[last]) * self._slopes[last]
        return np.concatenate([at_ends, self.power[last[0] + 1 : last[1] + 1]])

    def until(self, times: Floats) -> "PowerHistory":
        """With samples at `times` too, and none after the last of them."""
        added = np.setdiff1d(times, self.time)
        time = np.r_[self.time, added]
        power = np.r_[self.power, np.interp(added, self.time, self.power, left=0)]
        order = np.argsort(time, kind="stable")
        kept = order[time[order] <= times.max()]
        return PowerHistory(time[kept], power[kept])

    def switches(self) -> Floats:
        """When it has gone from under a quarter of its peak to over three quarters, or back."""
        peak = self.power.max()
        clear = np.abs(self.power - peak / 2) > peak / 4
        return np.asarray(self.time[clear][1:][np.diff(self.power[clear] > peak / 2)])

    def first_heated(self) -> int | None:
        """The sample after which there first is power, if there ever is."""
        on = (self.power[1:] + self.power[:-1] > _LEAST_POWER) & (np.diff(self.time) > 0)
        return int(on.argmax()) if on.any() else None


def square_pulse(power: float, width: float | None) -> PowerHistory:
    """From time zero on. Without a width it never ends."""
    positive("power", power, "W")
    if width is None:
        return PowerHistory(np.zeros(1), np.array([power]))
    end = float(positive("pulse's width", width, "s"))
    return PowerHistory(np.array([0, end, end]), np.array([power, power, 0]))


def read_history(path: Path) -> PowerHistory:
    """From a table of time and power, in s and W unless it says otherwise. Outside it, none."""
    from rundata.tables.table import read_table

    table = read_table(path)
    time, power = table.find("time", "t"), table.find("power", "P")
    if not (time and power):
        raise InputError(f'{path}: needs the columns "time (s)" and "power (W)". Title them so.')
    found = checked_history(str(path), table.numbers(time, "s"), table.numbers(power, "W"))
    return PowerHistory(np.pad(found.time, 1, mode="edge"), np.pad(found.power, 1))


def checked_history(model: str, time: ArrayLike, power: ArrayLike) -> PowerHistory:
    """From a caller's times [s], and one power [W] or one for each time."""
    times, powers = np.asarray(time, dtype=float), np.asarray(power, dtype=float)
    if times.ndim != 1 or not times.size or powers.shape not in ((), times.shape):
        raise InputError(f"{model} needs a list of times, and one power or one per time.")
    if not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise InputError(f"{model} needs finite times in rising order.")
    if not np.isfinite(powers).all():
        raise InputError(f"{model} needs a finite power at every time.")
    if powers.max() > _MOST_POWER:
        raise InputError(f"No wall bears {powers.max():.3g} W. Lower the power.")
    # Noise or ringing takes a measured or filtered power a little below zero.
    if powers.min() < -0.2 * max(powers.max(), 0):
        raise InputError(f"A heater cannot give {powers.min():.3g} W. Check the power's sign.")
    return PowerHistory(times, np.broadcast_to(powers, times.shape))
