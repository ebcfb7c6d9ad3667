"""The heater's channels, each on its own: in amperes, volts or watts, with what is known of it."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from calibration.signals.columns import column_watts, sensor_volts, undo_high_pass
from calibration.signals.edges import Pulse
from calibration.signals.noise import resolution, white_noise
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.rig.channels import HeaterChannel, HeaterCurrent, HeaterPower
from rundata.shot import Shot

_FEWEST_CODES = 6  # a record with fewer levels than this was computed, and has no recorder's steps
_BLOCKS = 12
_CLEAR = 8.0  # times the variance that white noise gives the blocks' means
_SLOW_EDGE = 3  # samples
_DITHERED = 0.35  # of a step: with this much noise, a mean tells where between two codes it lies


@dataclass(frozen=True, eq=False)
class HeaterTrace:
    name: str
    values: Floats  # less the zero, if that is known
    zero_known: bool
    u_zero: float
    u_scale: dict[str, float]  # relative standard uncertainties, by source
    high_pass: float | None

    def unfiltered(self, pulse: Pulse, dt: float) -> Self:
        if not self.high_pass:
            return self
        values = undo_high_pass(self.values, self.high_pass, dt, pulse.first - 1)
        return dataclasses.replace(self, values=values)

    def upright(self, pulse: Pulse, shot: Shot) -> Self:
        """With its pulse positive, whichever way the probe was clipped on."""
        rest = self.values[pulse.before]
        step = float(self.values[pulse.during].mean() - (rest.mean() if len(rest) else 0.0))
        if abs(step) <= 2 * white_noise(rest if len(rest) > 2 else self.values):
            raise InputError(
                f"{shot.origin}: channel {self.name} shows no pulse, though the heater's other "
                f"channel does. Check its wiring, and channels.{self.name}.source in "
                f"{shot.rig.origin}."
            )
        return self if step > 0 else dataclasses.replace(self, values=-self.values)

    def rest(self, pulse: Pulse) -> float:
        """The level before the pulse, which is zero where no rest was recorded."""
        return float(self.values[pulse.before].mean()) if pulse.has_pretrigger else 0.0

    def u_level(self, pulse: Pulse) -> float:
        """What noise, hum and the recorder's steps leave unknown of the height, relative."""
        height = float(np.abs(self.values[pulse.during] - self.rest(pulse)).max())
        if not pulse.has_pretrigger:
            return math.hypot(self.u_zero, self.undithered_step(pulse) / math.sqrt(12)) / height
        variance = white_noise(self.values[pulse.before]) ** 2 / pulse.first
        variance += _slow_variance(self.values[pulse.quiet])
        return math.sqrt(variance + self.undithered_step(pulse) ** 2 / 6) / height

    def undithered_step(self, pulse: Pulse) -> float:
        """The recorder's step, if there is too little noise for a mean to refine it; or zero."""
        step = resolution(self.values)
        noise = white_noise(self.values[pulse.before if pulse.has_pretrigger else pulse.during])
        coarse = noise < _DITHERED * step and step < np.ptp(self.values) / _FEWEST_CODES
        return step if coarse else 0.0


def _slow_variance(rest: Floats) -> float:
    """Of hum and drift, which go on under the pulse; zero unless they stand clear of the noise."""
    size = len(rest) // _BLOCKS
    if size < 4:
        return 0.0
    blocks = rest[: size * _BLOCKS].reshape(_BLOCKS, size)
    variance, by_noise = float(blocks.mean(axis=1).var()), float(blocks.var(axis=1).mean()) / size
    return variance if variance > _CLEAR * by_noise else 0.0


def heater_trace(shot: Shot, kind: type[HeaterChannel]) -> HeaterTrace | None:
    channels = shot.rig.channels_of(kind)
    if not channels:
        return None
    if len(channels) > 1:
        raise InputError(
            f"{shot.rig.origin}: channels {' and '.join(channels)} are of the same kind, and a rig "
            "has one heater. Keep one."
        )
    ((name, channel),) = channels.items()
    u_scale, per_unit = {}, 1 / channel.gain
    if isinstance(channel, HeaterPower):
        values = column_watts(shot, name, channel)
        if scale := channel.scale:
            u_scale[f"scale of {name}"], per_unit = abs(scale.u / scale), per_unit * scale
    else:
        values = sensor_volts(shot, name)
        values -= (channel.zero or 0.0) * per_unit
        if isinstance(channel, HeaterCurrent):
            values /= channel.shunt
            u_scale["shunt"], per_unit = channel.shunt.u / channel.shunt, per_unit / channel.shunt
    u_scale[f"gain of {name}"] = abs(channel.gain.u / channel.gain)
    stated = channel.zero is not None or isinstance(channel, HeaterPower)
    return HeaterTrace(
        name,
        filled(values, name, shot),
        zero_known=stated and not channel.high_pass,
        u_zero=0.0 if channel.zero is None else abs(channel.zero.u * per_unit),
        u_scale=u_scale,
        high_pass=channel.high_pass,
    )


def without_inductance(volts: Floats, current: Floats, pulse: Pulse) -> Floats:
    """Less L dI/dt, which heats nothing. L shows only where the current takes samples to rise."""
    opening = current[pulse.first : pulse.first + (pulse.stop - pulse.first) // 4]
    level = float(np.median(opening[len(opening) // 2 :])) if len(opening) > 1 else math.nan
    rise = int(np.argmax(opening > 0.9 * level)) if level > 0 else 0
    if not (pulse.has_pretrigger and _SLOW_EDGE <= rise < len(opening) / 6):
        return volts
    edge = slice(pulse.first - 2, pulse.first + 3 * rise)
    settled = slice(edge.stop, edge.stop + 3 * rise)
    excess = volts[edge] - current[edge] * volts[settled].sum() / current[settled].sum()
    if excess.sum() < 8 * white_noise(volts[settled]) * math.sqrt(len(excess)):
        return volts
    slope = np.gradient(current)
    # Where the current is level, its slope is only noise.
    moving = np.abs(np.convolve(slope, np.ones(rise), "same")) > 5 * white_noise(current)
    return np.asarray(volts - excess.sum() / level * slope * moving)


def filled(values: Floats, name: str, shot: Shot) -> Floats:
    """Stand-ins for samples without a value, so that the edges can be found. They stay clipped."""
    finite = np.isfinite(values)
    if finite.all():
        return values
    if not finite.any():
        raise InputError(f"{shot.origin}: channel {name} has no values. Check its source.")
    known = np.flatnonzero(finite)
    beyond = 100 * float(np.ptp(values[known])) or 1.0
    if np.isinf(values).sum() < len(values) / 100 or white_noise(values) < beyond / 5000:
        beyond = 0.0  # the finite samples already show the pulse
    whole = np.interp(np.arange(len(values)), known, values[known])
    whole[values == np.inf] = values[known].max() + beyond
    whole[values == -np.inf] = values[known].min() - beyond
    return whole
