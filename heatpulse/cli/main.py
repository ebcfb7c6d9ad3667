"""The `heatpulse` command: its list of commands, and how errors become exit statuses."""

import io
import sys
import warnings
from typing import Annotated

import typer

from heatpulse.cli import (
    analyze,
    calibrate,
    check,
    console,
    demo,
    import_,
    init,
    inspect,
    output,
    predict,
    reduce,
    report,
    run,
    simulate,
    verify,
)
from rundata.errors import HeatpulseError, HeatpulseWarning, InputError

# Plain help: loading rich for it would double the time that it takes.
app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for _module in (
    demo,
    init,
    check,
    run,
    simulate,
    console,
    inspect,
    import_,
    verify,
    reduce,
    report,
):
    app.add_typer(_module.app)
app.add_typer(analyze.app, name="analyze")
app.add_typer(calibrate.app, name="calibrate")
app.add_typer(predict.app, name="predict")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"heatpulse {version('heatpulse')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Heat-pulse experiments in cryogenic helium. Start with: heatpulse demo"""


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page has no Ω
    with warnings.catch_warnings():
        warnings.simplefilter("default", HeatpulseWarning)
        warnings.showwarning = lambda message, *_, **__: output.warn(str(message))
        try:
            app(arguments, prog_name="heatpulse")
        except HeatpulseError as error:
            output.fail(str(error))
            sys.exit(2 if isinstance(error, InputError) else 1)
        except OSError as error:
            output.fail(f"{error.filename or 'system'}: {error.strerror or error}.")
            sys.exit(2 if error.filename else 1)
        except KeyboardInterrupt:
            sys.exit(130)
