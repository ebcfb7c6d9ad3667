"""The Calibrate page: it guides a scan, shows its points as they come, and puts the fit to use."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

from PySide6.QtWidgets import QWidget

from daq import events
from heatpulse.api.projects import templates
from heatpulse.console import dialogs, theme
from heatpulse.console.background import errands, messages
from heatpulse.console.background.fit_pictures import FitPicture
from heatpulse.console.loop.session import Session
from heatpulse.console.office import Office
from heatpulse.console.rig.fit_view import FitView
from heatpulse.console.table import TextTable
from heatpulse.console.widgets import (
    Choice,
    Field,
    Notes,
    Paragraph,
    button,
    card,
    column,
    form,
    row,
)
from rundata.rig.rig import Rig

Kind = Literal["thermometer", "pressure", "orifice"]

_KINDS: dict[str, Kind] = {
    "Thermometers": "thermometer",
    "Pressure": "pressure",
    "Orifice": "orifice",
}
_GUIDES: dict[Kind, str] = {
    "thermometer": (
        "1. Mount the thermometers on the block, wired as under [block] in the rig.\n"
        "2. Press Measure. The controller steps the block through the temperatures, and every "
        "thermometer on it is read at each.\n"
        "3. Look at each one's residuals, and press Use in the rig. A scan that was stopped goes "
        "on in its folder; a finished one is only fitted again."
    ),
    "pressure": (
        "1. Cool down first: a transducer's line changes with every warm-up.\n"
        "2. Press Measure. Set each pressure that the banner asks for, and press Done. The "
        "channels are read together, against the rig's gauge. A gauge that is alone is held "
        "against the pressures asked for, so set those by a dial that you trust.\n"
        "3. Look at the residuals, and press Use in the rig."
    ),
    "orifice": (
        "1. Put a reference flow meter in series with the orifice.\n"
        "2. Press Measure. Set each flow that the banner asks for by that meter, and press Done. "
        "For a gas meter's volumes and times, use From a table.\n"
        "3. Look at the residuals, and press Use in the rig."
    ),
}
_MODELS = ("log-polynomial", "chebyshev", "spline")


@dataclass
class _Work:
    """What has been done for one kind of calibration."""

    folder: str = ""
    pictures: dict[str, FitPicture] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


class CalibratePage(QWidget):
    def __init__(self, session: Session, office: Office) -> None:
        super().__init__()
        self._session, self._office = session, office
        self._rig = Rig()
        self._usual: Mapping[str, Mapping[str, str]] = {}
        self._work: dict[str, _Work] = {kind: _Work() for kind in _GUIDES}
        self._saving = False
        self.kinds = Choice(_KINDS, self._offer)
        self.guide = Paragraph(role="caption")
        self.sensor = Choice((), self._choose_sensor, "small", per_row=3)
        self.model = Choice(_MODELS, lambda: None, "small")
        self.points = Field("with units, parted by semicolons")
        self.degree, self.accuracy = Field("the usual one"), Field()
        self.exclude = Field("rows to leave out")
        self.accuracy.setText("1 %")
        self.folder = dialogs.PathField("The folder for the points", folder=True)
        self.measure = button("Measure", self._measure, "primary")
        self.measure.setToolTip(
            "A paused run lets go of the instruments, and its preheater goes off"
        )
        self.from_table = button("From a table…", self._ask_for_table)
        self.use = button("Use in the rig", self._use, "primary")
        self.use.setToolTip("Save the fit, and name its file in the rig")
        self.summary, self.notes = Paragraph(role="heading"), Notes()
        self.view, self.table = FitView(), TextTable({"outlier": theme.BAD})
        self._lay_out()
        self.folder.field.textChanged.connect(lambda text: setattr(self._now, "folder", text))
        session.opened.connect(self._forget)
        session.reported.connect(self._apply)
        session.changed.connect(self._refresh)

    @property
    def _kind(self) -> Kind:
        return _KINDS[self.kinds.chosen]

    @property
    def _now(self) -> _Work:
        return self._work[self._kind]

    def _lay_out(self) -> None:
        self._form = form(
            ("Sensor", self.sensor),
            ("Points", self.points),
            ("Curve", self.model),
            ("Degree", self.degree),
            ("Meter's accuracy", self.accuracy),
            ("Folder", self.folder),
        )
        buttons = column(row(None, self.measure), row(self.from_table, self.exclude))
        left = card(
            column(self.kinds, self.guide, self._form, buttons, self.notes, tall=self.notes)
        )
        found = row(self.view, self.table)
        found.setStretch(0, 52)
        found.setStretch(1, 48)
        right = card(column(row(self.summary, self.use, wide=self.summary), found, tall=found))
        whole = row(left, right)
        whole.setStretch(0, 33)
        whole.setStretch(1, 67)
        self.setLayout(whole)

    def _forget(self) -> None:
        self._rig, self._usual, self._work = Rig(), {}, {kind: _Work() for kind in _GUIDES}
        self._offer()

    def _offer(self) -> None:
        """The fields of the chosen kind."""
        kind, setup = self._kind, self._session.setup
        self.guide.say(_GUIDES[kind])
        self.sensor.offer(self._usual.get(kind, ()))
        self.points.setModified(False)
        if setup and not self._now.folder:
            home = Path.cwd() if self._is_template else setup.rig.absolute().parent
            name = time.strftime(f"{kind}-%Y-%m-%d-%H%M%S")
            self._now.folder = str(home / "calibrations" / name)
        self.folder.field.setText(self._now.folder)
        for each in (self.model, self.degree):
            self._form.setRowVisible(each, kind == "thermometer")
        self._form.setRowVisible(self.accuracy, kind == "orifice")
        self._choose_sensor()

    def _choose_sensor(self) -> None:
        if not self.points.isModified():
            self.points.setText(self._usual.get(self._kind, {}).get(self.sensor.chosen, ""))
            self.points.setCursorPosition(0)
        self._show()

    @property
    def _is_template(self) -> bool:
        """Whether the rig is heatpulse's own copy, which nobody may change."""
        setup = self._session.setup
        return bool(setup and str(setup.rig.parent) in map(str, templates().values()))

    def _typed(self) -> dict[str, str]:
        fields = {"points": self.points, "degree": self.degree, "accuracy": self.accuracy}
        chosen = {"sensor": self.sensor.chosen, "model": self.model.chosen}
        fields["exclude"] = self.exclude
        texts = {key: each.text().strip() for key, each in fields.items()}
        return texts | chosen | {"folder": str(self.folder.path or "")}

    def _measure(self) -> None:
        if setup := self._session.setup:
            self._work[self._kind] = _Work(self._now.folder)
            self._session.begin(messages.Errand(setup, self._kind, self._typed()))
            self._show()

    def _ask_for_table(self) -> None:
        kind, typed, setup = self._kind, self._typed(), self._session.setup

        def fit(table: Path) -> None:
            if setup and setup == self._session.setup:
                self._work[kind].notes.clear()
                work = partial(errands.fit_table, kind, table, setup.rig, typed)
                note = partial(self._note, kind, "⚠ ")
                self._office.clerk.submit(work, self._take, note, on_warning=note)

        scanned = self.folder.path
        start = scanned if scanned and scanned.is_dir() else Path.cwd()
        dialogs.ask_to_open(self, "A table of points", start, fit)

    def _use(self) -> None:
        kind, sensor, setup = self._kind, self.sensor.chosen, self._session.setup
        if not (setup and (fit := self._now.pictures[sensor].fit)):
            return

        def used(path: Path) -> None:
            self._saving = False
            self._work[kind].used.add(sensor)
            self._note(kind, "✓ ", f"{setup.rig.name} now names {path.name} for {sensor}.")
            self._office.log.note(f"{setup.rig} now names {path} for {sensor}.")
            state = self._session.state  # a run that is connected has read the rig as it was
            if not state.is_free:
                self._note(kind, "⚠ ", "The work under way keeps the old calibration.")
            elif state.phase != "ended" and setup == self._session.setup:
                self._session.begin(setup)

        def failed(reason: str) -> None:
            self._saving = False
            self._note(kind, "⚠ ", reason)

        self._saving = True
        self._office.clerk.submit(partial(errands.use, fit, setup.rig, sensor), used, failed)
        self._refresh()

    def _note(self, kind: str, sign: str, text: str) -> None:
        self._work[kind].notes.append(sign + text)
        self._show()

    def _take(self, found: messages.Calibrated) -> None:
        work = self._work[found.kind]
        work.pictures |= found.pictures
        work.used -= found.pictures.keys()
        self._show()

    def _apply(self, report: messages.Report) -> None:
        errand = self._session.state.errand
        match report:
            case messages.Loaded(rig=rig, usual_points=usual):
                self._rig, changed, self._usual = rig, not self._usual, usual
                if changed or list(usual[self._kind]) != list(self.sensor.buttons):
                    self._offer()
            case messages.Calibrated():
                self._take(report)
            case events.Notice(text, "warning") if errand in self._work:
                self._note(errand, "⚠ ", text)
            case messages.Ended(reason, fault) if errand in self._work:
                if errand != "thermometer" and self._work[errand].pictures:  # its folder is full
                    self._work[errand].folder = ""
                    typed, modified = self.points.text(), self.points.isModified()
                    self._offer()
                    self.points.setText(typed)
                    self.points.setCursorPosition(0)
                    self.points.setModified(modified)
                if fault:
                    self._note(errand, "⚠ ", reason)

    def _obstacle(self) -> str:
        """Why the chosen sensor cannot be measured on the rig."""
        sensor, block = self.sensor.chosen, self._rig.block
        if not sensor:
            return "This rig has no such sensor."
        if self._kind == "thermometer" and not (block and sensor in block.sensors):
            return f"{sensor} is not under [block] in the rig, so only a table can calibrate it."
        return ""

    def _show(self) -> None:
        sensor, work = self.sensor.chosen, self._now
        picture = work.pictures.get(sensor)
        self.view.draw(picture)
        self.table.fill(*(picture.table if picture else ((), ())))
        self.summary.say(f"{sensor}: {picture.summary}" if picture else "")
        fixed = "This rig is heatpulse's own. To keep a calibration, start from a template."
        lines = self._obstacle(), fixed * self._is_template, *work.notes
        self.notes.setPlainText("\n\n".join(filter(None, lines)))
        self._refresh()

    def _refresh(self) -> None:
        free, sensor = self._session.state.is_free and not self._saving, self.sensor.chosen
        picture, used = self._now.pictures.get(sensor), sensor in self._now.used
        self.measure.setEnabled(free and not self._obstacle())
        self.from_table.setEnabled(bool(sensor) and (free or self._session.state.connected))
        self.use.setText("In use" if used else "Use in the rig")
        self.use.setEnabled(
            free and bool(picture and picture.fit) and not (used or self._is_template)
        )
