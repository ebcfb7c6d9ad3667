"""Escape, wherever the keyboard's focus is."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QWidget


class Escape(QObject):
    """A shortcut alone misses the key in an open list, a cell's editor and a modal message."""

    def __init__(self, window: QWidget, action: Callable[[], None]) -> None:
        super().__init__(window)
        self._action = action
        shortcut = QShortcut(QKeySequence(Qt.Key.Key_Escape), window, action)
        shortcut.setContext(Qt.ShortcutContext.ApplicationShortcut)
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._follow)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        pressed = event.type() != QEvent.Type.KeyRelease
        if isinstance(event, QKeyEvent) and pressed and event.key() == Qt.Key.Key_Escape:
            self._action()
        return False

    def _follow(self, left: QWidget | None, entered: QWidget | None) -> None:
        if left:
            left.removeEventFilter(self)
        if entered:
            entered.installEventFilter(self)
