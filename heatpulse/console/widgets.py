"""Small widgets. Qt would read text that looks like HTML as HTML; these never do."""

import html
from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QButtonGroup,
    QFormLayout,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPlainTextEdit,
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


class Paragraph(Label):
    """A label that wraps, and never widens the window."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, role)
        self.setWordWrap(True)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)


class Notes(QPlainTextEdit):
    """Text of any length, to read and to copy."""

    def __init__(self) -> None:
        super().__init__(readOnly=True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)


class Field(QLineEdit):
    def __init__(self, hint: str = "") -> None:
        super().__init__(placeholderText=hint)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it would swallow Escape


class Choice(QWidget):
    """Buttons, of which one is down. They stand in rows of `per_row`."""

    def __init__(
        self,
        options: Iterable[str],
        on_change: Callable[[], object],
        role: str = "",
        per_row: int = 99,
    ) -> None:
        super().__init__()
        self.buttons: dict[str, QPushButton] = {}
        self._on_change, self._role, self._per_row = on_change, role, per_row
        self._group, self._grid = QButtonGroup(self), QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(2)
        self.offer(options)

    @property
    def chosen(self) -> str:
        return next((option for option, each in self.buttons.items() if each.isChecked()), "")

    def offer(self, options: Iterable[str]) -> None:
        """The choice stays, if it is still among them."""
        options, chosen = list(options), self.chosen
        if options == list(self.buttons):
            return
        for each in self.buttons.values():
            self._group.removeButton(each)
            self._grid.removeWidget(each)
            each.hide()
            each.deleteLater()
        self.buttons = {
            option: button(option, self._on_change, self._role, checkable=True)
            for option in options
        }
        for place, each in enumerate(self.buttons.values()):
            self._group.addButton(each)
            self._grid.addWidget(each, *divmod(place, self._per_row))
            each.show()
        if options:
            self.buttons[chosen if chosen in options else options[0]].setChecked(True)


def button(
    text: str, action: Callable[[], object], role: str = "", *, checkable: bool = False
) -> QPushButton:
    """A click leaves it no focus, so a stray space bar or Enter presses nothing."""
    made = QPushButton(text.replace("&", "&&"), autoDefault=False)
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


def form(*rows: tuple[str, QWidget]) -> QFormLayout:
    """Each widget behind its title."""
    layout = QFormLayout()
    layout.setSpacing(GAP)
    for title, widget in rows:
        layout.addRow(Label(title), widget)
    return layout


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
