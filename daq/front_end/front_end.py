"""The bridges, the amplifiers and the recorder's ranges, kept suited to the next shot."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from daq.bench import Bench
from daq.front_end.ranging import MARGIN, Swing, best_gain, thermometer_volts
from daq.operator import BalanceBridge, SetAmplifier
from instruments.roles import Amplifier, AmplifierSettings
from rundata.base.errors import InterlockError
from rundata.base.units import Measured
from rundata.record import Record, Trace
from rundata.rig.channels import AnyChannel, HeaterChannel, Sample, TemperatureSensor
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions

_USUAL_SATURATION = 5.0  # [V], where neither the driver nor the rig states one
_OFF_BALANCE = 0.1  # of the swing: less costs no resolution worth the operator's time
_OFF_CENTRE = 0.03  # of the swing
_KEPT_BY_HAND = 0.2  # a gain set by hand stays while it is at least this part of the best
_WIDENING = 3.0
_SEARCH_STEP = 8.0
_WIDEST_SEARCH = 5


@dataclass(frozen=True)
class Level:
    """A channel at rest, in volts at the sensor."""

    mean: float
    noise: float  # peak to peak
    scatter: float = 0.0  # how far two means may differ by noise alone


class Chain:
    """One channel from its sensor to the recorder's input. `channel` is as it is now set."""

    def __init__(self, bench: Bench, name: str) -> None:
        self.name = name
        self.channel: AnyChannel = bench.rig.channels[name]
        self.settings: AmplifierSettings | None = None
        self.swing: Swing = (0.0, 0.0)
        self.rest = Level(0.0, 0.0)
        self.widening = 1.0
        self.search = 0
        self._bench = bench
        self._stated = self.channel
        self._balanced = False  # an earlier run may have left the bridge anywhere
        self._amplifier: Amplifier | None = None
        if self.channel.amplifier:
            self._amplifier = bench.open(self.channel.amplifier, Amplifier)
            if top := self._amplifier.saturation:
                self._limit_to(top)

    @property
    def height(self) -> float:
        return (self.swing[1] - self.swing[0]) * self.widening

    @property
    def offset(self) -> float:
        return self.channel.bridge_offset if isinstance(self.channel, TemperatureSensor) else 0.0

    def window(self, swing: Swing | None = None) -> Swing:
        """The volts at the amplifier's input that must not clip."""
        low, high = swing or self.swing
        margin = (high - low) * (MARGIN * self.widening + (self.widening - 1) / 4)
        margin += self.rest.noise + (_SEARCH_STEP**self.search - 1) * (high - low)
        rest = self.rest.mean - self.offset
        return rest + low * self.widening - margin, rest + high * self.widening + margin

    def recorded(self, volts: Swing) -> Swing:
        low, high = sorted(self.channel.gain * each for each in volts)
        floor, ceiling = self.channel.range or (-math.inf, math.inf)
        if low >= ceiling or high <= floor:
            return floor, ceiling
        # A little beyond the amplifier's own end, so that the record shows which of them clipped.
        return max(low, floor - 0.02 * abs(floor)), min(high, ceiling + 0.02 * abs(ceiling))

    def set_up(self) -> bool:
        """Balance the bridge and set the amplifier, if need be. Was the operator asked?"""
        return self._balance() | self._amplify()

    def level(self, trace: Trace) -> Level | None:
        """None if the channel is off its scale."""
        values = trace.values
        mean = float(values.mean())
        floor, ceiling = self.channel.range or (-math.inf, math.inf)
        edge = (ceiling - floor) / 100 if self.channel.range else 0.0
        if trace.over_range.any() or not floor + edge < mean < ceiling - edge:
            return None
        gain, noise = self.channel.gain, float(np.ptp(values))
        scatter = noise / math.sqrt(len(values))
        return Level(self.offset + mean / gain, noise / abs(gain), scatter / abs(gain))

    def look_further(self) -> None:
        self.search += 1
        if self.search > _WIDEST_SEARCH:
            raise InterlockError(
                f"Channel {self.name} is off its scale at rest, even on the widest range. Check "
                "the sensor, its leads and its bridge."
            )

    def centre_on(self, level: Level) -> bool:
        """Whether the level differs enough from that assumed to need another set-up."""
        moved = abs(level.mean - self.rest.mean) > max(_OFF_CENTRE * self.height, level.noise)
        noisier = level.noise > 1.5 * self.rest.noise + _OFF_CENTRE * self.height
        if moved or noisier:
            self.rest = level
        return moved or noisier

    def can_widen(self, trace: Trace) -> bool:
        """Whether there is a lower gain, or the recorder clipped short of the channel's own end."""
        gains = self._amplifier.gains if self._amplifier else ()
        floor, ceiling = self.channel.range or (-math.inf, math.inf)
        at_rails = trace.values[trace.over_range]
        short = ((floor < at_rails) & (at_rails < ceiling)).any()
        return bool(short) or any(gain < abs(self.channel.gain) for gain in gains)

    def widen(self, trace: Trace) -> None:
        """After this trace clipped."""
        if self.can_widen(trace):
            self.widening *= _WIDENING
        if self._amplifier and not self.channel.range and not trace.over_range.any():
            self._limit_to(float(np.abs(trace.values).max()))  # so it was the amplifier

    def learn(self, trace: Trace) -> None:
        """After this trace did not clip: keep as much of the widening as it needed."""
        if self.widening > 1:
            needed = float(np.ptp(trace.values)) / abs(self.channel.gain) / self.height
            self.widening = max(1.0, self.widening * min(1.0, 1.1 * needed))

    def _balance(self) -> bool:
        stated = self._stated
        if not (isinstance(stated, TemperatureSensor) and stated.bridge_offset):
            return False
        near = abs(self.rest.mean - self.offset) <= _OFF_BALANCE * self.height
        if self._balanced and (near or self.search):
            return False
        offset = float(self.offset) if near else float(f"{self.rest.mean:.4g}")
        if self._balanced and offset == self.offset:
            return False
        self._balanced = False
        self._bench.ask(BalanceBridge(self.name, offset))
        self._balanced = True
        self._change(bridge_offset=_in_place_of(stated.bridge_offset, offset))
        return True

    def _amplify(self) -> bool:
        amplifier, stated = self._amplifier, self._stated
        if amplifier is None:
            return False
        reach = max(map(abs, self.window()))
        top = min(map(abs, self.channel.range)) if self.channel.range else _USUAL_SATURATION
        gain = best_gain(amplifier.gains or [abs(stated.gain)], reach, top or _USUAL_SATURATION)
        present = self.settings
        if amplifier.by_hand and present and _KEPT_BY_HAND * gain <= present.gain <= gain:
            return False
        # The others are told every time: one that cannot answer may have been touched, or reset.
        self.settings = None
        taken = amplifier.configure(AmplifierSettings(gain, stated.bandwidth))
        if amplifier.by_hand:
            self._bench.ask(SetAmplifier(amplifier.name, self.name, taken.gain, taken.bandwidth))
        self.settings = taken
        if taken == present:
            return amplifier.by_hand
        self._change(
            gain=_in_place_of(stated.gain, math.copysign(taken.gain, stated.gain)),
            bandwidth=taken.bandwidth and _in_place_of(stated.bandwidth, taken.bandwidth),
        )
        if isinstance(stated, Sample | HeaterChannel) and stated.zero:  # in recorded volts
            self._change(
                zero=_in_place_of(stated.zero, stated.zero * taken.gain / abs(stated.gain))
            )
        return amplifier.by_hand

    def _limit_to(self, top: float) -> None:
        floor, ceiling = self.channel.range or (-top, top)
        self._change(range=(max(floor, -top), min(ceiling, top)))

    def _change(self, **keys: Any) -> None:
        self.channel = self.channel.replace(**keys)


