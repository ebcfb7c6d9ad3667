"""A generator and a recorder with no remote interface, as the stand-in operator works them."""

import contextlib
import csv
import dataclasses
import io
import math
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rundata.base.arrays import Floats
from rundata.base.paths import resolved
from sim_instruments.wire.generators.output import OutputSocket
from sim_instruments.wire.simulator import Call, Rack, Simulator
from sim_instruments.wiring import GeneratorOutput, input_name

_CODES = 4096  # across the screen
_OWN_NOISE = 0.4  # rms, in codes
_LATENESS = 600.0  # [s] for which a late file is taken to have been on its way
_SPARE = 1.05  # the record is this much longer than was asked for


class ManualPulser(Simulator):
    takes_text = False
    occasions = frozenset()

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self.level_error = 1.0  # the factor by which the operator sets the level wrongly
        self._socket = OutputSocket(self)
        self._wave = GeneratorOutput(0.0)
        self.panel = {"SetPulser": self._set, "FirePulse": self._fire, "SwitchOff": self._off}

    @property
    def output_on(self) -> bool:
        return bool(self._wave.idle or self._wave.width)

    @property
    def pulses(self) -> int:
        return self._socket.pulses

    def _set(self, pulse: dict[str, Any]) -> None:
        idle, level = (pulse[key] / self._socket.divider for key in ("idle", "level"))
        self._wave = GeneratorOutput(
            0.0, idle, level * self.level_error, pulse["width"], pulse["ramp"]
        )
        if pulse["count"] > 1:
            self._wave = dataclasses.replace(
                self._wave, period=pulse["spacing"], cycles=pulse["count"]
            )
        self._socket.put(GeneratorOutput(self.wiring.now(), idle))

    def _fire(self) -> None:
        self._socket.put(dataclasses.replace(self._wave, start=self.wiring.now()))
        self._socket.sync(self.wiring.now(), self._wave.width)

    def _off(self) -> None:
        self._wave = GeneratorOutput(self.wiring.now())
        self._socket.put(self._wave)


class ManualRecorder(Simulator):
    """It saves each record as one file, in the form of a Keysight scope's CSV."""

    takes_text = False
    occasions = frozenset({"reply", "block", "trigger", "reading"})

    def __init__(self, name: str, rack: Rack) -> None:
        super().__init__(name, rack)
        self._settings: dict[str, Any] | None = None
        self._armed = False
        self._triggered_at: float | None = None
        self._saved = 0
        self._held_back: list[tuple[Path, str, float]] = []
        self._films = {c.source for c in rack.rig.channels.values() if c.kind == "thermometer"}
        self._noise = np.random.default_rng()  # never the same twice, even in a resumed run
        self.panel = {
            "ArmRecorder": self._arm,
            "ForceTrigger": self._force,
            "SaveRecord": self._save,
        }
        rack.sync_cable.append(self._hear_pulse)

    @contextlib.contextmanager
    def serving(self, call: Call) -> Iterator[dict[str, str]]:
        """Simulated files get a folder of their own, so that none is mistaken for a real one."""
        stated = Path(self.description.folder or "")
        with contextlib.ExitStack() as stack:
            self._folder = stated / f"simulated-{self.rack.tag.lower()}"
            if not (self.description.folder and stated.is_dir() and os.access(stated, os.W_OK)):
                self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            self._folder.mkdir(exist_ok=True)
            try:
                yield {"folder": resolved(self._folder).as_posix()}
            finally:
                with contextlib.suppress(OSError):
                    self._folder.rmdir()  # if nothing was saved

    def _arm(self, settings: dict[str, Any], **_: object) -> None:
        self._settings, self._armed, self._triggered_at = settings, True, None
        self.wiring.sleep(settings["pretrigger"] * _SPARE)

    def _force(self) -> None:
        self._armed, self._triggered_at = False, self.wiring.now()

    def _hear_pulse(self, start: float, width: float) -> None:
        if self._armed and not self.struck("trigger"):
            self._armed, self._triggered_at = False, start

    def _save(self, **_: object) -> None:
        for path, text, when in self._held_back:
            path.write_text(text, encoding="utf-8")
            os.utime(path, (when, when))
        self._held_back.clear()
        if self._settings is None or self._triggered_at is None:
            return
        text, faults = self._text(self._settings, self._triggered_at), self.struck("reply")
        path, self._saved = self._folder / f"scope_{self._saved}.csv", self._saved + 1
        if self.struck("block"):
            text = text[: len(text) // 2]
        if "late-reply" in faults:
            self._held_back.append((path, text, time.time() - _LATENESS))
        elif "no-reply" not in faults:
            path.write_text("?\x1b#@!" if faults else text, encoding="utf-8")

    def _text(self, settings: dict[str, Any], trigger: float) -> str:
        dt, pretrigger = settings["sample_interval"], settings["pretrigger"]
        before, after = (
            math.ceil(_SPARE * t / dt) + 1 for t in (pretrigger, settings["span"] - pretrigger)
        )
        times = dt * np.arange(-before, after)
        self.wiring.sleep(trigger + times[-1] - self.wiring.now())
        columns = [
            self._column(name, trigger + times, *ends) for name, ends in settings["ranges"].items()
        ]
        stream = io.StringIO()
        titles = [name.removeprefix("CH") for name in settings["ranges"]]
        rows = [["x-axis", *titles], ["second", *["Volt"] * len(titles)]]
        csv.writer(stream, lineterminator="\n").writerows(rows)
        row = ",".join(["%+.6E"] * (1 + len(columns))) + "\n"
        return stream.getvalue() + row * len(times) % tuple(
            np.transpose([times, *columns]).ravel().tolist()
        )

    def _column(self, source: str, times: Floats, low: float, high: float) -> Floats:
        """A trace that rests off the screen is first moved to its middle, as was asked."""
        volts, step = (
            self.wiring.waveform(self.name, input_name(source), times),
            (high - low) / _CODES,
        )
        if not low < volts[0] < high:
            low = volts[0] - (high - low) / 2
        codes = self._noise.normal((volts - low) / step, _OWN_NOISE)
        if source in self._films and self.struck("reading"):
            codes[len(codes) // 4 : len(codes) // 2] = _CODES
        return np.asarray(low + step * np.rint(codes).clip(0, _CODES))
