"""What rig, plan and calibration files share: strict frozen tables, and errors that say where."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from rundata.base.errors import InputError, suggest
from rundata.base.text import read_text

_MOST_KEY_PARTS = 32  # the parser's memory grows with the square of their number
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\]|\\.)*+"|'[^']*+')"""
_DEEP_KEY = re.compile(rf"(?<![\w\\-])(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{{_MOST_KEY_PARTS}}}")
_LARGEST_INTEGER = 2**63  # TOML's own limit


class Description(BaseModel):
    """One table of a file. Two are equal when they would be written the same, uncertainties too."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys_and_huge_numbers(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key, value in given.items():
                if key not in cls.__pydantic_fields__:
                    raise ValueError(f'unknown key "{key}". {suggest(key, cls.model_fields)}')
                for each in value if isinstance(value, list) else [value]:
                    if isinstance(each, int) and abs(each) >= _LARGEST_INTEGER:
                        raise ValueError(f"{key} is too large a number. Check its digits.")
        return given

    def to_table(self) -> dict[str, Any]:
        """The table as a file would hold it."""
        return self.model_dump(mode="json", exclude_none=True)

    def replace(self, **changes: Any) -> Self:
        """A copy with other values, which are checked as in a file; numbers count as SI."""
        return validated(type(self), {**dict(self), **changes}, type(self).__name__)

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        return isinstance(other, type(self)) and self.model_dump_json() == other.model_dump_json()

    def __hash__(self) -> int:
        return hash(self.model_dump_json())


D = TypeVar("D", bound=Description)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    for number, line in enumerate(text.split("\n"), 1):
        suspect = line.count(".") >= _MOST_KEY_PARTS and not line.lstrip().startswith("#")
        if suspect and _DEEP_KEY.search(line):
            raise InputError(
                f"{path}, line {number}: a key has over {_MOST_KEY_PARTS} parts. Check the file."
            )
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Quantities and paths need straight quotes, "
            'as in pressure = "6 bar", and numbers a decimal point.'
        ) from None


def load(kind: type[D], path: Path) -> D:
    return validated(kind, read_toml(path), str(path), folder=path.parent)


def validated(
    kind: type[D], table: Mapping[str, Any], origin: str, folder: Path | None = None
) -> D:
    """Check a table. With a `folder` it is a user's text: units are required, paths start there."""
    try:
        return kind.model_validate(table, context=None if folder is None else {"folder": folder})
    except ValidationError as error:
        problems = dict.fromkeys(_explain(problem, table) for problem in error.errors())
        raise InputError("\n".join(f"{origin}: {problem}" for problem in problems)) from None
    except OverflowError:
        raise InputError(f"{origin}: a number in it is too large. Check its digits.") from None


def _explain(problem: ErrorDetails, table: Mapping[str, Any]) -> str:
    context = problem.get("ctx", {})
    location = problem["loc"]
    key = str(context.get("discriminator", "")).strip("'")
    match problem["type"]:
        case "missing":
            location, message = location[:-1], f'the key "{location[-1]}" is missing. Add it.'
        case "union_tag_not_found":
            message = f'the key "{key}" is missing. Add it.'
        case "union_tag_invalid" if context["tag"] == "...":  # as a draft has it
            choices = context["expected_tags"].replace("'", "")
            message = f"{key} is not filled in. Write one of: {choices}."
        case "union_tag_invalid":
            known = [tag.strip(" '") for tag in context["expected_tags"].split(",")]
            message = f'unknown {key} "{context["tag"]}". {suggest(context["tag"], known)}'
        case "value_error":
            message = str(context["error"])
        case "model_type" | "model_attributes_type" | "dict_type":
            message = f"expected a table, not {problem['input']!r:.60}."
        case _:
            message = f"{problem['msg'].removeprefix('Input ')}, not {problem['input']!r:.60}."
    place = _place(location, table)
    return f"{place}: {message}" if place else message


def _place(location: Sequence[int | str], table: Any) -> str:
    """The dotted key as the user wrote it, without the steps that pydantic adds for unions."""
    place = ""
    for step in location:
        if isinstance(table, Mapping) and step in table:
            place, table = f"{place}.{step}", table[step]
        elif isinstance(table, list) and isinstance(step, int) and step < len(table):
            place, table = f"{place}[{step + 1}]", table[step]
    return place.removeprefix(".")