class FrontEnd:
    def __init__(self, bench: Bench) -> None:
        self.chains = {name: Chain(bench, name) for name in bench.rig.channels}
        self._rig = bench.rig
        self._point: Conditions | None = None

    def rig_at(self, conditions: Conditions) -> Rig:
        """The rig as it now stands."""
        channels = {name: chain.channel for name, chain in self.chains.items()}
        return self._rig.replace(channels=channels, conditions=conditions).named(self._rig.origin)

    def aim(self, point: Conditions, bulk_temperature: float, swings: dict[str, Swing]) -> bool:
        """Set up for these swings, and say whether the operator had to help.

        At a new point, the thermometers are taken to rest where its temperature implies.
        """
        asked = False
        moved, self._point = point != self._point, point
        for name, chain in self.chains.items():
            chain.swing = swings[name]
            if moved and isinstance(chain.channel, TemperatureSensor):
                implied = thermometer_volts(chain.channel, bulk_temperature, point)
                chain.rest = Level(implied, chain.rest.noise)
            asked |= chain.set_up()
        return asked

    def levels(self, record: Record) -> dict[str, Level] | None:
        """The resting levels, or None while some channel is still being searched for."""
        levels = {}
        for name, chain in self.chains.items():
            level = chain.level(_trace(record, chain))
            if level is None:
                chain.look_further()
            elif chain.search:
                # On a wide range, the steps of the converter would pass for noise.
                chain.search -= 1
                chain.rest = Level(level.mean, chain.rest.noise if chain.search else level.noise)
            else:
                levels[name] = level
        return levels if len(levels) == len(self.chains) else None

    def means(self, record: Record) -> dict[str, float]:
        """Each channel's mean, in volts at the amplifier's input."""
        return {
            name: float(_trace(record, chain).values.mean()) / chain.channel.gain
            for name, chain in self.chains.items()
        }

    def centre_on(self, levels: dict[str, Level]) -> bool:
        changed = [chain.centre_on(levels[name]) for name, chain in self.chains.items()]
        return any(changed)

    def can_widen(self, record: Record, clipped: tuple[str, ...]) -> bool:
        chains = (self.chains[name] for name in clipped)
        return any(chain.can_widen(_trace(record, chain)) for chain in chains)

    def learn(self, record: Record, clipped: tuple[str, ...]) -> None:
        for name, chain in self.chains.items():
            (chain.widen if name in clipped else chain.learn)(_trace(record, chain))


def _trace(record: Record, chain: Chain) -> Trace:
    return next(trace for trace in record.traces if trace.name == chain.channel.source)


def _in_place_of(stated: Measured | None, value: float) -> Measured:
    """The value, with the relative uncertainty that the rig states."""
    return Measured(value, abs(value * stated.u / stated) if stated else 0.0)
