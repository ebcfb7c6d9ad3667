"""Software time for one shot of four channels, beside a bare pyvisa script.

The script replays the very messages that the loop sent for a shot, saves the codes with h5py, and
syncs that file.
Both leave out the simulator's own time, and neither waits for the rig.
"""

import itertools
import os
import socket
import statistics
import tempfile
import time
from importlib import resources
from pathlib import Path

import h5py
import numpy as np
import pyvisa

import heatpulse
from daq.bench import connected
from daq.control import Control
from daq.events import Event, ShotStored
from daq.ledger import ledger_of
from daq.loop import acquire
from daq.preflight import Preflight
from daq.step_queue import StepQueue
from heatpulse.api.simulating import stand_in
from rundata.plan.plan import Plan
from sim_instruments.served_rig import ServedRig

SHOTS = 40
RIG = Path(str(resources.files("heatpulse") / "templates" / "section-1" / "rig.toml"))
POINT = {"pressure": 6e5, "bulk_temperature": 4.2, "mass_flow": 1e-3, "power": 16, "width": 0.0194}


def measure() -> tuple[float, float]:
    """Seconds per shot: ours, and the baseline's."""
    with tempfile.TemporaryDirectory() as name, heatpulse.simulate(RIG) as served:
        folder = Path(name)
        _loop(served, folder / "logged", 3, wire_log=folder / "wire.log")
        messages = _one_shot_of(folder / "wire.log")
        rounds = [
            (_loop(served, folder / f"run-{index}", SHOTS), _script(served, messages, folder))
            for index in range(3)
        ]
    return min(ours for ours, _ in rounds), min(theirs for _, theirs in rounds)


def _loop(served: ServedRig, out: Path, shots: int, wire_log: Path | None = None) -> float:
    plan = Plan.model_validate({"points": [{**POINT, "sample_interval": 1e-5, "repeats": shots}]})
    marks, control, preflight = [], Control(), Preflight(served.rig)

    def listener(event: Event) -> None:
        ledger.log(event)
        if isinstance(event, ShotStored):
            marks.append(time.perf_counter() - served.wire.busy)

    with (
        ledger_of(out, plan, resume=False) as ledger,
        stand_in(served.rig) as (operator, _),
        connected(served.rig, served.cryostat, operator, control, listener, wire_log) as bench,
        control.steering(StepQueue(plan, ledger, preflight)),
    ):
        acquire(bench, plan, preflight, ledger, lambda shot: shot, lambda _: None)
    return _median_step(marks)


def _one_shot_of(wire_log: Path) -> list[tuple[str, str]]:
    """Instrument and message, from one trigger up to the next."""
    lines = (line.split(" ", 3) for line in wire_log.read_text(encoding="utf-8").splitlines())
    sent = [
        (name, text.encode().decode("unicode_escape").removesuffix("\n"))
        for _, name, way, text in lines
        if way == ">"
    ]
    *_, first, second = (index for index, (_, text) in enumerate(sent) if text == "*TRG")
    return sent[first + 1 : second + 1]


def _script(served: ServedRig, messages: list[tuple[str, str]], folder: Path) -> float:
    manager, ports, marks = pyvisa.ResourceManager("@py"), {}, []
    for name in {name for name, _ in messages}:
        address = served.rig.instruments[name].address
        address = address if "::" in address else f"ASRL{address}::INSTR"
        port = ports[name] = manager.open_resource(
            address, read_termination="\n", write_termination="\n"
        )
        link = port.visalib.sessions[port.session].interface
        # Or Nagle's algorithm would cost the script 40 ms wherever two writes follow each other.
        getattr(link, "_socket", link).setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for _ in range(SHOTS):
        codes = []
        for name, text in messages:
            if "OPER:COND?" in text:
                served.cryostat.sleep(1.0)
            if text.endswith("DATA?"):
                codes.append(ports[name].query_binary_values(text, "H", container=np.array))
            elif "?" in text:
                ports[name].query(text)
            else:
                ports[name].write(text)
        with h5py.File(folder / "bare.h5", "w") as file:
            for index, channel in enumerate(codes[:4]):
                file[f"CH{index + 1}"] = channel
        with (folder / "bare.h5").open("rb+") as written:
            os.fsync(written.fileno())
        marks.append(time.perf_counter() - served.wire.busy)
    manager.close()
    return _median_step(marks)


def _median_step(marks: list[float]) -> float:
    return statistics.median(after - before for before, after in itertools.pairwise(marks))


if __name__ == "__main__":
    ours, baseline = measure()
    print(
        f"{ours * 1e3:.1f} ms a shot, against {baseline * 1e3:.1f} ms: {ours / baseline:.2f} times"
    )
