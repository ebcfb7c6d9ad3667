"""The mean of repeated shots' raw records, aligned on their rising edges."""

import dataclasses
import statistics

import numpy as np

from calibration.signals.clipping import clipped
from calibration.signals.edges import Pulse
from rundata.base.arrays import Floats
from rundata.base.units import Measured
from rundata.record import Record
from rundata.rig.channels import Channel
from rundata.rig.section import Conditions
from rundata.shot import Shot

RANGING_KEYS = {"gain", "bridge_offset", "zero", "range"}  # may differ between repeats


class MeanShot:
    """Only sums are kept, so that any number of shots takes the memory of one.

    Records are moved by whole samples: interpolating would blur the edge and colour the noise.
    """

    def __init__(self, shot: Shot, pulse: Pulse) -> None:
        self._blanks = {
            name: shot.trace(name).with_values(np.empty(0)) for name in recorded_channels(shot)
        }
        self._first = dataclasses.replace(shot, record=dataclasses.replace(shot.record, traces=()))
        self._sums = {name: np.zeros(shot.record.samples) for name in self._blanks}
        self._edge, self._samples = pulse.first, shot.record.samples
        self._conditions: list[Conditions] = []
        self._phases: list[float] = []  # of the pulse's first sample, after a trigger on its edge
        self.add(shot, pulse)

    @property
    def count(self) -> int:
        return len(self._conditions)

    def add(self, shot: Shot, pulse: Pulse) -> None:
        """The mean spans what every record does."""
        record = shot.record
        before = min(self._edge, pulse.first)
        after = min(self._samples - self._edge, record.samples - pulse.first)
        for name, total in self._sums.items():
            values = _as_recorded_by(self._first.rig.channels[name], shot, name)
            self._sums[name] = total[self._edge - before : self._edge + after]
            self._sums[name] += values[pulse.first - before : pulse.first + after]
        self._edge, self._samples = before, before + after
        self._conditions.append(shot.conditions)
        if not pulse.u_start:
            self._phases.append(record.t0 + pulse.first * record.dt)

    def shot(self, origin: str) -> Shot:
        """It has the first shot's rig, with the mean of the measured conditions."""
        first, dt = self._first, self._first.record.dt
        traces = tuple(
            self._blanks[name].with_values(total / self.count) for name, total in self._sums.items()
        )
        # Unless every trigger marked its edge, the record starts at zero and its edge is sought.
        triggered = len(self._phases) == self.count
        t0 = statistics.fmean(self._phases) - self._edge * dt if triggered else 0.0
        changes: dict[str, object] = {f"channels.{name}.range": None for name in self._sums}
        for key, value in first.conditions:
            values = [getattr(each, key) for each in self._conditions]
            if isinstance(value, float) and None not in values:
                changes[f"conditions.{key}"] = Measured(statistics.fmean(values), values[0].u)
        rig, record = first.rig.updated(changes), Record(traces, dt, t0)
        return dataclasses.replace(first, record=record, rig=rig, origin=origin, number=None)


def recorded_channels(shot: Shot) -> list[str]:
    return [name for name, each in shot.rig.channels.items() if shot.record.find(each.source)]


def _as_recorded_by(wanted: Channel, shot: Shot, name: str) -> Floats:
    """What a channel with another gain and offset would have recorded; NaN where it clipped."""
    own, values = shot.rig.channels[name], shot.trace(name).values
    values[clipped(shot, name)] = np.nan
    (zero, offset), (other_zero, other_offset) = (
        [getattr(channel, key, None) or 0.0 for key in ("zero", "bridge_offset")]
        for channel in (own, wanted)
    )
    return np.asarray(
        ((values - zero) / own.gain + offset - other_offset) * wanted.gain + other_zero
    )
