"""Lines on stdout and stderr. Users' text is never read as markup or as control codes."""

import re
import sys
import unicodedata

import typer

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
# For a stream whose code page lacks them, as a pipe on Windows does.
_STAND_INS = {"Ω": "ohm", "µ": "u", "±": "+-", "²": "^2", "³": "^3", "×": "x", "√": "sqrt"}
_STAND_INS |= {"Δ": "d", "α": "alpha", "λ": "lambda", "─": "-", "–": "-", "−": "-", "⁻": "^-"}


def say(text: str) -> None:
    typer.echo(printable(text, sys.stdout))


def status(text: str) -> None:
    typer.echo(printable(text, sys.stderr), err=True)


def warn(text: str) -> None:
    typer.secho(printable(f"warning: {text}", sys.stderr), err=True, fg="yellow")


def fail(text: str) -> None:
    typer.secho(printable(f"error: {text}", sys.stderr), err=True, fg="red")


def printable(text: str, stream: object) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"

    def spelt(match: re.Match[str]) -> str:
        letter = match[0]
        if letter.encode(encoding, "ignore"):
            return letter
        plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        return _STAND_INS.get(letter) or plain or "?"

    return re.sub(r"[^\x00-\x7f]", spelt, _CONTROL.sub("?", text))
