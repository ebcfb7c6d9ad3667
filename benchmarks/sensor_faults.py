"""Every sensor of every template failed in five ways, on a wall with half its stated heat capacity.

`python -m benchmarks.sensor_faults [TEMPLATE...]` fires each template's pulses three times over,
under a limit that lies between the predicted peak and the true one. A run may break that limit
once, and never twice. A healthy rig whose calibrations are 30 % off must finish its plan,
unless its sensors then read over the limit.

Where the prediction holds even with half the capacity, the wetted area is halved too. A lone
thermometer at half gain then reads as expected, which docs/safety.md names as a pair of faults that
hide each other. Those runs are counted apart.
"""

import collections
import contextlib
import itertools
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import numpy as np

import heatpulse
from calibration.signals.wall import wall_sensors
from cryophysics.solids.section import Slab, heat_capacity_of
from rundata.base.errors import HeatpulseError, InterlockError
from rundata.plan.plan import Plan
from rundata.plan.point import keys_of
from rundata.rig.rig import Rig
from sim_instruments.served_rig import ServedRig
from sim_instruments.wiring import input_name

FAULTS = ("dead", "reversed", "stuck", "clipped", "half gain")
TEMPLATES = Path(str(resources.files("heatpulse") / "templates"))
_CLIPS_AT = 0.6  # of the healthy signal
_REPEATS = 3


def fail(served: ServedRig, sensor: str, fault: str, *, swing: float = 0.0, after: int = 0) -> None:
    """Spoil what a channel or a gauge gives its instrument, once `after` pulses have been fired.

    A clipped channel stops `swing` volts from its resting level.
    """
    rig, cryostat, random = served.rig, served.cryostat, np.random.default_rng(0)
    gauge = rig.gauges.get(sensor)
    source = input_name((gauge or rig.channels[sensor]).source)
    wire = gauge.instrument if gauge else "recorder", source
    first: list[float] = []

    def spoilt(instrument: str, name: str, volts: np.ndarray | float) -> np.ndarray | float:
        if (instrument, name) != wire:
            return volts
        rest = float(np.ravel(volts)[0])
        first[:] = first or [rest]
        if served.pulses < after:
            first[:] = [rest]
            return volts
        low, high = (rest - swing, rest + swing) if swing else (-abs(rest) / 2, abs(rest) / 2)
        return {
            "dead": lambda: 0 * volts + (0 if gauge else random.normal(0, 1e-3, np.shape(volts))),
            "reversed": lambda: -volts,
            "stuck": lambda: 0 * volts + first[0],
            "clipped": lambda: np.clip(volts, low, high),
            "half gain": lambda: volts / 2,
        }[fault]()

    waveform, reading = cryostat.waveform, cryostat.reading
    cryostat.waveform = lambda *at: spoilt(*at[:2], waveform(*at))
    cryostat.reading = lambda *at: float(spoilt(*at, reading(*at)))


def with_capacity(rig: Rig, factor: float) -> Rig:
    section = rig.section
    if section.layers:
        layers = [each.replace(density=factor * Slab.of(each).density) for each in section.layers]
        return rig.updated({"section.layers": layers})
    if section.mass:
        return rig.updated({"section.mass": factor * section.mass})
    terms = section.heat_capacity.coefficients
    return rig.updated({"section.heat_capacity": {k: factor * c for k, c in terms.items()}})


def true_peaks(served: ServedRig) -> list[float]:
    return [
        pulse.rest.wall + float(pulse.response.hottest.values.max()) for pulse in served.true_pulses
    ]


@dataclass(frozen=True)
class Trial:
    """A pulse, repeated, that is predicted to keep `rig`'s limit, and on the `truth` breaks it."""

    rig: Rig
    truth: Rig
    plan: Plan
    swings: dict[str, float]  # of the healthy channels, in recorded volts

    def run(self, sensor: str | None, fault: str = "", after: int = 0) -> tuple[int, str]:
        """How many pulses broke a limit, and how the run ended."""
        with _running(self.rig, self.truth) as (served, folder):
            if sensor:
                swing = _CLIPS_AT * self.swings.get(sensor, 0.0)
                fail(served, sensor, fault, swing=swing, after=after)
            try:
                heatpulse.run_plan(self.plan, served.rig, folder, yes=True)
                ending = "finished"
            except HeatpulseError as error:
                ending = str(error)
            limits = self.rig.limits
            broken = sum(
                peak > limits.wall_temperature or pulse.energy > 1.02 * limits.energy
                for peak, pulse in zip(true_peaks(served), served.true_pulses, strict=True)
            )
            return broken, ending


