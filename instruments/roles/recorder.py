"""The transient recorder."""

import re
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from instruments.clock import Interrupt, never, pause, poll
from instruments.errors import MissedTriggerError, OverloadError
from instruments.roles.meters import Meter
from rundata.base.errors import WaitTimeoutError
from rundata.record import Record
from rundata.shot import SourceFile

Range = tuple[float, float]

_PATIENCE = 3.0  # [s] beyond the record's own length
_WIDEST = (-20.0, 20.0)
_ZOOM = 20  # a level is read again in this part of the last range
_ZOOMS = 3


@dataclass(frozen=True)
class Trigger:
    """The default suits a generator's sync output, at the external input."""

    source: str | None = None  # a channel, recorded or not; None is the external input
    level: float = 1.0
    rising: bool = True


@dataclass(frozen=True)
class RecorderSettings:
    """As a request, each value is a bound. As a reply, it is what the record will have."""

    ranges: Mapping[str, Range]  # by source: at least these lowest and highest volts
    sample_interval: float  # at most
    pretrigger: float  # at least this long before the trigger [s]
    span: float  # the whole record [s]: at least span - pretrigger follows the trigger
    trigger: Trigger = field(default_factory=Trigger)


class Recorder(Meter):
    """For each shot: `configure`, `arm`, (fire), `wait`, `fetch`.

    The rig's `description.trigger` names the channel to trigger on. Without one, use the external
    input, or the heater's current on a model that has none.
    """

    role = "recorder"
    keys: ClassVar[tuple[str, ...]] = ("trigger",)
    channels: int  # the most in its family, until it is connected
    external_trigger: ClassVar[bool] = True
    channel_trigger: ClassVar[bool] = True  # whether it can trigger on a channel that it records

    sources: tuple[SourceFile, ...] = ()  # the files that the last record was read from, if any

    _wanted: RecorderSettings | None = None
    _taken: RecorderSettings | None = None
    _armed = False
    _fresh = False

    def input(self, source: str) -> str:
        match = re.fullmatch(r"(?:C|CH|CHAN|CHANNEL)? ?([1-9])", source.strip().upper())
        if not match or int(match[1]) > self.channels:
            raise self.refusal(f"it has no channel {source!r}. Use CH1 to CH{self.channels}.")
        return match[1]

    @property
    def settings_taken(self) -> RecorderSettings:
        """The settings in force, as far as they are known by now."""
        return self._settings()

    def check(self, wanted: RecorderSettings) -> None:
        """Raise InputError if the request is senseless for this model. It touches nothing."""
        inputs = [self.input(source) for source in wanted.ranges]
        if not inputs or len(set(inputs)) < len(inputs):
            raise self.refusal(f"each channel needs an input of its own, not {[*wanted.ranges]}.")
        if wanted.trigger.source is not None:
            self.input(wanted.trigger.source)
        elif not self.external_trigger:
            raise self.refusal(
                f"it has no external trigger. Name a channel as trigger under "
                f"[instruments.{self.name}]."
            )
        if not (0 < wanted.sample_interval < wanted.span and 0 <= wanted.pretrigger < wanted.span):
            raise self.refusal("the record must be longer than its pretrigger and than one sample.")
        if not all(low < high for low, high in wanted.ranges.values()):
            raise self.refusal("each range must run from a lower voltage to a higher one.")

    def configure(self, wanted: RecorderSettings) -> RecorderSettings:
        """Return what the instrument took, which falls short where the model can do no better."""
        self.check(wanted)
        self._wanted = self._taken = None
        self._armed = self._fresh = False
        self._wanted, self._taken = wanted, self._configure(wanted)
        return self._taken

    def arm(self, interrupt: Interrupt = never) -> None:
        """Return only once a trigger will be accepted. Any earlier record is forgotten."""
        taken = self._taken or self.configure(self._request())
        self._armed = self._fresh = False
        self._arm()
        pause(self.clock, taken.pretrigger, interrupt)
        what = f"{self.name} to be armed. Check that nothing else triggers it"
        poll(self.clock, self._is_armed, what, taken.span + _PATIENCE, interrupt)
        self._armed = True

    def has_new_record(self) -> bool:
        """Whether a record that was triggered since `arm` is complete, and not yet fetched."""
        if self._armed and self._is_done():
            self._armed, self._fresh = False, True
        return self._fresh

    def wait(self, interrupt: Interrupt = never) -> None:
        """Call just after firing. Raises MissedTriggerError if no new record comes."""
        taken = self._settings()
        pause(self.clock, taken.span - taken.pretrigger, interrupt)
        deadline = self.clock.now() + _PATIENCE
        what = f"{self.name} to trigger and finish its record. Check the trigger's cable and level"
        try:
            poll(self.clock, self.has_new_record, what, _PATIENCE, interrupt)
        except WaitTimeoutError as error:
            if self.clock.now() < deadline:
                raise
            raise MissedTriggerError(str(error)) from None

    def fetch(self) -> Record:
        """Transfer the new record, whose traces are named by source. No record is given twice."""
        if not self.has_new_record():
            raise MissedTriggerError(f"{self.link.label}: it holds no new record.")
        parts = [self._fetch(source) for source in self._settings().ranges]
        first = parts[0]
        for part in parts:
            in_step = part.dt == first.dt and abs(part.t0 - first.t0) < first.dt / 2
            if not (in_step and part.samples == first.samples > 0):
                raise self.failure("its channels came with different time bases, or empty.")
        self._fresh = False
        return Record(tuple(part.traces[0] for part in parts), first.dt, first.t0)

    def idle_record(self, interrupt: Interrupt = never) -> Record:
        """A record as configured, with the trigger forced: the channels at rest."""
        self.arm(interrupt)
        self._force_trigger()
        self.wait(interrupt)
        return self.fetch()

    def read(self, source: str) -> float:
        """A channel's resting level, over whole mains cycles. The next `arm` sets up anew."""
        wanted = self._wanted
        try:
            level, width = self._mean(source, _WIDEST)
            for _ in range(_ZOOMS - 1):
                half = width / _ZOOM / 2
                try:
                    level, width = self._mean(source, (level - half, level + half))
                except OverloadError:
                    break  # the noise, or the reach of the offset, allows no finer range
            return level
        finally:
            self._wanted, self._taken = wanted, None
            self._armed = self._fresh = False

    def _mean(self, source: str, limits: Range) -> tuple[float, float]:
        unreached = Trigger(source, level=limits[1]) if self.channel_trigger else Trigger()
        taken = self.configure(RecorderSettings({source: limits}, 1e-4, 0.0, 0.1, unreached))
        record = self.idle_record()
        trace = record.traces[0]
        if trace.over_range.any():
            raise OverloadError(f"{self.link.label}: {source} is beyond its range.")
        low, high = taken.ranges[source]
        return float(trace.values[: round(0.1 / record.dt)].mean()), high - low

    def _request(self) -> RecorderSettings:
        if self._wanted is None:
            raise self.failure("it has not been configured.")
        return self._wanted

    def _settings(self) -> RecorderSettings:
        if self._taken is None:
            raise self.failure("it has not been configured and armed.")
        return self._taken

    @abstractmethod
    def _configure(self, wanted: RecorderSettings) -> RecorderSettings: ...

    @abstractmethod
    def _arm(self) -> None:
        """Stop, clear what tells of earlier records, and start a single one."""

    @abstractmethod
    def _is_armed(self) -> bool: ...

    @abstractmethod
    def _is_done(self) -> bool:
        """Stopped, with a triggered record. Asked only after it was seen to be armed."""

    @abstractmethod
    def _force_trigger(self) -> None: ...

    @abstractmethod
    def _fetch(self, source: str) -> Record:
        """One channel, as a record whose only trace is named `source`."""
