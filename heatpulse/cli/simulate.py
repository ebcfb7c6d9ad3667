"""`heatpulse simulate`."""

import contextlib
import signal
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import Json, RigFile

app = typer.Typer()

_FAULT_HELP = (
    "KIND[:INSTRUMENT[:COMMAND]][#N], where KIND is no-reply, late-reply, dropped-connection, "
    "short-block, garbage, missed-trigger, instrument-error or overload. May be repeated."
)


@app.command()
def simulate(
    rig: RigFile,
    write_rig: Annotated[
        Path, typer.Option(metavar="SERVED", help="Where to write the rig with the addresses.")
    ],
    faults: Annotated[
        list[str] | None, typer.Option("--fault", metavar="SPEC", help=_FAULT_HELP)
    ] = None,
    as_json: Json = False,
) -> None:
    """Serve a rig's instruments on this computer, until Ctrl-C."""
    with (
        _stop_signals() as received,
        heatpulse.simulate(rig, faults=faults or (), write_rig=write_rig) as served,
    ):
        addresses = {name: each.address for name, each in served.rig.instruments.items()}
        if not as_json:
            rows = [
                (name, each.model, each.address) for name, each in served.rig.instruments.items()
            ]
            output.print_table(["instrument", "model", "address"], rows)
        output.status(f"Serving. Use --rig {write_rig} in another terminal; stop with Ctrl-C.")
        while not received:
            time.sleep(0.1)
        pulses, outputs_on = served.pulses, served.outputs_on
    if as_json:
        output.print_json({"addresses": addresses, "pulses": pulses, "outputs_on": outputs_on})
    else:
        output.say(f"Pulses given: {pulses}. Outputs left on: {', '.join(outputs_on) or 'none'}.")


@contextlib.contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Being stopped is this command's normal end, so the signals are only noted."""
    received: list[int] = []
    names = ("SIGINT", "SIGTERM", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = [signal.signal(each, lambda number, _: received.append(number)) for each in numbers]
    try:
        yield received
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
