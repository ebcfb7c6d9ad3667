"""`heatpulse inspect`."""

import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import Json, PlotFile, Sources
from heatpulse.cli.reading_options import with_reading_flags
from rundata.tables.options import AS_FOUND, ReadOptions

app = typer.Typer()

RigToMatch = Annotated[
    Path | None, typer.Option("--rig", help="Show which channel of this rig each one is.")
]

_CHANNEL_COLUMNS = ("name", "unit", "samples", "first", "mean", "min", "max", "clipped", "missing")
# Each with its label, and the unit in which it is shown.
_CONDITIONS = {
    "pressure_Pa": ("pressure", "bar", 1e5),
    "bulk_temperature_K": ("bulk", "K", 1.0),
    "mass_flow_kg_s": ("flow", "g/s", 1e-3),
}


@app.command()
@with_reading_flags
def inspect(
    sources: Sources,
    rig: RigToMatch = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Show what a foreign file, a stored shot or a run holds."""
    found = heatpulse.inspect(sources, rig, options=options)
    for problem in found.get("failed", {}).values():
        output.fail(problem)
    if as_json:
        output.print_json(found)
    elif len(shots := found.get("shots", [found])) == 1:
        _print_shot(shots[0])
    elif shots:
        _print_list(shots)
    if found.get("failed"):
        raise typer.Exit(1)
    if plot:
        with warnings.catch_warnings(action="ignore"):  # they were given on the first reading
            shots = list(heatpulse.read_shots(sources, rig, options=options))
        heatpulse.plot(shots, plot)
        output.wrote(None if as_json else plot)


def _print_shot(shot: dict[str, Any]) -> None:
    output.say(shot["origin"])
    segments = f", in {shot['segments']} segments" if shot["segments"] > 1 else ""
    output.say(f"A sample every {_time(shot['dt_s'])} from {_time(shot['t0_s'])}{segments}.")
    conditions = [
        f"{label} {shot[key] / scale:.4g} {unit}"
        for key, (label, unit, scale) in _CONDITIONS.items()
        if shot[key] is not None
    ]
    facts = {
        "Conditions": ", ".join(conditions),
        "Taken": shot["taken_at"],
        "Instruments": "; ".join(f"{name}: {idn}" for name, idn in shot["instruments"].items()),
        "Imported from": shot["number"] and ", ".join(file["name"] for file in shot["files"]),
        "Logbook": "; ".join(f"{title}: {text}" for title, text in shot["logbook"].items()),
        "Remarks": _remarks(shot),
    }
    for label, text in facts.items():
        if text:
            output.say(f"{label}: {text}")
    channels = shot["channels"]
    keys = list(_CHANNEL_COLUMNS)
    if any(channel["rig_channel"] for channel in channels):
        keys.insert(1, "rig_channel")
    output.say("")
    output.print_table(
        [key.replace("_", " ") for key in keys], ([each[key] for key in keys] for each in channels)
    )


def _print_list(shots: list[dict[str, Any]]) -> None:
    known = {k: shown for k, shown in _CONDITIONS.items() if any(shot[k] for shot in shots)}
    conditions = [f"{label}\n{unit}" for label, unit, _ in known.values()]
    logged = list(dict.fromkeys(title for shot in shots for title in shot["logbook"]))
    rows = (
        [
            shot["number"] or shot["origin"],
            ", ".join(channel["name"] for channel in shot["channels"]),
            max((channel["samples"] for channel in shot["channels"]), default=0),
            _time(shot["dt_s"]),
            *(shot[key] and shot[key] / scale for key, (*_, scale) in known.items()),
            *(shot["logbook"].get(title, "") for title in logged),
            _remarks(shot),
        ]
        for shot in shots
    )
    titles = ["shot", "channels", "samples", "interval", *conditions, *logged, "remarks"]
    output.print_table(titles, rows)


def _remarks(shot: dict[str, Any]) -> str:
    marks = [mark for mark in ("simulated", "excluded") if shot[mark]]
    return "; ".join(filter(None, [*marks, shot["note"]]))


def _time(seconds: float) -> str:
    from rundata.base.units import format_quantity

    return format_quantity(seconds, "s", digits=6)
