"""What the response-time and heat-capacity fits share: pulses in vacuum, and their noise."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from calibration.curves.provenance import provenance_caveats
from calibration.fits.least_squares import warn
from calibration.signals.clipping import without_blank_ends
from calibration.signals.film import ThermometerSignal, thermometer_signal
from calibration.signals.noise import white_noise
from calibration.signals.pulse import HeaterSignals, heater_signals
from rundata.base.arrays import Floats, block_means
from rundata.base.errors import InputError
from rundata.rig.channels import TemperatureSensor
from rundata.rig.environments import ENVIRONMENTS
from rundata.shot import Shot, file_label, was_acquired

T = TypeVar("T")

_MOST_MISSING = 0.02  # of the samples: pick-up may clip a few
_FAINTEST_RISE = 5.0  # times the noise


class UnusableShotError(InputError):
    """This shot gives no point, though others may."""


@dataclass(frozen=True, eq=False)
class FittedRise:
    """A record beside its fit. Times [s] count from the pulse's start, and rises are in K."""

    width: float
    time: Floats
    rise: Floats
    fitted: Floats


@dataclass(frozen=True, eq=False)
class VacuumPulse:
    """One thermometer in one shot, without the samples that have no temperature."""

    shot: Shot
    thermometer: str
    heater: HeaterSignals
    signal: ThermometerSignal
    time: Floats  # from the pulse's start
    temperature: Floats

    @property
    def name(self) -> str:
        return file_label(self.shot)

    @property
    def label(self) -> str:
        return f"{self.name}, {self.thermometer}"

    def shifts(self, before: float, after: float) -> dict[tuple[str, str, int], Floats]:
        """The independent one-sigma shifts [K] that the sensor gives to both temperatures."""
        return {
            (self.thermometer, source, index): row
            for source, rows in self.signal.shifts(np.array([before, after])).items()
            for index, row in enumerate(rows)
        }

    def require_lasting_rise(self) -> None:
        """For the methods that compare the rest before a pulse with the rest after it."""
        pulse, before = self.heater.pulse, self.temperature[self.time < 0]
        after = self.temperature[self.time > pulse.width]
        if len(before) < 3:
            raise self.unusable("the record has no pretrigger. Start it before the pulse.")
        if pulse.truncated or len(after) < 20:
            raise self.unusable("the record ends with the pulse. Record several widths after it.")
        self.require_rise(float(np.median(after[: len(after) // 2]) - before.mean()))

    def require_rise(self, rise: float, averaged: int = 1) -> None:
        if rise < _FAINTEST_RISE * white_noise(self.temperature) / math.sqrt(averaged):
            raise self.unusable(
                "no lasting rise stands out from the noise. Check the vacuum and the sign of the "
                "gain, or use more energy."
            )

    def unusable(self, reason: str) -> UnusableShotError:
        return UnusableShotError(f"{self.shot.origin}, {self.thermometer}: {reason}")

    def smoothed(self, span: float) -> tuple[Floats, Floats]:
        """Times and rises above the resting level, averaged in blocks of this span."""
        size = max(round(span / self.shot.record.dt), 1)
        rise = self.temperature - self.temperature[self.time < 0].mean()
        return block_means(self.time, size), block_means(rise, size)


def measure_each(
    shots: Iterable[Shot],
    thermometers: Callable[[Shot], list[str]],
    measure: Callable[[VacuumPulse], T],
) -> list[T]:
    """One result for each usable shot and thermometer. The others are named."""
    results, problems, caveats = [], [], []
    for shot in shots:
        if shot.excluded or shot.plan_step.get("superseded"):
            continue
        if was_acquired(shot) and ENVIRONMENTS[shot.plan_step["environment"]].wetted:
            problems.append(f"{shot.origin}: was not taken in vacuum.")
            continue
        caveats += provenance_caveats(shot)
        for name in thermometers(shot):
            try:
                results.append(measure(_vacuum_pulse(without_blank_ends(shot), name)))
            except UnusableShotError as problem:
                problems.append(str(problem))
    if not results:
        raise InputError("\n".join(problems[:5]) or "There is no shot to calibrate from.")
    for text in problems:
        warn(f"left out: {text}")
    for text in dict.fromkeys(caveats):
        warn(text)
    return results


def wall_thermometers(shot: Shot) -> list[str]:
    names = [
        name
        for name, each in shot.rig.channels_of(TemperatureSensor).items()
        if each.role == "wall"
    ]
    if not names:
        raise InputError(
            f"{shot.rig.origin}: has no wall thermometer. Give --rig, with a channel of "
            'kind = "thermometer" or "temperature".'
        )
    return names


def one_thermometer(shot: Shot, named: str | None) -> list[str]:
    """For a calibration that belongs to a single sensor."""
    if named:
        return [named]
    first, *others = wall_thermometers(shot)
    if others:
        warn(f"This is the response time of {first}. For {' or '.join(others)}, use --sensor.")
    return [first]


def effective_noise(residuals: Floats) -> float:
    """The white noise that would move a fit as much as these residuals do.

    Filtered noise and misfit both show as autocorrelation, which is summed until it dies out.
    """
    spectrum = np.fft.rfft(residuals, 2 * len(residuals))
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[: len(residuals)] / len(residuals)
    dies_at = max(int(np.argmax(covariance <= 0)), 1)
    return max(math.sqrt(2 * covariance[:dies_at].sum() - covariance[0]), 1e-12)


def _vacuum_pulse(shot: Shot, name: str) -> VacuumPulse:
    try:
        heater = heater_signals(shot)
    except InputError as error:
        raise UnusableShotError(str(error)) from None
    signal = thermometer_signal(shot, name, heater)
    known = np.isfinite(signal.temperature)
    time = shot.record.time[known] - heater.pulse.start
    pulse = VacuumPulse(shot, name, heater, signal, time, signal.temperature[known])
    if heater.clipped.any() or signal.clipped.mean() > _MOST_MISSING:
        raise pulse.unusable("the record is clipped. Take it again with less gain.")
    if signal.outside.mean() > _MOST_MISSING:
        low, high = signal.curve.range
        raise pulse.unusable(
            f"it reads outside its calibration, {low:.4g} to {high:.4g} K. Check gain, "
            "bridge_offset and excitation."
        )
    return pulse
