"""The form for one shot outside the plan. The plan's own rules check what is typed."""

from collections.abc import Callable
from typing import get_args

from PySide6.QtWidgets import QDialog, QFormLayout, QWidget

from heatpulse.console.widgets import GAP, Choice, Field, Label, button, column, row
from rundata.plan.shapes import SHAPES
from rundata.plan.step import Step
from rundata.rig.section import Environment

# By the plan's key: its title, and the unit in which a step's value is offered.
_FIELDS = {
    "pressure": ("Pressure", "bar", 1e-5),
    "bulk_temperature": ("Bulk temperature", "K", 1.0),
    "mass_flow": ("Mass flow", "g/s", 1e3),
    "depth": ("Depth in a bath", "cm", 100.0),
    "magnetic_field": ("Magnetic field", "T", 1.0),
    "heat_flux": ("Heat flux", "W/m²", 1.0),
    "power": ("or power", "W", 1.0),
    "energy": ("or energy", "mJ", 1e3),
    "width": ("Width", "ms", 1e3),
    "sample_interval": ("Sample interval", "µs", 1e6),
    "samples": ("Samples", "", 1.0),
    "pretrigger": ("Pretrigger samples", "", 1.0),
}


class ManualShot(QDialog):
    """It is never modal, so the stop button stays live."""

    def __init__(self, on_fire: Callable[[dict[str, str]], None], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Manual shot")
        self._on_fire = on_fire
        self.environment = Choice(get_args(Environment), lambda: None)
        self.shape = Choice(tuple(SHAPES), lambda: None)
        self.fields = {
            key: Field(unit and f"as in 2 {unit}") for key, (_, unit, _) in _FIELDS.items()
        }
        self.problem = Label()
        self.problem.setWordWrap(True)
        self.fire = button("Settle and fire", self._fire, "primary")
        form = QFormLayout()
        form.addRow(Label("In"), self.environment)
        form.addRow(Label("Pulse"), self.shape)
        for key, (title, _, _) in _FIELDS.items():
            form.addRow(Label(title), self.fields[key])
        buttons = row(None, button("Cancel", self.hide), self.fire)
        whole = column(row(form, self.problem, gap=3 * GAP), buttons)
        whole.setContentsMargins(*[2 * GAP] * 4)
        self.setLayout(whole)

    def offer(self, step: Step | None) -> None:
        if step:
            self.environment.buttons[step.conditions.environment].setChecked(True)
            self.shape.buttons[step.shape].setChecked(True)
            values = {**dict(step.conditions), **vars(step.timebase), **vars(step)}
            values |= vars(step.pulse)
            for key, (_, unit, scale) in _FIELDS.items():
                text = "" if values[key] is None else f"{values[key] * scale:.12g} {unit}"
                self.fields[key].setText(text.strip())
        self.refuse("")

    def refuse(self, reason: str) -> None:
        self.problem.say(reason, "bad")
        self.problem.setVisible(bool(reason))
        self.problem.setFixedWidth(20 * self.fontMetrics().height())
        self.adjustSize()
        self.show()
        self.raise_()

    def _fire(self) -> None:
        typed = {key: text for key, field in self.fields.items() if (text := field.text().strip())}
        self.hide()
        self._on_fire({"environment": self.environment.chosen, "shape": self.shape.chosen, **typed})
