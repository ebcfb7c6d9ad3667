"""What oscilloscopes share: ranges as volts per division about a centre."""

import re
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from instruments.roles import Recorder, RecorderSettings, Trigger
from instruments.steps import TWO_DIGITS, round_up
from instruments.transport.replies import Value

_MARGIN = 1.01  # for the instrument's rounding of the offset
_WIDENINGS = 16
_COARSEST_STEP = 2.6  # a model may round a scale down to 1, 2 or 5


class Vertical(NamedTuple):
    scale: float  # volts per division
    centre: float


class Timebase(NamedTuple):
    sample_interval: float
    pretrigger: float
    span: float


class Oscilloscope(Recorder):
    divisions: ClassVar[float]  # between the codes at which it clips
    plain: ClassVar[Mapping[str, Value]] = {}  # undoes modes that the last user may have left on

    def prepare(self) -> None:
        super().prepare()
        self.link.set(self.link.offered(self.plain))
        # All three makers end a model's number with its count of channels.
        if count := re.search(r"\d([2468])(?!\d)", self.identity.split(",")[1]):
            self.channels = int(count[1])

    def _configure(self, wanted: RecorderSettings) -> RecorderSettings:
        needed = {self.input(source): limits for source, limits in wanted.ranges.items()}
        trigger = wanted.trigger
        trigger_input = None if trigger.source is None else self.input(trigger.source)
        if trigger_input and trigger_input not in needed:
            reach = max(4 * abs(trigger.level), 1.0)
            needed[trigger_input] = (-reach, reach)
        covered = self._cover(needed)
        timebase = self._set_timebase(wanted, len(needed))
        level = self._set_trigger(trigger_input, float(trigger.level), rising=trigger.rising)
        return RecorderSettings(
            {source: covered[self.input(source)] for source in wanted.ranges},
            *timebase,
            Trigger(trigger.source, level, trigger.rising),
        )

    def _cover(self, needed: Mapping[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        """A fine scale allows only a small offset, so widen each range until it is all in view."""
        asked = {
            n: Vertical(
                round_up(_MARGIN * (high - low) / self.divisions, TWO_DIGITS), (high + low) / 2
            )
            for n, (low, high) in needed.items()
        }
        for _ in range(_WIDENINGS):
            took = self._set_channels(asked)
            covered = {
                n: (centre - scale * self.divisions / 2, centre + scale * self.divisions / 2)
                for n, (scale, centre) in took.items()
            }
            wider = {
                n: Vertical(round_up(2 * asked[n].scale, TWO_DIGITS), asked[n].centre)
                for n, (low, high) in needed.items()
                if (covered[n][0] > low or covered[n][1] < high)
                and took[n].scale > asked[n].scale / _COARSEST_STEP  # else it is at its widest
            }
            if not wider:
                break
            asked |= wider
        return covered

    @abstractmethod
    def _set_channels(self, asked: Mapping[str, Vertical]) -> dict[str, Vertical]: ...

    @abstractmethod
    def _set_timebase(self, wanted: RecorderSettings, channels: int) -> Timebase: ...

    @abstractmethod
    def _set_trigger(self, channel: str | None, level: float, *, rising: bool) -> float:
        """Returns the level as taken."""


def padded(wanted: RecorderSettings) -> Timebase:
    """The request with spare samples at both ends, for the instrument to round away."""
    spare = 2.0 * wanted.sample_interval
    return Timebase(wanted.sample_interval, wanted.pretrigger + spare, wanted.span + 2 * spare)
