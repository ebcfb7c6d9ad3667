"""Checking a rig before a run: every instrument, every gauge, and all that is wrong at once."""

from dataclasses import dataclass, field

from calibration.curves.pressure import stale_pressure_lines
from daq.bench import Bench
from daq.gauges import check_gauge, gauge_warnings, readings_of
from daq.preflight import rig_problems
from daq.reading import read_gauge
from daq.safety import interlocks
from daq.safety.claim import ClaimedError
from instruments.errors import OverloadError
from instruments.roles import Driver
from rundata.base.errors import InputError, InstrumentError


@dataclass(frozen=True)
class RigCheck:
    """A run can start if there are no `problems`."""

    identities: dict[str, str] = field(default_factory=dict)  # of the instruments that answered
    readings: dict[str, float] = field(default_factory=dict)  # SI, by gauge
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    not_confirmed: list[str] = field(default_factory=list)  # the instruments that cannot answer


def check_bench(bench: Bench) -> RigCheck:
    """Fires nothing, and switches no output on."""
    rig, found = bench.rig, RigCheck()
    problems = []
    for name in sorted(rig.instruments, key=lambda name: name != "pulser"):
        try:
            driver = bench.open(name, Driver)
            found.identities[name] = driver.identity
            if not driver.confirmed:
                found.not_confirmed.append(name)
        except ClaimedError:
            raise
        except (InputError, InstrumentError) as error:
            problems.append(str(error))
    problems += rig_problems(rig, bench.instruments)
    overloads = {}
    for name, gauge in rig.gauges.items():
        if gauge.instrument in found.identities:
            try:
                check_gauge(rig, name, bench.instruments)
                found.readings[name] = read_gauge(bench, name)
            except InputError:
                continue  # listed above
            except OverloadError as error:
                overloads[name] = f"gauges.{name}: {error}"
            except InstrumentError as error:
                problems.append(f"gauges.{name}: {error}")
    readings = readings_of(rig, found.readings, bench.clock.now())
    for name, failure in overloads.items():
        # One orifice is meant to be off its scale while the other is in use.
        if rig.gauges[name].kind != "orifice" or "mass_flow" not in readings.quantities:
            problems.append(failure)
    problems += interlocks.overpressure(rig, readings.quantities.get("pressure"))
    found.problems.extend(dict.fromkeys(problems))
    found.warnings.extend(stale_pressure_lines(rig) + gauge_warnings(rig, readings))
    return found
