"""The analog inputs of a National Instruments card, through NI-DAQmx."""

import contextlib
import dataclasses
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from instruments.clock import Interrupt, never, pause
from instruments.roles import Recorder, RecorderSettings
from instruments.transport.daqmx import Daqmx, device_in
from instruments.transport.dialect import NO_TEXT
from rundata.base.errors import InstrumentError
from rundata.record import Record, Trace

_SOURCE = re.compile(r"(?i)/?(?:([\w-]+)/)?(?:(AI|PFI)(\d{1,3})|(?:CH)? ?([1-9]\d?))")
_SPARE = 2  # samples at each end; also the least pretrigger that NI-DAQmx takes
_TIMEOUT = 3.0


class NiDaqmx(Recorder):
    """A finite task with a reference trigger. The sync comes in on a PFI line, by default PFI0."""

    dialect = NO_TEXT
    keys = ("trigger", "input")
    channels = 256
    channel_trigger = False  # a multiplexed card can do that only with a single channel

    _daqmx: Daqmx | None = None
    _task: Any = None
    _untriggered = False

    @property
    def needs_address(self) -> bool:
        return True

    def input(self, source: str) -> str:
        """CH1 is ai0, so that a rig written for an oscilloscope needs only another model."""
        match = _SOURCE.fullmatch(source.strip())
        if not match:
            raise self.refusal(f'it has no channel {source!r}. Use "ai0", "ai1" and so on.')
        device = device_in(self.description.address)
        if match[1] and device and match[1].casefold() != device.casefold():
            raise self.refusal(f"{source} is on another card than its address, {device}.")
        if match[4]:
            return f"ai{int(match[4]) - 1}"
        return f"{'ai' if match[2].lower() == 'ai' else 'PFI'}{int(match[3])}"

    def check(self, wanted: RecorderSettings) -> None:
        super().check(wanted)
        if any(self.input(source).startswith("PFI") for source in wanted.ranges):
            raise self.refusal("a PFI line cannot be recorded. Use an analog input.")
        if not self._trigger_line(wanted).startswith("PFI"):
            raise self.refusal('it triggers on the generator\'s sync. Name a line, as in "PFI1".')
        if self.description.input == "B":
            raise self.refusal('its inputs are "A-B" (differential) or "A" (against ground).')

    def identify(self) -> str:
        with self._card() as daqmx:
            device = daqmx.device()
            return f"National Instruments,{device.product_type},{device.serial_num:X},NI-DAQmx"

    def close(self) -> None:
        daqmx, task, self._daqmx, self._task = self._daqmx, self._task, None, None
        self._taken = None
        if daqmx:
            with contextlib.closing(daqmx), contextlib.suppress(InstrumentError), daqmx.errors():
                if task is not None:
                    task.close()

    def idle_record(self, interrupt: Interrupt = never) -> Record:
        """There is no software trigger, so the task runs without any."""
        self._untriggered = True
        try:
            return super().idle_record(interrupt)
        finally:
            self._untriggered = False

    def _configure(self, wanted: RecorderSettings) -> RecorderSettings:
        with self._card() as daqmx:
            old, self._task = self._task, None
            if old is not None:
                old.close()
            self._task = task = daqmx.new_task()
            device = daqmx.device()
            widest = max(device.ai_voltage_rngs)
            inputs = {
                source: self._add_input(daqmx, source, np.clip(limits, -widest, widest))
                for source, limits in wanted.ranges.items()
            }
            # The clock is divided from a fixed one, so the rate that it takes sets the counts.
            timing, finite = task.timing, daqmx.ni.constants.AcquisitionType.FINITE
            asked = min(1 / wanted.sample_interval, timing.samp_clk_max_rate)
            timing.cfg_samp_clk_timing(asked, sample_mode=finite, samps_per_chan=2 * _SPARE)
            rate = timing.samp_clk_rate
            self._before = math.ceil(wanted.pretrigger * rate) + _SPARE
            self._samples = (
                self._before + math.ceil((wanted.span - wanted.pretrigger) * rate) + _SPARE
            )
            timing.cfg_samp_clk_timing(rate, sample_mode=finite, samps_per_chan=self._samples)
            rate = timing.samp_clk_rate
            in_turn = len(inputs) > 1 and not device.ai_simultaneous_sampling_supported
            skew = 1 / timing.ai_conv_rate if in_turn else 0.0
            ranges = {name: (each.ai_rng_low, each.ai_rng_high) for name, each in inputs.items()}
            bits = max(each.ai_raw_samp_size for each in inputs.values())
            self._code_type = np.int16 if bits <= 16 else np.int32
            self._scalings = {
                name: self._scaling(name, each.ai_dev_scaling_coeff, ranges[name], place * skew)
                for place, (name, each) in enumerate(inputs.items())
            }
        return RecorderSettings(
            ranges, 1 / rate, self._before / rate, self._samples / rate, wanted.trigger
        )

    def _add_input(self, daqmx: Daqmx, source: str, limits: Any) -> Any:
        """The card takes the narrowest of its ranges that holds the limits."""
        low, high = map(
            float, limits if limits[0] < limits[1] else (-abs(limits[0]), abs(limits[0]))
        )
        wiring = {None: "DEFAULT", "A": "RSE", "A-B": "DIFF"}[self.description.input]
        return self._task.ai_channels.add_ai_voltage_chan(
            f"{daqmx.device_name}/{self.input(source)}",
            terminal_config=daqmx.ni.constants.TerminalConfiguration[wiring],
            min_val=low,
            max_val=high,
        )

    def _scaling(
        self, source: str, terms: list[float], limits: tuple[float, float], delay: float
    ) -> Trace:
        """A trace without codes. Beyond its range, where no accuracy is stated, it is clipped."""
        offset, scale, *higher = terms
        last = np.iinfo(self._code_type)
        low, high = (round((volts - offset) / scale) for volts in limits)
        rails = max(low, last.min), min(high, last.max)
        return Trace(source, np.empty(0), scale, offset, "V", rails, delay, tuple(higher))

    def _arm(self) -> None:
        self._codes: dict[str, Any] | None = None
        with self._card() as daqmx:
            self._task.stop()
            reference = self._task.triggers.reference_trigger
            if self._untriggered:
                reference.disable_ref_trig()
            else:
                wanted, edge = self._request(), daqmx.ni.constants.Edge
                reference.cfg_dig_edge_ref_trig(
                    f"/{daqmx.device_name}/{self._trigger_line(wanted)}",
                    self._before,
                    edge.RISING if wanted.trigger.rising else edge.FALLING,
                )
            self._task.start()

    def _is_armed(self) -> bool:
        """It ignores a trigger until the pretrigger samples are in."""
        with self._card():
            return bool(self._task.in_stream.total_samp_per_chan_acquired >= self._before)

    def _is_done(self) -> bool:
        with self._card():
            return bool(self._task.is_task_done())

    def _force_trigger(self) -> None:
        pause(self.clock, _SPARE * self._settings().sample_interval)

    def _fetch(self, source: str) -> Record:
        if self._codes is None:
            self._codes = dict(zip(self._scalings, self._read_all(), strict=True))
        trace = dataclasses.replace(self._scalings[source], codes=self._codes[source])
        dt = self._settings().sample_interval
        # The trigger falls somewhere between the last sample before it and the next.
        return Record((trace,), dt, (0.5 - self._before) * dt)

    def _read_all(self) -> Any:
        codes = np.zeros((len(self._scalings), self._samples), self._code_type)
        with self._card() as daqmx:
            reader = daqmx.ni.stream_readers.AnalogUnscaledReader(self._task.in_stream)
            read = reader.read_int16 if self._code_type is np.int16 else reader.read_int32
            count = read(codes, self._samples, self.description.timeout or _TIMEOUT)
        if count != self._samples:
            raise self.failure(f"it gave {count} of the record's {self._samples} samples.")
        return codes

    def _trigger_line(self, wanted: RecorderSettings) -> str:
        return self.input(wanted.trigger.source or self.description.trigger or "PFI0")

    @contextlib.contextmanager
    def _card(self) -> Iterator[Daqmx]:
        if self._daqmx is None:
            described = self.description
            self._daqmx = Daqmx(self.name, described.address, described.timeout or _TIMEOUT)
        with self._daqmx.errors():
            yield self._daqmx
