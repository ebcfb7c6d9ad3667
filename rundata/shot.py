"""A shot: one raw record with all that is needed to make sense of it."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from rundata.base.errors import InputError
from rundata.base.notebook import html_table
from rundata.base.text import writable
from rundata.record import Record, Trace
from rundata.rig.environments import surroundings
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class SourceFile:
    """A foreign file that a shot was read from."""

    name: str
    sha256: str
    segment: int | None = None


@dataclass(frozen=True, eq=False)
class Shot:
    """`rig` is the rig as it stood for this shot: with its gains, offsets and measured conditions.

    `settings` and `plan_step` hold plain JSON values, in SI.
    """

    record: Record
    rig: Rig = field(default_factory=Rig)
    settings: Mapping[str, Any] = field(default_factory=dict)  # as read back, by instrument
    readings: Mapping[str, float] = field(default_factory=dict)  # SI, by gauge
    identities: Mapping[str, str] = field(default_factory=dict)  # by instrument
    plan_step: Mapping[str, Any] = field(default_factory=dict)  # what the plan asked for
    sources: tuple[SourceFile, ...] = ()
    taken_at: datetime.datetime | None = None  # UTC
    simulated: bool = False

    # Set on reading, and not stored in the shot's own file.
    origin: str = "the shot"
    number: int | None = None
    note: str = ""
    excluded: bool = False

    # Stored: the text of an imported shot's other logbook columns, such as its date, by title.
    logbook: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Shot {self.origin}: {len(self.record.traces)} × {self.record.samples} samples>"

    def _repr_html_(self) -> str:
        record = self.record
        rows = [
            {"channel": name, "trace": trace.name, "unit": trace.unit}
            | dict(zip(("lowest", "highest"), trace.extremes, strict=True))
            for name, trace in self._named_traces()
        ]
        sampling = f"{record.samples} samples, {record.dt:.4g} s apart, from {record.t0:.4g} s."
        remarks = (f"{key}: {value}" for key, value in self.particulars().items() if value)
        return html_table(self.origin, rows, sampling, "; ".join(remarks))

    def particulars(self) -> dict[str, object]:
        """What tells this shot from others, for a table."""
        conditions = self.conditions
        numbers = {
            "pressure_Pa": conditions.pressure,
            "bulk_temperature_K": conditions.bulk_temperature,
            "mass_flow_kg_s": conditions.mass_flow,
            **{
                k: self.plan_step.get(k)
                for k in ("heat_flux_W_m2", "power_W", "energy_J", "width_s")
            },
        }
        return {
            "taken_at": self.taken_at and f"{self.taken_at:%Y-%m-%d %H:%M:%S} UTC",
            **{key: value and float(f"{value:.4g}") for key, value in numbers.items()},
            **self.logbook,
            "simulated": self.simulated,
            "excluded": self.excluded,
            "note": self.note,
        }

    def to_dataframe(self) -> "pd.DataFrame":
        """The record as it was taken. A column has its channel's name and its unit, as in T1_V."""
        import pandas as pd

        columns = [pd.Series(self.record.time, name="time_s")]
        for name, trace in self._named_traces():
            title = f"{name or trace.name}_{trace.unit}".removesuffix("_")
            columns.append(pd.Series(trace.values, name=title))
        return pd.concat(columns, axis=1)

    def _named_traces(self) -> list[tuple[str, Trace]]:
        """Each trace, with the name of the rig's channel that it feeds, if any."""
        names = {self.record.find(each.source): name for name, each in self.rig.channels.items()}
        return [(names.get(trace, ""), trace) for trace in self.record.traces]

    @property
    def conditions(self) -> Conditions:
        return self.rig.conditions

    def trace(self, channel: str) -> Trace:
        """The recorded trace of one of the rig's channels."""
        source = self.rig.channels[channel].source
        trace = self.record.find(source)
        if trace is None:
            present = ", ".join(trace.name for trace in self.record.traces)
            raise InputError(
                f'{self.origin}: there is no channel "{source}", only {present}. '
                f"Correct channels.{channel}.source in {self.rig.origin}."
            )
        if len(trace.codes) != self.record.samples:
            raise InputError(
                f'{self.origin}: channel "{source}" has {len(trace.codes)} samples where others '
                f"have {self.record.samples}. Export the channels again, all of one length."
            )
        return trace


def was_acquired(shot: Shot) -> bool:
    """Whether heatpulse fired it. Then a condition that it lacks was left out on purpose."""
    return "environment" in shot.plan_step


def conditions_meant(shot: Shot) -> tuple[Conditions, str | None]:
    """The conditions to model a shot at, and a warning if one of them had to be assumed."""
    stated = shot.conditions
    return (stated, None) if was_acquired(shot) else surroundings(stated).assumed(stated)


def file_label(shot: Shot) -> str:
    """The name of the shot's file: the first, if it was joined from several; and its segment."""
    first = shot.sources[0] if shot.sources else None
    if first is None or first.name not in shot.origin:  # a stored shot has a file of its own
        return writable(PurePath(shot.origin).name)
    return writable(f"{first.name}, segment {first.segment}" if first.segment else first.name)
