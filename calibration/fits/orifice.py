"""An orifice's calibration from reference flows."""

import dataclasses
from collections.abc import Mapping
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar

from calibration.curves.orifice import Plate, gas_density
from calibration.fits.least_squares import (
    Problem,
    name_outliers,
    require_enough,
    rms,
    rows_of,
    stated,
    warn,
)
from rundata.base.arrays import Floats
from rundata.base.errors import InputError, suggest
from rundata.calibrations.models import BloemOrifice, DischargeCoefficient, OrificeCalibration
from rundata.calibrations.points import VOLTAGE, Points, Quantity, find_column, points_of
from rundata.tables.table import Table

Form = Literal["discharge-coefficient", "bloem"]

_FLOW = Quantity("flow_kg_s", "kg/s", "mass flow", r"m|m ?dot|.*flow.*")
_DROP = Quantity("drop_Pa", "Pa", "pressure drop", r"(d|δ|delta) ?p|.*drop.*|diff.*", by_unit=False)
_VOLUME = Quantity("volume_m3", "m^3", "volume", r".*volume.*")
_GAS_METER = (
    _VOLUME,
    Quantity("time_s", "s", "time", r"time|duration"),
    Quantity("meter_pressure_Pa", "Pa", "meter pressure", r"p|pressure|.*meter.*", by_unit=False),
    Quantity("meter_temperature_K", "K", "meter temperature", r"t|temp.*|.*meter.*"),
)
_SET_UP = (
    Quantity("pipe_m", "m", "pipe", r"pipe.*", by_unit=False),
    Quantity("bore_m", "m", "bore", r"bore.*", by_unit=False),
    Quantity("line_pressure_Pa", "Pa", "line pressure", r"line p.*|p line", by_unit=False),
    Quantity("line_temperature_K", "K", "line temperature", r"line t.*|t line", by_unit=False),
)
_LIKELY_COEFFICIENTS = (0.4, 1.05)


def orifice_points(table: Table, name: str | None) -> Points:
    """In a table with a column "orifice", `name` picks the rows of one."""
    flow = _GAS_METER if find_column(table, _VOLUME) and not find_column(table, _FLOW) else (_FLOW,)
    # Without line and meter pressures beside it, the only pressure can be the drop alone.
    drop = dataclasses.replace(_DROP, by_unit=not find_column(table, VOLTAGE))
    points = points_of(table, *flow, (_DROP, VOLTAGE, drop), optional=_SET_UP)
    names = table.find("orifice", "name", "gauge", "sensor")
    if not (names and name):
        return points
    if name not in names.cells:
        raise InputError(f'{table.path}: no row is of "{name}". {suggest(name, names.cells)}')
    own = [row for row, cell in zip(table.rows, names.cells, strict=True) if cell == name]
    return points.where(np.isin(points.rows, own))


def check_accuracy(accuracy: float) -> None:
    if not 0 <= accuracy < 0.5:
        raise InputError(f'An accuracy is a small fraction, such as "1 %", and not {accuracy:g}.')


def fit_orifice(
    points: Points,
    set_up: Mapping[str, float | None],
    *,
    form: Form = "discharge-coefficient",
    sensitivity: float | None = None,
    zero: float = 0.0,
    accuracy: float = 0.01,
    gas: str = "helium",
) -> OrificeCalibration:
    """`set_up` gives what the points lack, by their keys. `accuracy` is the reference's, relative.

    A voltage among the points is the transducer's own, with its `zero` still in it.
    """
    check_accuracy(accuracy)
    points = _completed(points, set_up, sensitivity, zero, gas)
    if form == "bloem":
        return _fit_bloem(points, _volts(points, sensitivity, zero), accuracy, gas)
    if form != "discharge-coefficient":
        raise InputError(f'Unknown model "{form}". Known: discharge-coefficient, bloem.')
    if "drop_Pa" not in points:
        raise _missing(points, "sensitivity")
    points.require_positive("drop_Pa", "pressure drop")
    columns = zip(*(_column(points, quantity) for quantity in _SET_UP), strict=True)
    plates = [Plate(pipe, bore, pressure, kelvin, gas) for pipe, bore, pressure, kelvin in columns]
    if len({(plate.pipe, plate.bore) for plate in plates}) > 1:
        warn(
            f"{points.origin}: holds several orifices, and one coefficient is fitted to them all. "
            'To fit one, name it with --sensor, and its rows in a column "orifice".'
        )
    drops = np.maximum(points["drop_Pa"], 0)
    if (drops > [plate.largest_drop for plate in plates])[points.used].any():
        raise InputError(
            f"{points.origin}: a drop exceeds a quarter of the line pressure, where the orifice "
            "formula ends. Check the units, and that the line pressure is absolute."
        )
    ideal = np.array([plate.ideal_flow(drop) for plate, drop in zip(plates, drops, strict=True)])
    return _fit_coefficient(points, ideal, accuracy)


