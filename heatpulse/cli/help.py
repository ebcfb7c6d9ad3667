"""How a command's --help looks. Typer's own names Python's types, and has one list for all."""

import re
from collections import defaultdict
from typing import Any

import typer
from typer.core import TyperCommand


class _Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (each for each in self.params if each.param_type_name == "argument")
        return [*(str(each.metavar) for each in arguments), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = defaultdict(list, Arguments=[], Options=[])
        for parameter in self.get_params(ctx):
            if not (record := parameter.get_help_record(ctx)):
                continue
            name, meaning = record
            if parameter.param_type_name == "argument":
                meaning = meaning.removesuffix("[required]").rstrip()
                sections["Arguments"].append((str(parameter.metavar).strip("[]"), meaning))
            else:
                title = getattr(parameter, "rich_help_panel", None) or "Options"
                name = re.sub(r"[<>]", "", name.replace("<path>", "PATH"))
                sections[title].append((name, meaning))
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=26)


def use_plain_help(app: typer.Typer) -> None:
    for command in app.registered_commands:
        command.cls = _Command
    for group in app.registered_groups:
        if group.typer_instance:
            use_plain_help(group.typer_instance)
