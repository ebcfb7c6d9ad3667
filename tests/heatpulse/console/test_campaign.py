"""Clicking through runs on the simulated rig."""

import math

import numpy as np
import pytest
from PySide6.QtCore import QLocale

import heatpulse
from heatpulse.console.background.messages import Setup
from tests.heatpulse.console.desk import (
    POINT,
    click,
    click_row,
    drawn,
    go,
    listed,
    says,
    served_setup,
    type_into,
)

FOUR_SHOTS = POINT + 'power = ["4 W", "6 W", "8 W", "10 W"]\nwidth = "10 ms"\n'


def steps_in(folder):
    return [shot.plan_step.get("step") for shot in heatpulse.open_run(folder)]


@pytest.fixture
def german():
    QLocale.setDefault(QLocale("de_DE"))
    yield
    QLocale.setDefault(QLocale.system())


def test_a_campaign_is_started_confirmed_paused_skipped_and_resumed(tmp_path, open_console, until):
    with served_setup(tmp_path, FOUR_SHOTS, stand_in_after=math.inf) as (served, setup):
        window = open_console(setup=setup)
        live, banner = window.live, window.banner
        until(lambda: says(window, "READY"))
        assert window.simulated.isVisible()
        assert window.windowTitle().startswith("SIMULATED")
        assert "4 shots of up to 10 W" in banner.detail.text()
        assert live.instruments.text() == "Instruments: 3 ready, 2 not confirmed"

        click(live.start)
        until(lambda: says(window, "YOUR TURN"))
        assert "bridge offset of T1" in banner.detail.text()
        assert not banner.done.isEnabled()  # so that a double click confirms one request only
        assert served.pulses == 0
        click(live.pause)
        while not says(window, "PAUSED"):
            until(
                lambda: (
                    says(window, "PAUSED") or (banner.done.isEnabled() and banner.done.isVisible())
                )
            )
            if banner.done.isVisible():
                request = window.session.state.request
                click(banner.done)
                until(lambda request=request: window.session.state.request is not request)
        assert (served.pulses, served.outputs_on) == (0, [])
        pressure = live.readouts.quantities["pressure"]
        until(lambda: pressure.target.text() == "✓ 6 ± 0.18")
        assert float(pressure.value.text()) == pytest.approx(6, abs=0.02)
        assert pressure.shade.getRegion() == pytest.approx((5.82, 6.18))

        click(live.skip)
        until(lambda: "3 of 4 steps are left" in banner.detail.text())
        click(live.start)
        until(lambda: says(window, "FINISHED") or window.session.confirm())
        until(lambda: drawn(live.last_shot) == [3])
        assert steps_in(setup.run) == [2, 3, 4]
        assert listed(window) == ["✗ 1", "✓ 2", "✓ 3", "✓ 4"]

        measured, _, predicted = live.last_shot.plots.h.series
        late = measured.time > 2e-3
        true_h = served.true_pulses[-1].h
        assert measured.values[late] == pytest.approx(true_h(measured.time[late]), rel=0.05)
        assert predicted.values[-1] == pytest.approx(true_h(0.00999), rel=0.05)
        *_, by_script = heatpulse.reduce_all(setup.run)
        assert np.isin(measured.values[late], by_script.result.curves["T1"].h).all()


def test_a_fault_shows_its_message_and_the_run_can_go_on(tmp_path, open_console, until):
    with served_setup(tmp_path, FOUR_SHOTS) as (served, setup):
        window = open_console(setup=setup)
        until(lambda: says(window, "READY"))
        for occasion in (3, 4, 5):  # after the proving pulse and one shot
            served.inject(f"missed-trigger#{occasion}")
        click(window.live.start)
        until(lambda: says(window, "FAULT"))
        assert "trigger" in window.banner.detail.text()
        assert "All outputs are off" in window.banner.detail.text()
        assert "left no record" in window.log.toPlainText()
        assert (steps_in(setup.run), served.outputs_on) == ([1], [])

        go(window, "Browse")
        until(lambda: drawn(window.browse.view) == [1])
        go(window, "Run")
        click(window.live.start)  # it reads Reconnect
        until(lambda: says(window, "READY"))
        assert window.live.plan.count.text() == "1 of 4"
        click(window.live.start)
        until(lambda: says(window, "FINISHED"))
        assert steps_in(setup.run) == [1, 2, 3, 4]


