"""The heater's side of a shot: its current, voltage and power, and the pulse in them."""

import math
from dataclasses import dataclass

import numpy as np

from calibration.signals.clipping import clipped
from calibration.signals.columns import sensor_volts
from calibration.signals.edges import NoPretriggerError, Pulse, find_pulse
from calibration.signals.heater_traces import HeaterTrace, filled, heater_trace, without_inductance
from calibration.signals.noise import white_noise
from rundata.base.arrays import Floats, Mask, block_means
from rundata.base.errors import InputError
from rundata.rig.channels import HeaterCurrent, HeaterPower, HeaterVoltage, Sample
from rundata.shot import Shot

_IDLE_FRACTION = 0.02  # of the pulse's current: less is taken for a zero offset
_USUAL_OFFSET = 0.005  # likewise; more than this may be a current, and widens the band
_FEWEST_AFTER = 20  # samples, to tell the level after the pulse


@dataclass(frozen=True, eq=False)
class HeaterSignals:
    """Arrays span the whole record, with zero offsets removed and a standing current kept.

    `power` is what the pulse adds to `standing_power`: V I − V₀ I₀. A sample's is all of V I, as
    its rise counts from the bath. With a column of power, current and voltage are NaN.
    """

    current: Floats
    voltage: Floats
    power: Floats
    clipped: Mask
    pulse: Pulse
    dt: float
    idle: bool  # no current flowed before the pulse, beyond the rig's sensing current
    u_power: dict[str, float]  # relative standard uncertainty of the power, by source
    traces: tuple[HeaterTrace, ...]  # the ammeter's first, if there is one
    standing_current: float = 0.0
    standing_power: float = 0.0
    standing_known: bool = False  # any current before the pulse was steady, and has been measured

    def u_level(self, power: Floats) -> Floats:
        """The uncertainty [W] that zeros and recorder steps give to these values of the power."""
        shares = [trace.u_level(self.pulse) for trace in self.traces]
        peak = float(np.abs(power).max())
        if np.isnan(self.current[0]):
            return np.full_like(power, peak * shares[0])
        relative = math.hypot(*shares) if len(shares) > 1 else 2 * shares[0]
        return np.asarray(relative * np.sqrt(peak * np.abs(power)))

    @property
    def energy(self) -> float:
        return float(self.power[self.pulse.during].sum()) * self.dt

    @property
    def mean_power(self) -> float:
        return float(self.power[self.pulse.during].mean())

    @property
    def peak_power(self) -> float:
        """The largest mean over a fiftieth of the pulse, so that noise does not count."""
        power = self.power[self.pulse.during]
        block = max(len(power) // 50, 1)
        return float(block_means(power, block, flush_with_end=True).max())

    @property
    def resistance(self) -> float:
        current = self.current[self.pulse.during]
        return float(self.voltage[self.pulse.during] @ current / (current @ current))


def heater_signals(shot: Shot) -> HeaterSignals:
    """Needs the heater's current and voltage, one of them and its resistance, or its power."""
    rig = shot.rig
    ammeter, voltmeter = heater_trace(shot, HeaterCurrent), heater_trace(shot, HeaterVoltage)
    has_power = bool(rig.channels_of(HeaterPower))
    has_both = ammeter and (voltmeter or rig.channels_of(Sample))
    if (ammeter or voltmeter) and (has_both or not has_power):
        try:
            return _electrical(shot, ammeter, voltmeter)
        except NoPretriggerError:
            if not has_power:
                raise
    if wattmeter := heater_trace(shot, HeaterPower):
        return _from_power(shot, wattmeter)
    raise InputError(
        f'{rig.origin}: no channel records the heater. Add one of kind = "heater-current" and one '
        'of kind = "heater-voltage" under [channels], or one of kind = "heater-power".'
    )


def _from_power(shot: Shot, wattmeter: HeaterTrace) -> HeaterSignals:
    pulse, traces = _pulse_in(shot, [wattmeter])
    rest, unknown = traces[0].rest(pulse), np.broadcast_to(np.nan, shot.record.samples)
    return HeaterSignals(
        unknown,
        unknown,
        traces[0].values - rest,
        clipped(shot, wattmeter.name),
        pulse,
        shot.record.dt,
        idle=_idle(traces, pulse, 0.0),
        u_power=wattmeter.u_scale,
        traces=traces,
        standing_power=rest,
        standing_known=wattmeter.zero_known and _steady(traces, pulse),
    )


def _electrical(
    shot: Shot, ammeter: HeaterTrace | None, voltmeter: HeaterTrace | None
) -> HeaterSignals:
    rig = shot.rig
    pulse, traces = _pulse_in(shot, [trace for trace in (ammeter, voltmeter) if trace])
    samples = rig.channels_of(Sample)
    rests = [trace.rest(pulse) for trace in traces]
    steps = [trace.values - rest for trace, rest in zip(traces, rests, strict=True)]
    u_power = {source: u for trace in traces for source, u in trace.u_scale.items()}
    if ammeter and voltmeter:
        steps[1] = without_inductance(steps[1], steps[0], pulse)
        ohms = float(steps[1][pulse.during].sum() / steps[0][pulse.during].sum())
    elif ammeter and samples:
        ohms = math.nan
    else:
        stated = rig.need(rig.heater.resistance, "heater.resistance", "with one heater channel")
        u_power = {source: 2 * u for source, u in u_power.items()}
        ohms, u_power["heater resistance"] = stated, stated.u / stated

    sensing = rig.heater.sensing_current or 0.0
    if samples and ammeter and not sensing:
        sensing = max(rests[0], 0.0)
    per_ampere = [1.0] * bool(ammeter) + [ohms] * bool(voltmeter)
    shown = [r / per for r, per, t in zip(rests, per_ampere, traces, strict=True) if t.zero_known]
    # A true current shows on both channels alike. If it does not, a stated zero is out of date.
    known = bool(shown) and max(shown) - min(shown) <= max(map(abs, shown)) / 2
    standing = (shown[0] if known else sensing) if pulse.has_pretrigger else 0.0

    if not (known or sensing or samples) and (share := _possible_standing(traces, pulse)):
        u_power["standing current"] = 2 * share / math.sqrt(3)  # it adds from 0 to twice its share

    current = (steps[0] if ammeter else steps[0] / ohms) + standing
    if math.isnan(ohms):
        name, sample = next(iter(samples.items()))
        voltage = np.abs(sample.balance * current + filled(sensor_volts(shot, name), name, shot))
        u_power = {source: u * (2 if sample.balance else 1) for source, u in u_power.items()}
    else:
        voltage = steps[1] + standing * ohms if len(steps) > 1 else current * ohms
    standing_power = 0.0 if samples else standing**2 * ohms
    return HeaterSignals(
        current,
        voltage,
        current * voltage - standing_power,
        np.logical_or.reduce([clipped(shot, trace.name) for trace in traces]),
        pulse,
        shot.record.dt,
        idle=_idle(traces, pulse, sensing / float(current[pulse.during].max())),
        u_power=u_power,
        traces=traces,
        standing_current=standing,
        standing_power=standing_power,
        standing_known=known and _steady(traces, pulse),
    )


def _pulse_in(shot: Shot, traces: list[HeaterTrace]) -> tuple[Pulse, tuple[HeaterTrace, ...]]:
    """The pulse, and the traces with their high-pass undone and their pulse positive."""
    record = shot.record
    unknown = [f"channels.{trace.name}.zero" for trace in traces if not trace.zero_known]

    def found(drive: HeaterTrace) -> Pulse:
        return find_pulse(drive.values, record.t0, record.dt, shot.origin, unknown_zeros=unknown)

    pulse = found(traces[0])
    if any(trace.high_pass for trace in traces):
        traces = [trace.unfiltered(pulse, record.dt) for trace in traces]
        pulse = found(traces[0])
    return pulse, tuple(trace.upright(pulse, shot) for trace in traces)


def _idle(traces: tuple[HeaterTrace, ...], pulse: Pulse, sensing_fraction: float) -> bool:
    """True current shows on the voltage and the current channel alike; a zero offset does not.

    Nor does an offset vanish after the pulse.
    """
    if not pulse.has_pretrigger:
        return False
    resting, fallen = [], [0.0]
    for trace in traces:
        height = float(trace.values[pulse.during].max())
        resting.append(float(trace.values[pulse.quiet].mean()) / height - sensing_fraction)
        if len(after := trace.values[pulse.stop :]) > _FEWEST_AFTER:
            fallen.append(resting[-1] - abs(float(np.median(after))) / height)
    flows = min(resting) > max(_threshold(traces), max(resting) / 2)
    return not (flows or max(fallen) > 3 * _IDLE_FRACTION) and _steady(traces, pulse)


def _possible_standing(traces: tuple[HeaterTrace, ...], pulse: Pulse) -> float:
    """The share of the pulse's current that every channel shows at rest: an offset, or not."""
    rests = np.array([trace.rest(pulse) for trace in traces])
    shares = rests / ([trace.values[pulse.during].max() for trace in traces] - rests)
    alike = shares.min() > max(_USUAL_OFFSET, shares.max() / 2)
    return float(shares.mean()) if alike else 0.0


def _steady(traces: tuple[HeaterTrace, ...], pulse: Pulse) -> bool:
    """Whether some channel keeps its level until the pulse."""
    if not pulse.has_pretrigger:
        return True
    for trace in traces:
        before = trace.values[pulse.quiet]
        block = max(len(before) // 100, min(len(before), 4))
        stirs = float(np.ptp(block_means(before, block))) - 8 * white_noise(before) / block**0.5
        if stirs <= _threshold(traces) * float(trace.values[pulse.during].max()):
            return True
    return False


def _threshold(traces: tuple[HeaterTrace, ...]) -> float:
    return _IDLE_FRACTION if len(traces) > 1 else 3 * _IDLE_FRACTION
