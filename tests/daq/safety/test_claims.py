"""One command to an instrument, and every output off before anything else."""

import pytest

import heatpulse
from daq import events
from daq.control import Control
from daq.safety.claim import normalised
from instruments.errors import StillOnError
from rundata.base.errors import HeatpulseError, HeatpulseWarning, InputError, InstrumentError
from tests.daq.campaign import PREHEATER, campaign, plan_of

SAME = [
    ["TCPIP::Scope::5025::SOCKET", "tcpip0::scope::05025::socket", "socket://scope:5025"],
    ["TCPIP::scope::5555::SOCKET"],
    ["TCPIP::scope", "TCPIP0::scope::INSTR", "TCPIP::scope::inst0::INSTR"],
    ["TCPIP::scope::gpib0,7::INSTR"],
    ["GPIB::7", "GPIB0::7::INSTR", "gpib0::07::instr"],
    ["GPIB1::7::INSTR"],
    ["COM3", "ASRL3::INSTR", "ASRLCOM3::INSTR", r"\\.\COM3"],
    ["/dev/ttyUSB0", "ASRL/dev/ttyUSB0::INSTR"],
    ["socket://localhost:7", "ASRLsocket://127.0.0.1:7::INSTR"],
]


def test_the_spellings_of_an_address_are_one_and_other_addresses_stay_apart():
    keys = [{normalised(address) for address in spellings} for spellings in SAME]
    assert [len(each) for each in keys] == [1] * len(SAME)
    assert len(set.union(*keys)) == len(SAME)


def respelt(rig, old, new):
    addresses = {name: each.address for name, each in rig.instruments.items() if each.address}
    return rig.updated(
        {f"instruments.{n}.address": a.replace(old, new) for n, a in addresses.items()}
    )


def test_no_other_command_reaches_the_instruments_of_a_run(tmp_path):
    def on(event):
        if not isinstance(event, events.Firing) or event.proving:
            return
        rig, wire = respelt(c.served.rig, "TCPIP::", "TCPIP0::"), c.served.wire
        assert rig != c.served.rig
        sent = len(wire.messages)
        for command in (
            lambda: heatpulse.check_rig(rig),
            lambda: heatpulse.run_plan(plan_of(), rig, tmp_path / "other", yes=True),
            lambda: heatpulse.calibrate.scan(rig, tmp_path / "scan"),
            lambda: heatpulse.calibrate.pressure_live(rig, tmp_path / "p", [2e5, 3e5, 4e5]),
        ):
            with pytest.raises(InputError, match="in use by another process"):
                command()
        assert (len(wire.messages), wire.outputs_on) == (sent, ["pulser"])

    with campaign(tmp_path) as c:
        assert len(c.run(on=on)) == 1
        assert heatpulse.check_rig(c.served.rig).problems == []


def test_an_instrument_with_a_second_address_is_known_by_its_identity(tmp_path, monkeypatch):
    def on(event):
        if isinstance(event, events.Firing) and not event.proving:
            monkeypatch.setattr("daq.safety.claim.normalised", lambda address: f"{address} too")
            with pytest.raises(InputError, match="pulser is in use by another process"):
                heatpulse.check_rig(c.served.rig)
            assert c.served.outputs_on == ["pulser"]

    with campaign(tmp_path) as c:
        assert len(c.run(on=on)) == 1


def test_separate_simulated_rigs_do_not_refuse_each_other(tmp_path):
    numbered, checks = {"instruments.pulser.serial_number": "MY1"}, []

    def on(event):
        if isinstance(event, events.Proved):
            checks.append(heatpulse.check_rig(other.served.rig).problems)

    with campaign(tmp_path, numbered) as c, campaign(tmp_path, numbered) as other:
        c.run(on=on)
    assert checks == [[]]


def test_a_lock_that_cannot_be_made_is_warned_of(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    with campaign(tmp_path) as c:
        monkeypatch.setattr("tempfile.gettempdir", lambda: str(tmp_path / "file"))
        with pytest.warns(HeatpulseWarning, match="nothing keeps a second command away"):
            heatpulse.check_rig(c.served.rig)


def left_on(served):
    for name, command in (("controller", "RANGE 1,3"), ("current_source", ":OUTP ON")):
        served.wire.simulators[name].respond(command)
    assert sorted(served.outputs_on) == ["controller", "current_source"]


@pytest.mark.filterwarnings("ignore::rundata.base.errors.HeatpulseWarning")
def test_whatever_a_dead_run_left_on_goes_off_first(tmp_path):
    def resume(**options):
        c.control = Control()
        left_on(c.served)
        return c.run(resume=True, **options)  # which asserts that all is off

    with campaign(tmp_path) as c:
        c.run()
        left_on(c.served)
        assert heatpulse.check_rig(c.served.rig).problems == []
        assert c.served.outputs_on == []
        assert len(resume()) == 1  # with nothing left to do
        (c.folder / "notes.toml").write_text("[shots.1\n", encoding="utf-8")
        (c.folder / "plan.json").write_text("{", encoding="utf-8")
        with pytest.raises(HeatpulseError):
            resume()
        c.folder = tmp_path / "second"
        c.served.inject("garbage:pulser#1+")
        with pytest.raises(InstrumentError, match="pulser"):
            resume()


def test_an_output_that_will_not_go_off_is_reported_and_the_others_go_off(tmp_path):
    with campaign(tmp_path, PREHEATER) as c:
        left_on(c.served)
        c.served.inject("garbage:pulser:OUTP#1+")
        with pytest.raises(StillOnError, match="THE OUTPUT OF pulser MAY STILL BE ON"):
            c.run()
        assert "MAY STILL BE ON" in heatpulse.check_rig(c.served.rig).problems[0]


def test_an_output_that_a_run_does_not_need_may_be_out_of_reach(tmp_path):
    with campaign(tmp_path) as c:
        c.served.inject("garbage:current_source#1+")
        with pytest.warns(HeatpulseWarning, match="current_source could not be switched off"):
            assert len(c.run()) == 1
    assert "current_source could not be switched off" in c.log


def test_a_controller_that_is_only_read_keeps_heating(tmp_path):
    read_only = {"gauges.inlet": PREHEATER["gauges.inlet"] | {"preheater": False}, "block": None}
    with campaign(tmp_path, read_only) as c:
        left_on(c.served)
        heatpulse.check_rig(c.served.rig)
        assert c.served.outputs_on == ["controller"]
