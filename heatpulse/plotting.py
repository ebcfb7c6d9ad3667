"""The figure of whatever heatpulse returns."""

import os
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heatpulse.api.reducing import result_of
from heatpulse.plots.results import results_figure
from heatpulse.plots.saving import save_figure
from heatpulse.plots.shots import shots_figure
from heatpulse.plots.style import drawing_in
from reduction.batch.outcome import Outcome
from reduction.result import Result
from rundata.base.errors import InputError
from rundata.shot import Shot

_REMEDY = "Give a shot, or what reduce, reduce_all, an analysis or a calibration returned."


def plot(
    found: object,
    path: str | os.PathLike[str] | None = None,
    *,
    ax: Axes | Iterable[Axes] | None = None,
) -> Figure:
    """Draw shots or results, an analysis, a fit or a drift. It is saved if given a path.

    `ax` is matplotlib axes of your own, which get the main panel; or one for each panel.
    """
    given = [] if ax is None else list(np.ravel(np.array(ax, dtype=object)))
    if not all(isinstance(each, Axes) for each in given):
        raise InputError("ax must be matplotlib axes, as pyplot.subplots gives them.")
    if isinstance(found, Result | Outcome | Shot):
        found = [found]
    with drawing_in(given):
        figure = _of_results(found) if isinstance(found, Iterable) else _of_conclusion(found)
    if given:
        figure = given[0].figure.figure  # the second step leads out of a subfigure
    if path is not None:
        save_figure(figure, path)
    return figure


def _of_results(found: Iterable[object]) -> Figure:
    found = list(found)
    if shots := [each for each in found if isinstance(each, Shot)]:
        if len(shots) < len(found):
            raise InputError("Raw shots and results do not share a figure. Plot each kind alone.")
        return shots_figure(shots)
    results = []
    for each in found:
        if not isinstance(each, Result | Outcome):
            raise _no_figure(each)
        results.append(result_of(each) if isinstance(each, Outcome) else each)
    return results_figure(list(filter(None, results)))


def _of_conclusion(found: object) -> Figure:
    # Imported here, since a figure of results needs none of them.
    from calibration.curves.comparison import Drift
    from heatpulse.calibrate.fit import Fit
    from heatpulse.plots import calibrations

    if isinstance(found, Fit):
        return calibrations.calibration_figure(found.calibration, found._pulses)
    if isinstance(found, Drift):
        return calibrations.drift_figure(found)
    from heatpulse.analyses.analysis import analysis_of

    if not (analysis := analysis_of(found)):
        raise _no_figure(found)
    return analysis.figure(found)


def _no_figure(found: object) -> InputError:
    return InputError(f"There is no figure of a {type(found).__name__}. {_REMEDY}")
