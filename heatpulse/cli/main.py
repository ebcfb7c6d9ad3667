"""The `heatpulse` command: its list of commands, and how errors become exit statuses."""

import contextlib
import json
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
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
from heatpulse.cli.help import use_plain_help
from rundata.base.errors import HeatpulseError, HeatpulseWarning, InputError

_ENDINGS: dict[object, str] = {2: "Bad input: see stderr.", 130: "Interrupted."}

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
use_plain_help(app)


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
    """Heat-pulse experiments in cryogens. Start with: heatpulse demo"""


def main(arguments: list[str] | None = None) -> None:
    status, problem = _run(arguments)
    in_json = "--json" in (sys.argv if arguments is None else arguments)
    if not output.printed_json() and status and in_json:
        # One object however the command ends, so that a script can always parse it.
        typer.echo(json.dumps({"error": problem}))
    sys.exit(status)


def _run(arguments: list[str] | None) -> tuple[int | str | None, str]:
    """The exit status, and what went wrong if it is not zero."""
    with warnings.catch_warnings(), _ending_tidily():
        warnings.simplefilter("default", HeatpulseWarning)
        warnings.showwarning = lambda message, *_, **__: output.warn(str(message))
        try:
            app(arguments, prog_name="heatpulse")
        except SystemExit as stop:
            return stop.code, _ENDINGS.get(stop.code, "It failed: see stderr.")
        except KeyboardInterrupt:
            return 130, _ENDINGS[130]
        except _Terminated as stop:
            status, problem = 128 + stop.args[0], "Terminated."
        except MemoryError:
            status, problem = 1, "The computer has too little memory for this. Try less at a time."
        except HeatpulseError as error:
            status, problem = 2 if isinstance(error, InputError) else 1, str(error)
        except OSError as error:
            status = 2 if error.filename else 1
            problem = f"{error.filename or 'system'}: {error.strerror or error}."
        else:
            return 0, ""
    output.fail(problem)
    return status, problem


class _Terminated(BaseException):
    """Its argument is the signal."""


@contextlib.contextmanager
def _ending_tidily() -> Iterator[None]:
    """Unwind on SIGTERM and Ctrl-Break, so that workers end and half-written files are removed."""

    def terminate(number: int, _frame: object) -> None:
        raise _Terminated(number)

    with contextlib.ExitStack() as stack:
        for name in ("SIGTERM", "SIGBREAK"):
            if hasattr(signal, name) and threading.current_thread() is threading.main_thread():
                before = signal.signal(getattr(signal, name), terminate)
                stack.callback(signal.signal, getattr(signal, name), before or signal.SIG_DFL)
        yield
