"""What the console's tests share."""

import contextlib
import math

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLineEdit

import heatpulse
from heatpulse.console.background.messages import Setup

POINT = """[settling]
hold = "0 s"
[[points]]
pressure = "6 bar"
bulk_temperature = "4.2 K"
mass_flow = "1 g/s"
"""


@contextlib.contextmanager
def served_setup(folder, plan, *, edits=None, stand_in_after=0.0):
    """The simulator stays in this process, to tell what really happened."""
    rig_file, plan_file = heatpulse.init_project(folder)
    plan_file.write_text(plan, encoding="utf-8")
    for old, new in (edits or {}).items():
        rig_file.write_text(rig_file.read_text("utf-8").replace(old, new), encoding="utf-8")
    copy = folder / "served.toml"
    with heatpulse.simulate(rig_file, write_rig=copy) as served:
        yield served, Setup(folder / "run", copy, plan_file, False, math.inf, stand_in_after)


def click(button):
    assert button.isVisible()
    assert button.isEnabled()
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def go(window, title):
    """To a page, by its tab."""
    tab = window.tabs.tabRect(list(window.pages).index(title))
    QTest.mouseClick(window.tabs, Qt.MouseButton.LeftButton, pos=tab.center())
    assert window.pages[title].isVisible()
    return window.pages[title]


def click_row(view, row):
    index = view.model().index(row, 0)
    view.scrollTo(index)
    QTest.mouseClick(
        view.viewport(), Qt.MouseButton.LeftButton, pos=view.visualRect(index).center()
    )


def answer_dialog(window, path):
    (dialog,) = (each for each in window.findChildren(QFileDialog) if each.isVisible())
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    dialog.accept()


def type_into(field, text):
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)


def says(window, word):
    """A fault that nobody waits for fails the test at once."""
    now = window.banner.word.text()
    if now == "FAULT" != word:
        raise RuntimeError(window.banner.detail.text())
    return now == word


def listed(window):
    """The plan's rows, as their sign and number."""
    model = window.live.plan.steps.model()
    return [model.index(row).data().partition(".")[0] for row in range(model.rowCount())]


def drawn(view):
    return [shot.number for shot in view.picture.reduced] if view.picture else []
