"""Scanning the calibration block: step its temperature, and read every thermometer on it."""

import collections
import contextlib
import datetime
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from daq.bench import Bench
from daq.events import Notice, Waiting
from instruments.roles import Controller, CurrentSource, Regulation, Voltmeter, VoltmeterSettings
from rundata.base.errors import InputError, InstrumentError, WaitTimeoutError
from rundata.base.units import format_quantity
from rundata.calibrations import scan_record
from rundata.calibrations.scan_record import ScanPoint, ScanRecord, Sweep
from rundata.rig.block import Block

_POLARITIES = (1, -1, -1, 1)  # in this order a steady drift cancels too
_LINE_CYCLES = 5.0
_LOOKS_PER_HOLD = 15
_NEAR_SETPOINT = 0.01  # relative: the references, not the controller, say what the temperature is
_ATTEMPTS = 3


@contextlib.contextmanager
def opened_scan(
    block: Block, folder: Path, *, simulated: bool, resume: bool
) -> Iterator[ScanRecord]:
    """The scan in `folder`, new or to be resumed, with other processes kept out."""
    import filelock

    wired = block.sensors | block.references
    record = ScanRecord(
        simulated=simulated,
        sources={name: each.source for name, each in wired.items()},
        currents_A=block.currents,
    )
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lock", timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"{folder}: another scan is writing here. Use another folder.") from None
    try:
        yield _resumed(record, folder, resume)
    finally:
        lock.release()


def remaining(block: Block, record: ScanRecord, temperatures: Sequence[float]) -> list[float]:
    """The temperatures that are still to be taken. One that is listed twice is taken twice."""
    if not temperatures:
        raise InputError("No temperatures to scan. List them under [block], or give --at.")
    if not 0 < min(temperatures) <= max(temperatures) < block.highest_temperature:
        raise InputError(
            f"A scan's temperatures lie between 0 K and block.highest_temperature, "
            f"{block.highest_temperature:g} K. Correct them, or raise that limit."
        )
    taken = collections.Counter(round(point.setpoint_K, 6) for point in record.points)
    left = []
    for temperature in temperatures:
        taken[round(temperature, 6)] -= 1
        if taken[round(temperature, 6)] < 0:
            left.append(temperature)
    return left


def scan(
    bench: Bench,
    block: Block,
    record: ScanRecord,
    temperatures: Sequence[float],
    folder: Path,
    on_point: Callable[[ScanRecord], object] = lambda _: None,
) -> ScanRecord:
    """Each point is on disk before the next is begun."""
    controller = bench.open(block.controller, Controller)
    source = bench.open(block.current_source, CurrentSource)
    voltmeter = bench.open(block.voltmeter, Voltmeter)
    for channel in record.sources.values():
        voltmeter.input(channel)
    voltmeter.configure(VoltmeterSettings(_LINE_CYCLES))

    def sweep(current: float) -> Sweep:
        with source.sourcing(current) as taken:
            bench.sleep(block.reversal_delay)
            if source.in_compliance():
                raise InstrumentError(
                    f"{block.current_source} cannot drive {format_quantity(current, 'A')} through "
                    "the block's thermometers. Look for an open lead, or use smaller currents."
                )
            volts = {name: voltmeter.read(channel) for name, channel in record.sources.items()}
        return Sweep(current_A=taken, volts=volts)

    def take_point(setpoint: float) -> ScanPoint:
        controller.hold(setpoint)
        for _ in range(_ATTEMPTS):
            level = _wait_until_steady(bench, block, controller, setpoint)
            sweeps = [sweep(sign * size) for size in block.currents for sign in _POLARITIES]
            if abs(controller.temperature(block.input) - level) <= block.tolerance:
                now = datetime.datetime.now(datetime.UTC).replace(microsecond=0)
                return ScanPoint(setpoint_K=setpoint, taken_at=now, sweeps=tuple(sweeps))
            bench.emit(Notice("The block moved while it was read, so it is read again.", "warning"))
        raise InstrumentError(
            f"The block does not stay at {setpoint:g} K while it is read. Tune {block.controller}, "
            "or widen block.tolerance; then go on with --resume."
        )

    regulation = Regulation(block.input, block.heater_current, block.highest_temperature)
    with controller.regulating(regulation):
        for number, setpoint in enumerate(temperatures, 1):
            record = record.replace(points=(*record.points, take_point(setpoint)))
            scan_record.write_scan(record, folder)
            bench.emit(Notice(f"Stored point {number} of {len(temperatures)}, at {setpoint:g} K."))
            on_point(record)
    return record


def _resumed(new: ScanRecord, folder: Path, resume: bool) -> ScanRecord:
    if not (folder / scan_record.FILE_NAME).exists():
        if any(not path.name.startswith(".") for path in folder.iterdir()):
            raise InputError(f"{folder}: is not empty, and holds no scan. Choose another folder.")
        return new
    if not resume:
        raise InputError(f"{folder}: holds a scan. Go on with --resume, or use another folder.")
    earlier = scan_record.read_scan(folder)
    for key, what in (
        ("sources", "other thermometers or channels"),
        ("currents_A", "other currents"),
        ("simulated", "simulated instruments" if earlier.simulated else "real instruments"),
    ):
        if getattr(earlier, key) != getattr(new, key):
            raise InputError(f"{folder}: was begun with {what}. Restore that, or use a new folder.")
    return earlier


def _wait_until_steady(
    bench: Bench, block: Block, controller: Controller, setpoint: float
) -> float:
    """The controller's mean reading, once that has stayed within the tolerance for the hold."""
    bench.emit(Waiting(f"the block to be steady at {setpoint:g} K"))
    deadline = bench.clock.now() + block.timeout
    recent: collections.deque[float] = collections.deque(maxlen=_LOOKS_PER_HOLD + 1)
    while True:
        recent.append(controller.temperature(block.input))
        controller.confirm_set_up()
        heating = controller.heater_fraction()  # raises if the heater is open or shorted
        level = math.fsum(recent) / len(recent)
        near = abs(level - setpoint) <= max(block.tolerance, _NEAR_SETPOINT * setpoint)
        if len(recent) == recent.maxlen and near and max(recent) - min(recent) <= block.tolerance:
            return level
        if bench.clock.now() > deadline:
            raise WaitTimeoutError(
                f"Waited {block.timeout:g} s for the block to be steady at {setpoint:g} K. It is "
                f"at {recent[-1]:.4g} K, with the heater at {heating:.0%} of block.heater_current. "
                "The points so far are stored: go on with --resume."
            )
        bench.sleep(block.hold / _LOOKS_PER_HOLD)
