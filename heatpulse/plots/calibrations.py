"""Each calibration over its points, with the residuals beneath."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calibration.curves.comparison import Drift
from calibration.curves.magnetoresistance import highest_field, resistance_factor
from calibration.curves.thermometers import thermometer_curve
from calibration.fits.vacuum_pulses import FittedRise
from cryophysics.solids.properties import as_property
from heatpulse.plots.style import GREY, add_legend, band, colour, mark_simulated, new_figure, styled
from heatpulse.text.units import unit_for
from rundata.base.arrays import Floats
from rundata.calibrations import models, thermometers

_CURVE_POINTS = 300


@styled
def calibration_figure(
    calibration: models.Calibration, pulses: Sequence[FittedRise] = ()
) -> Figure:
    rows = (2, 1, 1) if isinstance(calibration, thermometers.Thermometric) else (2, 1)
    if isinstance(calibration, models.HeatCapacity) and pulses:  # relaxation pulses stand beside it
        figure, (main, record, residual, misfit) = new_figure(2, 2, heights=rows, main=0)
        main.sharex(residual)
        record.sharex(misfit)
        _records(pulses, record, misfit)
        add_legend(record)
    else:
        figure, (main, residual, *more) = new_figure(len(rows), sharex=True, heights=rows, main=0)
    match calibration:
        case thermometers.LogPolynomial() | thermometers.Chebyshev() | thermometers.Spline():
            _thermometer(calibration, main, residual, more[0])
        case models.HeatCapacity():
            _heat_capacity(calibration, main, residual)
        case models.ResponseTime():
            _records(pulses, main, residual)
        case models.Magnetoresistance():
            _magnetoresistance(calibration, main, residual)
        case models.PressureLine():
            _pressure(calibration, main, residual)
        case models.FlowCalibration():
            _orifice(calibration, main, residual)
    residual.axhline(0, color=GREY, linewidth=0.7)
    parts = (calibration.sensor, calibration.kind.replace("-", " "), calibration.date)
    main.set_title(", ".join(dict.fromkeys(str(part) for part in parts if part)))
    add_legend(main)
    figure.align_ylabels()
    mark_simulated(figure, bool(calibration.simulated))
    return figure


@styled
def drift_figure(drift: Drift) -> Figure:
    figure, (error, change) = new_figure(2, sharex=True)
    error.plot(drift.temperature, drift.error * 1e3, label="older curve − newer")
    if drift.uncertainty.any():
        _uncertainty_band(error, error, drift.temperature, drift.uncertainty * 1e3)
    error.set(ylabel="ΔT (mK)", title=drift.label, xscale="log")
    change.plot(drift.temperature, drift.reading_change * 100)
    change.set(xlabel="T (K)", ylabel="change of reading (%)")
    add_legend(error)
    return figure


def _thermometer(
    calibration: thermometers.ThermometerCalibration, main: Axes, residual: Axes, slope: Axes
) -> None:
    curve, unit = thermometer_curve(calibration), calibration.sensor_unit
    kelvin, x = np.geomspace(*curve.range, _CURVE_POINTS), _column(calibration, "T_K")
    main.plot(kelvin, curve.reading(kelvin), color=GREY, label=calibration.model)
    _points(main, calibration, x, _column(calibration, thermometers.READING_KEYS[unit]))
    u = curve.uncertainty(kelvin) * 1e3
    _uncertainty_band(residual, main, kelvin, u)
    _points(residual, calibration, x, _column(calibration, "residual_K") * 1e3)
    slope.plot(kelvin, np.abs(curve.sensitivity(kelvin)), color=GREY)
    symbol, sign = ("R", "Ω") if unit == "ohm" else ("V", "V")
    main.set(xscale="log", yscale="log" if unit == "ohm" else "linear", ylabel=f"{symbol} ({sign})")
    residual.set(ylabel="T − fit (mK)")
    slope.set(yscale="log", xlabel="T (K)", ylabel=f"|d{symbol}/dT| ({sign}/K)")


def _heat_capacity(calibration: models.HeatCapacity, main: Axes, residual: Axes) -> None:
    curve, x = as_property(calibration), _column(calibration, "T_K")
    low, high = calibration.range or (x.min(), x.max())
    kelvin = np.linspace(low, high, _CURVE_POINTS)
    measured, residuals = _column(calibration, "mcp_J_K"), _column(calibration, "residual") * 100
    unit = unit_for("J_K", measured.tolist())
    main.plot(kelvin, curve.value(kelvin) / unit.size, color=GREY, label="fit")
    _points(main, calibration, x, measured / unit.size)
    u = np.linalg.norm(curve.shifts(kelvin), axis=0) / curve.value(kelvin) * 100
    _uncertainty_band(residual, main, kelvin, u)
    bars = _column(calibration, "u_mcp_J_K") / measured * 100
    residual.errorbar(x, residuals, bars, fmt="none", color=colour(0), linewidth=0.8)
    _points(residual, calibration, x, residuals)
    main.set(ylabel=f"heat capacity ({unit.symbol})", ylim=(0, 1.15 * measured.max() / unit.size))
    residual.set(xlabel="T (K)", ylabel="residual (%)")


def _records(pulses: Sequence[FittedRise], main: Axes, residual: Axes) -> None:
    unit = unit_for("s", [pulse.width for pulse in pulses])
    kelvin = unit_for("delta_K", [float(pulse.fitted.max()) for pulse in pulses])
    labels = [f"{float(f'{pulse.width / unit.size:.2g}'):g}" for pulse in pulses]
    widths = sorted(set(labels), key=float)
    for index, width in enumerate(widths):
        main.plot([], [], color=colour(index), label=f"{width} {unit.symbol} pulse")
    main.plot([], [], color="black", linewidth=0.6, label="fit")
    for pulse, label in zip(pulses, labels, strict=True):
        shade, time = colour(widths.index(label)), pulse.time / unit.size
        rise, fitted = pulse.rise / kelvin.size, pulse.fitted / kelvin.size
        main.plot(time, rise, color=shade, linewidth=2, alpha=0.7)
        main.plot(time, fitted, color="black", linewidth=0.6)
        residual.plot(time, rise - fitted, color=shade, linewidth=0.5)
    if pulses:
        shown = max(min(3 * pulse.time[pulse.fitted.argmax()], pulse.time[-1]) for pulse in pulses)
        main.set_xlim(-0.15 * shown / unit.size, shown / unit.size)
    main.set(ylabel=f"rise ({kelvin.symbol})")
    residual.set(xlabel=f"time ({unit.symbol})", ylabel=f"residual ({kelvin.symbol})")


def _magnetoresistance(calibration: models.Magnetoresistance, main: Axes, residual: Axes) -> None:
    field = np.linspace(0, highest_field(calibration), _CURVE_POINTS)
    factors = [resistance_factor(calibration, each) for each in field]
    x = np.abs(_column(calibration, "B_T"))
    main.plot(field, (np.array(factors) - 1) * 100, color=GREY, label="fit")
    _points(main, calibration, x, _column(calibration, "dR_over_R") * 100)
    u = np.array([factor.u for factor in factors]) * 100
    _uncertainty_band(residual, main, field, u)
    _points(residual, calibration, x, _column(calibration, "residual") * 100)
    main.set(ylabel="ΔR/R (%)")
    residual.set(xlabel="|B| (T)", ylabel="residual (% of R)")


def _pressure(line: models.PressureLine, main: Axes, residual: Axes) -> None:
    x, ends = _column(line, "p_Pa") / 1e5, np.array(line.range)
    main.plot(ends / 1e5, (line.zero + line.sensitivity * ends) * 1e3, color=GREY, label="fit")
    _points(main, line, x, _column(line, "V_V") * 1e3)
    _points(residual, line, x, _column(line, "residual_Pa") / 100)
    main.set(ylabel="voltage (mV)")
    residual.set(xlabel="pressure (bar)", ylabel="p − fit (mbar)")


def _orifice(calibration: models.FlowCalibration, main: Axes, residual: Axes) -> None:
    x, label = _column(calibration, "drop_Pa") / 100, "pressure drop (mbar)"
    if np.isnan(x).all():
        x, label = _column(calibration, "V_V"), "voltage (V)"
    # The line's state may differ from point to point, so the fit is no single curve.
    fitted = _column(calibration, "fitted_kg_s") * 1e3
    main.plot(x, fitted, "_", color=GREY, markersize=12, label="fit")
    _points(main, calibration, x, _column(calibration, "flow_kg_s") * 1e3)
    _points(residual, calibration, x, _column(calibration, "residual") * 100)
    main.set(ylabel="mass flow (g/s)")
    residual.set(xlabel=label, ylabel="residual (%)")


def _uncertainty_band(axes: Axes, with_legend: Axes, x: Floats, u: Floats) -> None:
    band(axes, x, -u, u, GREY)
    with_legend.plot([], [], color=GREY, alpha=0.2, linewidth=6, label="standard uncertainty")


def _column(calibration: models.Calibration, key: str) -> Floats:
    return np.array(calibration.column(key))


def _points(axes: Axes, calibration: models.Calibration, x: Floats, y: Floats) -> None:
    outlier, excluded = (_column(calibration, key) == 1 for key in ("outlier", "excluded"))
    size = 4.5 if len(x) < 40 else 2.5
    for label, chosen, shape, shade in (
        ("points", ~outlier & ~excluded, "o", colour(0)),
        ("outliers", outlier, "D", colour(1)),
        ("excluded", excluded, "x", GREY),
    ):
        if chosen.any():
            axes.plot(x[chosen], y[chosen], shape, color=shade, markersize=size, label=label)
