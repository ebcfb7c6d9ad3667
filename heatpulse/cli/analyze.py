"""`heatpulse analyze`."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import (
    CsvFile,
    Json,
    Method,
    OptionalRigFile,
    PlotFile,
    Sources,
    quantities,
    repeated,
)
from heatpulse.cli.output import with_u
from heatpulse.cli.reading_options import AS_FOUND, ReadOptions, with_reading_flags

if TYPE_CHECKING:
    from reduction.analyses.analysis import AnalysisResult

app = typer.Typer(no_args_is_help=True, help="Draw conclusions from shots.")

_MOST_WARNINGS = 5


@app.command()
@with_reading_flags
def table(
    sources: Sources,
    rig: OptionalRigFile = None,
    time: Annotated[
        list[str] | None, repeated("--time", "TIME", 'Give h at this time, such as "3 ms".')
    ] = None,
    averaged: Annotated[
        bool, typer.Option("--averaged", help="One row for each setting, with its scatter.")
    ] = False,
    method: Method = "refined",
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """List each shot's conditions, h and flags."""
    from reduction.analyses.shot_table import USUAL_TIMES

    times = quantities(time, "s", "--time") or USUAL_TIMES
    with output.progress("Reducing") as progress:
        found = heatpulse.analyze.table(
            sources, rig=rig, times=times, method=method, options=options, progress=progress
        )
    _show(found.averaged if averaged else found, {}, csv, plot, as_json)


@app.command()
@with_reading_flags
def correlation(
    sources: Sources,
    rig: OptionalRigFile = None,
    method: Method = "refined",
    csv: CsvFile = None,
    plot: PlotFile = None,
    as_json: Json = False,
    options: ReadOptions = AS_FOUND,
) -> None:
    """Fit b0, n and the steady constant of Bloem's correlations."""
    with output.progress("Reducing") as progress:
        found = heatpulse.analyze.correlation(
            sources, rig=rig, method=method, options=options, progress=progress
        )
    content = {
        **with_u("b0", found.b0),
        "scatter_b0": found.mean_b0.scatter,
        **with_u("n_slope_s_kg", found.n_slope),
        **with_u("n_intercept", found.n_intercept),
        **with_u("steady_constant", found.steady_constant),
        "scatter_steady_constant": found.mean_steady_constant.scatter,
        "exponents": [
            {"mass_flow_kg_s": flow, **with_u("n", n.measured)} for flow, n in found.exponents
        ],
        "shots": found.shots,
    }
    _show(found, content, csv, plot, as_json)


def _add(name: str, purpose: str, content: Callable[[Any], Mapping[str, Any]]) -> None:
    """The command of an analysis that has no flags of its own."""

    @app.command(name.replace("_", "-"), help=purpose)
    @with_reading_flags
    def command(
        sources: Sources,
        rig: OptionalRigFile = None,
        csv: CsvFile = None,
        plot: PlotFile = None,
        as_json: Json = False,
        options: ReadOptions = AS_FOUND,
    ) -> None:
        found = getattr(heatpulse.analyze, name)(sources, rig=rig, options=options)
        _show(found, content(found), csv, plot, as_json)


_add(
    "sound_speed",
    "Find the speed of sound between two pressure transducers.",
    lambda found: with_u("sound_speed_m_s", found.sound_speed),
)
_add(
    "transit_flow",
    "Find the mass flow from a warm slug at two thermometers.",
    lambda found: with_u("mass_flow_kg_s", found.mass_flow),
)
_add(
    "energy_balance",
    "Compare the heat carried off with that released.",
    lambda found: with_u("closure", found.closure),
)
_add(
    "lifetime",
    "Find how long a sample in He II bears each step.",
    lambda found: {"fits": found.fits()},
)
_add(
    "critical_flux",
    "Find the heat flux at which a ramp in He II runs away.",
    lambda found: with_u("critical_flux_W_m2", found.critical_flux),
)


def _show(
    found: "AnalysisResult",
    content: Mapping[str, Any],
    csv: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """`content` opens the JSON object."""
    from heatpulse.conclusions import headlines_of
    from heatpulse.text.tables import readable
    from reduction.analyses.analysis import tally

    if csv:
        heatpulse.export(found, csv)
    if plot:
        heatpulse.plot(found, plot)
    for each in [e for e in found.left_out if e.reason in ("damaged", "failed")][:_MOST_WARNINGS]:
        output.warn(each.detail)
    if as_json:
        left_out = [{"shot": each.origin, "reason": each.reason} for each in found.left_out]
        shared = {"simulated": found.simulated, "rows": found.rows(), "left_out": left_out}
        output.print_json({**content, **shared})
        return
    output.print_table(*readable(found.rows()))
    notes = [f"± is a standard uncertainty. {tally(found.left_out)}"]
    notes += [output.SIMULATED] * found.simulated
    output.say("\n".join(["", *map(str, headlines_of(found)), *notes]))
    output.wrote(csv, plot)
