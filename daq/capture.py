"""Taking records: of the resting channels, and of one pulse."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from daq.bench import Bench
from daq.drive import Demand, demand_of
from daq.events import Firing, PulseWithheld
from daq.front_end.front_end import FrontEnd
from daq.front_end.ranging import Swing
from daq.safety import interlocks
from daq.safety.stopwatch import StaleError
from instruments.errors import LinkError
from instruments.roles import Pulser, Recorder, RecorderSettings, Trigger
from rundata.base.errors import InterlockError
from rundata.base.units import format_quantity
from rundata.plan.step import Step
from rundata.record import Record
from rundata.rig.channels import Channel, HeaterCurrent, HeaterVoltage, Sample
from rundata.rig.rig import Rig
from rundata.shot import SourceFile

# A resting record should span whole mains cycles, yet take little time.
_RESTING_SPANS = (0.02, 0.2)
_RESTING_SAMPLES = 10_000
_OLDEST = 3.0  # [s] that the gauges' readings may have at the trigger
_TO_ARM = 10.0  # [s] more, where they cannot be read while the recorder is armed
_PROVING_HEADROOM = 2.5  # so that a doubled drive, or a reversed probe, is measured and not clipped


@dataclass(frozen=True)
class Capture:
    record: Record
    settings: dict[str, Any]  # as read back, by instrument
    sources: tuple[SourceFile, ...]


@dataclass(frozen=True)
class Clearance:
    """What must still hold at the last moment before a pulse."""

    require_room: Callable[[RecorderSettings], None]
    renew: Callable[[], bool]  # reads and judges the gauges again if need be, and says if it did
    age: Callable[[], float]  # of their readings [s]


def trigger_channel(rig: Rig, recorder: Recorder) -> str | None:
    """The heater's channel that the recorder triggers on; None if it gets the generator's sync."""
    heater = {**rig.channels_of(HeaterCurrent), **rig.channels_of(HeaterVoltage)}
    named = recorder.description.trigger
    if named is None:
        return None if recorder.external_trigger else next(iter(heater), None)
    wired = {recorder.input(channel.source): name for name, channel in rig.channels.items()}
    name = wired.get(recorder.input(named))
    if name and name not in heater:
        raise recorder.refusal(f"its trigger is channel {name}. Name a heater's or a spare input.")
    return name


def plain_settings(rig: Rig, recorder: Recorder, step: Step) -> RecorderSettings:
    """The step's time base and trigger, before any range is known."""
    base, name = step.timebase, trigger_channel(rig, recorder)
    late = step.pulse.trigger_delay if name else 0.0
    return RecorderSettings(
        {channel.source: (-2.0, 2.0) for channel in rig.channels.values()},
        base.sample_interval,
        pretrigger=base.pretrigger * base.sample_interval + late,
        span=base.samples * base.sample_interval + late,
        trigger=Trigger(rig.channels[name].source if name else recorder.description.trigger),
    )


