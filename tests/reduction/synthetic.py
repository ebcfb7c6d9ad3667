"""Shots with a known answer, from a model that shares no code with the product.

A lumped wall is cooled by a prescribed h. The lags are sums of the slab's modes, each a first-order
filter, on a grid much finer than the recorder's.
"""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import tomlkit
from scipy.integrate import odeint
from scipy.signal import lfilter

from rundata.record import Record, Trace
from rundata.rig.rig import Rig
from rundata.shot import Shot

CURVE = (9.2255, -1.05, 0.0702)
SHUNT, HEATER_OHMS = 0.595, 8.0


def conduction(t, rise):
    """Transient conduction that gives way to a steady h."""
    return np.hypot(110 / np.sqrt(t + 1e-7), 700)


def nucleate(t, rise):
    return 90 / np.sqrt(t + 1e-7) + 2500 * np.abs(rise) ** 1.5


@functools.cache
def crisis(at, over):
    """Nucleate boiling that collapses to film boiling."""
    return lambda t, rise: 900 + 4600 * (1 - np.tanh((t - at) / over)) / 2


@dataclass(frozen=True)
class Wall:
    h: Callable = conduction
    power: float = 16.0
    width: float = 19.4e-3
    ramp: float = 0  # power grows as this power of time
    area: float = 33.3e-4
    c1: float = 33.44e-5
    c3: float = 4e-5
    bulk: float = 4.2
    heater_lag: float = 0.0
    film_lag: float = 0.42e-3
    contact: float = 0.0  # a pole between wall and film
    period: float = 0.0  # power grows by a factor e in this time
    stage: float = 0.0  # the time constant of the current


@dataclass(frozen=True)
class Recorder:
    dt: float = 1e-5
    pretrigger: int = 596
    after: float = 0.3  # of the pulse's width
    phase: float = 0.0  # of a sample, by which the first one follows the edge
    bits: int = 10
    noise: float = 1.0  # in steps
    fill: float = 0.8
    bandwidth: float = 30e3
    inductance: float = 0.0  # between the voltage taps
    pickup: float = 0.0  # volts
    pickup_decay: float = 20e-6
    seed: int = 0


@dataclass(frozen=True)
class Truth:
    time: np.ndarray
    temperature: np.ndarray
    h: np.ndarray

    def h_at(self, time):
        return np.interp(time, self.time, self.h)

    def temperature_at(self, time):
        return np.interp(time, self.time, self.temperature)


def resistance(temperature, curve=CURVE):
    return np.exp(np.polyval(curve[::-1], np.log(temperature)))


def first_order(values, time_constant, step):
    """Exact for an input that is straight between samples."""
    keep = np.exp(-step / time_constant)
    mean = time_constant / step * (1 - keep)
    return lfilter([1 - mean, mean - keep], [1, -keep], values)


def slab(values, response_time, step):
    if not response_time:
        return values
    odd = 2 * np.arange(14) + 1
    weights = 4 / np.pi * (-1.0) ** np.arange(14) / odd
    constants = response_time / (odd * np.pi / 2) ** 2
    modes = sum(w * first_order(values, c, step) for w, c in zip(weights, constants, strict=True))
    return modes + (1 - weights.sum()) * first_order(values, constants[-1] / 1.15, step)


def released(wall, time):
    on = (time >= -1e-12) & (time < wall.width - 1e-12)
    since = np.clip(time, 0, wall.width)
    if wall.stage:
        falling = np.exp(-np.clip(time - wall.width, 0, None) / wall.stage)
        on = (np.expm1(-since / wall.stage) * falling) ** 2
    growth = np.exp((since - wall.width) / wall.period) if wall.period else 1
    return wall.power * on * growth * (since / wall.width) ** wall.ramp


@functools.lru_cache(maxsize=8)
def solved(wall, after):
    step = min(2e-6, wall.width / 4000) if wall.width < 0.2 else 5e-6
    time = np.arange(0, wall.width * (1 + after) + 1e-3, step)
    power = released(wall, time)
    if wall.heater_lag:
        power = slab(np.r_[power[0] / 2, power[1:]], wall.heater_lag, step)

    def warming(rise, t):
        kelvin = wall.bulk + rise[0]
        index = min(int(t / step), len(time) - 2)
        watts = power[index] + (power[index + 1] - power[index]) * (t / step - index)
        cooling = wall.area * wall.h(t, rise[0]) * rise[0]
        return (watts - cooling) / (wall.c1 * kelvin + wall.c3 * kelvin**3)

    rise = odeint(warming, [0.0], time, rtol=1e-7, atol=1e-9, hmax=wall.width / 300)[:, 0]
    truth = Truth(time, wall.bulk + rise, wall.h(time, rise) * np.ones_like(time))
    felt = first_order(rise, wall.contact, step) if wall.contact else rise
    return truth, wall.bulk + slab(felt, wall.film_lag, step)


