"""Asking for files. No dialog is modal or the system's own, so the stop button stays live."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget


def ask_for_run(parent: QWidget, start: Path, then: Callable[[Path], None]) -> None:
    dialog = _file_dialog(parent, "Open a run", start)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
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
    dialog = QFileDialog(parent)
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(title)
    dialog.setDirectory(str(start))
    dialog.resize(parent.size() * 0.6)
    for each in dialog.findChildren(QWidget):
        each.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it would swallow Escape
    return dialog


def _ask_to_replace(parent: QWidget, path: Path, then: Callable[[Path], None]) -> None:
    box = QMessageBox(parent)
    box.setOption(QMessageBox.Option.DontUseNativeDialog)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setModal(False)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{path} exists. Replace it?")
    box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
    box.setDefaultButton(QMessageBox.StandardButton.No)
    box.button(QMessageBox.StandardButton.Yes).clicked.connect(lambda: then(path))
    box.show()
