"""Any recorder that is set by hand, and saves its records as files in a folder."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from instruments.by_hand.inbox import Inbox
from instruments.clock import Interrupt, never, pause
from instruments.errors import MissedTriggerError, NoFilesError
from instruments.hands import ByHand
from instruments.roles import Recorder, RecorderSettings
from instruments.roles.recorder import Range
from instruments.steps import ONE_TWO_FIVE, TWO_DIGITS, round_up
from instruments.transport.dialect import NO_TEXT
from rundata.base.errors import InputError
from rundata.base.paths import resolved
from rundata.base.units import format_quantity, parse_quantity
from rundata.importers.names import channel_key
from rundata.record import Record
from rundata.tables.options import ReadOptions

_PATIENCE = 600.0  # [s] for the files, unless the rig states a timeout
_POLL = 0.25
_DIVISIONS = 8
_WIDEST_KEPT = 4.0  # a range stays while it is at most this many times that needed


@dataclass(frozen=True)
class ArmRecorder(ByHand):
    settings: RecorderSettings
    changed: bool

    def __str__(self) -> str:
        if not self.changed:
            return f"Arm {self.instrument} for a single record, with the same settings."
        settings, trigger = self.settings, self.settings.trigger
        slope = "rising" if trigger.rising else "falling"
        channels = "; ".join(
            f"{source} {_volts((high - low) / _DIVISIONS)}/div "
            f"centred on {_volts((high + low) / 2)}"
            for source, (low, high) in settings.ranges.items()
        )
        return (
            f"Set {self.instrument}, DC coupled at 1 MΩ, for {_DIVISIONS} divisions: {channels}. "
            f"Record at least {_seconds(settings.pretrigger)} before the trigger and "
            f"{_seconds(settings.span - settings.pretrigger)} after it, with a sample every "
            f"{_seconds(settings.sample_interval)} or less. Trigger on "
            f"{trigger.source or 'the external input'}, {slope} "
            f"through {_volts(trigger.level)}. Bring every trace onto the screen, and arm it for a "
            "single record."
        )


@dataclass(frozen=True)
class ForceTrigger(ByHand):
    def __str__(self) -> str:
        return f"Force a trigger on {self.instrument}."


@dataclass(frozen=True)
class SaveRecord(ByHand):
    folder: str

    def __str__(self) -> str:
        return f"Save the record of {self.instrument}, with all its channels, in {self.folder}."


class ManualRecorder(Recorder):
    dialect = NO_TEXT
    keys = ("folder", "trigger", "options")
    by_hand, confirmed = True, False
    channels = 99

    _shown: RecorderSettings | None = None  # as the operator last set it
    _inbox: Inbox | None = None
    _record: Record | None = None

    @property
    def unique_identity(self) -> str:
        """Two runs must not take each other's files."""
        return str(resolved(self._folder))

    def input(self, source: str) -> str:
        """A source is whatever the files call the channel."""
        if not (source.strip() and source.isprintable()) or ";" in source:
            raise self.refusal(f"it has no channel {source!r}. Name it as its files do.")
        return channel_key(source)

    def check(self, wanted: RecorderSettings) -> None:
        super().check(wanted)
        self._options()

    def identify(self) -> str:
        if not self._folder.is_dir():
            raise self.refusal(f"there is no folder {self._folder}. Make it, or correct folder.")
        self._inbox = self._inbox or Inbox(self._folder, self._options(), self.clock)
        return "set by hand, so this is not confirmed"

    def read(self, source: str) -> float:
        raise self.refusal(f"it cannot read a gauge on {source!r}. Use a voltmeter for that.")

    def wait(self, interrupt: Interrupt = never) -> None:
        """Only until the record is over. `fetch` waits for the files, with the generator off."""
        taken = self._settings()
        pause(self.clock, taken.span - taken.pretrigger, interrupt)

    def fetch(self) -> Record:
        if not (self._armed or self._fresh):
            raise MissedTriggerError(f"{self.name}: it holds no new record.")
        self.hands.tell(SaveRecord(self.name, str(self._folder)))
        patience = self.description.timeout or _PATIENCE
        deadline = self.clock.now() + patience
        while not self.has_new_record():
            awaited = f"the files of {self.name} in {self._folder} ({self._files.lacking})"
            if self.clock.now() > deadline + self._files.settling_time:
                self._armed = False
                raise NoFilesError(
                    f"Waited {_seconds(patience)} for {awaited}. Files of this pulse that come "
                    "later are not taken; --resume fires it again."
                )
            self.hands.waiting(awaited)
            self.clock.sleep(_POLL)
        record = super().fetch()
        span = record.samples * record.dt
        self._taken = dataclasses.replace(
            self._settings(), sample_interval=record.dt, pretrigger=-record.t0, span=span
        )
        return record

    def _configure(self, wanted: RecorderSettings) -> RecorderSettings:
        """Round values, which seldom change. Nobody is asked until it is to be armed."""
        before = self._shown.ranges if self._shown else {}
        ranges = {name: _on_a_dial(ends, before.get(name)) for name, ends in wanted.ranges.items()}
        pretrigger = wanted.pretrigger and round_up(wanted.pretrigger, TWO_DIGITS)
        span = pretrigger + round_up(wanted.span - wanted.pretrigger, TWO_DIGITS)
        trigger = dataclasses.replace(wanted.trigger, level=float(f"{wanted.trigger.level:.2g}"))
        return RecorderSettings(ranges, wanted.sample_interval, pretrigger, span, trigger)

    def _arm(self) -> None:
        settings, before, self._shown = self._settings(), self._shown, None
        self.hands.ask(ArmRecorder(self.name, settings, changed=settings != before))
        self._shown = settings
        self._files.expect(self._request())

    def _is_armed(self) -> bool:
        return True

    def _is_done(self) -> bool:
        if capture := self._files.take():
            self._record, self.sources = capture.record, capture.sources
        return capture is not None

    def _force_trigger(self) -> None:
        self.hands.ask(ForceTrigger(self.name))

    def _fetch(self, source: str) -> Record:
        assert self._record
        return dataclasses.replace(
            self._record, traces=tuple(t for t in self._record.traces if t.name == source)
        )

    @property
    def _files(self) -> Inbox:
        if self._inbox is None:
            raise self.failure("it has not been connected.")
        return self._inbox

    @property
    def _folder(self) -> Path:
        if not self.description.folder:
            raise self.refusal("it has no folder. Add the one in which its files will arrive.")
        return Path(self.description.folder)

    def _options(self) -> ReadOptions:
        """What its files do not say themselves, as the flags of `import` would give it."""
        given: dict[str, Any] = dict(self.description.options or {})
        known = {each.name for each in dataclasses.fields(ReadOptions)} - {"one_shot"}
        try:
            if unknown := given.keys() - known:
                raise InputError(f"{min(unknown)} is none of {', '.join(sorted(known))}.")
            for key in given.keys() & {"sample_interval", "start_time"}:
                given[key] = float(parse_quantity(str(given[key]), "s"))
            return ReadOptions(**given)
        except InputError as error:
            raise self.refusal(f"options: {error}") from None


def _on_a_dial(needed: Range, present: Range | None) -> Range:
    """The present range if it will do; else 1, 2 or 5 to the division, about a whole division."""
    low, high = needed
    covers = present and present[0] <= low and high <= present[1]
    if present and covers and present[1] - present[0] <= _WIDEST_KEPT * (high - low):
        return present
    division = round_up((high - low) / (_DIVISIONS - 1), ONE_TWO_FIVE)
    centre = math.floor((high + low) / 2 / division + 0.5)
    return (centre - _DIVISIONS / 2) * division, (centre + _DIVISIONS / 2) * division


def _volts(value: float) -> str:
    return format_quantity(value, "V", 4)


def _seconds(value: float) -> str:
    return format_quantity(value, "s")
