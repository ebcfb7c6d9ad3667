"""The form for a step to add, to edit or to fire by hand. The plan's rules check what is typed."""

from collections.abc import Sequence
from typing import Any, Literal

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QWidget

from daq import events
from heatpulse.console.background import messages
from heatpulse.console.loop.session import Session
from heatpulse.console.widgets import (
    GAP,
    Choice,
    Field,
    Label,
    Paragraph,
    button,
    column,
    form,
    row,
)
from heatpulse.text.tables import counted
from rundata.base.units import format_quantity
from rundata.plan.point import keys_of
from rundata.plan.shapes import DEFAULT_SHAPE, SHAPES
from rundata.plan.step import STRENGTHS, Step
from rundata.rig.environments import ENVIRONMENTS
from rundata.rig.section import Conditions

Action = Literal["add", "edit", "fire"]

# By the plan's key: its title, and what an empty field shows.
_CONDITIONS = {
    "pressure": ("Pressure", "as in 6 bar"),
    "bulk_temperature": ("Bulk temperature", "as in 4.2 K"),
    "mass_flow": ("Mass flow", "as in 1 g/s"),
    "depth": ("Depth", "as in 10 cm"),
    "magnetic_field": ("Magnetic field", "none"),
}
_RECORD = {
    "follow": ("Record on for", "as in 0.4 s"),
    "sample_interval": ("Sample interval", "follows the width"),
    "samples": ("Samples", "as needed"),
    "pretrigger": ("Pretrigger samples", "as needed"),
}
_PULSE = {
    "strength": ("", "with its unit"),
    "width": ("Width", "as in 20 ms"),
    "period": ("Period", "as in 5 ms"),
    "profile": ("Profile", "as in 0 0; 0.5 1; 1 1"),
    "pulses": ("Pulses", "1"),
    "spacing": ("Spacing", "from edge to edge"),
}
_SERIES = {
    "repeats": ("Repeats", "1"),
    "search": ("Search for", "runaway, or as in 8 K"),
    "within": ("Within", "2 %"),
}
_UNITS = {
    "pressure": ("bar", 1e-5),
    "bulk_temperature": ("K", 1.0),
    "mass_flow": ("g/s", 1e3),
    "depth": ("cm", 100.0),
    "magnetic_field": ("T", 1.0),
    "heat_flux": ("kW/m²", 1e-3),
    "power": ("W", 1.0),
    "energy": ("mJ", 1e3),
    "within": ("%", 100.0),
}
_TIMES = ("width", "period", "spacing", "follow")
_STRENGTHS = {key.replace("_", " "): key for key in STRENGTHS}
_WORDS: dict[Action, tuple[str, str]] = {
    "add": ("Add a point", "Add last"),
    "edit": ("Edit step {}", "Change"),
    "fire": ("Manual shot", "Settle and fire"),
}
_TYPING_MS = 200
_MOST_PROBLEMS = 8  # more than one step can have; a sweep may have hundreds


