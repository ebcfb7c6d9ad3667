"""The heat capacity from the step that a short pulse makes in vacuum (Bloem 1986, eq. 6.5)."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from calibration.fits.capacity_point import CapacityPoint
from calibration.fits.least_squares import Problem
from calibration.fits.vacuum_pulses import VacuumPulse, effective_noise
from calibration.signals.lags import SensorLag
from rundata.base.units import Measured, format_quantity

_SETTLING = 7.0  # delays after the pulse, when 2e-4 of a slab's step is left
_LARGEST_LOSS = 0.5  # of the rise, between mid-pulse and the first settled sample
_U_DECAY = 0.02  # of the loss: mc_p changes with T, so the decay is no pure exponential


def adiabatic_point(pulse: VacuumPulse) -> CapacityPoint:
    """Extend the drift before the pulse, and the decay after it, to the pulse's middle.

    Only samples that have settled are used, so the lags need not be known.
    """
    pulse.require_lasting_rise()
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
            "the record ends before the wall has settled. Record at least "
            f"{format_quantity(2 * settled, 's')}."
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
    shared_u = heater.u_power | {
        # Each edge lies anywhere within a sample interval, and alike for pulses of one width.
        "edges": record.dt / heater.pulse.width / math.sqrt(6),
        "decay": _U_DECAY * abs(leak) * float(time[time > 0].mean()),
    }
    energy = float(power @ np.exp(leak * (power_time - centre))) * record.dt
    u_rise, u_loss = inflation * np.sqrt(solution.covariance.diagonal()[2:]) / rise
    return CapacityPoint(
        pulse.label,
        "adiabatic",
        before,
        before + rise,
        energy,
        u_rise,
        shared_u,
        pulse.shifts(before, before + rise),
        Measured(leak * energy / rise, math.hypot(u_loss, _U_DECAY * leak) * energy / rise),
    )


def _delay(pulse: VacuumPulse, centre: float) -> float:
    """How far the reading trails the heat: as the rig states it, or as seen if that is more."""
    width = pulse.heater.pulse.width
    stated = SensorLag.of(pulse.signal.channel).delay
    stated += SensorLag(pulse.shot.rig.heater.response_time).delay
    time, rise = pulse.smoothed(width / 50)
    coarse_time, coarse_rise = pulse.smoothed(width / 3)
    top = coarse_rise[coarse_time > width].max(initial=0.0)
    rising = (time > 0) & (time < time[np.argmax((rise > 0.9 * top) & (time > width))])
    half_way = np.sum(rise[rising] < top / 2) * (time[1] - time[0])
    return max(stated, float(half_way) - centre)
