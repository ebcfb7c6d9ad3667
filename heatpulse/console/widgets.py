"""Small widgets. Qt would read text that looks like HTML as HTML; these never do."""

import html
from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QButtonGroup,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

GAP = 6  # [px]

Part = QWidget | QLayout | None


class Label(QLabel):
    """`role` is its name in the style sheet."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName(role)
        self.setText(text)

    def say(self, text: str, tone: str = "") -> None:
        self.setText(text)
        restyle(self, "tone", tone)


class Line(Label):
    """A label that never widens the window: what does not fit is left to its tooltip."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def say(self, text: str, tone: str = "") -> None:
        super().say(" ".join(text.splitlines()), tone)
        self.setToolTip(tooltip(text))

    def paintEvent(self, _: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


class Field(QLineEdit):
    def __init__(self, hint: str = "") -> None:
        super().__init__(placeholderText=hint)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it would swallow Escape


class Choice(QWidget):
    """Buttons, of which one is down."""

    def __init__(self, options: Iterable[str], on_change: Callable[[], object]) -> None:
        super().__init__()
        self.buttons = {option: button(option, on_change, checkable=True) for option in options}
        group = QButtonGroup(self)
        for each in self.buttons.values():
            group.addButton(each)
        group.buttons()[0].setChecked(True)
        self.setLayout(row(*self.buttons.values(), gap=2))

    @property
    def chosen(self) -> str:
        return next(option for option, each in self.buttons.items() if each.isChecked())


def button(
    text: str, action: Callable[[], object], role: str = "", *, checkable: bool = False
) -> QPushButton:
    """A click leaves it no focus, so a stray space bar or Enter presses nothing."""
    made = QPushButton(text, autoDefault=False)
    made.setObjectName(role)
    made.setCheckable(checkable)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: action())
    return made


def card(layout: QLayout) -> QFrame:
    frame = QFrame()
    frame.setObjectName("card")
    layout.setContentsMargins(2 * GAP, GAP, 2 * GAP, GAP)
    frame.setLayout(layout)
    return frame


def row(*parts: Part, wide: Part = None, gap: int = GAP) -> QBoxLayout:
    """None stands for empty space, and the part that is `wide` takes what room is left."""
    return _filled(QHBoxLayout(), parts, wide, gap)


def column(*parts: Part, tall: Part = None, gap: int = GAP) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, tall, gap)


def tooltip(text: str) -> str:
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else ""


def restyle(widget: QWidget, key: str, value: str | bool) -> None:
    """Set a property that the style sheet selects by."""
    if widget.property(key) != value:
        widget.setProperty(key, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def _filled(layout: QBoxLayout, parts: Iterable[Part], growing: Part, gap: int) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(gap)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part is growing))
        else:
            layout.addWidget(part, int(part is growing))
    return layout
