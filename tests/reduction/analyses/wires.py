"""A wire with a made-up boiling curve, integrated finely and recorded with noise."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator

from rundata.base.description import validated
from rundata.record import Record, Trace
from rundata.rig.rig import Rig
from rundata.shot import Shot

AREA, REST, SHUNT = 3e-5, 0.25, 0.1


@dataclass(frozen=True)
class Wire:
    """The landmarks are (superheat, flux). `noise` is a share of each channel's highest value."""

    fluid: str = "nitrogen"
    boiling_point: float = 77.355  # at 1 atm
    subcooling: float = 0.0
    capacity: float = 50.0  # J/m²K
    slope: float = 0.02  # of the resistance, per kelvin
    onset: tuple = (5.0, 7e3)
    peak: tuple = (13.0, 1.8e5)
    minimum: tuple = (45.0, 2.2e4)
    rounded: bool = False  # a smooth curve through the landmarks, in place of straight lines
    overshoot: float = 0.0  # the superheat up to which boiling fails to begin
    flux: float = 3.5e5
    width: float = 0.03
    period: float | None = None
    ramp: bool = False
    holds_power: bool = True  # else the stage drives the current
    follow: float = 0.35
    sensing: float = 0.05
    samples: int = 8000
    noise: float = 1e-5
    seed: int = 0

    def cooling(self, superheat, delay=0.0):
        """Convection goes by the excess over the bath, and boiling by that over saturation."""
        excess = np.maximum(superheat + self.subcooling, 1e-9)
        convection = self.onset[1] * (excess / (self.onset[0] + self.subcooling)) ** 1.25
        x = np.log(np.maximum(superheat, self.onset[0]))
        return np.where(superheat < max(self.onset[0], delay), convection, np.exp(self._boiling(x)))

    @functools.cached_property
    def _boiling(self):
        far = 100 * self.minimum[0], 100**0.9 * self.minimum[1]
        x, y = np.log([self.onset, self.peak, self.minimum, far]).T
        return PchipInterpolator(x, y) if self.rounded else lambda at: np.interp(at, x, y)

    def power(self, time, superheat):
        share = np.exp((time - self.width) / self.period) if self.period else 1.0
        share = share * (time / self.width) ** (2 * self.ramp) * ((time >= 0) & (time < self.width))
        driven = self.flux * AREA * share * (1 if self.holds_power else self.ohms(superheat) / REST)
        return np.maximum(driven, self.sensing**2 * self.ohms(superheat))

    def ohms(self, superheat):
        return REST * (1 + self.slope * (superheat + self.subcooling))

    @functools.cached_property
    def history(self):
        """Times from the pulse's start, and the superheat."""

        def warming(time, superheat, delay):
            gain = self.power(time, superheat) / AREA - self.cooling(superheat, delay)
            return gain / self.capacity

        def boils(_, superheat, delay):
            return superheat[0] - 0.999 * delay if delay else 1.0

        boils.terminal = True
        times, values, state, start, delay = [], [], [-self.subcooling], 0.0, self.overshoot
        for end in (*[self.width * (1 - 1e-12)] * (1 + bool(delay)), self.width + self.follow):
            options = {"rtol": 1e-7, "atol": 1e-7, "dense_output": True, "args": (delay,)}
            solved = solve_ivp(warming, (start, end), state, "LSODA", events=boils, **options)
            times.append(np.union1d(solved.t, np.linspace(start, solved.t[-1], 40_000)))
            values.append(solved.sol(times[-1])[0])
            state, start, delay = [values[-1][-1]], solved.t[-1] * (1 + 2e-12), 0.0
        return np.concatenate(times), np.concatenate(values)

    def truth(self):
        time, superheat = self.history
        hot = time[superheat > self.peak[0]]
        return {
            "onset_superheat_K": self.overshoot or self.onset[0],
            "peak_superheat_K": self.peak[0],
            "peak_flux_W_m2": self.peak[1],
            "peak_time_s": hot[0],
            "minimum_flux_W_m2": self.minimum[1],
            "recovery_time_s": hot[-1] - self.width,
        }

    def shot(self, **changes):
        random, span = np.random.default_rng(self.seed), self.width + self.follow
        dt = 1.05 * span / self.samples
        time = (np.arange(self.samples) - self.samples // 21 - random.random()) * dt
        superheat = np.interp(time, *self.history)
        current = np.sqrt(self.power(time, superheat) / self.ohms(superheat))
        traces = tuple(
            Trace(name, volts + self.noise * volts.max() * random.standard_normal(self.samples))
            for name, volts in (("taps", current * self.ohms(superheat)), ("I", SHUNT * current))
        )
        bath = self.boiling_point - self.subcooling
        kelvins = 0.5 * bath, bath + 1.2 * (superheat.max() + self.subcooling)
        ohms = [self.ohms(each - self.boiling_point) for each in kelvins]
        points = [{"T_K": t, "R_ohm": r} for t, r in zip(kelvins, ohms, strict=True)]
        calibration = {"model": "table", "interpolation": "linear", "points": points}
        table = {
            "fluid": self.fluid,
            "section": {"wetted_area": f"{AREA} m^2", "heat_capacity": {"0": self.capacity * AREA}},
            "conditions": {
                "environment": "bath",
                "bulk_temperature": f"{bath} K",
                "pressure": "1 atm",
            },
            "heater": {"sensing_current": f"{self.sensing} A"},
            "channels": {
                "wire": {"kind": "sample", "source": "taps", "calibration": calibration},
                "I": {"kind": "heater-current", "source": "I", "shunt": f"{SHUNT} ohm +- 0.001 %"},
            },
        }
        rig = validated(Rig, table, "rig.toml").updated(changes)
        return Shot(Record(traces, dt, float(time[0])), rig)


EXPONENTIAL = {"period": 0.1, "width": 0.7, "flux": 3e5}
HYDROGEN = {
    "fluid": "hydrogen",
    "boiling_point": 20.271,
    "capacity": 5.0,
    "onset": (1.0, 1.5e3),
    "peak": (3.0, 9e4),
    "minimum": (12.0, 9e3),
    "flux": 1.5e5,
    "width": 5e-3,
    "follow": 0.03,
}
HELIUM = {
    "fluid": "helium",
    "boiling_point": 4.224,
    "capacity": 0.3,
    "onset": (0.15, 150.0),
    "peak": (0.7, 8e3),
    "minimum": (3.0, 2e3),
    "flux": 1e4,
    "width": 1.0,
    "follow": 0.1,
    "ramp": True,
    "sensing": 0.01,
}
