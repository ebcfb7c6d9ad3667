import os
import sys

import pytest

from daq.control import Control
from daq.operator import BalanceBridge, Start
from heatpulse.terminal import TerminalOperator
from heatpulse.text import streams

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
BRIDGE = BalanceBridge("T1", 0.026)


@pytest.fixture
def keyboard(monkeypatch):
    ours, theirs = os.openpty()
    with os.fdopen(theirs, encoding="utf-8") as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        yield ours
    os.close(ours)


@pytest.mark.parametrize(
    ("request_", "typed", "confirmed"),
    [
        (Start("One shot."), [b"Y\n"], True),
        (Start("One shot."), [b"\n"], False),
        (BRIDGE, [b"\n", b"yes\n"], True),
        (BRIDGE, [b"n\n"], False),
        (BRIDGE, [b"\x04"], False),
    ],
)
def test_only_yes_confirms(keyboard, monkeypatch, request_, typed, confirmed):
    answers = iter(typed)
    monkeypatch.setattr(streams, "status", lambda _: os.write(keyboard, next(answers)))
    assert TerminalOperator(Control(), patience=20).confirm(request_) is confirmed


def test_what_was_typed_before_the_question_confirms_nothing(keyboard):
    os.write(keyboard, b"y\n")
    assert os.read(keyboard, 1)  # its echo: the terminal has taken it
    assert not TerminalOperator(Control(), patience=0.1).confirm(BRIDGE)


def test_a_stop_ends_the_question(keyboard, monkeypatch):
    control = Control()
    monkeypatch.setattr(streams, "status", lambda _: control.stop())
    assert not TerminalOperator(control, patience=1e9).confirm(BRIDGE)