def _completed(
    points: Points,
    set_up: Mapping[str, float | None],
    sensitivity: float | None,
    zero: float,
    gas: str,
) -> Points:
    values = dict(points.values)
    values |= {
        key: np.full(len(points.rows), float(value))
        for key, value in set_up.items()
        if value is not None and key not in points
    }
    if _FLOW.key not in points:  # Bloem 1986, eq. 5.4
        points.require_positive("time_s", "time")
        volume, time, pressure, temperature = (points[each.key] for each in _GAS_METER)
        density = [gas_density(p, t, gas) for p, t in zip(pressure, temperature, strict=True)]
        values[_FLOW.key] = volume * density / np.where(time > 0, time, np.inf)
    if "drop_Pa" not in points and sensitivity:
        values["drop_Pa"] = (points["V_V"] - zero) / sensitivity
    completed = dataclasses.replace(points, values=values)
    completed.require_positive(_FLOW.key, "flow")
    return completed


def _fit_coefficient(points: Points, ideal: Floats, accuracy: float) -> DischargeCoefficient:
    flow = points[_FLOW.key]
    problem = Problem(ideal[:, None], flow, points.used, np.where(flow > 0, flow, 1))
    require_enough(problem, points.origin, "A discharge coefficient")
    solution = problem.solve()
    (coefficient,) = solution.coefficients
    if not _LIKELY_COEFFICIENTS[0] < coefficient < _LIKELY_COEFFICIENTS[1]:
        warn(
            f"{points.origin}: no orifice has a discharge coefficient of {coefficient:.3g}. "
            "Check the bore, the units, and that the line pressure is absolute."
        )
    # The coefficient drifts with the flow, so one flow is no surer than the points' scatter.
    scatter = rms(solution.residuals[points.used]) * coefficient
    covariance = solution.covariance_with(accuracy * flow[None]) + scatter**2
    return DischargeCoefficient.model_validate(
        {
            "coefficient": stated(coefficient, covariance[0, 0]),
            **_record(points, problem, solution.residuals, covariance),
        }
    )


def _fit_bloem(points: Points, volts: Floats, accuracy: float, gas: str) -> BloemOrifice:
    pressure, temperature = (_column(points, quantity) for quantity in _SET_UP[2:])
    if any(key in points and np.ptp(points[key]) for key in ("pipe_m", "bore_m")):
        raise InputError(f"{points.origin}: holds several orifices. Name one with --sensor.")
    line = float(np.median(pressure)), float(np.median(temperature))
    density = [gas_density(p, t, gas) for p, t in zip(pressure, temperature, strict=True)]
    correction = np.sqrt(np.array(density) / gas_density(*line, gas))[:, None]
    flow = points[_FLOW.key]

    def linear(*terms: Floats) -> Problem:
        design = np.column_stack([np.ones_like(volts), *terms]) * correction
        return Problem(design, flow, points.used, np.where(flow > 0, flow, 1))

    def root(offset: float) -> Floats:
        return np.sqrt(np.maximum(volts + offset, 1e-12))

    require_enough(linear(volts, volts**2), points.origin, "Bloem's form")
    lowest, span = volts[points.used].min(), np.ptp(volts[points.used])
    search = minimize_scalar(
        lambda x: linear(root(span * np.exp(x) - lowest)).misfit(),
        bounds=(-12, 2),
        method="bounded",
        options={"xatol": 1e-8},
    )
    c = float(span * np.exp(search.x) - lowest)
    solution = linear(root(c)).solve()
    a, b = solution.coefficients
    if b <= 0:
        raise InputError(
            f"{points.origin}: the flow does not rise with the voltage. Check the points' signs."
        )
    linearised = linear(root(c), b / (2 * root(c)))
    covariance = linearised.solve().covariance_with(accuracy * flow[None])
    named = zip("abc", (a, b, c), covariance.diagonal(), strict=True)
    return BloemOrifice.model_validate(
        {
            **{name: stated(value, variance) for name, value, variance in named},
            "line_pressure": line[0],
            "line_temperature": line[1],
            **_record(points, linearised, solution.residuals, covariance),
        }
    )


def _record(
    points: Points, problem: Problem, residuals: Floats, covariance: Floats
) -> dict[str, object]:
    outliers = problem.outliers(1e-4)
    name_outliers(points, outliers, _FLOW.key, "kg/s")
    flow = points[_FLOW.key]
    return {
        "covariance": rows_of(covariance),
        "range": [float(f"{end(flow[points.used]):.6g}") for end in (min, max)],
        "rms": rms(residuals[points.used]),
        "points": points.listed(outliers, fitted_kg_s=flow * (1 - residuals), residual=residuals),
    }


def _volts(points: Points, sensitivity: float | None, zero: float) -> Floats:
    if "V_V" in points:
        return points["V_V"] - zero
    if not sensitivity:
        raise _missing(points, "sensitivity")
    return points["drop_Pa"] * sensitivity


def _column(points: Points, quantity: Quantity) -> Floats:
    if quantity.key not in points:
        raise _missing(points, quantity.label)
    return points[quantity.key]


def _missing(points: Points, label: str) -> InputError:
    return InputError(
        f"{points.origin}: the orifice's {label} is not known. Give "
        f"--{label.replace(' ', '-')}, or --rig with the orifice among its gauges."
    )
