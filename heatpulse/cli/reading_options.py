"""The flags that say how to read foreign files, for every command that takes them.

@app.command()
@with_reading_flags
def reduce(sources: Sources, options: ReadOptions = AS_FOUND) -> None: ...
"""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from heatpulse.cli.options import quantity
from rundata.tables.options import ReadOptions

Command = Callable[..., None]

_TABLE_FLAGS = {
    "decimal": ("point|comma", "The decimal mark, where a file leaves it in doubt."),
    "encoding": ("NAME", "The code page of a text file, such as cp1251."),
    "sheet": ("NAME", "The sheet of a workbook."),
}
_WAVEFORM_FLAGS = {
    "one_shot": ("", "The files are the channels of one shot."),
    "sample_interval": ("TIME", 'For a file without times, such as "10 us".'),
    "start_time": ("TIME", 'The time of the first sample, from the trigger, such as "-5 ms".'),
    "time_unit": ("UNIT", "The unit of a time column that names none, if not s."),
}


def with_reading_flags(command: Command) -> Command:
    """Replace a command's `options` parameter by the flags for waveform files."""
    return _with_flags(command, _WAVEFORM_FLAGS | _TABLE_FLAGS)


def with_table_flags(command: Command) -> Command:
    """Replace a command's `options` parameter by the flags for calibration tables."""
    return _with_flags(command, _TABLE_FLAGS)


def _with_flags(command: Command, flags: dict[str, tuple[str, str]]) -> Command:
    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in flags}
        command(**arguments, options=_options(given))

    own = inspect.signature(command, eval_str=True).parameters
    parameters = [parameter for name, parameter in own.items() if name != "options"]
    parameters += [_parameter(name, *described) for name, described in flags.items()]
    vars(wrapped)["__signature__"] = inspect.Signature(parameters)
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapped


def _parameter(name: str, metavar: str, explanation: str) -> inspect.Parameter:
    option = typer.Option(
        _flag(name), metavar=metavar or None, help=explanation, rich_help_panel="Reading files"
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if metavar else False,
        annotation=Annotated[str | None, option] if metavar else Annotated[bool, option],
    )


def _options(given: dict[str, Any]) -> ReadOptions:
    for name in given.keys() & {"sample_interval", "start_time"}:
        given[name] = quantity(given[name], "s", _flag(name))
    return ReadOptions(**given)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
