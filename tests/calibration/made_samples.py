"""Shots of a sample as another laboratory might record them, from closed forms."""

from dataclasses import dataclass

import numpy as np

from rundata.base.description import validated
from rundata.record import Record, Trace
from rundata.rig.rig import Rig
from rundata.shot import Shot

BATH, AREA, SHUNT = 1.9, 2e-4, 2e-3
CAPACITY = {1: 1e-5, 3: 1.5e-7}


def ohms(kelvin):
    return 0.02 * (1 + 1e-3 * kelvin)


def kapitza(flux):
    return (BATH**4 + flux / 60) ** 0.25


@dataclass
class Made:
    """`noise` is in kelvin at the full current. A `rise` of the current is straight or eased."""

    flux: float = 1e5
    width: float = 0.02
    runaway: float | None = 0.01
    ramp: bool = False
    rise: float = 0.0
    eased: bool = False
    warm_up: float = 0.0
    onset: float = 0.5  # the power of time with which the temperature runs away
    doubling: float = 0.02  # the time in which it gains 5 K, as a share of the time to runaway
    noise: float = 0.05
    balance: float = ohms(BATH)
    gain: float = 100.0
    zero: float = 0.0
    sensing: float = 0.3
    samples: int = 4000
    seed: int = 0

    @property
    def time(self):
        return (np.arange(self.samples) - self.samples // 8 + 0.3) * 1.3 * self.width / self.samples

    def current(self, time):
        level = np.sqrt(self.flux * AREA / ohms(kapitza(self.flux)))
        since = np.maximum(time, 0) / (self.width if self.ramp else self.rise or 1e-12)
        shape = -np.expm1(-since) if self.eased else np.minimum(since, 1)
        return self.sensing + (level - self.sensing) * shape * (time < self.width)

    def temperature(self, time):
        wetted = kapitza(self.current(time) ** 2 * ohms(kapitza(self.flux)) / AREA)
        warmed = -np.expm1(-np.maximum(time, 0) / (self.warm_up or 1e-12))
        kelvin = BATH + (wetted - BATH) * warmed
        if self.runaway is not None:
            since = np.maximum(time - self.runaway, 0) / (self.doubling * self.runaway)
            kelvin += 60 * np.tanh(5 * since**self.onset / 60) * (time < self.width)
        return kelvin

    def heat_flux(self, time):
        return self.current(time) ** 2 * ohms(self.temperature(time)) / AREA

    def volts(self):
        random, current = np.random.default_rng(self.seed), self.current(self.time)
        sigma = self.noise * 2e-5 * current.max()
        taps = current * (ohms(self.temperature(self.time)) - self.balance)
        taps += sigma * random.standard_normal(self.samples)
        scatter = min(0.5 * sigma / max(ohms(BATH) - self.balance, 1e-3), 0.01 * current.max())
        current += scatter * random.standard_normal(self.samples)
        return {"taps": self.gain * taps + self.zero, "shunt": SHUNT * current}

    def table(self):
        points = [{"T_K": kelvin, "R_ohm": ohms(kelvin)} for kelvin in (1.5, 80.0)]
        sample = {"kind": "sample", "source": "taps", "gain": self.gain}
        sample["balance"] = f"{self.balance!r} ohm"
        sample["calibration"] = {"model": "table", "interpolation": "linear", "points": points}
        return {
            "section": {
                "wetted_area": f"{AREA} m^2",
                "heat_capacity": {str(power): c for power, c in CAPACITY.items()},
            },
            "conditions": {
                "environment": "bath",
                "bulk_temperature": f"{BATH} K",
                "pressure": "1 atm",
            },
            "heater": {"sensing_current": f"{self.sensing} A"} if self.sensing else {},
            "channels": {
                "strip": sample,
                "I": {"kind": "heater-current", "source": "shunt", "shunt": f"{SHUNT} ohm"},
            },
        }

    def shot(self, changes=None, **volts):
        traces = tuple(Trace(name, values) for name, values in (self.volts() | volts).items())
        record = Record(traces, float(self.time[1] - self.time[0]), float(self.time[0]))
        return Shot(record, validated(Rig, self.table(), "rig.toml").updated(changes or {}))
