"""A day at the cryostat, from an empty folder and with clicks alone."""

import dataclasses
import math

import numpy as np
import pytest

import heatpulse
from tests.heatpulse.console.desk import (
    POINT,
    answer_dialog,
    click,
    click_row,
    drawn,
    go,
    listed,
    says,
    type_into,
)
from tests.reduction.synthetic import make_shot, write_csv, write_rig


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def from_template(window, until, template, folder):
    click(window.start.template.buttons[template])
    type_into(window.start.project.field, str(folder))
    click(window.start.create_project)
    until(lambda: says(window, "READY"))


def test_from_a_template_to_the_report(tmp_path, open_console, until):
    window, folder = open_console(), tmp_path / "monday"
    assert window.start.isVisible()
    from_template(window, until, "section-1", folder)
    comments = (folder / "rig.toml").read_text("utf-8").count("#")

    page = go(window, "Instruments")
    click(page.check)
    until(lambda: says(window, "DONE"))
    assert "No problems found" in page.outcome.toPlainText()
    assert "DSO-X" in page.instruments.cells.rows[0][-1]

    page, counts = go(window, "Calibrate"), []
    window.session.reported.connect(lambda _: counts.append(len(page.table.cells.rows)))
    type_into(page.points, "3.8 K; 5 K; 7 K; 10 K; 14 K; 18 K")
    click(page.measure)
    until(page.use.isEnabled)
    assert sorted(set(counts)) == [0, 1, 2, 3, 4, 5, 6]
    assert np.abs(page.view.residuals.points.getData()[1]).max() < 5  # mK
    click(page.sensor.buttons["T2"])
    type_into(page.exclude, "3")
    click(page.from_table)
    answer_dialog(window, page.folder.path / "T2.csv")
    until(lambda: page.table.cells.rows[1][-1] == "excluded")
    click(page.sensor.buttons["T1"])
    click(page.use)
    until(lambda: page.use.text() == "In use")
    assert (folder / "rig.toml").read_text("utf-8").count("#") == comments

    live, session = go(window, "Run"), window.session
    session.setup = dataclasses.replace(session.setup, stand_in_after=math.inf)  # we take our turns
    click(live.start)  # it reads Reconnect
    until(lambda: says(window, "READY"))
    run = window.session.setup.run
    click(live.start)
    until(lambda: window.banner.done.click() if not session.state.stored else session.state.request)
    click(live.plan.add)  # while the run waits for an amplifier to be set
    type_into(live.form.fields["strength"], "3.3 kW/m^2")
    until(live.form.submit.isEnabled)
    click(live.form.submit)
    until(lambda: listed(window) == ["✓ 1", "▶ 2", "○ 3", "○ 4", "○ 5"])
    click(window.banner.stop)
    until(lambda: says(window, "STOPPED"))
    window.close()
    until(window.isHidden)

    window = open_console()
    runs = window.start.runs
    until(lambda: runs.runs)
    assert runs.runs[0].run == run
    assert "1 shot, unfinished: 4 steps left" in runs.list.item(0).text()
    click(runs.resume)
    until(lambda: says(window, "READY"))
    click(window.live.start)
    until(lambda: says(window, "FINISHED"))
    assert listed(window) == [f"✓ {number}" for number in range(1, 6)]
    last = [*heatpulse.open_run(run)][-1]
    assert last.plan_step["heat_flux_W_m2"] == 3300
    assert last.rig.channels["T1"].calibration.range == pytest.approx((3.8, 18), abs=0.01)
    until(lambda: drawn(window.live.last_shot) == [last.number])
    gains = {row[0]: row[3] for row in go(window, "Instruments").channels.cells.rows}
    assert float(gains["T1"]) == last.rig.channels["T1"].gain

    page = go(window, "Results")
    until(lambda: page.analysis)
    assert page.analysis.title == "Correlation"
    assert not page.figure.image.isNull()
    b0 = float(page.analysis.headlines[0].split()[1])
    assert b0 == pytest.approx(0.06, abs=0.007)  # Bloem's
    click(page.exports["Report"])
    answer_dialog(window, tmp_path / "report.html")
    until((tmp_path / "report.html").exists)