def make_shot(wall=None, recorder=None, *, curve=CURVE, thermometers=1):
    """A shot with a rig that describes it truly, and the truth behind it."""
    wall, recorder = wall or Wall(), recorder or Recorder()
    random = np.random.default_rng(recorder.seed)
    truth, film = solved(wall, recorder.after)
    step, dt = truth.time[1], recorder.dt
    count = round(wall.width * (1 + recorder.after) / dt)
    time = (np.arange(-recorder.pretrigger, count) + recorder.phase) * dt

    offset = 1e-5 * resistance(wall.bulk, curve)
    bridge = 1e-5 * resistance(film, curve) - offset
    gain = recorder.fill * 5.12 / np.abs(bridge).max()
    spike = recorder.pickup * sum(
        sign * (truth.time > edge) * np.exp(-np.abs(truth.time - edge) / recorder.pickup_decay)
        for sign, edge in ((1, 0), (-1, wall.width))
    )
    amplified = first_order(gain * bridge + spike, 1 / (2 * np.pi * recorder.bandwidth), step)

    def digitised(name, volts, span):
        lsb = span / 2**recorder.bits
        codes = (
            volts / lsb + random.uniform(-0.5, 0.5) + random.normal(0, recorder.noise, len(time))
        )
        return Trace(name, np.round(codes).astype(np.int32), lsb)

    def thermometer(name):
        lsb = 5.12 / 2**recorder.bits
        volts = np.interp(time, truth.time, amplified, left=0)
        codes = volts / lsb + random.normal(0, recorder.noise, len(time))
        return Trace(name, np.round(codes).astype(np.int32), lsb)

    current = np.sqrt(released(wall, time) / HEATER_OHMS)
    volts = current * HEATER_OHMS + recorder.inductance * np.gradient(current, dt)
    traces = (
        digitised("V", volts * 0.1 + 0.004, current.max() * HEATER_OHMS / 8),
        digitised("I", current * SHUNT - 0.003, current.max() * SHUNT * 1.3),
        *(thermometer(f"T{n + 1}") for n in range(thermometers)),
    )
    channel = {
        "kind": "thermometer",
        "gain": gain,
        "excitation": 1e-5,
        "bridge_offset": offset,
        "bandwidth": recorder.bandwidth,
        "response_time": wall.film_lag,
        "contact_time": wall.contact or None,
        "calibration": {"model": "log-polynomial", "coefficients": CURVE, "range": (3.5, 20)},
    }
    rig = Rig(
        section={"wetted_area": wall.area, "heat_capacity": {1: wall.c1, 3: wall.c3}},
        heater={"response_time": wall.heater_lag},
        conditions={"pressure": 6e5, "mass_flow": 1e-3},
        channels={
            "V": {"kind": "heater-voltage", "source": "V", "gain": 0.1},
            "I": {"kind": "heater-current", "source": "I", "shunt": SHUNT},
            **{f"T{n + 1}": {**channel, "source": f"T{n + 1}"} for n in range(thermometers)},
        },
    )
    return Shot(Record(traces, dt, time[0]), rig), truth


def with_rig(shot, changes):
    return dataclasses.replace(shot, rig=shot.rig.updated(changes))


def with_values(shot, name, change):
    """The shot as a foreign file would give it, with `change(volts, time)` made to one trace."""
    traces = tuple(
        Trace(name, change(trace.values, shot.record.time)) if trace.name == name else trace
        for trace in shot.record.traces
    )
    return dataclasses.replace(shot, record=dataclasses.replace(shot.record, traces=traces))


def cut(shot, start, stop=None):
    record = shot.record
    traces = tuple(dataclasses.replace(t, codes=t.codes[start:stop]) for t in record.traces)
    return dataclasses.replace(shot, record=Record(traces, record.dt, record.time[start]))


def write_rig(path, rig):
    path.write_text(tomlkit.dumps(rig.to_table()), encoding="utf-8")
    return path


def write_csv(path, shot):
    record = shot.record
    pd.DataFrame({"time": record.time} | {t.name: t.values for t in record.traces}).to_csv(
        path, index=False
    )
    return path


def rms_error(curve, true_h, start, stop):
    """Relative, over the samples from `start` to `stop`. A missing h makes it NaN."""
    within = (curve.time >= start - 1e-9) & (curve.time <= stop + 1e-9)
    return float(np.sqrt(np.mean((curve.h[within] / true_h(curve.time[within]) - 1) ** 2)))
