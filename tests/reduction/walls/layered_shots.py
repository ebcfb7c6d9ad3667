"""Shots of layered walls with a known answer, from a model that shares no code with the product.

Cell-centred temperatures are integrated by VODE. The wetted face sees a prescribed h, or else a
turbulent fluid whose properties vary with temperature, which also gives heat back after a pulse.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.integrate import ode

from rundata.record import Record, Trace
from rundata.rig.rig import Rig
from rundata.shot import Shot
from tests.reduction.synthetic import CURVE, HEATER_OHMS, SHUNT, first_order, resistance, slab

AREA, BULK = 33.3e-4, 4.2
# Density; and specific heat and conductivity, as pairs of a power of T and its coefficient.
STEEL = 7900, ((1, 0.46), (3, 0.00038)), ((1, 0.055), (2, 0.0035))
GLASS = 2200, ((3, 0.0032),), ((0, 0.09), (1, 0.003))
COPPER = 8960, ((1, 0.011), (3, 0.00075)), ((1, 80.0),)
ALLOY = 2700, ((1, 0.05), (3, 0.001)), ((1, 1.35),)
PLASTIC = 1420, ((3, 0.012),), ((1, 0.0025),)
SAMPLE_OHMS, SAMPLE_SLOPE = 0.05, 5e-4  # at the bulk temperature, and per kelvin


@dataclass(frozen=True)
class Case:
    layers: tuple = ((0.15e-3, STEEL),)
    heated: int | None = 0  # the layer; or None, for a thin heater at `heater_depth`
    heater_depth: float | None = None
    sensor_depth: float | None = 0.15e-3  # None for a sample that is its own thermometer
    radius: float | None = None
    h: Callable | None = None  # of time and rise; None for the fluid
    kapitza: float = np.inf
    leak: float = 0.0  # [W/K], from the last cell
    power: float = 12.0
    width: float = 19.4e-3
    growth: float = 1.0  # of the power, from one pulse to the next
    period: float = np.inf  # of an exponential growth
    pulses: int = 1
    spacing: float = 0.0
    end: float = 35e-3
    film_lag: float = 0.42e-3
    heater_lag: float = 0.0

    @property
    def edges(self):
        return [k * self.spacing + late for k in range(self.pulses) for late in (0, self.width)]

    def released(self, time):
        passed = np.searchsorted(self.edges, time + 1e-12)
        heights = self.power * self.growth ** (passed // 2) * (passed % 2)
        return heights * np.exp((time - self.edges[-1]) / self.period)


@dataclass(frozen=True)
class Truth:
    time: np.ndarray
    temperature: np.ndarray
    flux: np.ndarray
    sensor: np.ndarray
    hottest: np.ndarray

    def at(self, name, time):
        return np.interp(time, self.time, getattr(self, name))

    def h_at(self, time):
        return self.at("flux", time) / np.maximum(self.at("temperature", time) - BULK, 1e-30)


class _Cells:
    """The fluid's, at negative depths, and then the wall's. All is per area of the wetted face."""

    def __init__(self, case):
        bounds = np.cumsum([0, *(thickness for thickness, _ in case.layers)])
        stations = np.unique(np.r_[bounds, case.heater_depth or 0].round(12))
        crowded = (1 - np.cos(np.linspace(0, np.pi, 51)[1:])) / 2
        crowded = (1 - np.cos(np.pi * crowded)) / 4 + crowded / 2
        faces = np.r_[0, *(a + (b - a) * crowded for a, b in pairwise(stations))]
        if case.heated is None:  # a cell so thin that its middle is as good as the heater's depth
            faces = np.union1d(faces, [abs(case.heater_depth - 1e-8)])
        self.first = 0 if case.h else 70
        faces = np.r_[-np.geomspace(2.5e-3, 2e-8, self.first), faces]
        self.x, self.width = (faces[1:] + faces[:-1]) / 2, np.diff(faces)
        self.area = 1 + np.maximum(self.x, 0) / (case.radius or np.inf)
        layer = np.searchsorted(bounds, self.x) - 1
        self.terms = np.zeros((2, 4, len(self.x)))
        for index, (_, (density, *laws)) in enumerate(case.layers):
            for terms, law, scale in zip(self.terms, laws, (density, 1), strict=True):
                for power, coefficient in law:
                    terms[power, layer == index] = scale * coefficient
        if case.heated is None:
            nearest = np.argsort(np.abs(self.x - case.heater_depth) + (layer < 0))[0]
            self.source = 1.0 * (np.arange(len(self.x)) == nearest)
        else:
            self.source = self.area * self.width * (layer == case.heated)
        self.source /= self.source.sum()
        y_plus = -self.x[: self.first] * 6e5
        self.eddies = 1e-8 * y_plus * -np.expm1(-((y_plus / 20) ** 2))
        self.case = case

    def flows(self, rise, t):
        """Each cell's heat capacity, the flux toward the fluid before it, and the face's rise."""
        case, first, kelvin = self.case, self.first, BULK + rise
        heat, conductivity = (
            (self.terms[:, 3] * kelvin + self.terms[:, 2]) * kelvin + self.terms[:, 1]
        ) * kelvin + self.terms[:, 0]
        heat[:first] = 2e5 + 6e5 * np.exp(-(((kelvin[:first] - 6) / 1.9) ** 2))
        conductivity[:first] = (
            0.022 - 0.003 * np.tanh(kelvin[:first] - 7) + self.eddies * heat[:first]
        )
        half = self.width / (2 * conductivity * self.area)
        resistances = half + np.r_[0, half[:-1]]
        resistances[first] += 1 / (case.h(t, rise[0]) if case.h else case.kapitza)
        flux = np.diff(rise, prepend=0) / resistances
        return heat * self.width * self.area, flux, rise[first] - flux[first] * half[first]


@functools.lru_cache(maxsize=16)
def solved(case):
    cells, step = _Cells(case), case.end / 17500
    even = np.arange(0, case.end + step, step)
    power = case.released(even)
    if case.heater_lag:
        power = slab(np.r_[power[0] / 2, power[1:]], case.heater_lag, step)

    def warming(t, rise, start, stop):
        capacity, flux, _ = cells.flows(rise, t)
        if case.heater_lag:
            watts = np.interp(t, even, power)
        else:
            watts = case.released(min(max(t, start), stop - 1e-9))
        gain = watts / AREA * cells.source - flux
        gain[:-1] += flux[1:]
        gain[-1] -= case.leak / AREA * rise[-1]
        return gain / capacity

    time, rises = [np.zeros(1)], [np.zeros((1, len(cells.x)))]
    for start, stop in pairwise([*case.edges, case.end]):
        shares = np.unique(np.r_[0, np.geomspace(1e-5, 0.05, 120), np.linspace(0.05, 1, 500)])
        times = start + (stop - start) * shares
        solver = ode(warming).set_integrator(
            "vode", method="bdf", lband=1, uband=1, rtol=1e-6, atol=1e-7, nsteps=9000
        )
        solver.set_f_params(start, stop).set_initial_value(rises[-1][-1], start)
        rises.append(np.array([solver.integrate(t).copy() for t in times[1:]]))
        assert solver.successful()
        time.append(times[1:])
    time, rises = np.concatenate(time), np.concatenate(rises)
    faces = [cells.flows(rise, t) for rise, t in zip(rises, time, strict=True)]
    wall = slice(cells.first, None)
    if case.sensor_depth is None:
        sensor = rises @ cells.source
    else:
        sensor = np.array([np.interp(case.sensor_depth, cells.x[wall], r[wall]) for r in rises])
    face, flux = np.array([(face, flux[cells.first]) for _, flux, face in faces]).T
    return Truth(time, BULK + face, flux, BULK + sensor, BULK + rises.max(axis=1))


def described(case):
    """The rig's [section] and [heater]."""
    layers = [
        {
            "thickness": thickness,
            "density": density,
            "specific_heat": dict(heat),
            "conductivity": dict(conductivity),
            "heated": index == case.heated,
        }
        for index, (thickness, (density, heat, conductivity)) in enumerate(case.layers)
    ]
    section = {"wetted_area": AREA, "hydraulic_diameter": 5e-3, "radius": case.radius}
    heater = {"depth": case.heater_depth, "response_time": case.heater_lag}
    return {"section": {**section, "layers": layers}, "heater": heater}