def test_a_bath_shows_its_lifetime_as_the_shots_come(tmp_path, open_console, until):
    window = open_console()
    from_template(window, until, "he2-plate", tmp_path / "bath")
    live = window.live
    for row in (6, 5, 4, 3, 0):
        count = len(listed(window))
        click_row(live.plan.steps, row)
        click(live.plan.remove)
        until(lambda count=count: len(listed(window)) < count)
    page = go(window, "Results")
    until(lambda: "no shot yet" in page.text.toPlainText())
    live.start.click()
    until(lambda: page.analysis and len(page.table.cells.rows) == 2)
    assert page.analysis.title == "Lifetime"

    view = go(window, "Run").last_shot
    until(lambda: drawn(view) == [2] and view.verdict.text())
    row = heatpulse.analyze.lifetime(window.session.setup.run).rows()[-1]
    assert float(view.verdict.text().split()[1]) == pytest.approx(1e3 * row["lifetime_s"], rel=0.01)
    assert view.plots.wall.runaway.value() == pytest.approx(1e3 * row["t_B_s"])


def test_transducers_are_calibrated_and_read_in_pascals(tmp_path, open_console, until):
    rig, plan = heatpulse.init_project(tmp_path, template="section-2")
    plan.write_text(POINT + 'power = "2 W"\nwidth = "10 ms"\n', encoding="utf-8")
    window = open_console()
    click(window.start.kind.buttons["simulated"])
    click(window.start.connect_rig)  # the files of the working folder are offered
    until(lambda: says(window, "READY"))

    page = go(window, "Calibrate")
    for kind, sensor, words in (
        ("Pressure", "P2", "mV/bar"),
        ("Orifice", "large_orifice", "disch"),
    ):
        click(page.kinds.buttons[kind])
        click(page.sensor.buttons[sensor])
        click(page.measure)
        until(page.use.isEnabled)
        assert words in page.summary.text()
        assert len(page.table.cells.rows) == 5
        click(page.use)
        until(lambda: page.use.text() == "In use")
    calibrated = heatpulse.load_rig(rig)
    assert calibrated.channels["P2"].calibration.sensitivity == pytest.approx(104e-8, rel=0.01)
    assert calibrated.gauges["large_orifice"].calibration.points

    live = go(window, "Run")
    click(live.start)
    until(lambda: says(window, "READY"))
    click(live.start)
    until(lambda: drawn(live.last_shot) == [1])
    plots, shot = live.last_shot.plots, heatpulse.open_run(window.session.setup.run).shot(1)
    assert plots.shown == list(plots.panels)
    assert [each.values[0] for each in plots.downstream.series] == pytest.approx(
        [4.2] * 2, abs=0.02
    )
    volts = shot.trace("P1").values
    rise = (np.quantile(volts, 0.99) - volts[:100].mean()) / 10 / 98e-8
    assert np.quantile(plots.pressure.series[0].values, 0.99) == pytest.approx(rise, rel=0.05)


def test_a_run_in_which_nothing_happened_leaves_no_folder(tmp_path, open_console, until):
    window = open_console()
    from_template(window, until, "section-1", tmp_path / "tried")
    assert window.session.setup.run.is_dir()
    window.close()
    until(window.isHidden)
    assert sorted(each.name for each in (tmp_path / "tried").iterdir()) == ["plan.toml", "rig.toml"]


def test_scope_files_are_looked_at_and_imported(tmp_path, open_console, until):
    shot, _ = make_shot()
    (files := tmp_path / "scope").mkdir()
    write_csv(files / "first.csv", shot)
    rig = write_rig(tmp_path / "scope.toml", shot.rig)
    window = open_console()
    start, browse = window.start, window.browse
    click(start.look)
    assert "Choose the folder" in start.message.text()
    for field, path in ((start.files, files), (start.files_rig, rig)):
        click(field.chooser)
        answer_dialog(window, path)
    click(start.look)
    until(lambda: drawn(browse.view) == [1])
    assert "first.csv" in browse.view.title.text()
    assert browse.view.plots.h.series
    assert not browse.note.isEnabled()
    assert sorted(each.name for each in tmp_path.iterdir()) == ["scope", "scope.toml"]

    scratch = browse.folder
    click(go(window, "Start").import_files)
    until(browse.note.isEnabled)
    assert len(heatpulse.open_run(tmp_path / "scope-run")) == 1
    click(go(window, "Start").draft)
    until(lambda: start.files_rig.path == tmp_path / "rig.toml")
    until(lambda: [each.run.name for each in start.runs.runs] == ["scope-run"])
    click(start.runs.resume)  # the console did not acquire it, and so knows no rig
    assert "choose the rig" in start.message.text()
    assert window.session.setup is None
    window.close()
    until(window.isHidden)
    assert not scratch.exists()
