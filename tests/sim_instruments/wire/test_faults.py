import pytest

from rundata.base.errors import InputError
from sim_instruments.wire.faults import parse_fault
from tests.instruments.bench import bench

COMMANDS = [
    ("pulser", "OUTP OFF"),
    ("pulser", "OUTP:LOAD INF"),
    ("recorder", "WAV:DATA?"),
    ("pulser", "OUTP1 ON"),
    ("recorder", "CHAN2:SCAL 1"),
    ("recorder", "CHAN2:SCAL?"),
    ("recorder", "WAV:DATA?"),
    ("pulser", "*TRG"),
]


@pytest.mark.parametrize(
    ("aim", "struck"),
    [
        ("", [0]),
        ("#3", [2]),
        (":recorder", [2]),
        (":recorder#3+", [5, 6]),
        (":recorder::WAVeform:DATA?#2", [6]),
        ("::*trg", [7]),
        (":pulser:OUTPut#1+", [0, 3]),
        (":pulser:OUTP ON", [3]),
        (":recorder:CHANNEL2:SCALE?", [5]),
        (":recorder:CHAN1:SCAL", []),
        (":pulser:WAV:DATA?", []),
    ],
)
def test_a_fault_strikes_where_it_is_aimed(aim, struck):
    fault, hits = parse_fault(f"dropped-connection{aim}"), []
    for place, (instrument, command) in enumerate(COMMANDS):
        fault.hear(instrument, command)
        if fault.strike(instrument, "command"):
            hits.append(place)
    assert hits == struck


def test_a_fault_aimed_at_a_setting_spoils_that_instrument_s_next_reply():
    fault = parse_fault("no reply:pulser:*TRG")
    assert not fault.strike("pulser", "reply")
    fault.hear("pulser", "*TRG")
    assert [fault.strike(name, "reply") for name in ("recorder", "pulser", "pulser")] == [0, 1, 0]


@pytest.mark.parametrize(
    ("spec", "remedy"),
    [
        ("garbge", 'Did you mean "garbage"'),
        ("", "Write KIND"),
        ("garbage#0", "N from 1"),
        ("garbage:scope", "no instrument .scope. is served"),
        ("short-block:pulser", "aimed at: recorder"),
        ("no-reply:amplifier", "aimed at: recorder, pulser"),
    ],
)
def test_a_fault_that_could_never_strike_is_refused(spec, remedy):
    models = {"recorder": "tektronix-mso", "pulser": "srs-dg645", "amplifier": "srs-sr560"}
    with pytest.raises(InputError, match=remedy), bench(**models, faults=[spec]):
        pass