@pytest.mark.usefixtures("german")
def test_a_manual_shot_meets_the_limits_and_a_decimal_comma_is_refused(
    tmp_path, open_console, until
):
    with served_setup(tmp_path, FOUR_SHOTS) as (served, setup):
        window = open_console(setup=setup)
        form = window.live.form
        until(lambda: says(window, "READY"))
        click(window.live.manual)
        assert form.fields["bulk_temperature"].text() == "4.2 K"
        type_into(form.fields["width"], "0,02 s")
        until(lambda: form.problem.text().startswith('width: "0,02 s" has a comma'))

        type_into(form.fields["width"], "0.01 s")
        assert form.problem.text() == ""
        type_into(form.fields["strength"], "100 W")
        until(lambda: "over limits.power" in form.problem.text())
        assert not form.submit.isEnabled()

        type_into(form.fields["strength"], "4 W")
        type_into(form.fields["width"], "0.2 s")  # the step's own record would end within it
        until(form.submit.isEnabled)
        assert form.prediction.text().startswith("4 W, predicted peak")
        assert served.pulses == 0
        click(form.submit)
        until(lambda: drawn(window.live.last_shot) == [1])
        assert served.true_pulses[-1].length == pytest.approx(0.2, rel=1e-3)
        assert steps_in(setup.run) == [None]
        assert "," not in window.live.readouts.quantities["bulk_temperature"].value.text()


def test_the_queue_is_changed_by_clicks_and_tells_what_a_limit_refuses(
    tmp_path, open_console, until
):
    with served_setup(tmp_path, FOUR_SHOTS) as (_, setup):
        window = open_console(setup=setup)
        plan, form = window.live.plan, window.live.form
        until(lambda: says(window, "READY"))

        def press(button, row, *expected):
            click_row(plan.steps, row)
            click(button)
            until(lambda: listed(window) == [*expected])

        press(plan.earlier, 2, "○ 1", "○ 3", "○ 2", "○ 4")
        press(plan.later, 0, "○ 3", "○ 1", "○ 2", "○ 4")
        press(plan.remove, 3, "○ 3", "○ 1", "○ 2")
        press(plan.repeat, 0, "○ 3", "○ 5", "○ 1", "○ 2")
        press(plan.skip, 2, "○ 3", "○ 5", "✗ 1", "○ 2")
        press(plan.skip, 2, "○ 3", "○ 5", "○ 1", "○ 2")

        click(plan.edit)
        type_into(form.fields["strength"], "90 W")
        until(form.submit.isEnabled)
        click(form.submit)
        until(lambda: "over limits.power" in plan.objection.text())
        assert "refused: 90 W" in plan.steps.model().index(2).data()

        click_row(plan.steps, 3)
        click(plan.add)
        type_into(form.fields["strength"], "2 W; 9 W")
        type_into(form.fields["search"], "6 K")
        click(form.shape.buttons["table"])
        type_into(form.fields["profile"], "0 0.5; 1 1")
        type_into(form.fields["pulses"], "2")
        type_into(form.fields["spacing"], "30 ms")
        until(form.submit.isEnabled)
        click(form.add_next)
        until(lambda: listed(window)[0] == "○ 6")
        window.close()
        until(window.isHidden)
    first, *others = heatpulse.steps_left(setup.run)
    assert [step.power for step in others] == [8, 8, 90, 6]
    assert (first.search.temperature, first.search.highest) == (6, 9)
    assert (first.pulse.pulses, first.pulse.spacing, first.shape) == (2, 0.03, "table")


def test_a_generator_and_a_recorder_are_worked_by_hand(tmp_path, open_console, until):
    rig, plan = heatpulse.init_project(tmp_path, template="by-hand")
    plan.write_text(POINT + 'power = "4 W"\nwidth = "10 ms"\n', encoding="utf-8")
    window = open_console(setup=Setup(tmp_path / "run", rig, plan, True, math.inf, 0.0))
    turns = []
    window.session.changed.connect(
        lambda: (
            says(window, "YOUR TURN")
            and turns.append(
                (window.banner.detail.text().split()[0], window.banner.done.isVisible())
            )
        )
    )
    until(lambda: says(window, "READY"))
    click(window.live.start)
    until(lambda: says(window, "FINISHED"))
    assert {("Set", True), ("Fire", True), ("Save", False)} <= set(turns)
    click(window.banner.stop)
    until(lambda: says(window, "STOPPED"))
    assert "do that by hand" in window.banner.detail.text()
    assert "All outputs are off" not in window.log.toPlainText()


def test_a_rig_that_cannot_be_reached_is_not_said_to_be_off(tmp_path, open_console, until):
    rig, plan = heatpulse.init_project(tmp_path)  # a template has no addresses
    window = open_console(setup=Setup(tmp_path / "run", rig, plan))
    until(lambda: says(window, "FAULT"))
    assert "address" in window.banner.detail.text()
    assert "outputs are off" not in window.banner.detail.text()
    assert window.simulated.isHidden()
