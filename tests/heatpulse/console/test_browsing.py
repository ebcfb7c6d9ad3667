import csv
import dataclasses
import shutil

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QMessageBox

import heatpulse
from heatpulse.console.browse.columns import shot_filter
from reduction.flags import Flag
from tests.heatpulse.console.desk import answer_dialog, click, drawn, go, type_into

MARKUP = "<b>T&amp;2</b>"


@pytest.fixture(scope="module")
def acquired(tmp_path_factory):
    """Four shots: at 1, 1, 2 and 3 g/s, of which the second is the hottest."""
    folder = tmp_path_factory.mktemp("browsing")
    rig, plan = heatpulse.init_project(folder)
    text = rig.read_text(encoding="utf-8").replace("channels.T2", f'channels."{MARKUP}"')
    rig.write_text(text, encoding="utf-8")
    return heatpulse.run_plan(plan, rig, folder / "run", simulate=True, yes=True)


@pytest.fixture
def run(acquired, tmp_path):
    return heatpulse.open_run(shutil.copytree(acquired.path, tmp_path / "run"))


@pytest.fixture
def page(run, open_console, until):
    page = open_console(run.path).browse
    until(lambda: drawn(page.view) == [4] and not page.table.shots.unread)
    return page


def click_shot(page, number, keys=Qt.KeyboardModifier.NoModifier):
    cell = page.table.visualRect(page.table.shots.index(page.table.shots.shown.index(number), 1))
    QTest.mouseClick(page.table.viewport(), Qt.MouseButton.LeftButton, keys, cell.center())


def save(page, button, path):
    click(page.view.figure if button == "Figure" else page.exports[button])
    answer_dialog(page.window(), path)


def click_name(panel, name):
    places, squeeze = panel.legend.places()
    middle = places[1 + list(panel.legend.entries).index(name)].center()
    place = QPoint(round(middle.x() * squeeze), round(middle.y()))
    QTest.mouseClick(panel.legend, Qt.MouseButton.LeftButton, pos=place)


def test_shots_are_sorted_filtered_overlaid_and_reduced_either_way(page, run, until):
    assert page.window().simulated.isVisible()
    page.table.sortByColumn(6, Qt.SortOrder.DescendingOrder)
    assert page.table.shots.shown == [2, 3, 4, 1]
    assert page.table.selected == [4]
    type_into(page.filter, "flux > 3 flow<2.5")
    assert page.table.shots.shown == [2, 3]

    click_shot(page, 2)
    click_shot(page, 3, Qt.KeyboardModifier.ControlModifier)
    until(lambda: drawn(page.view) == [3, 2])
    assert list(page.view.plots.h.legend.entries) == ["#3", "#2", "- - predicted"]

    click(page.methods.buttons["classic"])
    (outcome,) = heatpulse.reduce_all(run.shot_path(3), method="classic")
    classic = outcome.result.curves["T1"].temperature
    assert page.view.plots.wall.series[0].values[-1] != classic[-1]
    until(lambda: page.view.plots.wall.series[0].values[-1] == classic[-1])

    type_into(page.filter, "flow>0,5")
    assert "comma" in page.count.text()


def test_the_plots_share_their_time_and_the_cursor_reads_them(page, run):
    view = page.view
    assert view.plots.raw.pretrigger.getRegion() == pytest.approx((1e3 * run.shot(4).record.t0, 0))
    view.plots.wall.plot.view.setXRange(2, 7, padding=0)
    assert [panel.plot.view.viewRange()[0] for panel in view.plots.shown] == [[2, 7]] * 4

    click(view.log_time)
    plot = view.plots.h.plot
    middle = np.mean(plot.view.viewRange()[1])
    plot.canvas.scene().sigMouseMoved.emit(plot.view.mapViewToScene(QPointF(1.0, middle)))
    time, first, second, _ = (text for text, _ in view.plots.readout.cells)
    h, u_h = map(float, heatpulse.reduce(run.shot(4)).curves["T1"].h_at(0.01))
    assert time == "10 ms"
    assert [float(each) for each in first.split()[1:4:2]] == pytest.approx([h, u_h], abs=5)
    assert second.startswith(MARKUP)
    assert view.plots.raw.marker.value() == pytest.approx(1.0)


def test_a_shot_is_read_with_cursors_and_saved_as_it_stands(page, run, tmp_path, until):
    view, plots = page.view, page.view.plots
    h = page.table.shots.index(3, 7).data()
    assert f"h {h} ± " in view.summary.text()
    curves = heatpulse.reduce(run.shot(4)).curves.values()
    assert float(h) == pytest.approx(np.mean([each.h_at(17.46e-3)[0] for each in curves]), rel=0.01)

    click(view.lanes)
    spans = [(np.nanmin(y), np.nanmax(y)) for _, y in (each.getData() for each in plots.raw.traces)]
    assert spans == [pytest.approx((-lane, 0.8 - lane), abs=0.02) for lane in range(4)]

    page.table.select([1, 2, 3, 4])
    until(lambda: len(drawn(view)) == 4)
    click_name(plots.wall, "#3")
    click(plots.wall.enlarge)
    click(view.cursors)
    assert [panel.isVisible() for panel in plots.panels] == [False, True, *[False] * 4]
    for cursor, place in zip(plots.wall.cursors, (2.0, 15.0), strict=True):
        cursor.setValue(place)
        cursor.sigDragged.emit(cursor)
    times, *cells = (text for text, _ in plots.readout.cells)
    assert times == "A 2 → B 15, Δ +13 ms"
    assert [text.split()[0] for text in cells] == ["#1", "#1", "#2", "#2", "#4", "#4"]
    curve = heatpulse.reduce(run.shot(1)).curves["T1"]
    (rise,) = np.diff(np.interp([2e-3, 15e-3], curve.time, curve.temperature))
    assert float(cells[0].split()[-2]) == pytest.approx(rise, abs=0.005)
    places = plots.readout.places(plots.readout.cells)
    until(lambda: all(map(plots.readout.rect().contains, places)))

    save(page, "Figure", tmp_path / "screen.svg")
    until((tmp_path / "screen.svg").exists)
    figure = (tmp_path / "screen.svg").read_text(encoding="utf-8")
    words = "Wall (K)", "Time from the rising edge (ms)", "#4", "Simulated data", "#3", "Heat flux"
    assert [each in figure for each in words] == [True] * 4 + [False] * 2


