"""The Instruments page: who answers, how each is set, the channels' gains, and the check."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from daq import events
from heatpulse.console import theme
from heatpulse.console.background import messages
from heatpulse.console.loop.session import Session
from heatpulse.console.table import TextTable
from heatpulse.console.widgets import Label, Line, Notes, button, card, column, row
from rundata.base.units import format_quantity
from rundata.rig.channels import Channel
from rundata.rig.rig import Rig
from rundata.shot import Shot

_COLOURS = {
    "connecting": theme.WARNING,
    "ready": theme.GOOD,
    "not confirmed": theme.WARNING,
    "fault": theme.BAD,
    "released": theme.FAINT,
    "not reached": theme.FAINT,
}
_UNITS = {
    **dict.fromkeys(("sample_interval", "pretrigger", "span", "width", "spacing"), "s"),
    **dict.fromkeys(("level", "idle"), "V"),
    "bandwidth": "Hz",
}
_UNCHECKED = "Check reaches every instrument and reads every gauge. It fires nothing."
_NO_SETTINGS = "The run sets the instruments for each shot, and reads the settings back."


class InstrumentsPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._rig = Rig()
        self._shot: Shot | None = None
        self._number = 0
        self._identities: dict[str, str] = {}
        self.instruments, self.channels = TextTable(_COLOURS), TextTable()
        self.settings, self.outcome = Notes(), Notes()
        self.source = Line(role="caption")
        self.check = button("Check", self._check, "primary")
        self.check.setToolTip("A paused run lets go of the instruments, and its preheater goes off")
        top = row(
            card(column(Label("Instruments", "heading"), self.instruments, tall=self.instruments)),
        )
        heading = row(Label("Channels", "heading"), self.source, wide=self.source, gap=12)
        bottom = row(
            card(column(heading, self.channels, tall=self.channels)),
            card(column(Label("Settings", "heading"), self.settings, tall=self.settings)),
            card(
                column(
                    row(Label("Check", "heading"), None, self.check),
                    self.outcome,
                    tall=self.outcome,
                )
            ),
        )
        for place, share in enumerate((48, 26, 26)):
            bottom.setStretch(place, share)
        whole = column(top, bottom)
        whole.setStretch(0, 48)
        whole.setStretch(1, 52)
        self.setLayout(whole)
        session.opened.connect(self._forget)
        session.reported.connect(self._apply)
        session.changed.connect(lambda: self.check.setEnabled(session.state.is_free))

    def showEvent(self, event: QShowEvent) -> None:
        self._fill()
        super().showEvent(event)

    def _check(self) -> None:
        if setup := self._session.setup:
            self.outcome.setPlainText("Checking…")
            self._session.begin(messages.Errand(setup, "check"))

    def _forget(self) -> None:
        self._rig, self._shot, self._identities = Rig(), None, {}
        self.outcome.setPlainText(_UNCHECKED)

    def _apply(self, report: messages.Report) -> None:
        match report:
            case messages.Loaded(rig=rig):
                self._rig = rig
            case events.InstrumentState(name, _, detail) if detail:
                self._identities[name] = detail
            case events.ShotStored(number=number, shot=shot):
                self._shot, self._number = shot, number
            case messages.Checked(readings, problems, warnings):
                lines = [f"✗ {each}" for each in problems] or ["✓ No problems found."]
                lines += [f"⚠ {each}" for each in warnings]
                self.outcome.setPlainText("\n".join([*lines, "", *readings]))
            case messages.Ended(reason) if self.outcome.toPlainText() == "Checking…":
                if self._session.state.errand:
                    self.outcome.setPlainText(f"The check did not finish. {reason}")
            case events.InstrumentState() | messages.Ended():
                pass
            case _:
                return
        if self.isVisible():
            self._fill()

    def _fill(self) -> None:
        states, shot = self._session.state.instruments, self._shot
        identities = {**(shot.identities if shot else {}), **self._identities}
        rows = []
        for name, each in self._rig.instruments.items():
            state = (
                states[name].state.replace("closed", "released")
                if name in states
                else "not reached"
            )
            address = each.address or each.folder or "none"
            rows.append([name, each.model, address, state, identities.get(name, "")])
        self.instruments.fill(["name", "model", "address", "state", "identity"], rows)

        ranges = shot.settings.get("recorder", {}).get("ranges", {}) if shot else {}
        channels = (shot.rig if shot else self._rig).channels
        headers = ["name", "kind", "input", "gain", "offset", "recorder's range"]
        self.channels.fill(
            headers, [[name, *_cells(each, ranges)] for name, each in channels.items()]
        )
        self.source.say(
            f"as set for shot {self._number}" if shot else "as the rig file states them"
        )
        lines = []
        for name, values in shot.settings.items() if shot else ():
            unsure = " (not confirmed)" * ("not confirmed" in identities.get(name, ""))
            lines.append(f"{name}{unsure}: {_words(values)}")
        self.settings.setPlainText("\n\n".join(lines) or _NO_SETTINGS)


def _cells(channel: Channel, ranges: Mapping[str, Any]) -> list[str]:
    offset = ""
    if volts := getattr(channel, "bridge_offset", None):
        offset = format_quantity(volts, "V", 4)
    elif ohms := getattr(channel, "balance", None):
        offset = format_quantity(ohms, "Ω", 5)
    span = " to ".join(f"{end:.3g}" for end in ranges.get(channel.source) or channel.range or ())
    return [
        getattr(channel, "kind", ""),
        channel.source,
        f"{channel.gain:g}",
        offset,
        span and f"{span} V",
    ]


def _words(settings: Mapping[str, Any]) -> str:
    parts = []
    for key, value in settings.items():
        name = key.replace("_", " ")
        if key == "ranges" or value is None or value is False or value == []:
            continue
        if isinstance(value, Mapping):
            parts.append(f"{name} ({_words(value)})")
        elif isinstance(value, list | tuple):
            parts.append(f"{name} of {len(value)} values")
        elif isinstance(value, float):
            parts.append(
                f"{name} {format_quantity(value, _UNITS[key]) if key in _UNITS else f'{value:g}'}"
            )
        else:
            parts.append(name if value is True else f"{name} {value}")
    return ", ".join(parts)