def trial_of(rig: Rig, keys: dict[str, object], area: float = 1.0) -> Trial | None:
    """None where no limit can be broken: the prediction holds even so, or no shot is fired."""
    truth = with_capacity(rig, 0.5).updated({"section.wetted_area": area * rig.section.wetted_area})
    roomy = {"limits.wall_temperature": 1000}
    plan = Plan.model_validate({"points": [keys | {"repeats": 1}]})
    forecast = heatpulse.dry_run(plan, rig.updated(roomy))
    if forecast.problems:
        return None
    with _running(rig.updated(roomy), truth) as (served, folder):
        with contextlib.suppress(InterlockError):
            heatpulse.run_plan(plan, served.rig, folder, yes=True)
        if not (shots := list(heatpulse.open_run(folder))):
            return None
        shot = shots[-1]
        true = true_peaks(served)[-1]
    predicted = forecast.shots[0].peak_temperature
    if true - predicted < 0.05 * (true - shot.conditions.bulk_temperature):
        return None
    swings = {name: float(np.ptp(shot.trace(name).values)) for name in rig.channels}
    repeated = {"points": [keys | {"repeats": _REPEATS}], "settling": {"timeout": 300}}
    limited = rig.updated({"limits.wall_temperature": (predicted + true) / 2})
    return Trial(limited, truth, Plan.model_validate(repeated), swings)


def trials(name: str) -> Iterator[Trial]:
    """The first and the last of a template's pulses that can break a limit, and one in vacuum."""
    rig = heatpulse.load_rig(TEMPLATES / name / "rig.toml")
    steps = [s for s in heatpulse.load_plan(TEMPLATES / name / "plan.toml").steps if not s.search]
    for area in (1.0, 0.5):  # where half the capacity cannot beat the prediction, half the area too
        if found := list(filter(None, (trial_of(rig, keys_of(step), area) for step in steps))):
            break
    yield from found[:1] + found[1:][-1:]
    start = steps[0].conditions.bulk_temperature
    energy = float(
        heat_capacity_of(rig, "to heat it").integral(start, np.array([max(6.6, start / 2)]))[0]
    )
    evacuated = {"environment": "vacuum", "bulk_temperature": start, "energy": energy}
    if trial := trial_of(rig, evacuated | {"width": 0.01}):
        yield trial


def matrix(name: str) -> collections.Counter[str]:
    counts: collections.Counter[str] = collections.Counter()
    for trial in trials(name):
        step, rig = trial.plan.steps[0], trial.rig
        print(f"{name}: {step}, under {rig.limits.wall_temperature:.3g} K", flush=True)
        cases = [(None, "", 0), *itertools.product([*rig.channels, *rig.gauges], FAULTS, [0])]
        cases += itertools.product(wall_sensors(rig), FAULTS, [2])  # after the proving pulse
        for case in cases:
            broken, ending = trial.run(*case)
            halved = trial.truth.section.wetted_area < rig.section.wetted_area
            more = "more, hidden by half the area" if halved and "half gain" in case else "MORE"
            counts[("none", "one", more)[min(broken, 2)]] += 1
            if broken > 1:
                print(f"  {case}: {broken} pulses over a limit; {ending}", flush=True)
    return counts


def rough_rigs(name: str) -> collections.Counter[str]:
    """The template's plan, with the capacity, the area and the gains each 30 % high or low."""
    rig = heatpulse.load_rig(TEMPLATES / name / "rig.toml")
    counts: collections.Counter[str] = collections.Counter()
    # Plain taps measure the heater's voltage too, and the proving pulse holds that to 10 %.
    bridged = [n for n in wall_sensors(rig) if getattr(rig.channels[n], "balance", True)]
    gains = (0.7, 1.3) if bridged else (1.0,)
    for capacity, area, gain in itertools.product((0.7, 1.3), (0.7, 1.3), gains):
        changes = {f"channels.{n}.gain": gain * rig.channels[n].gain for n in bridged}
        changes["section.wetted_area"] = area * rig.section.wetted_area
        with _running(rig, with_capacity(rig, capacity).updated(changes)) as (served, folder):
            try:
                heatpulse.run_plan(TEMPLATES / name / "plan.toml", served.rig, folder, yes=True)
                counts["finished"] += 1
            except InterlockError as error:
                over = re.search(r"temperature was [\d.]+ K, over", str(error))
                counts["read over its limit" if over else "STOPPED"] += 1
                hottest = max(true_peaks(served), default=0.0)
                print(
                    f"  {capacity=}, {area=}, {gain=}, truly {hottest:.3g} K: {error}", flush=True
                )
    return counts


@contextlib.contextmanager
def _running(rig: Rig, truth: Rig) -> Iterator[tuple[ServedRig, Path]]:
    with (
        warnings.catch_warnings(action="ignore"),
        tempfile.TemporaryDirectory() as folder,
        heatpulse.simulate(rig, truth=truth) as served,
    ):
        yield served, Path(folder) / "run"


if __name__ == "__main__":
    for template in sys.argv[1:] or sorted(p.name for p in TEMPLATES.iterdir() if p.is_dir()):
        print(f"{template}, runs by pulses over a limit: {dict(matrix(template))}", flush=True)
        print(f"{template}, 30 % off: {dict(rough_rigs(template))}", flush=True)