class Capturer:
    def __init__(self, bench: Bench, front_end: FrontEnd) -> None:
        self._bench = bench
        self._front_end = front_end
        self._pulser = bench.open("pulser", Pulser)
        self._recorder = bench.open("recorder", Recorder)
        self._trigger = trigger_channel(bench.rig, self._recorder)
        self._configured: tuple[RecorderSettings, RecorderSettings] | None = None

    @property
    def sees_rest(self) -> bool:
        """Whether records can be taken without a pulse. By hand, each would be a chore."""
        return not self._recorder.by_hand

    def forget(self) -> None:
        """Have the next record set up anew: someone may have turned a knob."""
        self._configured = None

    def check_timebase(self, step: Step) -> None:
        """Refuse a step whose record, as the recorder really takes it, would miss something."""
        self._checked(step, plain_settings(self._bench.rig, self._recorder, step))

    def at_rest(self, step: Step) -> Record:
        """A record without a pulse, on the ranges of the step."""
        wanted = self._settings(step, {})
        brief = _RESTING_SPANS[0] <= wanted.span <= _RESTING_SPANS[1]
        if not (brief and step.timebase.samples <= _RESTING_SAMPLES):
            wanted = dataclasses.replace(wanted, sample_interval=1e-4, pretrigger=0.0, span=0.1)
        self._configure(wanted)
        return self._recorder.idle_record(self._bench.control.raise_if_stopped)

    def idle_levels(self, step: Step, demand: Demand) -> list[dict[str, float]]:
        """Every channel's volts at the sensor: with the generator off, then on but not fired."""
        off = self.at_rest(step)
        with _stop_comes_first(self._bench), self._pulser.ready(demand.pulse):
            on = self.at_rest(step)
        return [self._front_end.means(record) for record in (off, on)]

    def pulse(
        self,
        step: Step,
        demand: Demand,
        clearance: Clearance,
        *,
        proving: bool,
    ) -> Capture:
        """Fire once. After any error the output is off, and a lost pulse is reported."""
        bench, pulser, recorder = self._bench, self._pulser, self._recorder
        interrupt = bench.control.raise_if_stopped
        self.forget()
        wanted = self._settings(step, self._heater_swings(demand, proving))
        taken = self._checked(step, wanted)
        clearance.require_room(taken)
        with _stop_comes_first(bench), contextlib.ExitStack() as unless_recorded:
            with pulser.ready(demand.pulse) as pulse:
                self._arm(step, wanted, clearance, proving)
                unless_recorded.enter_context(bench.reporting_loss())
                with contextlib.suppress(LinkError):  # the recorder will tell whether it fired
                    pulser.fire()
                recorder.wait(interrupt)
                interrupt()  # a stop may have cut the pulse short
            with bench.guard.breakable():
                record = recorder.fetch()
        taken = recorder.settings_taken  # a file may differ from what the operator was asked for
        settings = {
            "recorder": vars(taken) | {"trigger": vars(taken.trigger)},
            "pulser": pulse.stored(),
        }
        for chain in self._front_end.chains.values():
            if chain.channel.amplifier:
                settings[chain.channel.amplifier] = vars(chain.settings)
        return Capture(record, settings, recorder.sources)

    def too_coarse(self, step: Step) -> list[str]:
        """Objections to the last record, which a recorder set by hand shows only now."""
        return interlocks.of_resolution(self._bench.rig, step, self._recorder.settings_taken)

    def _arm(
        self, step: Step, wanted: RecorderSettings, clearance: Clearance, proving: bool
    ) -> None:
        """Return only if the trigger may be sent at once."""
        bench, allowed = self._bench, _OLDEST
        # Reading a gauge through the recorder would undo its set-up and its arming.
        shared = any(gauge.instrument == "recorder" for gauge in bench.rig.gauges.values())
        if shared and clearance.renew():
            self.forget()
            self._checked(step, wanted)
        self._recorder.arm(bench.control.raise_if_stopped)
        if shared:
            allowed += _TO_ARM + wanted.pretrigger
        else:
            clearance.renew()
        bench.control.raise_if_stopped()
        bench.emit(Firing(step, proving))
        if bench.control.stopped:  # the second thread may not have switched off yet
            bench.emit(PulseWithheld("The run was stopped."))
            bench.control.raise_if_stopped()
        if (age := clearance.age()) > allowed:
            reason = f"The gauges' readings were {age:.0f} s old. Was the computer held up?"
            bench.emit(PulseWithheld(reason))
            raise StaleError(f"Not fired. {reason}")

    def _heater_swings(self, demand: Demand, proving: bool) -> dict[str, Swing]:
        """A proving pulse keeps the step's gains and ranges, but for the heater's own channels."""
        heights = {}
        for name, channel in self._bench.rig.channels.items() if proving else ():
            plain_taps = isinstance(channel, Sample) and not channel.balance
            if plain_taps or isinstance(channel, HeaterCurrent | HeaterVoltage):
                heights[name] = _PROVING_HEADROOM * _height(channel, demand)
        return {name: (-height, height) for name, height in heights.items()}

    def _settings(self, step: Step, instead: dict[str, Swing]) -> RecorderSettings:
        chains = self._front_end.chains
        plain = plain_settings(self._bench.rig, self._recorder, step)
        ranges = {
            chain.channel.source: chain.recorded(chain.window(instead.get(name)))
            for name, chain in chains.items()
        }
        trigger = plain.trigger
        if self._trigger:
            chain = chains[self._trigger]
            top = _height(chain.channel, demand_of(self._bench.rig, step))
            level = chain.channel.gain * (chain.rest.mean + step.pulse.trigger_level * top)
            trigger = Trigger(chain.channel.source, level, rising=chain.channel.gain > 0)
        return dataclasses.replace(plain, ranges=ranges, trigger=trigger)

    def _checked(self, step: Step, wanted: RecorderSettings) -> RecorderSettings:
        taken = self._configure(wanted)
        problems = interlocks.of_record(step, taken)
        if problems := problems + interlocks.of_resolution(self._bench.rig, step, taken):
            raise interlocks.NotFiredError(f"Not fired: {step}. {' '.join(problems)}")
        if step.number and taken.sample_interval > 1.01 * wanted.sample_interval:
            self._bench.warn_once(
                f"The recorder samples every {format_quantity(taken.sample_interval, 's')}, where "
                f"the plan asks for {format_quantity(wanted.sample_interval, 's')}."
            )
        return taken

    def _configure(self, wanted: RecorderSettings) -> RecorderSettings:
        if self._configured is None or self._configured[0] != wanted:
            self._configured = None
            self._configured = wanted, self._recorder.configure(wanted)
        return self._configured[1]


def _height(channel: Channel, demand: Demand) -> float:
    """[V] that the pulse's highest current gives over the shunt, or over the resting heater."""
    ohms = channel.shunt if isinstance(channel, HeaterCurrent) else demand.resistance
    return demand.current * ohms


@contextlib.contextmanager
def _stop_comes_first(bench: Bench) -> Iterator[None]:
    """A generator that a stop has switched off refuses to go on. The stop is then the news."""
    try:
        yield
    except InterlockError:
        bench.control.raise_if_stopped()
        raise
