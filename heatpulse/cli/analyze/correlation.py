"""`heatpulse analyze correlation`."""

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.analyze.findings import check_figure, show, with_u
from heatpulse.cli.options import CsvFile, Json, Method, OptionalRigFile, PlotFile, Sources
from heatpulse.cli.reading_options import AS_FOUND, ReadOptions, with_reading_flags

app = typer.Typer()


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
    from heatpulse.conclusions import of_correlation

    check_figure(plot)
    with output.progress("reducing") as progress:
        found = heatpulse.analyze.correlation(
            sources, rig=rig, method=method, plot=plot, options=options, progress=progress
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
    show(found, of_correlation(found), content, csv=csv, as_json=as_json)
