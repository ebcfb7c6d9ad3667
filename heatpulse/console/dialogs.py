"""Asking for files. No dialog is modal or the system's own, so the stop button stays live."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from heatpulse.console.widgets import Field, button, row

FIGURES, TABLES = (".png", ".pdf", ".svg"), (".csv", ".xlsx")


class PathField(QWidget):
    """A field, with a button that asks for its file or folder."""

    def __init__(self, title: str, hint: str = "", *, folder: bool = False) -> None:
        super().__init__()
        self.field = Field(hint)
        self.chooser = button(
            "…", lambda: ask_to_open(self, title, self._near, self.set, folder=folder), "small"
        )
        self.chooser.setToolTip(title)
        self.setLayout(row(self.field, self.chooser, wide=self.field, gap=2))

    @property
    def path(self) -> Path | None:
        text = self.field.text().strip()
        return Path(os.path.expanduser(text)).absolute() if text else None  # noqa: PTH111

    def set(self, path: Path | None) -> None:
        self.field.setText(str(path or ""))

    @property
    def _near(self) -> Path:
        return (self.path or Path.cwd() / "_").parent


class _FileDialog(QFileDialog):
    def accept(self) -> None:
        """Qt would answer a name that is not there with a modal message, which blocks STOP."""
        saving = self.acceptMode() == QFileDialog.AcceptMode.AcceptSave
        for path in map(Path, self.selectedFiles()):
            if not os.path.exists(path.parent if saving else path):  # noqa: PTH110
                self.setWindowTitle(f"There is no {path.parent if saving else path}")
                return
        super().accept()


def ask_to_open(
    parent: QWidget,
    title: str,
    start: Path,
    then: Callable[[Path], object],
    *,
    folder: bool = False,
) -> None:
    dialog = _file_dialog(parent, title, start)
    modes = QFileDialog.FileMode
    dialog.setFileMode(modes.Directory if folder else modes.ExistingFile)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    dialog.show()


def ask_where_to_save(
    parent: QWidget, offered: Path, suffixes: Sequence[str], then: Callable[[Path], None]
) -> None:
    def chosen(name: str) -> None:
        path = Path(name)
        if not path.suffix:
            path = path.with_suffix(dialog.selectedNameFilter().removeprefix("*"))
        if path.exists():
            _ask_to_replace(parent, path, then)
        else:
            then(path)

    dialog = _file_dialog(parent, "Save", offered.parent)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)  # its own question is modal
    dialog.setNameFilters([f"*{suffix}" for suffix in suffixes])
    dialog.selectFile(offered.name)
    dialog.fileSelected.connect(chosen)
    dialog.show()


def _file_dialog(parent: QWidget, title: str, start: Path) -> QFileDialog:
    dialog = _FileDialog(parent.window())
    dialog.setOption(QFileDialog.Option.ReadOnly)  # deleting a file would ask a modal question
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(title)
    dialog.setDirectory(str(start))
    dialog.resize(parent.window().size() * 0.6)
    for each in dialog.findChildren(QWidget):
        each.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it would swallow Escape
    return dialog


def _ask_to_replace(parent: QWidget, path: Path, then: Callable[[Path], None]) -> None:
    box = QMessageBox(parent.window())
    box.setOption(QMessageBox.Option.DontUseNativeDialog)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setModal(False)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{path} exists. Replace it?")
    box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
    box.setDefaultButton(QMessageBox.StandardButton.No)
    box.button(QMessageBox.StandardButton.Yes).clicked.connect(lambda: then(path))
    box.show()