def test_notes_go_beside_the_shots_and_stay_plain_text(page, run, until):
    raw = run.shot_path(4).read_bytes()
    type_into(page.note, "<img src=x> valve & <i>")
    click_shot(page, 2)  # the note belongs to the shot on which it was typed
    click(page.exclude)
    until(lambda: page.table.shots.remarks(2) == "excluded")
    assert [shot.note for shot in run] == ["", "", "", "<img src=x> valve & <i>"]
    assert [shot.excluded for shot in run] == [False, True, False, False]
    assert run.shot_path(4).read_bytes() == raw

    tip = QTextDocument()
    tip.setHtml(page.table.shots.index(3, 8).data(Qt.ItemDataRole.ToolTipRole))
    assert tip.toPlainText() == "<img src=x> valve & <i>"
    formats = {label.textFormat() for label in page.window().findChildren(QLabel)}
    assert formats == {Qt.TextFormat.PlainText}

    type_into(page.note, "typed as the window closes")
    page.window().close()
    until(page.window().isHidden)
    assert run.shot(2).note == "typed as the window closes"


def test_a_growing_run_is_followed_and_bad_shots_are_explained(page, run, until):
    sound = run.shot(2)
    first, *others = sound.record.traces
    rail = np.quantile(first.codes, 0.2, method="nearest")
    cut = dataclasses.replace(first, codes=np.maximum(first.codes, rail), rails=(rail, np.inf))
    with run.locked():  # as by a process that is acquiring
        run.add(
            dataclasses.replace(
                sound, record=dataclasses.replace(sound.record, traces=(cut, *others))
            )
        )
        until(lambda: drawn(page.view) == [5])
    assert Flag.CLIPPED.meaning in page.view.remarks[0].text()
    until(lambda: len(page.view.plots.raw.clipping.getData()[1]))
    marks = page.view.plots.raw.clipping.getData()[1]
    assert set(marks) == {rail * first.scale + first.offset}

    run.shot_path(6).write_bytes(run.shot_path(1).read_bytes()[:3000])
    until(lambda: "000006.h5" in page.view.absent.text())
    until(lambda: page.table.shots.remarks(6) == "damaged")
    assert "clipped" in page.table.shots.remarks(5)

    run.add(dataclasses.replace(sound, rig=sound.rig.updated({"section": {}})))
    until(lambda: page.view.summary.text() == "Not reduced")
    assert page.view.plots.shown == [page.view.plots.raw]
    click_shot(page, 1)
    until(lambda: drawn(page.view) == [1])
    assert page.view.plots.h.isVisible()


def test_figures_tables_and_the_report_are_written(page, tmp_path, until):
    for button, name in [
        ("Figure", "h"),
        ("Curves", "h.csv"),
        ("Table", "all.csv"),
        ("Report", "r"),
    ]:
        save(page, button, tmp_path / name)
    until(lambda: "r.html." in page.window().log.latest.text().partition("Wrote")[2])
    assert (tmp_path / "h.png").read_bytes().startswith(b"\x89PNG")
    for name, shots in [("h.csv", {"4"}), ("all.csv", {*"1234"})]:
        with (tmp_path / name).open(encoding="utf-8-sig") as file:
            assert {row["shot"] for row in csv.DictReader(file)} == shots
    assert "<html" in (tmp_path / "r.html").read_text(encoding="utf-8")

    save(page, "Figure", tmp_path / "h.png")
    assert "Replace it?" in page.window().findChild(QMessageBox).text()


def test_a_folder_that_is_no_run_says_so(open_console, tmp_path, until):
    page = go(open_console(), "Browse")
    page.open(tmp_path)
    until(lambda: "is not a run" in page.view.absent.text())


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("", True),
        ("flow=2", True),
        ("flow = 2.2", False),
        ("shot=101", False),
        ("P<6.1 CLIP", True),
        ("-clipped", False),
        ("peak>0", False),
    ],
)
def test_a_filter_compares_in_the_units_shown(text, holds):
    values = {"shot": 100, "mass_flow": 2.01e-3, "pressure": 6e5}
    assert shot_filter(text)(values, "clipped, a note") is holds


@pytest.mark.parametrize("text", ["flwo>1", "flow>", "flow>1g/s", "flow>0,02"])
def test_a_filter_that_makes_no_sense_is_refused(text):
    with pytest.raises(heatpulse.InputError):
        shot_filter(text)
