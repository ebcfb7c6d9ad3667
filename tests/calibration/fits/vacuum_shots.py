"""Shots from a model that shares nothing with the fits: slabs as chains of cells."""

import numpy as np
from scipy.linalg import expm

from rundata.base.description import validated
from rundata.record import Record, Trace
from rundata.rig.rig import Rig
from rundata.shot import Shot

CARBON = (9.2255, -1.05, 0.0702)
FINE = 10  # steps of the model in one sample


def carbon_ohms(kelvin):
    x = np.log(kelvin)
    return np.exp(CARBON[0] + CARBON[1] * x + CARBON[2] * x * x)


def stepped(matrix, feed, tap, drive, dt):
    """y = tap·x of dx/dt = matrix x + feed u, with u held over each step."""
    size = len(feed)
    joint = expm(np.block([[matrix, feed[:, None]], [np.zeros((1, size + 1))]]) * dt)
    rates, modes = np.linalg.eig(joint[:size, :size])
    weights = (tap @ modes) * np.linalg.solve(modes, joint[:size, size])
    lasting = np.abs(rates) > 1e-12
    kernel = np.real(rates[lasting].real ** np.arange(len(drive))[:, None] @ weights[lasting])
    kernel[0] += np.real(weights[~lasting].sum())
    spectrum = np.fft.rfft(drive, 2 * len(drive)) * np.fft.rfft(kernel, 2 * len(drive))
    after = np.fft.irfft(spectrum)[: len(drive)]
    return (after + np.append(0, after[:-1])) / 2  # at the middle of each step, as the drive is


def slab(drive, tau, dt, *, by_flux=False, leak=0.0, cells=40):
    """The far face of a slab whose near face gets a temperature, or a flux."""
    if not tau:
        return drive
    second = np.diag(np.full(cells, -2.0)) + np.eye(cells, k=1) + np.eye(cells, k=-1)
    second[-1, -1] = -1
    second[0, 0] = -1 if by_flux else -3
    feed, tap = np.zeros(cells), np.zeros(cells)
    feed[0] = cells if by_flux else 2 * cells**2 / tau
    tap[-2:] = -1 / 8, 9 / 8
    return stepped(second * cells**2 / tau - leak * np.eye(cells), feed, tap, drive, dt)


def pole(drive, rate, dt, gain):
    return stepped(np.array([[-rate]]), np.array([gain]), np.ones(1), drive, dt)


def record_of(sensed, on, power, *, dt, pretrigger, bandwidth, noise, seed, rig=None, spike=0.0):
    rng = np.random.default_rng(seed)
    rest = carbon_ohms(sensed[0])
    change = carbon_ohms(sensed) - rest
    per_kelvin = abs(carbon_ohms(sensed[0] + 1e-3) - rest) / 1e-3
    change += spike * per_kelvin * pole(np.diff(on, prepend=0), 1e5, dt / FINE, FINE / dt)
    change = pole(change, 2 * np.pi * bandwidth, dt / FINE, 2 * np.pi * bandwidth)
    change = ((change + np.append(0, change[:-1])) / 2)[::FINE]
    count = len(change)
    amps = np.sqrt(power / 8) * (on[::FINE] + 0.002 * rng.normal(size=count))
    volts = np.sqrt(power * 8) * (on[::FINE] + 0.002 * rng.normal(size=count))
    traces = (
        Trace("CH1", (change + noise * per_kelvin * rng.normal(size=count)) * 1e-5 * 1000),
        Trace("CH2", volts),
        Trace("CH3", amps * 0.5),
    )
    thermometer = {
        "kind": "thermometer",
        "source": "CH1",
        "gain": 1000,
        "excitation": 1e-5,
        "bridge_offset": rest * 1e-5,
        "bandwidth": bandwidth,
        "calibration": {"model": "log-polynomial", "coefficients": CARBON, "range": (2, 20)},
    }
    channels = {
        "T1": thermometer,
        "V": {"kind": "heater-voltage", "source": "CH2"},
        "I": {"kind": "heater-current", "source": "CH3", "shunt": 0.5},
    }
    described = validated(Rig, {"channels": channels}, "rig").updated(rig or {})
    return Shot(Record(traces, dt, -pretrigger * dt), described, origin=f"shot-{seed}")


def time_base(dt, samples, pretrigger, start, width):
    time = (np.arange(samples * FINE) + 0.5) * dt / FINE - pretrigger * dt
    return time, ((time > start) & (time < start + width)).astype(float)


def sensor_shot(
    tau=4.2e-4, width=6e-4, *, leak=30.0, drift=0.0, heater=0.0, dt=5e-6, start=0.0, bend=0.0,
    bandwidth=30e3, noise=2e-4, seed=0, **rest,
):  # fmt: skip
    """A film whose substrate is heated from the back, and rises by 0.1 K."""
    time, on = time_base(dt, 1024, 150, start, width)
    rise = slab(slab(on, heater, dt / FINE), tau, dt / FINE, by_flux=True, leak=leak) / width
    sensed = 4.2 + drift * time + 0.1 * rise * (1 - bend * rise)
    return record_of(
        sensed, on, 2e-3, dt=dt, pretrigger=150, bandwidth=bandwidth, noise=noise, seed=seed, **rest
    )


def tube_shot(
    kelvin, c1=3.344e-4, c3=4e-5, *, rise=0.15, width=3e-3, leak=2.0, drift=0.0, film=4.2e-4,
    heater=2e-4, contact=0.0, dt=2e-5, noise=3e-4, seed=0, **rest,
):  # fmt: skip
    """An evacuated tube, whose enthalpy leaks away and drifts."""
    time, on = time_base(dt, 1024, 150, 0.0, width)
    grid = np.linspace(kelvin - 1, kelvin + 3, 4001)
    enthalpy = c1 * (grid**2 - kelvin**2) / 2 + c3 * (grid**4 - kelvin**4) / 4
    power = np.interp(kelvin + rise, grid, enthalpy) / width
    held = pole(slab(on, heater, dt / FINE), leak, dt / FINE, power)
    wall = np.interp(held, enthalpy, grid) - kelvin
    if contact:
        wall = pole(wall, 1 / contact, dt / FINE, 1 / contact)
    sensed = kelvin + drift * time + slab(wall, film, dt / FINE)
    return record_of(
        sensed, on, power, dt=dt, pretrigger=150, bandwidth=30e3, noise=noise, seed=seed, **rest
    )
