"""One suite of checks for each role. It sees only the wire, so it suits real instruments too."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from instruments.errors import MissedTriggerError, OverloadError
from instruments.leftovers import LEFTOVERS
from instruments.roles import (
    Amplifier,
    AmplifierSettings,
    Controller,
    CurrentSource,
    Driver,
    Meter,
    Monitor,
    Output,
    Pulse,
    Pulser,
    Recorder,
    RecorderSettings,
    Regulation,
    Trigger,
    Voltmeter,
    VoltmeterSettings,
)
from instruments.transport import replies
from instruments.transport.dialect import NO_TEXT
from rundata.base.errors import HeatpulseError, InputError, InstrumentError, InterlockError

# Its trigger level is one that an input at rest does not cross.
_RECORDING = RecorderSettings(
    {"CH1": (-4, 4), "CH2": (-1, 3)}, 1e-5, 0.006, 0.04, Trigger("CH1", 3.5)
)


@dataclass(frozen=True)
class Finding:
    check: str
    problem: str | None  # None where it passed

    def __str__(self) -> str:
        return f"FAILED {self.check}: {self.problem}" if self.problem else f"passed {self.check}"


def run_suite(driver: Driver) -> list[Finding]:
    """Every check of the roles that a connected driver fills. Outputs do come on."""
    findings = []
    for role, checks in _SUITES.items():
        for check in checks if isinstance(driver, role) else ():
            name = check.__name__.replace("_", " ")
            try:
                check(driver)
            except HeatpulseError as error:
                findings.append(Finding(name, str(error)))
            else:
                findings.append(Finding(name, None))
    return findings


def undoes_what_the_last_user_left(driver: Driver) -> None:
    left = {}
    for header, value in LEFTOVERS.get(driver.description.model, {}).items():
        with contextlib.suppress(InstrumentError):  # not every model of a family has every one
            driver.link.command(f"{header} {replies.spelling(value)}")
            left[header] = value
    driver.prepare()
    if isinstance(driver, Recorder):
        driver.configure(_recording(driver))
    if isinstance(driver, Pulser):
        with driver.ready(_small_pulse(driver)):
            left = left if driver.output == 1 else {}  # they were left on the first output
    for header, value in left.items():
        answer = driver.link.ask(f"{header}?", str)
        _require(not replies.confirms(answer, value), f"{header} is still {answer}")


def keeps_its_identity_after_reconnecting(driver: Driver) -> None:
    _cut_off(driver)
    again = driver.identify()
    _require(bool(again) and again == driver.identity, f"it now calls itself {again!r}")


def reports_a_command_that_it_does_not_know(driver: Driver) -> None:
    if driver.dialect.errors:
        with _refused(InstrumentError, "an unknown command"):
            driver.link.command("NONSENSE")
        driver.link.command()  # and the queue is empty again


def refuses_a_source_that_holds_a_command(meter: Meter) -> None:
    with _refused(InputError, "a command within a source"):
        meter.read(f"{_first_source(meter)};*RST")


def reads_a_number_or_an_overload(meter: Meter) -> None:
    if meter.by_hand:
        return  # it reads no gauges
    with contextlib.suppress(OverloadError):
        value = meter.read(_first_source(meter))
        _require(abs(value) < 1e9, f"it gave {value:g} as a reading")


def integrates_and_ranges_as_asked(voltmeter: Voltmeter) -> None:
    try:
        took = voltmeter.configure(VoltmeterSettings(line_cycles=3.0, range=2.0))
        _require(took.line_cycles >= 3 and (took.range or 0) >= 2, f"it took {took}")
    finally:
        voltmeter.configure(VoltmeterSettings())


def reads_kelvin_or_an_overload(monitor: Monitor) -> None:
    with contextlib.suppress(OverloadError):
        kelvin = monitor.temperature(_first_source(monitor))
        _require(0 < kelvin < 2000, f"it gave {kelvin:g} K")


def takes_at_least_what_is_asked(recorder: Recorder) -> None:
    took = recorder.configure(_recording(recorder))
    _require_timing(took.sample_interval, took.pretrigger, took.span)
    for source, (low, high) in _RECORDING.ranges.items():
        lowest, highest = took.ranges[source]
        _require(lowest <= low and high <= highest, f"{source} covers {lowest:g} to {highest:g} V")


def records_what_it_promised(recorder: Recorder) -> None:
    took = recorder.configure(_recording(recorder))
    record = recorder.idle_record()
    _require_timing(record.dt, -record.t0, record.samples * record.dt)
    _require([trace.name for trace in record.traces] == [*took.ranges], "its traces are misnamed")
    for trace in () if recorder.by_hand else record.traces:  # few files say where they clip
        promised = took.ranges[trace.name]
        rails = [code * trace.scale + trace.offset for code in trace.rails or (0, 0)]
        miss = max(abs(rail - end) for rail, end in zip(rails, promised, strict=True))
        _require(miss < 0.2 * (promised[1] - promised[0]), f"{trace.name} clips at {rails} V")


def never_gives_an_old_record(recorder: Recorder) -> None:
    recorder.configure(_recording(recorder))
    recorder.idle_record()
    with _refused(MissedTriggerError, "fetching a record twice"):
        recorder.fetch()
    recorder.arm()
    with _refused(MissedTriggerError, "a record without a trigger"):
        recorder.wait()
        recorder.fetch()


def arms_again_after_a_missed_trigger(recorder: Recorder) -> None:
    recorder.configure(_recording(recorder))
    recorder.arm()
    _require(recorder.idle_record().samples > 0, "the record is empty")


def confirms_off_after_losing_its_link(output: Output) -> None:
    _cut_off(output)
    output.switch_off()


def fires_once_and_no_more(pulser: Pulser) -> None:
    with pulser.ready(_small_pulse(pulser)):
        pulser.fire()
        with _refused(InterlockError, "a second pulse"):
            pulser.fire()
        pulser.clock.sleep(0.05)


def does_not_wait_for_a_long_pulse(pulser: Pulser) -> None:
    if pulser.longest_pulse >= 5:
        with pulser.ready(_small_pulse(pulser, width=5.0)):
            started = pulser.clock.now()
            pulser.fire()
        took = pulser.clock.now() - started
        _require(took < 2, f"firing and switching off took {took:.1f} s")


def gives_every_shape_that_it_claims(pulser: Pulser) -> None:
    least, _ = pulser.levels
    level = _small_pulse(pulser).level
    shaped = Pulse(level, 0.01, profile=((0, 0.2), (0.5, 1), (1, 0.5)) if pulser.can_shape else ())
    for pulse in (
        Pulse(level + least, 0.01, idle=least * pulser.can_idle),
        Pulse(level, min(2.0, pulser.longest_pulse), ramp=pulser.can_ramp),
        shaped,
        dataclasses.replace(shaped, count=3 if pulser.can_repeat else 1, spacing=0.03),
    ):
        with pulser.ready(pulse) as took:  # which compares levels and times
            _require(took.ramp == pulse.ramp, f"it took {took}")


def never_takes_more_gain_than_asked(amplifier: Amplifier) -> None:
    for gain in amplifier.gains[:3]:
        took = amplifier.configure(AmplifierSettings(1.01 * gain, bandwidth=2e4))
        _require(took.gain == gain and (took.bandwidth or math.inf) >= 2e4, f"it took {took}")


def keeps_to_a_current_limit(controller: Controller) -> None:
    with controller.regulating(Regulation(_first_source(controller), 0.1)) as took:
        _require(0 < took.current_limit <= 0.1, f"it took {took}")
        controller.hold(1.0)


def gives_both_polarities(source: CurrentSource) -> None:
    for current in (1e-6, -1e-6):
        with source.sourcing(current, compliance=1.0) as took:
            _require(math.isclose(took, current, rel_tol=1e-3), f"it took {took:g} A")
            source.in_compliance()


_SUITES: dict[type[Driver], tuple[Callable[[Any], None], ...]] = {
    Driver: (
        undoes_what_the_last_user_left,
        keeps_its_identity_after_reconnecting,
        reports_a_command_that_it_does_not_know,
    ),
    Meter: (refuses_a_source_that_holds_a_command, reads_a_number_or_an_overload),
    Voltmeter: (integrates_and_ranges_as_asked,),
    Monitor: (reads_kelvin_or_an_overload,),
    Recorder: (
        takes_at_least_what_is_asked,
        records_what_it_promised,
        never_gives_an_old_record,
        arms_again_after_a_missed_trigger,
    ),
    Output: (confirms_off_after_losing_its_link,),
    Pulser: (
        fires_once_and_no_more,
        does_not_wait_for_a_long_pulse,
        gives_every_shape_that_it_claims,
    ),
    Amplifier: (never_takes_more_gain_than_asked,),
    Controller: (keeps_to_a_current_limit,),
    CurrentSource: (gives_both_polarities,),
}


def _cut_off(driver: Driver) -> None:
    (driver.close if driver.dialect is NO_TEXT else driver.link.close)()


def _recording(recorder: Recorder) -> RecorderSettings:
    trigger = _RECORDING.trigger if recorder.channel_trigger else Trigger()
    return dataclasses.replace(_RECORDING, trigger=trigger)


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise InstrumentError(f"{otherwise}.")


def _require_timing(interval: float, pretrigger: float, span: float) -> None:
    _require(
        interval <= 1.000001 * _RECORDING.sample_interval
        and pretrigger >= _RECORDING.pretrigger
        and span - pretrigger >= _RECORDING.span - _RECORDING.pretrigger,
        f"it samples every {interval:g} s, from {-pretrigger:g} s to {span - pretrigger:g} s",
    )


@contextlib.contextmanager
def _refused(error: type[Exception], what: str) -> Iterator[None]:
    try:
        yield
    except error:
        return
    raise InstrumentError(f"it allowed {what}.")


def _first_source(meter: Meter) -> str:
    for source in ("1", "101", "A"):
        with contextlib.suppress(InputError):
            meter.input(source)
            return source
    raise InstrumentError("it has none of the inputs 1, 101 and A.")


def _small_pulse(pulser: Pulser, width: float = 0.01) -> Pulse:
    return Pulse(max(pulser.levels[0], 0.1), min(width, pulser.longest_pulse))
