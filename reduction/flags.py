"""The quality flags, and what each means."""

from collections.abc import Iterable
from enum import StrEnum


class Flag(StrEnum):
    CLIPPED = "clipped"
    DRIFTING_BASELINE = "drifting-baseline"
    OUTSIDE_CALIBRATION = "outside-calibration"
    THERMOMETERS_DISAGREE = "thermometers-disagree"
    SHORT_PRETRIGGER = "short-pretrigger"
    LOW_RESOLUTION = "low-resolution"
    PULSE_TRUNCATED = "pulse-truncated"
    HEATER_NOT_IDLE = "heater-not-idle"
    MAINS_HUM = "mains-hum"
    BULK_DISAGREES = "bulk-disagrees"
    NO_PRETRIGGER = "no-pretrigger"

    @property
    def meaning(self) -> str:
        return _MEANINGS[self]

    def __repr__(self) -> str:
        return repr(self.value)


def in_order(flags: Iterable[Flag]) -> tuple[Flag, ...]:
    raised = set(flags)
    return tuple(flag for flag in Flag if flag in raised)


_MEANINGS = {
    Flag.CLIPPED: "A channel hit its range's end or has gaps; those samples give no number.",
    Flag.DRIFTING_BASELINE: "The wall was not steady before the pulse, so the rise is uncertain.",
    Flag.OUTSIDE_CALIBRATION: "The wall left a calibration's range; those samples give no number.",
    Flag.THERMOMETERS_DISAGREE: "The wall thermometers differ by more than 3 % of the rise.",
    Flag.SHORT_PRETRIGGER: "Too few samples precede the pulse to fix the bulk temperature well.",
    Flag.LOW_RESOLUTION: "The rise spans too few recorder steps or samples, or is lost in noise.",
    Flag.PULSE_TRUNCATED: "The record ends before the pulse does.",
    Flag.HEATER_NOT_IDLE: "Current flowed through the heater before the pulse.",
    Flag.MAINS_HUM: "A thermometer picks up 50 or 60 Hz from the mains.",
    Flag.BULK_DISAGREES: "Before the pulse, the wall did not read the stated bulk temperature.",
    Flag.NO_PRETRIGGER: (
        "The heater is on when the record begins, so the bulk temperature is the stated one, or "
        "else that of the first samples."
    ),
}
