"""The top of the window: the state in a word, the request to the operator, and the stop button."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QSizePolicy, QWidget

from heatpulse.console.loop.session import Session
from heatpulse.console.widgets import GAP, Label, button, restyle, row, tooltip

_READING_TIME_MS = 500  # a double click must not confirm the next request too
_SHORT_DETAIL = 130  # letters
_LONGEST_DETAIL = 600


class Banner(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._request: object = None
        self.word, self.detail = Label(role="word"), Label(role="detail")
        self.detail.setWordWrap(True)
        self.detail.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.done = button("Done", session.confirm, "done")
        self._unlock = QTimer(self, singleShot=True, interval=_READING_TIME_MS)
        self._unlock.timeout.connect(lambda: self.done.setEnabled(True))
        self.stop = button("STOP\n(Esc)", session.stop, "stop")
        self.stop.pressed.connect(session.stop)  # without waiting for the finger to lift
        self.stop.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.stop.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self._frame = QFrame()
        self._frame.setObjectName("banner")
        inside = row(self.word, self.detail, self.done, wide=self.detail, gap=4 * GAP)
        inside.setContentsMargins(3 * GAP, 2, 2 * GAP, 2)
        self._frame.setLayout(inside)
        self.setLayout(row(self._frame, self.stop, wide=self._frame))
        session.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        state = self._session.state
        status = state.status()
        self.word.setText(status.word)
        long = len(status.detail) > _SHORT_DETAIL
        detail = " ".join(status.detail.splitlines()) if long else status.detail
        self.detail.setText(
            detail[:_LONGEST_DETAIL] + "… See the log." * bool(detail[_LONGEST_DETAIL:])
        )
        self.detail.setToolTip(tooltip(status.detail))
        restyle(self.detail, "long", long)
        restyle(self._frame, "tone", status.tone)
        for label in (self.word, self.detail):
            restyle(label, "banner", status.tone)
        self.done.setVisible(status.tone == "ask" and bool(state.request))
        if state.request is not self._request:
            self._request = state.request
            self.done.setEnabled(False)
            self._unlock.start()
