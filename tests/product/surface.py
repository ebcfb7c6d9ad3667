"""Every public name, argument, flag and file key, one to a line.

After adding one, record it: python -m tests.product.surface
"""

import inspect
import typing
from pathlib import Path

import typer
from pydantic import BaseModel

import heatpulse
from heatpulse.cli.main import app
from rundata.plan.plan import Plan
from rundata.rig.rig import Rig

RECORD = Path(__file__).with_name("surface.txt")


def python_names(module=heatpulse):
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        yield path
        if inspect.ismodule(value):
            yield from python_names(value)
        elif callable(value) and not (inspect.isclass(value) and issubclass(value, BaseException)):
            for place, argument in enumerate(inspect.signature(value).parameters.values(), 1):
                if argument.name.startswith("_"):
                    continue
                where = "keyword" if argument.kind is argument.KEYWORD_ONLY else f"place {place}"
                need = ", required" * (argument.default is argument.empty)
                yield f"{path}({argument.name}): {where}{need}"


def commands(command=None, path="heatpulse"):
    """Each command's path and its click object."""
    command = command or typer.main.get_command(app)
    yield path, command
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{path} {name}")


def flags():
    for path, command in commands():
        yield f"$ {path}"
        for parameter in command.params:
            for flag in filter(lambda name: name.startswith("-"), parameter.opts):
                yield f"$ {path} {flag}{', required' * parameter.required}"


def file_keys(kind, seen):
    """Stored shots hold their rig, so a key that went would lock users out of their runs."""
    if inspect.isclass(kind) and issubclass(kind, BaseModel) and kind not in seen:
        seen.add(kind)
        for name, field in kind.model_fields.items():
            yield f"[{kind.__name__}] {name}{', required' * field.is_required()}"
            yield from file_keys(field.annotation, seen)
    for inner in typing.get_args(kind):
        yield from file_keys(inner, seen)


def surface():
    return sorted({*python_names(), *flags(), *file_keys(Rig | Plan, set())})


if __name__ == "__main__":
    RECORD.write_text("\n".join(surface()) + "\n", encoding="utf-8")