class StepForm(QDialog):
    """It is never modal, so the stop button stays live. It submits only what it has previewed."""

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self._session = session
        self._action: Action = "fire"
        self._like: int | None = None
        self._offered: dict[str, str] = {}  # the texts of the step that it is like
        self._sound: messages.Draft | None = None
        self.environment = Choice(ENVIRONMENTS, self._change, "small")
        self.shape = Choice(SHAPES, self._change, "small")
        self.strength = Choice(_STRENGTHS, lambda: self.fields["strength"].clear(), "small")
        titles = _CONDITIONS | _RECORD | _PULSE | _SERIES
        self.fields = {key: Field(hint) for key, (_, hint) in titles.items()}
        self.prediction, self.problem = Paragraph(role="heading"), Paragraph()
        self.record = Paragraph(role="caption")
        self.submit = button("", self._submit, "primary")
        self.add_next = button("Add next", lambda: self._submit(first=True))
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._typing.timeout.connect(lambda: session.steer(messages.Preview(self._draft())))
        for field in self.fields.values():
            field.textChanged.connect(lambda: self._change())
        self._lay_out({key: (title, self.fields[key]) for key, (title, _) in titles.items()})
        session.reported.connect(self._apply)
        session.changed.connect(self._refresh)
        session.opened.connect(self.hide)

    def offer(self, action: Action, step: Step | None, usual: Conditions) -> None:
        """Without a step, the fields stay as they were typed, or start from `usual`."""
        self._action, self._like = action, step.number if step else None
        self._offered = _texts(keys_of(step)) if step else {}
        if step or not any(field.text() for field in self.fields.values()):
            texts = self._offered or _texts({**dict(usual), "shape": DEFAULT_SHAPE})
            key = next((key for key in STRENGTHS if key in texts), "heat_flux")
            self.environment.buttons[texts["environment"]].setChecked(True)
            self.shape.buttons[texts["shape"]].setChecked(True)
            self.strength.buttons[key.replace("_", " ")].setChecked(True)
            strength = texts.get(key, "")
            texts = texts | {
                "strength": strength.partition(";")[0] if action == "fire" else strength
            }
            for name, field in self.fields.items():
                field.setText(texts.get(name, ""))
        title, words = _WORDS[action]
        self.setWindowTitle(title.format(self._like))
        self.submit.setText(words)
        self.add_next.setVisible(action == "add")
        self._change()
        self.resize(self.sizeHint().expandedTo(self.minimumSizeHint()))
        self.fields["strength"].setFocus()
        self.show()
        self.raise_()

    def _lay_out(self, rows: dict[str, tuple[str, Field]]) -> None:
        self._left = form(("In", self.environment), *(rows[key] for key in _CONDITIONS | _RECORD))
        self._right = form(
            ("Pulse", self.shape),
            ("Given as", self.strength),
            *(rows[key] for key in _PULSE | _SERIES),
        )
        self._lists = Label(
            "Semicolons part the values of a sweep, or a search's two ends.", "caption"
        )
        buttons = row(self._lists, None, button("Cancel", self.hide), self.add_next, self.submit)
        words = column(self.prediction, self.record, self.problem, None, gap=2)
        self._words = QWidget()
        self._words.setLayout(words)
        whole = column(
            row(self._left, self._right, gap=4 * GAP), self._words, buttons, tall=self._words
        )
        whole.setContentsMargins(*[2 * GAP] * 4)
        self.setLayout(whole)

    def _applies(self, key: str) -> bool:
        of_shapes = {name for shape in SHAPES.values() for name in shape.keys}
        if key in of_shapes:
            return key in SHAPES[self.shape.chosen].keys
        if key in _SERIES:
            return self._action != "fire" and (key != "within" or bool(self._text("search")))
        if key == "spacing":
            return self._text("pulses") not in ("", "1")
        return key not in ENVIRONMENTS[self.environment.chosen].meaningless

    def _text(self, key: str) -> str:
        return self.fields[key].text().strip()

    def _draft(self) -> messages.Draft:
        texts = {key: self._text(key) for key in self.fields if self._applies(key)}
        texts[_STRENGTHS[self.strength.chosen]] = strength = texts.pop("strength")
        texts |= {"environment": self.environment.chosen, "shape": self.shape.chosen}
        texts.setdefault("search", "")
        changed = {
            key: text
            for key, text in texts.items()
            if self._like is None or text != self._offered.get(key, "")
        }
        if changed.keys() & {"search", "within"}:
            changed |= {key: texts[key] for key in ("search", "within") if key in texts}
        if not strength:  # or the strength of the step that it is like would pass unseen
            changed |= dict.fromkeys(STRENGTHS, "")
        return messages.Draft(changed, self._like)

    def _change(self) -> None:
        """What was said of the form as it was no longer holds."""
        for key, field in self.fields.items():
            layout = self._left if key in _CONDITIONS | _RECORD else self._right
            if layout.isRowVisible(field) != (applies := self._applies(key)):
                layout.setRowVisible(field, applies)
        self._lists.setVisible(self._action != "fire")
        self._words.setMinimumHeight(6 * self.fontMetrics().height())
        self._sound = None
        self._say("Predicting…", "", ())
        self._typing.start()

    def _say(self, prediction: str, record: str, problems: Sequence[str]) -> None:
        self.prediction.say(prediction)
        self.record.say(record)
        self.problem.say("\n".join(problems), "bad")
        self._refresh()

    def _apply(self, report: messages.Report) -> None:
        match report:
            case messages.Previewed(draft, predictions, mistake) if draft == self._draft():
                self._show(draft, predictions, mistake)
            case messages.Refused(messages.Submit(draft), reason) if draft == self._draft():
                self._refuse(reason)
            case events.StepSkipped(step, reason) if not step.number and self._action == "fire":
                self._refuse(reason)
            case events.RunStarted() if self.isVisible():  # the rig may have changed meanwhile
                self._change()
            case events.Paused() if self.isVisible() and not self._sound:
                self._typing.start()

    def _refuse(self, reason: str) -> None:
        self.problem.say(reason, "bad")
        self.show()

    def _show(
        self, draft: messages.Draft, predictions: Sequence[messages.Prediction], mistake: str
    ) -> None:
        if self._action == "fire" and len(predictions) > 1:
            mistake = "A manual shot takes one value for each key."
        if mistake:
            self._say("", "", [mistake])
            return
        problems = list(dict.fromkeys(text for each in predictions for text in each.problems))
        summaries = list(dict.fromkeys(each.summary for each in predictions))
        summary = " … ".join(dict.fromkeys([summaries[0], summaries[-1]]))
        if len(predictions) > 1:
            summary = f"{counted(len(predictions), 'step')}: {summary}"
        if predictions[0].step.search:
            summary += ", in the search's first shot"
        base = predictions[0].step.timebase
        interval, span = (format_quantity(n * base.sample_interval, "s") for n in (1, base.samples))
        self._sound = None if problems and self._action == "fire" else draft
        self._say(
            summary,
            f"A record of {span}: {base.samples} samples, {interval} apart.",
            problems[:_MOST_PROBLEMS],
        )

    def _refresh(self) -> None:
        state = self._session.state
        can = state.connected and (self._action != "fire" or state.phase == "idle")
        for each in (self.submit, self.add_next):
            each.setEnabled(can and self._sound is not None)

    def _submit(self, *, first: bool = False) -> None:
        if self._sound:
            before = self._session.state.next_step if first else None
            self._session.steer(messages.Submit(self._sound, self._action, before))
            self.hide()


def _texts(keys: dict[str, Any]) -> dict[str, str]:
    """A step's keys as one would type them. Its record is left out, to follow its width."""
    if search := keys.get("search"):
        keys = keys | {"search": search["for"], "within": search["within"]}

    def text(key: str, value: Any) -> str:
        if key == "profile":
            return "; ".join(f"{time:g} {share:g}" for time, share in value)
        if isinstance(value, list):
            return "; ".join(text(key, each) for each in value)
        if key in _TIMES:
            return format_quantity(value, "s", 9)
        unit, scale = _UNITS.get(key, ("", 1.0))
        return f"{value * scale:.9g} {unit}" if unit else str(value)

    kept = keys.keys() - {"sample_interval", "samples", "pretrigger"}
    return {key: text(key, keys[key]) for key in kept if keys[key] is not None}
