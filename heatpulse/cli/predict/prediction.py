"""A sweep with its results, as a table for people, JSON, a spreadsheet or a figure."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.predict.columns import Column
from heatpulse.cli.predict.sweep import Sweep
from rundata.base.errors import InputError

if TYPE_CHECKING:
    from cryophysics.values import Values
    from heatpulse.plots.predictions import Curve

Results = dict[Column, "Values"]


class Prediction:
    """`facts` are further JSON keys. With `listed`, JSON has lists even for a single row."""

    def __init__(
        self,
        title: str,
        sweep: Sweep,
        results: Results,
        *,
        facts: Mapping[str, object] | None = None,
        listed: Column | None = None,
    ) -> None:
        import numpy as np

        self._title, self._sweep, self._facts = title, sweep, facts or {}
        self._single = sweep.rows == 1 and not listed
        self._swept = [
            column for column, values in sweep.inputs.items() if len(values) > 1 or column == listed
        ]
        self._fixed = {
            column: values[0]
            for column, values in sweep.inputs.items()
            if column not in self._swept
        }
        self._results = {
            column: np.broadcast_to(values, sweep.rows) for column, values in results.items()
        }
        self._varied = {column: sweep[column] for column in self._swept} | self._results

    def show(self, *, as_json: bool, csv: Path | None, plot: Path | None) -> None:
        if plot:
            self._plot(plot)
        if csv:
            columns = {column: self._sweep[column] for column in self._sweep.inputs} | self._results
            heatpulse.export({column.key: values for column, values in columns.items()}, csv)
        if as_json:
            self._print_json()
        else:
            self._print_table()
            output.wrote(csv, plot)

    def _print_json(self) -> None:
        fixed = {column.key: value for column, value in self._fixed.items()}
        varied = {
            column.key: values[0] if self._single else values
            for column, values in self._varied.items()
        }
        output.print_json({**self._facts, **fixed, **varied})

    def _print_table(self) -> None:
        output.say("\n".join([*self._captions(), ""]))
        shown = {
            column: (values / column.size).tolist()
            for column, values in self._varied.items()
            if not all(map(math.isnan, values))
        }
        if self._single:
            rows = [(column.name, values[0], column.unit) for column, values in shown.items()]
            output.print_table(("quantity", "value", "unit"), rows)
        else:
            headings = [f"{column.name}\n{column.unit}" for column in shown]
            output.print_table(headings, zip(*shown.values(), strict=True), keys=len(self._swept))

    @property
    def conditions(self) -> str:
        """What is not swept, in words."""
        return ", ".join(column.text(value) for column, value in self._fixed.items())

    def _captions(self) -> list[str]:
        return [self._title, self.conditions] if self._fixed else [self._title]

    def _plot(self, path: Path) -> None:
        from heatpulse.plots.predictions import sweep_figure
        from heatpulse.plots.saving import save_figure

        if self._sweep.rows == 1:
            raise InputError(
                '--plot needs a sweep. Repeat an option, or give a range such as "1.8 K to 2.1 K".'
            )
        x = max(reversed(self._swept), key=lambda column: len(self._sweep.inputs[column]))
        # The first result, and those that ask for an axis.
        drawn = [each for index, each in enumerate(self._results) if each.axis or not index]
        panels: dict[str, list[Curve]] = {}
        for column in drawn:
            shares_axis = sum(each.axis == column.axis for each in drawn) > 1
            curves = self._curves(x, column, column.name if shares_axis else "")
            panels.setdefault(column.titled(column.axis or column.name), []).extend(curves)
        save_figure(sweep_figure(self._captions(), x.heading, panels), path)

    def _curves(self, x: Column, y: Column, name: str) -> list["Curve"]:
        """One for each combination of the other swept quantities."""
        from heatpulse.plots.predictions import Curve

        others = [column for column in self._swept if column != x]
        rows_of: dict[str, list[int]] = {}
        for row in self._varied[x].argsort(kind="stable").tolist():
            words = [name, *(column.text(self._varied[column][row]) for column in others)]
            rows_of.setdefault(", ".join(filter(None, words)), []).append(row)
        return [
            Curve(label, self._varied[x][rows] / x.size, self._varied[y][rows] / y.size)
            for label, rows in rows_of.items()
        ]
