"""What oscilloscopes share: filling the pretrigger memory, triggering, and keeping the record."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np

from rundata.base.arrays import Floats
from sim_instruments.wire.scpi import ScpiSimulator
from sim_instruments.wire.simulator import Rack, Refusal
from sim_instruments.wiring import input_name

_SYNC_LEVEL = 3.3
_ARMING_TIME = 0.002  # beyond the pretrigger itself
_POLL_TIME = 0.002  # a scope that is acquiring is slow to answer
_SEARCH_POINTS = 500
_OWN_NOISE = 0.4  # rms, in codes: it grows with the range, unlike that of the sensors


@dataclass(frozen=True)
class Edge:
    channel: int | None  # None is the external input
    level: float
    rising: bool


@dataclass(frozen=True)
class Input:
    """What a channel's settings do to the signal, which comes from a 50 ohm output."""

    inverted: bool = False
    terminated: bool = False  # in 50 ohm
    coupling: str = "DC"

    def seen(self, volts: Floats) -> Floats:
        if self.coupling != "DC":
            volts = (volts - volts.mean()) * (self.coupling == "AC")
        return volts * ((-1 if self.inverted else 1) * (0.5 if self.terminated else 1))


@dataclass
class Acquisition:
    """The settings as they stood when it was armed."""

    start: float  # of the record, from the trigger
    interval: float
    points: int
    vertical: dict[int, tuple[float, float]]  # volts per division and centre, of those that are on
    fine: bool  # 12 bits, not 8
    edge: Edge
    inputs: dict[int, Input] = field(default_factory=dict)
    ready_at: float = math.inf
    triggered_at: float | None = None
    phase: float = 0.0  # in samples: the sampling clock runs free of the trigger
    pulse: tuple[float, float] | None = None  # the start and width of the last one since arming
    sampled: dict[tuple[int, int], Floats] = field(default_factory=dict)

    def first_time(self, thinning: int = 1) -> float:
        """That of the first sample from the trigger, as the preamble reports it."""
        return self.start - self.phase * self.interval * thinning

    @property
    def ends_at(self) -> float:
        if self.triggered_at is None:
            return math.inf
        return self.triggered_at + max(self.start + self.points * self.interval, 0.0)


class Oscilloscope(ScpiSimulator):
    occasions = ScpiSimulator.occasions | {"block", "trigger", "reading"}

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self.running = False
        self.acquiring: Acquisition | None = None
        self.record: Acquisition | None = None  # the old one stays until a new one is complete
        seed = rack.rig.simulation.seed if rack.rig.simulation else 0
        self._noise, self._phases = np.random.default_rng(seed), np.random.default_rng([seed, 1])
        channels = rack.rig.channels.values()
        wired = {input_name(channel.source) for channel in channels}
        sync = input_name(self.description.trigger or "")
        self._sync_input = None if sync in wired else sync
        sensors = {input_name(c.source) for c in channels if c.kind in ("thermometer", "sample")}
        self._spared_overload = wired - sensors if sensors else set()
        rack.sync_cable.append(self._hear_pulse)

    @abstractmethod
    def settings_now(self) -> Acquisition: ...

    def triggered(self, *, forced: bool) -> None:
        """Latch whatever this model latches."""

    @property
    def waiting(self) -> bool:
        """Whether a trigger would be accepted now."""
        taking = self.acquiring
        return bool(taking and taking.triggered_at is None and self.wiring.now() >= taking.ready_at)

    def run(self) -> None:
        self.running, self.acquiring = True, None

    def stop(self) -> None:
        self.running, self.acquiring = False, None

    def single(self) -> None:
        self.running, self.acquiring = True, self.settings_now()
        self.acquiring.ready_at = self.wiring.now() + max(-self.acquiring.start, 0) + _ARMING_TIME

    def force(self) -> None:
        if self.acquiring and self.waiting:
            self._trigger(self.acquiring, self.wiring.now(), forced=True)

    def reset(self) -> None:
        self.stop()
        super().reset()

    def catch_up(self) -> None:
        taking = self.acquiring
        if taking is None:
            return
        self.wiring.sleep(_POLL_TIME)
        if taking.pulse and taking.triggered_at is None:
            moment = self._crossing(taking, *taking.pulse)
            if moment is not None and moment >= taking.ready_at:
                taking.phase = self._phases.uniform(-0.5, 0.5)
                self._trigger(taking, moment)
        if self.wiring.now() >= taking.ends_at:
            self.record = taking
            self.stop()

    def stored(self, channel: int) -> Acquisition:
        if self.running or self.record is None or channel not in self.record.vertical:
            raise Refusal(-230)
        return self.record

    def divisions(self, channel: int, thinning: int = 1) -> Floats:
        """The stored record of a channel, in divisions from the centre and not yet clipped."""
        record = self.stored(channel)
        if (channel, thinning) not in record.sampled:
            times = record.interval * thinning * np.arange(record.points // thinning)
            times += record.first_time(thinning)
            volts = self._volts(channel, times + (record.triggered_at or 0.0), record)
            scale, centre = record.vertical[channel]
            code = 1 / (400 if record.fine else 25)
            divisions = self._noise.normal((volts - centre) / scale, _OWN_NOISE * code)
            exposed = record.pulse and str(channel) not in self._spared_overload
            if exposed and self.struck("reading"):
                divisions[(times > 0.1 * times[-1]) & (times < 0.3 * times[-1])] = 100.0
            record.sampled[channel, thinning] = divisions
        return record.sampled[channel, thinning]

    def _hear_pulse(self, start: float, width: float) -> None:
        taking = self.acquiring
        if taking and taking.triggered_at is None and not self.struck("trigger"):
            taking.pulse = start, width

    def _trigger(self, taking: Acquisition, moment: float, *, forced: bool = False) -> None:
        taking.triggered_at = moment
        self.triggered(forced=forced)

    def _crossing(self, taking: Acquisition, start: float, width: float) -> float | None:
        edge, now = taking.edge, self.wiring.now()
        if edge.channel is None or str(edge.channel) == self._sync_input:
            moment = start if edge.rising else start + width
            return moment if 0 < edge.level < _SYNC_LEVEL and moment <= now else None
        early, late = start - taking.interval, min(now, start + 1.2 * width)
        crossing = None
        while crossing is None or late - early > taking.interval / 2:
            times = np.linspace(early, late, _SEARCH_POINTS)
            beyond = (self._volts(edge.channel, times, taking) > edge.level) == edge.rising
            steps = np.flatnonzero(~beyond[:-1] & beyond[1:])
            if late <= early or not steps.size:
                break
            early, late = times[steps[0]], times[steps[0] + 1]
            crossing = float(late)
        return crossing

    def _volts(self, channel: int, times: Floats, taking: Acquisition) -> Floats:
        if str(channel) != self._sync_input:
            volts = self.wiring.waveform(self.name, str(channel), times)
            return taking.inputs.get(channel, Input()).seen(volts)
        start, width = taking.pulse or (0.0, 0.0)
        return np.where((times >= start) & (times < start + width), _SYNC_LEVEL, 0.0)
