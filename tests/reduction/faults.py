"""Faults of a signal chain, added to any synthetic shot. They share no code with the product."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from tests.reduction.synthetic import first_order, with_rig, with_values


@dataclass(frozen=True)
class Faults:
    """Sizes are shares of the thermometer's whole signal."""

    hum: tuple[float, ...] = ()  # the amplitudes of the first, third, fifth... harmonic
    mains: float = 50.0
    drift: float = 0.0  # in 20 ms
    crosstalk: float = 0.0  # at the full current
    flicker: float = 0.0  # rms of 1/f noise
    exponent: float = 1.0  # of that 1/f
    high_pass: float = 0.0  # Hz
    seed: int = 0

    def added_to(self, shot, sensor="T1", ammeter="I"):
        time, dt, channel = shot.record.time, shot.record.dt, shot.rig.channels[sensor]
        random, trace = np.random.default_rng(1000 + self.seed), shot.trace(sensor)
        signal = np.ptp(trace.values)

        current = shot.trace(ammeter).values - shot.trace(ammeter).values[:20].mean()
        if channel.bandwidth:
            current = first_order(current, 1 / (2 * np.pi * channel.bandwidth), dt)
        volts = trace.values + self.crosstalk * signal * current / current.max()
        if self.high_pass:
            rest = volts[time < -dt].mean()
            volts = volts - first_order(volts - rest, 1 / (2 * np.pi * self.high_pass), dt) + 0.01
            shot = with_rig(shot, {f"channels.{sensor}.high_pass": self.high_pass})

        for order, size in zip(range(1, 99, 2), self.hum, strict=False):
            phase = 2 * np.pi * (order * self.mains * time + random.random())
            volts = volts + size * signal * np.sin(phase)
        volts = volts + self.drift * signal * time / 0.02
        if self.flicker:  # cut from a longer stretch, so that its ends do not meet
            white = np.fft.rfft(random.normal(size=4 * len(time)))
            pink = np.fft.irfft(
                white / np.r_[np.inf, np.arange(1, len(white))] ** (self.exponent / 2)
            )
            volts = volts + self.flicker * signal * pink[: len(time)] / pink.std()
        if trace.codes.dtype.kind == "i":
            volts = (
                np.round(volts / trace.scale + random.uniform(-0.5, 0.5, len(time))) * trace.scale
            )
        return with_values(shot, trace.name, lambda *_: volts)


def with_pretrigger(shot, samples, random):
    """The shot with a longer pretrigger, whose new samples are drawn from those that it has."""
    record = shot.record
    has = record.trigger_index - 1
    traces = tuple(
        dataclasses.replace(t, codes=np.r_[random.choice(t.codes[:has], samples - has), t.codes])
        for t in record.traces
    )
    record = dataclasses.replace(record, traces=traces, t0=record.t0 - (samples - has) * record.dt)
    return dataclasses.replace(shot, record=record)


def errors_of_h(curve, true_h, width, start=0.5e-3):
    """The rms error to 2 ms and after; the share of samples within 2u + 0.3 %; the median u."""
    truth = true_h(curve.time)
    error = curve.h / truth - 1
    early = (curve.time >= start) & (curve.time <= 2e-3)
    late = (curve.time > 2e-3) & (curve.time <= width - 1e-3)
    covered = np.abs(error) <= 2 * curve.u_h / truth + 0.003
    rms = [np.sqrt(np.mean(error[part] ** 2)) if part.any() else 0.0 for part in (early, late)]
    return *rms, covered[early | late].mean(), np.nanmedian((curve.u_h / truth)[early | late])
