import io
import json
import re
import sys

import pytest

from heatpulse.cli import output
from heatpulse.cli.layout import table_lines
from heatpulse.text.tables import with_uncertainty
from tests.product.surface import commands

HEADERS = ["shot", "Re", "h at 1 ms\nW/m²K", "h at 5 ms\nW/m²K", "note", "flags"]
ROWS = [
    ["1", "122204", "3404 ± 155", "1566 ± 43", "", ""],
    ["12", "61056", "–", "993 ± 24", "", "clipped low-resolution"],
]


def test_a_narrow_terminal_gets_blocks_of_columns_and_whole_numbers():
    assert list(table_lines(HEADERS, ROWS, keys=1, width=26)) == [
        "               h at 1 ms",
        "shot      Re       W/m²K",
        "─" * 24,
        "   1  122204  3404 ± 155",
        "  12   61056           –",
        "",
        "      h at 5 ms",
        "shot      W/m²K  flags",
        "─" * 26,
        "   1  1566 ± 43",
        "  12   993 ± 24  clipped low-resolution",
    ]


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1252", "b0 8 ohm ± 1 µs ?"),
        ("cp437", "b0 8 Ω ± 1 µs ?"),
        ("koi8-r", "b0 8 ohm +- 1 us ?"),
    ],
)
def test_symbols_that_a_code_page_lacks_are_spelt_out(monkeypatch, encoding, expected):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding=encoding))
    output.say("b₀ 8 Ω ± 1 µs 氦")
    assert sys.stdout.buffer.getvalue().decode(encoding).strip() == expected


def test_a_users_text_is_neither_markup_nor_control_codes(capsys):
    output.print_table(["note"], [["[bold]a\x1b[2J\nb"]])
    assert capsys.readouterr().out.splitlines()[-1] == "[bold]a?[2J b"


@pytest.mark.parametrize(
    ("value", "u", "text"),
    [
        (3404.4, 155.2, "3400 ± 160"),
        (1.2345, 0.0997, "1.23 ± 0.10"),
        (0.05763, 0.00221, "0.0576 ± 0.0022"),
        (3.9888e-5, 1.7e-6, "(3.99 ± 0.17)e-5"),
        (-2.0e-11, 4e-12, "(-2.00 ± 0.40)e-11"),
    ],
)
def test_a_value_has_the_digits_that_its_uncertainty_justifies(value, u, text):
    assert with_uncertainty(value, u) == text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["verify", "absent"], "absent"), (["verify", "run", "--no-such-flag"], "Bad input")],
)
def test_a_command_that_fails_still_prints_one_json_object(cli, arguments, message):
    outcome = cli(*arguments, "--json")
    assert outcome.status == 2
    assert message in json.loads(outcome.out)["error"]
    assert cli(*arguments).out == ""


def test_help_names_no_python_type_and_cuts_no_sentence():
    for path, command in commands():
        text = command.get_help(command.context_class(command, info_name=path, terminal_width=78))
        assert not re.search(r"[{<]\w|\[\[|\b(str|int|float)\b|[a-z]\.\.\.", text), text


def test_text_that_starts_with_a_number_is_aligned_as_text():
    rows = [["6 bar, 4.2 K", "1.5 ± 0.2"], ["10 bar, 4.25 K", "11.5 ± 0.2"]]
    lines = list(table_lines(["shot", "h"], rows, keys=1, width=80))
    assert lines[2] == "6 bar, 4.2 K     1.5 ± 0.2"
