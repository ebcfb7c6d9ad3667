import pytest

from instruments.catalogue import BUILT_IN
from instruments.conformance import run_suite
from instruments.connections import Connections
from instruments.errors import StillOnError
from instruments.recorders.keysight import InfiniiVision
from instruments.roles import CurrentSource, Driver, Pulse, Pulser, Recorder
from instruments.transport.dialect import NO_TEXT
from rundata.base.errors import InputError, InstrumentError
from rundata.rig.rig import Rig
from tests.instruments.bench import Wires, bench


@pytest.mark.parametrize("model", BUILT_IN)
def test_every_driver_passes_the_suites_of_its_roles(model):
    with bench(it=model) as b:
        b.served.scramble("it")
        findings = run_suite(b.open("it", Driver))
        assert [str(each) for each in findings if each.problem] == []
        assert len(findings) >= 3
    assert b.served.outputs_on == []


def test_the_suite_catches_a_recorder_that_gives_old_records(monkeypatch):
    monkeypatch.setattr(InfiniiVision, "_is_done", lambda _: True)
    with bench(it="keysight-infiniivision") as b:
        failed = [each.check for each in run_suite(b.open("it", Driver)) if each.problem]
    assert "never gives an old record" in failed


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": "keysight-33500"}, 'Did you mean "keysight-33500b"'),
        ({"model": "keithley-2700"}, "is no pulse generator"),
        ({"address": None}, "has no address"),
        ({"address": "scope 1"}, "not an address"),
        ({"address": "TCPIP::::::"}, "not a VISA name"),
        ({"unit": 1}, "has no use for unit"),
        ({"output": 3}, "no output 3"),
    ],
)
def test_a_mistake_in_the_rig_gets_one_message(changes, message):
    with bench(pulser="keysight-33500b") as b, pytest.raises(InputError, match=message):
        b.reopen({f"instruments.pulser.{key}": to for key, to in changes.items()}, "pulser", Pulser)


def test_a_missing_instrument_is_asked_for():
    with bench() as b, pytest.raises(InputError, match=r"no \[instruments.recorder\]"):
        b.open("recorder", Recorder)


def test_two_instruments_cannot_have_one_address():
    with bench(a="srs-sr560", b="srs-sr560") as b, pytest.raises(InputError, match="own unit"):
        b.reopen({"instruments.b.address": b.served.addresses["a"]}, "b")


def test_a_stranger_is_asked_who_it_is_and_told_nothing():
    with bench(it="keysight-33220a") as b:
        with pytest.raises(InstrumentError, match=r"calls itself .*33220A"):
            b.reopen({"instruments.it.model": "keysight-33500b"}, "it")
        assert b.heard("it") == ["*IDN?"]


@pytest.mark.parametrize(
    ("model", "serial_number"),
    [("keysight-33500b", "MY57801384"), ("srs-dg645", "008011"), ("lakeshore-336", "LSA2CMQ")],
)
def test_the_serial_number_is_compared_where_the_rig_states_one(model, serial_number):
    with bench(it=model) as b:
        b.reopen({"instruments.it.serial_number": serial_number}, "it")
        with pytest.raises(InstrumentError, match="expects serial number"):
            b.reopen({"instruments.it.serial_number": serial_number[:-1]}, "it")


def test_a_simulator_has_the_serial_number_that_the_rig_states():
    with bench(it={"model": "keithley-2700", "serial_number": 42}) as b:
        assert "MODEL 2700,42," in b.open("it", Driver).identity


def test_a_vendor_visa_that_is_not_installed_is_named(tmp_path):
    with bench(it="keysight-33500b") as b, pytest.raises(InputError, match="visa"):
        b.reopen({"instruments.it.visa": str(tmp_path / "visa64.dll")}, "it")


def test_every_output_is_tried_before_a_failure_is_reported():
    with bench(source="keithley-6221", pulser="keysight-33500b") as b:
        source, pulser = b.open("source", CurrentSource), b.open("pulser", Pulser)
        with source.sourcing(1e-6), pulser.ready(Pulse(1, 0.01)):
            for nth in (1, 2, 3):
                b.served.inject(f"instrument-error:pulser:OUTP OFF#{nth}")
            with pytest.raises(StillOnError, match="OF pulser"):
                b.connections.switch_off()
            assert b.served.outputs_on == ["pulser"]


class Sdk(CurrentSource):
    """As a vendor's library would be wrapped: no address, and no text."""

    dialect, off_means = NO_TEXT, "its relay is open"
    calls = None

    def identify(self):
        return "Vendor,Source,7,1.0"

    def close(self):
        self.calls.append("close")

    def in_compliance(self):
        return False

    def _source(self, current, compliance):
        return current

    def _switch_off(self):
        self.calls.append("off")
        return True


@pytest.fixture
def sdk(monkeypatch):
    monkeypatch.setitem(BUILT_IN, "sdk", Sdk)
    monkeypatch.setattr(Sdk, "calls", [])
    return Connections(Rig.model_validate({"instruments": {"it": {"model": "sdk"}}}), Wires())


def test_a_driver_without_address_or_text_conforms_and_is_closed_after_it_is_off(sdk):
    with sdk:
        assert [each for each in run_suite(sdk.open("it", Driver)) if each.problem] == []
    assert Sdk.calls[-2:] == ["off", "close"]


def test_a_library_s_own_error_in_switching_off_is_reported_as_still_on(sdk, monkeypatch):
    sdk.open("it", Driver)
    monkeypatch.setattr(Sdk, "_switch_off", lambda _: 1 / 0)
    with pytest.raises(StillOnError, match="division by zero"), sdk:
        pass
    assert Sdk.calls[-1] == "close"


def test_an_older_driver_s_own_close_with_another_meaning_is_left_alone(sdk, monkeypatch):
    monkeypatch.setattr(Sdk, "close", lambda self, channel: self.calls.append(channel))
    with sdk:
        sdk.open("it", Driver)
    assert set(Sdk.calls) == {"off"}
