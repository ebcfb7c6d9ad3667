"""The failures of an instrument that a caller may want to tell apart."""

from rundata.base.errors import InstrumentError, WaitTimeoutError


class LinkError(InstrumentError):
    """A message was lost or spoilt on its way. The instrument may or may not have obeyed it."""


class OverloadError(InstrumentError):
    """An input is beyond its range, or has no valid reading."""


class MissedTriggerError(WaitTimeoutError):
    """The recorder was armed, and made no new record."""


class StillOnError(InstrumentError):
    """An output was told to go off, and did not confirm it. Someone must go and look."""


class NoFilesError(MissedTriggerError):
    """A pulse's own files did not come. They yet may, so the pulse is not simply fired again."""
