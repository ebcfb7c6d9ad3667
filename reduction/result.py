"""What reduction makes of a shot."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reduction.flags import Flag
from rundata.base.arrays import Floats
from rundata.base.notebook import html_table
from rundata.rig.section import Conditions
from rundata.shot import Shot, file_label

if TYPE_CHECKING:
    import pandas as pd

Method = Literal["refined", "classic"]
# The sources of a budget that differ from shot to shot. Every budget has the first two.
RANDOM_SOURCES = ("noise", "bulk temperature", "1/f noise", "hum and drift", "baseline fit")
SERIES = ("time", "temperature", "u_temperature", "released_flux", "heat_flux", "h", "u_h")


@dataclass(frozen=True, eq=False)
class Budget:
    """By source, the standard uncertainty that it gives to T [K], h (relative) and flux [W/m²]."""

    time: Floats
    temperature: Mapping[str, Floats]
    h: Mapping[str, Floats]
    heat_flux: Mapping[str, Floats] = dataclasses.field(default_factory=dict)

    def at(self, time: ArrayLike) -> "Budget":
        """The budget at other times within the pulse; NaN outside it."""
        times = np.atleast_1d(np.asarray(time, dtype=np.float64))

        def moved(parts: Mapping[str, Floats]) -> dict[str, Floats]:
            return {source: _interpolated(times, self.time, u) for source, u in parts.items()}

        return Budget(times, moved(self.temperature), moved(self.h), moved(self.heat_flux))


@dataclass(frozen=True, eq=False)
class Curve:
    """One wall thermometer, sample by sample through the pulse or the whole record, in SI.

    Time counts from the heater's rising edge. `u_` is a standard uncertainty. NaN is no number.
    """

    time: Floats
    temperature: Floats
    u_temperature: Floats
    released_flux: Floats  # electrical power over the wetted area
    heat_flux: Floats  # into the fluid
    h: Floats
    u_h: Floats
    bulk_temperature: float
    budget: Budget
    flags: tuple[Flag, ...]
    energy_to_fluid: Floats | None = None  # [J/m²] since time zero; of a whole record only

    def __repr__(self) -> str:
        rise = f"{self.bulk_temperature:.4g} to {self.peak_temperature:.4g} K"
        return f"<Curve of {len(self.time)} samples, {rise}, flags {list(self.flags)}>"

    @property
    def peak_temperature(self) -> float:
        return float(np.fmax.reduce(self.temperature))

    def thinned(self, points: int) -> "Curve":
        """About so many of the samples, for drawing: closest at the start, where h changes most."""
        count = len(self.time)
        if count <= points:
            return self
        kept = np.unique((np.linspace(0, 1, points) ** 1.5 * (count - 1)).round().astype(int))
        return self._of_samples(kept)

    def until(self, time: float) -> "Curve":
        """The samples before a time."""
        return self._of_samples(slice(int(self.time.searchsorted(time))))

    @property
    def series(self) -> dict[str, Floats]:
        """By name, all that has a value for each sample."""
        every = {name: getattr(self, name) for name in (*SERIES, "energy_to_fluid")}
        return {name: values for name, values in every.items() if values is not None}

    def _of_samples(self, kept: slice | NDArray[np.intp]) -> "Curve":
        changes: dict[str, Any] = {name: values[kept] for name, values in self.series.items()}
        return dataclasses.replace(self, **changes)

    def h_at(self, time: ArrayLike) -> tuple[Floats, Floats]:
        """h and its uncertainty at times within the pulse; NaN outside it."""
        return _interpolated(time, self.time, self.h), _interpolated(time, self.time, self.u_h)


@dataclass(frozen=True, eq=False)
class Result:
    """`shot` is the shot's number in its run, or else the name of its file."""

    shot: int | str
    origin: str
    method: Method
    settings: Mapping[str, Any]
    conditions: Conditions
    width: float
    energy: float
    curves: Mapping[str, Curve]  # by wall thermometer
    flags: tuple[Flag, ...]
    caveats: tuple[str, ...]  # reasons to distrust the rig's description
    simulated: bool = False
    removed: tuple[str, ...] = ()  # each disturbance that was taken out, and how large it was
    unstated: tuple[str, ...] = ()  # the rig's keys that had no uncertainty, and count as exact

    def __repr__(self) -> str:
        return (
            f"<Result of shot {self.shot}: {self.method}, {self.power:.4g} W for "
            f"{self.width:.4g} s, curves {list(self.curves)}, flags {list(self.flags)}>"
        )

    def _repr_html_(self) -> str:
        shown = {"time_s": "time", "T_wall_K": "temperature", "h_W_m2K": "h", "u_h_W_m2K": "u_h"}
        rows = [
            {"thermometer": name, **{key: getattr(curve, of)[at] for key, of in shown.items()}}
            for name, curve in self.curves.items()
            for at in np.unique(np.geomspace(0.03, 1, 4) * (len(curve.time) - 1) // 1).astype(int)
        ]
        title = f"Shot {self.shot}: {self.power:.4g} W for {self.width:.4g} s, {self.method} method"
        lists = {"Flags": self.flags, "Removed": self.removed, "Taken as exact": self.unstated}
        notes = [f"{name}: {', '.join(items)}" for name, items in lists.items() if items]
        return html_table(title, rows, *notes, *self.caveats, "Simulated data." * self.simulated)

    @property
    def power(self) -> float:
        """The mean released power [W]."""
        return self.energy / self.width

    def columns(self) -> dict[str, NDArray[Any]]:
        """One row per thermometer and sample."""
        curves = list(self.curves.values())
        lengths = [len(curve.time) for curve in curves]

        def joined(field: str) -> Floats:
            return np.concatenate([getattr(curve, field) for curve in curves])

        def repeated(values: Sequence[object]) -> NDArray[Any]:
            return np.repeat(np.array(values, dtype=object), lengths)

        kind = int if isinstance(self.shot, int) else object
        whole = all(curve.energy_to_fluid is not None for curve in curves)
        return {
            "shot": np.full(sum(lengths), self.shot, dtype=kind),
            "thermometer": repeated(list(self.curves)),
            "time_s": joined("time"),
            "T_wall_K": joined("temperature"),
            "u_T_wall_K": joined("u_temperature"),
            "released_flux_W_m2": joined("released_flux"),
            "heat_flux_W_m2": joined("heat_flux"),
            "h_W_m2K": joined("h"),
            "u_h_W_m2K": joined("u_h"),
            "flags": repeated([" ".join(curve.flags) for curve in curves]),
            **({"energy_to_fluid_J_m2": joined("energy_to_fluid")} if whole else {}),
        }

    def to_dataframe(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.columns())


def shot_label(shot: Shot) -> int | str:
    return file_label(shot) if shot.number is None else shot.number


def _interpolated(time: ArrayLike, known: Floats, values: Floats) -> Floats:
    times = np.asarray(time, dtype=np.float64)
    # The pulse lasts up to one interval beyond its last sample.
    overhang = 1.01 * (known[-1] - known[-2])
    inside = (times >= known[0]) & (times <= known[-1] + overhang)
    return np.where(inside, np.interp(times, known, values), np.nan)


def with_their_shots(
    remarks: Sequence[tuple[int | str, Sequence[str]]], *, even_if_all: bool = False
) -> list[str]:
    """Given each shot's label and remarks: each remark once, after the shots that it is about.

    >>> with_their_shots([(1, ["Cold."]), (2, ["Cold.", "Late."])])
    ['Cold.', 'Shot 2: Late.']
    """
    labels: dict[str, list[str]] = {}
    for label, own in remarks:
        for remark in dict.fromkeys(own):
            labels.setdefault(remark, []).append(str(label))
    texts = []
    for remark, names in labels.items():
        shots = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
        named = even_if_all or len(names) < len(remarks)
        texts.append(f"Shot{'s' * (len(names) > 1)} {shots}: " * named + remark)
    return texts
