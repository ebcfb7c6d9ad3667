"""A plate in He II behind a real amplifier, integrated finely and then sampled at any phase."""

import functools

import numpy as np
from scipy.integrate import solve_ivp
from scipy.signal import lfilter

from rundata.base.description import validated
from rundata.record import Record, Trace
from rundata.rig.rig import Rig
from rundata.shot import Shot

BATH, AREA, SHUNT, REST, SLOPE, SENSING = 1.8, 3e-4, 5e-3, 12.9e-3, 1.1e-5, 0.5
_FINE = 1e-7


@functools.cache
def _history(flux, runaway, width, mass):
    """Kapitza's law until the runaway, and a film from then on."""
    time = np.arange(-width / 4, 1.2 * width, _FINE)
    level = np.sqrt(flux * AREA / REST)
    current = np.interp(time, [0, 1e-6, width, width + 1e-6], [SENSING, level, level, SENSING])

    def warming(now, kelvin):
        cooling = 30 * (kelvin**4 - BATH**4) if now < runaway else 1000 * (kelvin - BATH)
        power = level**2 * (REST + SLOPE * (kelvin - BATH)) * (now < width)
        return (power - AREA * cooling) / (mass * (1.5e-5 * kelvin + 2e-7 * kelvin**3))

    solved = solve_ivp(
        warming, (0, time[-1]), [BATH], "LSODA", rtol=1e-6, max_step=width / 200, dense_output=True
    )
    nodes = np.unique([solved.t[:-1] + share * np.diff(solved.t) for share in (0, 0.25, 0.5, 0.75)])
    return time, current, np.interp(time, nodes, solved.sol(nodes)[0])


def plate_shot(
    *,
    flux=16e3,
    runaway=4e-3,
    width=6e-3,
    mass=1.0,
    dt=2e-6,
    phase=0.0,
    bandwidth=1e5,
    stated=True,
    balance=REST,
    noise=0.005,
):
    """`noise` is in kelvin. `stated` says whether the rig knows the amplifier's bandwidth."""
    time, current, kelvin = _history(flux, runaway, width, mass)
    taps = current * (REST + SLOPE * (kelvin - BATH) - balance)
    kept = np.exp(-2 * np.pi * bandwidth * _FINE)
    taps = taps[0] + lfilter([1 - kept], [1, -kept], taps - taps[0])
    at = (np.arange(np.ceil(time[0] / dt), time[-1] / dt - 1) + phase) * dt
    random = np.random.default_rng(round(100 * phase))
    sigma = noise * SLOPE * current.max()
    traces = (
        Trace("CH1", 100 * (np.interp(at, time, taps) + random.normal(0, sigma, len(at)))),
        Trace("CH2", SHUNT * (np.interp(at, time, current) + random.normal(0, 1e-4, len(at)))),
    )
    points = [{"T_K": each, "R_ohm": REST + SLOPE * (each - BATH)} for each in (1.4, 300.0)]
    plate = {"kind": "sample", "source": "CH1", "gain": 100, "balance": f"{balance} ohm"}
    plate["calibration"] = {"model": "table", "interpolation": "linear", "points": points}
    table = {
        "section": {
            "wetted_area": "3 cm^2",
            "heat_capacity": {"1": mass * 1.5e-5, "3": mass * 2e-7},
        },
        "conditions": {"environment": "bath", "bulk_temperature": "1.8 K", "pressure": "1 atm"},
        "heater": {"sensing_current": "0.5 A"},
        "channels": {
            "plate": plate | ({"bandwidth": f"{bandwidth} Hz"} if stated else {}),
            "I": {"kind": "heater-current", "source": "CH2", "shunt": "5 mohm +- 0.01 %"},
        },
    }
    return Shot(Record(traces, dt, float(at[0])), validated(Rig, table, "rig.toml"))
