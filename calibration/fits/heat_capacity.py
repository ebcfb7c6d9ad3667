"""The section's heat capacity from small pulses in vacuum (Bloem 1986, eq. 6.5)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from calibration.fits.least_squares import Problem, require_enough, rms, rows_of, warn
from calibration.fits.vacuum_pulses import (
    VacuumPulse,
    effective_noise,
    measure_each,
    wall_thermometers,
)
from calibration.signals.lags import SensorLag
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.calibrations.models import HeatCapacity
from rundata.calibrations.points import Points
from rundata.shot import Shot

_SETTLING = 7.0  # delays after the pulse, when 2e-4 of a slab's step is left
_LARGEST_LOSS = 0.5  # of the rise, between mid-pulse and the first settled sample
_DECAY_DOUBT = 0.02  # of the loss: mc_p changes with T, so the decay is no pure exponential
_BEST_PRECISION = 1e-3  # relative, of one point: a recorder's codes allow no better
_NARROWEST_SPAN = 1.1  # highest over lowest temperature, for more than one coefficient


@dataclass(frozen=True, eq=False)
class _Step:
    """The step in temperature that one pulse made, at mid-pulse."""

    name: str
    before: float
    after: float
    energy: float
    doubt: float  # relative, from noise
    shared_doubts: dict[str, float]  # relative, by source
    shifts: dict[tuple[str, str, int], Floats]  # [K] of before and after, by source


def fit_heat_capacity(
    shots: Iterable[Shot], *, powers: Sequence[int] = (1, 3), thermometer: str | None = None
) -> HeatCapacity:
    """Every wall thermometer gives a point for each shot, unless one is named."""
    powers = sorted(set(powers))
    if not powers or not 0 <= powers[0] <= powers[-1] <= 9:
        raise InputError("The powers of T lie between 0 and 9.")
    chosen = (lambda _: [thermometer]) if thermometer else wall_thermometers
    steps = sorted(measure_each(shots, chosen, _step), key=lambda step: step.before)
    before, after, energy, doubt = np.array(
        [(step.before, step.after, step.energy, step.doubt) for step in steps]
    ).T
    middle, capacity = (before + after) / 2, energy / (after - before)
    if len(powers) > 1 and middle.max() < _NARROWEST_SPAN * middle.min():
        raise InputError(
            f"Too few temperatures: the shots are all near {middle.mean():.3g} K, which gives one "
            f"value, {capacity.mean():.4g} J/K, and no curve. Add shots at other temperatures, or "
            "fit one term, as with --power 3."
        )
    # The mean of each power over the step, so that a large step is as right as a small one.
    k = np.array(powers) + 1
    design = (after[:, None] ** k - before[:, None] ** k) / (k * (after - before)[:, None])
    scale = capacity * np.hypot(doubt, _BEST_PRECISION)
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
            "range": (round(0.99 * before.min(), 3), round(1.01 * after.max(), 3)),
            "rms": rms(residuals),
            "points": [
                {"shot": step.name} | {key: value for key, value in point.items() if key != "row"}
                for step, point in zip(steps, listed, strict=True)
            ],
        }
    )


def _shared_shifts(steps: list[_Step], capacity: Floats, by_end: Floats) -> Floats:
    """How each error that shots share moves their points. `by_end` is dE/dT at a step's ends."""
    rows: dict[object, Floats] = {}
    for index, step in enumerate(steps):
        moves: dict[object, float] = {
            source: doubt * capacity[index] for source, doubt in step.shared_doubts.items()
        }
        for source, ends in step.shifts.items():
            moves[source] = float(by_end[index] @ ends) / (step.after - step.before)
        for key, move in moves.items():
            rows.setdefault(key, np.zeros(len(steps)))[index] = move
    return np.array(list(rows.values())).reshape(-1, len(steps))


def _step(pulse: VacuumPulse) -> _Step:
    """Extend the drift before the pulse, and the decay after it, to the pulse's middle.

    Only samples that have settled are used, so the lags need not be known.
    """
    heater, record = pulse.heater, pulse.shot.record
    # A little beyond both edges: a slow edge's energy counts too.
    margin = max(2, (heater.pulse.stop - heater.pulse.first) // 20)
    heated = slice(max(heater.pulse.first - margin, 0), heater.pulse.stop + margin)
    power, power_time = heater.power[heated], record.time[heated] - heater.pulse.start
    centre = float(power @ power_time / power.sum())
    delay = _delay(pulse, centre)
    settled = heater.pulse.width + max(_SETTLING * delay, heater.pulse.width / 10)
    if pulse.time[-1] - settled < max(settled / 4, 20 * record.dt):
        raise pulse.unusable(
            f"the record ends before the wall has settled. Record at least {2e3 * settled:.2g} ms."
        )
    kept = (pulse.time < -record.dt / 2) | (pulse.time > settled)
    time, temperature = pulse.time[kept] - centre - delay, pulse.temperature[kept]
    reach = settled - centre

    def fitted(leak: float, *, linearised: bool = False) -> Problem:
        decay = np.where(time > 0, np.exp(-leak * np.maximum(time, 0)), 0)
        terms = [np.ones_like(time), time, decay, *([time * decay] if linearised else [])]
        return Problem(np.column_stack(terms), temperature, np.ones(len(time), dtype=bool))

    bounds = (-1 / time[-1], 2 * _LARGEST_LOSS / reach)
    search = minimize_scalar(
        lambda leak: fitted(leak).misfit(),
        bounds=bounds,
        method="bounded",
        options={"xatol": 1e-5 / time[-1]},
    )
    leak = float(search.x)
    solution = fitted(leak, linearised=True).solve()
    before, _, rise, _ = solution.coefficients
    if leak * reach > _LARGEST_LOSS or rise <= 0:
        raise pulse.unusable("the heat leaks away as fast as it comes. Is the tube evacuated?")
    inflation = effective_noise(solution.residuals) / max(float(np.std(solution.residuals)), 1e-12)
    shared_doubts = heater.u_power | {
        # Each edge lies anywhere within a sample interval, and alike for pulses of one width.
        "edges": record.dt / heater.pulse.width / math.sqrt(6),
        "decay": _DECAY_DOUBT * abs(leak) * float(time[time > 0].mean()),
    }
    ends = np.array([before, before + rise])
    return _Step(
        f"{pulse.name}, {pulse.thermometer}",
        before,
        before + rise,
        energy=float(power @ np.exp(leak * (power_time - centre))) * record.dt,
        doubt=inflation * math.sqrt(solution.covariance[2, 2]) / rise,
        shared_doubts=shared_doubts,
        shifts={
            (pulse.thermometer, source, index): row
            for source, rows in pulse.signal.shifts(ends).items()
            for index, row in enumerate(rows)
        },
    )


def _delay(pulse: VacuumPulse, centre: float) -> float:
    """How far the reading trails the heat: as the rig states it, or as seen if that is more."""
    channel, width = pulse.signal.channel, pulse.heater.pulse.width
    stated = SensorLag(channel.lag, channel.bandwidth).delay
    stated += SensorLag(pulse.shot.rig.heater.response_time).delay
    time, rise = pulse.smoothed(width / 50)
    coarse_time, coarse_rise = pulse.smoothed(width / 3)
    top = coarse_rise[coarse_time > width].max(initial=0.0)
    rising = (time > 0) & (time < time[np.argmax((rise > 0.9 * top) & (time > width))])
    half_way = np.sum(rise[rising] < top / 2) * (time[1] - time[0])
    return max(stated, float(half_way) - centre)
