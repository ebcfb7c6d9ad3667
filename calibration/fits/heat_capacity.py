"""The section's heat capacity as a sum of powers of T, through one point from each pulse."""

import contextlib
import math
from collections.abc import Iterable, Sequence

import numpy as np

from calibration.fits.adiabatic import adiabatic_point
from calibration.fits.capacity_point import CapacityPoint
from calibration.fits.least_squares import Problem, require_enough, rms, rows_of, stated, warn
from calibration.fits.relaxation import relaxation_point
from calibration.fits.vacuum_pulses import (
    FittedRise,
    UnusableShotError,
    VacuumPulse,
    measure_each,
    wall_thermometers,
)
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.calibrations.models import HeatCapacity, Point
from rundata.calibrations.points import Points
from rundata.shot import Shot

_BEST_PRECISION = 1e-3  # relative, of one point: a recorder's codes allow no better
_NARROWEST_SPAN = 1.1  # highest over lowest temperature, for more than one coefficient
# The adiabatic method extends the drift before the pulse, and the decay after it, to its middle.
# That is safe only while the pulse loses little, and the drift has been watched for long enough.
_ADIABATIC_LOSS = 0.2  # the width over the leak's time constant
_ADIABATIC_PRETRIGGER = 0.25  # of the width


def fit_heat_capacity(
    shots: Iterable[Shot], *, powers: Sequence[int] = (1, 3), thermometer: str | None = None
) -> tuple[HeatCapacity, list[FittedRise]]:
    """Every wall thermometer gives a point for each shot, unless one is named.

    Also returns the records that were fitted as relaxation pulses.
    """
    powers = sorted(set(powers))
    if not powers or not 0 <= powers[0] <= powers[-1] <= 9:
        raise InputError("The powers of T lie between 0 and 9.")
    chosen = (lambda _: [thermometer]) if thermometer else wall_thermometers
    # A fit with a single power of T also fixes how the heat capacity grows within each pulse.
    exponent = powers[0] if len(powers) == 1 else None
    found = measure_each(shots, chosen, lambda pulse: _point(pulse, exponent))
    steps = sorted(found, key=lambda step: step.before)
    return _curve_through(steps, powers), [step.record for step in steps if step.record]


def _point(pulse: VacuumPulse, exponent: int | None) -> CapacityPoint:
    """By the adiabatic method if the pulse suits it, and otherwise as a relaxation."""
    try:
        step = adiabatic_point(pulse)
    except UnusableShotError:
        return relaxation_point(pulse, exponent)
    width = pulse.heater.pulse.width
    loss = width * step.heat_leak / step.capacity
    if loss > _ADIABATIC_LOSS or -pulse.time[0] < _ADIABATIC_PRETRIGGER * width:
        with contextlib.suppress(UnusableShotError):
            return relaxation_point(pulse, exponent)
    return step


def _curve_through(steps: list[CapacityPoint], powers: list[int]) -> HeatCapacity:
    before, after, energy, u = np.array(
        [(step.before, step.after, step.energy, step.u) for step in steps]
    ).T
    middle, capacity = (before + after) / 2, energy / (after - before)
    if len(powers) > 1 and middle.max() < _NARROWEST_SPAN * middle.min():
        raise InputError(
            f"Too few temperatures: the shots are all near {middle.mean():.3g} K, which gives one "
            f"value, {capacity.mean():.4g} J/K, and no curve. Add shots at other temperatures, or "
            "fit one term, as with --power 0 for a constant."
        )
    # The mean of each power over the step, so that a large step is as right as a small one.
    k = np.array(powers) + 1
    design = (after[:, None] ** k - before[:, None] ** k) / (k * (after - before)[:, None])
    scale = capacity * np.hypot(u, _BEST_PRECISION)
    problem = Problem(design, capacity, np.ones(len(steps), dtype=bool), scale)
    require_enough(problem, "The shots", "This heat capacity", spare=0)
    solution = problem.solve(scale_is_known=True)

    def curve(temperature: Floats) -> Floats:
        values: Floats = temperature[:, None] ** np.array(powers) @ solution.coefficients
        return values

    if curve(np.linspace(before.min(), after.max(), 100)).min() <= 0:
        raise InputError("The fitted heat capacity is not positive. Fit other powers of T.")
    outliers = problem.outliers(4.0)
    for index in outliers:
        warn(
            f"{steps[index].name}: the point at {middle[index]:.4g} K is an outlier. It is still "
            "in the fit: check that shot, or leave it out."
        )
    residuals = solution.residuals * scale / capacity
    columns = {"T_K": middle, "rise_K": after - before, "energy_J": energy, "mcp_J_K": capacity}
    listed = Points("", tuple(range(1, len(steps) + 1)), columns).listed(
        outliers, u_mcp_J_K=scale, residual=residuals
    )
    shared = _shared_shifts(steps, capacity, np.column_stack([-curve(before), curve(after)]))
    return HeatCapacity.model_validate(
        {
            "coefficients": dict(zip(powers, solution.coefficients.tolist(), strict=True)),
            "covariance": rows_of(solution.covariance_with(shared)),
            # Rounded outward: a later shot from the same bath starts a few millikelvins off.
            "range": (_rounded(0.99 * before.min()), _rounded(1.01 * after.max())),
            "heat_leak": _mean_leak(steps),
            "rms": round(rms(residuals), 9),
            "points": [
                {"shot": step.name}
                | {key: value for key, value in point.items() if key != "row"}
                | _particulars(step)
                for step, point in zip(steps, listed, strict=True)
            ],
        }
    )


def _shared_shifts(steps: list[CapacityPoint], capacity: Floats, by_end: Floats) -> Floats:
    """How each error that shots share moves their points. `by_end` is dE/dT at a step's ends."""
    rows: dict[object, Floats] = {}
    for index, step in enumerate(steps):
        moves: dict[object, float] = {
            source: u * capacity[index] for source, u in step.shared_u.items()
        }
        for source, ends in step.shifts.items():
            moves[source] = float(by_end[index] @ ends) / (step.after - step.before)
        for key, move in moves.items():
            rows.setdefault(key, np.zeros(len(steps)))[index] = move
    return np.array(list(rows.values())).reshape(-1, len(steps))


def _particulars(step: CapacityPoint) -> Point:
    numbers = {
        "bath_K": step.before,
        "heat_leak_W_K": step.heat_leak,
        "u_heat_leak_W_K": step.heat_leak.u,
        "lag_s": step.lag,
    }
    rounded = {key: float(f"{each:.6g}") for key, each in numbers.items() if each is not None}
    return {"method": step.method, **rounded}


def _mean_leak(steps: list[CapacityPoint]) -> Measured:
    """A leak changes with temperature, so the points' whole spread counts as uncertainty."""
    leaks = np.array([step.heat_leak for step in steps])
    own = [math.hypot(s.heat_leak.u, s.heat_leak * math.hypot(*s.shared_u.values())) for s in steps]
    return stated(max(leaks.mean(), 0.0), float(np.mean(np.square(own)) + leaks.var()))


def _rounded(kelvin: float) -> float:
    return round(kelvin, max(3, 3 - math.floor(math.log10(kelvin))))
