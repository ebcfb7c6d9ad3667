"""The Start page: a template, a rig and a plan, a folder of scope files, or a recent run."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtWidgets import QWidget

from heatpulse.api.projects import templates
from heatpulse.console.background import opening
from heatpulse.console.background.messages import Setup
from heatpulse.console.dialogs import PathField
from heatpulse.console.loop.session import Session
from heatpulse.console.office import Office
from heatpulse.console.start.recent import recent_runs
from heatpulse.console.start.runs import RunList
from heatpulse.console.widgets import (
    Choice,
    Label,
    Paragraph,
    Part,
    button,
    card,
    column,
    form,
    row,
)

T = TypeVar("T")

_LONGEST_MESSAGE = 500  # letters


class StartPage(QWidget):
    """`on_open` is given what the window should turn to."""

    def __init__(
        self, session: Session, office: Office, on_open: Callable[[opening.Target], None]
    ) -> None:
        super().__init__()
        self._session, self._office, self._on_open = session, office, on_open
        self._busy = False
        self._scratch: Path | None = None
        self.template = Choice(templates(), lambda: None, "small", per_row=3)
        self.project = PathField("The folder for the rig and the plan", "a new folder", folder=True)
        self.create_project = button("Create and try it", self._create, "primary")
        self.rig = PathField("The rig file", "rig.toml")
        self.plan = PathField("The plan file", "none: steps are added by hand")
        self.run = PathField("The run's folder", "a new one beside the rig", folder=True)
        self.kind = Choice(("real", "simulated"), lambda: None, "small")
        self.connect_rig = button("Connect", self._connect, "primary")
        self.files = PathField("The folder of recorded files", "a folder", folder=True)
        self.files_rig = PathField("The rig file", "it needs no instruments")
        self.logbook = PathField("The logbook", "none")
        self.into = PathField("The run to import into", "a run beside the files", folder=True)
        self.draft = button("Draft a rig", self._draft)
        self.look = button("Look", partial(self._read_files, keep=False))
        self.import_files = button("Import", partial(self._read_files, keep=True), "primary")
        self.runs = RunList(office.clerk, on_open, self._resume)
        self.message = Paragraph()
        self.project.set(Path.cwd() / "experiment")
        self._offer_files_in(Path.cwd())
        self._lay_out()
        self._say("")
        session.changed.connect(self._refresh)
        session.opened.connect(lambda: self._fill(session.setup) if session.setup else None)

    def look_at(self, files: opening.ScopeFiles) -> None:
        self.files.set(files.folder.absolute())
        self.files_rig.set(files.rig.absolute())
        self._read_files(keep=False)

    def tidy(self) -> None:
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _lay_out(self) -> None:
        def part(title: str, about: str, *parts: Part) -> QWidget:
            return card(column(Label(title, "heading"), Paragraph(about, "caption"), *parts, None))

        new = part(
            "Start from a template",
            "Writes a commented rig and plan, and opens them on the simulated rig.",
            self.template,
            form(("Folder", self.project)),
            row(None, self.create_project),
        )
        rig = part(
            "Open a rig",
            "Nothing is fired before Start. A run that exists is resumed.",
            form(("Rig", self.rig), ("Plan", self.plan), ("Run", self.run)),
            row(self.kind, None, self.connect_rig),
        )
        files = part(
            "Files from an oscilloscope",
            "Look leaves nothing behind. Import stores the files as a run, which keeps your notes. "
            "Draft a rig writes a rig.toml with their channels beside the folder.",
            form(
                ("Files", self.files),
                ("Rig", self.files_rig),
                ("Logbook", self.logbook),
                ("Import to", self.into),
            ),
            row(self.draft, None, self.look, self.import_files),
        )
        columns = row(column(new, rig), files, self.runs)
        for place in range(3):
            columns.setStretch(place, 1)
        self.setLayout(column(self.message, columns, tall=columns))

    def _offer_files_in(self, folder: Path) -> None:
        for field, name in (
            (self.rig, "rig.toml"),
            (self.files_rig, "rig.toml"),
            (self.plan, "plan.toml"),
        ):
            if (folder / name).is_file():
                field.set(folder / name)

    def _fill(self, setup: Setup) -> None:
        """The run stays empty, so that Connect starts a new one."""
        self.rig.set(setup.rig.absolute())
        self.plan.set(setup.plan and setup.plan.absolute())
        self.run.set(None)
        self.kind.buttons["simulated" if setup.simulate else "real"].setChecked(True)

    def _create(self) -> None:
        if folder := self._needed(self.project, "a folder for the rig and the plan"):
            self._submit(
                partial(opening.from_template, folder, self.template.chosen), self._on_open
            )

    def _connect(self) -> None:
        if rig := self._needed(self.rig, "a rig file"):
            simulate = self.kind.chosen == "simulated"
            self._submit(
                partial(opening.opened, self.run.path, rig, self.plan.path, simulate), self._on_open
            )

    def _resume(self, facts: opening.RunFacts) -> None:
        if setup := recent_runs().get(facts.run):
            self._fill(setup)
            self.run.set(facts.run)
            self._connect()
            return
        self._offer_files_in(facts.run.parent)
        self.run.set(facts.run)
        self.kind.buttons["simulated" if facts.simulated else "real"].setChecked(True)
        self._say(
            "Under Open a rig, choose the rig and the plan of this run. Then press Connect.",
            "warning",
        )

    def _draft(self) -> None:
        def drafted(rig: Path) -> None:
            self.files_rig.set(rig)
            self._say(f"Wrote {rig}. Fill in what it asks for with an editor, then press Look.")

        if folder := self._needed(self.files, "the folder of files"):
            self._submit(partial(opening.drafted_rig, folder, folder.parent), drafted)

    def _read_files(self, *, keep: bool) -> None:
        folder = self._needed(self.files, "the folder of files")
        rig = folder and self._needed(self.files_rig, "the rig that says what the files mean")
        if not (folder and rig):
            return
        run = self.into.path or folder.parent / f"{folder.name}-run"
        if not keep:  # a new one each time, since the rig may have been edited
            self._scratch = self._scratch or Path(tempfile.mkdtemp(prefix="heatpulse-"))
            run = Path(tempfile.mkdtemp(dir=self._scratch)) / (folder.name or "files")

        def read(found: opening.Imported) -> None:
            log = self._office.log
            for failure in found.failures:
                log.warn(failure)
            (log.warn if found.failures else log.note)(found.summary)
            if not keep:
                self._office.scratch = run, folder
            self._on_open(run)

        self._submit(
            partial(opening.imported, opening.ScopeFiles(folder, rig, self.logbook.path), run), read
        )

    def _needed(self, field: PathField, what: str) -> Path | None:
        if not field.path:
            self._say(f"Choose {what} first.", "bad")
        return field.path

    def _submit(self, work: Callable[[], Iterator[T]], then: Callable[[T], object]) -> None:
        def end(text: str = "") -> None:
            self._busy = False
            self._say(text, "bad")
            if text:
                self._office.log.warn(text)

        def succeed(answer: T) -> None:
            end()
            then(answer)

        self._busy = True
        self._say("Reading…")
        self._office.clerk.submit(work, succeed, end)

    def _say(self, text: str, tone: str = "") -> None:
        more = "… See the log." * bool(text[_LONGEST_MESSAGE:])
        self.message.say(text[:_LONGEST_MESSAGE] + more, tone)
        self.message.setVisible(bool(text))
        self._refresh()

    def _refresh(self) -> None:
        free = self._session.state.is_free
        for each in (self.create_project, self.connect_rig):
            each.setEnabled(free and not self._busy)
            each.setToolTip("" if free else "Pause or stop what the rig is doing first")
        for each in (self.draft, self.look, self.import_files):
            each.setEnabled(not self._busy)
        self.runs.allow_resuming(free and not self._busy)
