"""Shots with a pressure front or a warm slug, from closed forms."""

import numpy as np
from scipy.special import erfc, erfcx

from rundata.record import Record, Trace
from rundata.rig.rig import Rig
from rundata.shot import Shot

DENSITY = 142.7  # kg/m³ at 6 bar and 4.2 K
AREA = 23.8e-6
STATE = {"pressure": "6 bar", "bulk_temperature": "4.2 K"}


def front_shot(
    speed, *, dt=1e-5, samples=4096, noise=0.005, swing=0.2, echo=0.0, rise=(4e-4, 4e-4), spike=0.0,
    sign=1, seed=0, spacing="1.945 m",
):  # fmt: skip
    """Fronts of height one, which ring, echo, and ride on the loop's two oscillations."""
    random = np.random.default_rng(seed)
    time = dt * (np.arange(samples) - samples // 7)

    def wave(arrival, slowness):
        since = np.maximum(time - arrival, 0)
        ringing = 1 + 0.3 * np.sin(2 * np.pi * 480 * since) * np.exp(-since / 0.01)
        return -np.expm1(-since / slowness) * np.exp(-since / 0.012) * ringing

    traces = []
    for name, distance, height, slowness in zip("AB", (1, 2.945), (1, 0.7), rise, strict=True):
        # The echo runs the other way, from 4 m.
        volts = wave(distance / speed, slowness) + echo * wave((8 - distance) / speed, slowness)
        volts = sign * height * volts + random.normal(0, noise, samples)
        for hertz in (1.6, 16.7):
            volts += swing * np.sin(2 * np.pi * hertz * time + random.uniform(0, 7))
        volts += spike * (time >= 0) * np.exp(-np.abs(time) / 2e-5)
        traces.append(Trace(name, volts))
    channels = {
        "P1": {"kind": "pressure", "source": "A", "position": "0 m"},
        "P2": {"kind": "pressure", "source": "B", "position": spacing},
    }
    rig = Rig.model_validate({"conditions": STATE, "channels": channels})
    return Shot(Record(tuple(traces), dt, time[0]), rig)


def slug_shot(
    flow, *, width=0.3, dt=2e-4, samples=4096, dispersion=1e-4, noise=1e-3, height=0.2, drift=0.0,
    power=1.0, seed=0, metered=None, inlet=4.2,
):  # fmt: skip
    """Ogata and Banks's solution for a square slug that is carried along a tube, and spreads."""
    random = np.random.default_rng(seed)
    time = dt * (np.arange(samples) - samples // 7)
    velocity = flow / (DENSITY * AREA)

    def step(x, t):
        t = np.maximum(t, 1e-9)
        root = 2 * np.sqrt(dispersion * t)
        ahead, behind = (x - velocity * t) / root, (x + velocity * t) / root
        return (erfc(ahead) + np.exp(-(ahead**2)) * erfcx(behind)) / 2

    heating = ((time >= 0) & (time < width)) * np.sqrt(power)
    traces = [Trace("V", heating), Trace("I", heating)]
    channels = {
        "V": {"kind": "heater-voltage", "source": "V"},
        "I": {"kind": "heater-current", "source": "I", "shunt": "1 ohm"},
    }
    for name, x in (("T2", 0.04), ("T3", 0.069)):
        kelvin = inlet + height * (step(x, time) - step(x, time - width)) + drift * time
        kelvin += random.normal(0, noise, samples)
        traces.append(Trace(name, 1e-5 * np.exp(9.3) / kelvin))
        channels[name] = {
            "kind": "thermometer",
            "source": name,
            "gain": 1,
            "excitation": "10 uA",
            "role": "downstream",
            "position": f"{x} m",
            "calibration": {
                "model": "log-polynomial",
                "coefficients": [9.3, -1.0],
                "range": ["3 K", "20 K"],
            },
        }
    conditions = STATE | {"mass_flow": metered or f"{flow} kg/s"}
    section = {"flow_area": f"{AREA} m^2"}
    rig = Rig.model_validate({"conditions": conditions, "section": section, "channels": channels})
    return Shot(Record(tuple(traces), dt, time[0]), rig)
