"""The shots on which the methods are judged, in the tests and for the manual's figures."""

import numpy as np

import heatpulse
from rundata.base.units import Measured
from tests.reduction.synthetic import (
    CURVE,
    Recorder,
    Truth,
    Wall,
    crisis,
    make_shot,
    nucleate,
    with_rig,
)

SHOTS = {
    "usual": (Wall(), Recorder()),
    "8 bits": (Wall(), Recorder(bits=8)),
    "8 bits without dither": (Wall(), Recorder(bits=8, noise=0.05)),
    "16 bits": (Wall(), Recorder(bits=16, noise=2)),
    "every 50 us": (Wall(), Recorder(dt=5e-5, bits=12)),
    "every 1 us": (Wall(), Recorder(dt=1e-6, bits=8, pretrigger=4000)),
    "edge between samples": (Wall(), Recorder(phase=0.6)),
    "slow amplifier": (Wall(), Recorder(bandwidth=3e3)),
    "pick-up": (Wall(), Recorder(pickup=0.5)),
    "long pick-up": (Wall(), Recorder(pickup=-1.0, pickup_decay=40e-6)),
    "section 2": (Wall(area=9.57e-4, c1=15.24e-5, c3=1.046e-5, power=4.6), Recorder()),
    "slow thermometer": (Wall(film_lag=0.8e-3), Recorder()),
    "fast thermometer": (Wall(film_lag=0.1e-3), Recorder()),
    "slow heater": (Wall(heater_lag=0.4e-3), Recorder()),
    "warm inlet": (Wall(bulk=6.0), Recorder()),
    "nucleate boiling": (Wall(h=nucleate), Recorder()),
    "sharp crisis": (Wall(h=crisis(3e-3, 0.2e-3), power=18), Recorder()),
    "late crisis": (Wall(h=crisis(0.3, 1e-3), power=18, width=0.4), Recorder(dt=2e-5)),
    "2 s": (Wall(width=2.0, power=5), Recorder(dt=5e-5, bits=12, after=0.02)),
}
WALL = Wall(heater_lag=0.2e-3)
# Strongly correlated, as a fit's coefficients are: each alone would move T by a kelvin.
DESIGN = np.vander(np.log(np.linspace(4, 12, 12)), 3, increasing=True)
COVARIANCE = np.linalg.inv(DESIGN.T @ DESIGN) * 0.002**2
UNCERTAIN_KEYS = {
    "excitation": ("channels.T1.excitation", 0.01),
    "thermometer gain": ("channels.T1.gain", 0.01),
    "bridge offset": ("channels.T1.bridge_offset", 0.002),
    "bandwidth": ("channels.T1.bandwidth", 0.1),
    "gain of V": ("channels.V.gain", 0.005),
    "gain of I": ("channels.I.gain", 0.005),
    "shunt": ("channels.I.shunt", 0.005),
    "wetted area": ("section.wetted_area", 0.01),
    "heater response time": ("heater.response_time", 0.1),
    "thermometer response time": ("channels.T1.response_time.response_time", 0.05),
}


def value_at(rig, key):
    for step in key.split("."):
        rig = rig[step] if isinstance(rig, dict) else getattr(rig, step)
    return rig


def drawn(shot, random):
    """The shot with a rig whose every value is off by a draw from its stated uncertainty."""

    def off(value, share):
        return Measured(value * (1 + share * random.normal()), value * share)

    changes = {key: off(value_at(shot.rig, key), share) for key, share in UNCERTAIN_KEYS.values()}
    changes["section.heat_capacity"] = {1: off(WALL.c1, 0.025), 3: off(WALL.c3, 0.02)}
    changes["channels.T1.calibration.coefficients"] = random.multivariate_normal(
        CURVE, COVARIANCE
    ).tolist()
    changes["channels.T1.calibration.covariance"] = COVARIANCE.tolist()
    return with_rig(shot, changes)


def coverage(shots, method="refined"):
    """The share of samples at which the truth lies within 2u, for h and for T."""
    shares = []
    for shot, truth in shots:
        curve = heatpulse.reduce(shot, method).curves["T1"]
        known = np.isfinite(curve.h)
        h = abs(curve.h - truth.h_at(curve.time)) <= 2 * curve.u_h
        kelvin = (
            abs(curve.temperature - truth.temperature_at(curve.time)) <= 2 * curve.u_temperature
        )
        shares.append((h[known].mean(), kelvin[known].mean()))
    return np.mean(shares, axis=0)


def drawn_shots(count, *, uncertain_rig):
    random = np.random.default_rng(0)
    for seed in range(count):
        shot, truth = make_shot(WALL, Recorder(seed=seed))
        yield (drawn(shot, random) if uncertain_rig else shot), truth


def reference_shot(folder):
    truth = Truth(*np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, unpack=True))
    return heatpulse.read_shot(folder / "shot.csv", rig=folder / "rig.toml"), truth