def as_lumped(case):
    """Changes to its rig that describe a wall of one layer by its heat capacity."""
    ((thickness, (density, heat, _)),) = case.layers
    capacity = {power: AREA * thickness * density * c for power, c in heat}
    changes = {"section.layers": None, "channels.T1.depth": None, "section.heat_leak": case.leak}
    return {**changes, "section.heat_capacity": capacity}


def layered_shot(case, *, samples=4096, seed=0, noise=1.0, pickup=0.0, pretrigger=596):
    """A 10-bit shot with a rig that describes it truly, and the truth behind it."""
    truth, random = solved(case), np.random.default_rng(seed)
    dt = case.end / 3500 * 4096 / samples
    time = np.arange(-samples * pretrigger // 4096, samples * 3500 // 4096) * dt
    current = np.sqrt(case.released(time) / HEATER_OHMS)

    def digitised(name, volts, span):
        codes = volts / span * 1024 + random.normal(0, noise, len(time))
        return Trace(name, np.round(codes).astype(np.int32), span / 1024)

    rig, conditions = described(case), {"pressure": 6e5, "mass_flow": 1e-3}
    channels = {"I": {"kind": "heater-current", "source": "I", "shunt": SHUNT}}
    if case.sensor_depth is None:
        change = SAMPLE_SLOPE * (truth.at("sensor", time) - BULK)
        sensing = 0.05 * np.sqrt(case.power / SAMPLE_OHMS)
        current = np.maximum(np.sqrt(case.released(time) / (SAMPLE_OHMS + change)), sensing / 5)
        rig["heater"]["sensing_current"], conditions["bulk_temperature"] = sensing / 5, BULK
        traces = [digitised("T1", current * change, (current * change).max() / 4)]
        points = [{"T_K": t, "R_ohm": SAMPLE_OHMS + SAMPLE_SLOPE * (t - BULK)} for t in (1, 300)]
        curve = {"model": "table", "points": points, "interpolation": "linear"}
        channels["T1"] = {
            "kind": "sample",
            "source": "T1",
            "balance": SAMPLE_OHMS,
            "calibration": curve,
        }
    else:
        step = case.end / 35000
        fine = np.arange(0, case.end, step)
        film = BULK + slab(truth.at("sensor", fine) - BULK, case.film_lag, step)
        bridge = 1e-5 * (resistance(film) - resistance(BULK))
        gain = 4.1 / np.abs(bridge).max()
        spikes = sum(
            pickup * (-1) ** index * (fine > edge) * np.exp(-np.abs(fine - edge) / 20e-6)
            for index, edge in enumerate(case.edges if pickup else ())
        )
        amplified = first_order(gain * bridge + spikes, 1 / (2 * np.pi * 30e3), step)
        volts = np.interp(time, fine, amplified, left=0)
        traces = [
            digitised("T1", volts, 5.12),
            digitised("V", current * HEATER_OHMS, current.max() * 10),
        ]
        channels["V"] = {"kind": "heater-voltage", "source": "V"}
        channels["T1"] = {
            "kind": "thermometer",
            "source": "T1",
            "gain": gain,
            "excitation": 1e-5,
            "bridge_offset": 1e-5 * resistance(BULK),
            "bandwidth": 30e3,
            "response_time": case.film_lag,
            "depth": case.sensor_depth,
            "calibration": {"model": "log-polynomial", "coefficients": CURVE, "range": (3.5, 60)},
        }
    traces.append(digitised("I", current * SHUNT, current.max() * SHUNT * 1.3))
    record = Record(tuple(traces), dt, time[0])
    return Shot(record, Rig(**rig, conditions=conditions, channels=channels)), truth


def scores(curve, true_h, width):
    """The rms error of h from 0.5 to 2 ms and later, and how often its band holds the truth."""
    error, u = curve.h / true_h(curve.time) - 1, curve.u_h / np.abs(true_h(curve.time))
    early = (curve.time >= 0.5e-3) & (curve.time < 2e-3)
    late = (curve.time >= 2e-3) & (curve.time <= width - 1e-3)
    covered = (np.abs(error) <= 2 * u + 0.003)[early | late]
    return *(float(np.sqrt(np.mean(error[part] ** 2))) for part in (early, late)), covered.mean()
