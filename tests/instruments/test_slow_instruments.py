import pytest

from instruments.errors import OverloadError
from instruments.roles import (
    Amplifier,
    AmplifierSettings,
    Controller,
    CurrentSource,
    Meter,
    Monitor,
    Regulation,
    Voltmeter,
    VoltmeterSettings,
)
from rundata.base.errors import InputError, InstrumentError, InterlockError
from sim_instruments.wiring import AmplifierState, HeaterLoop
from tests.instruments.bench import MONITORS, VOLTMETERS, bench


@pytest.mark.parametrize(("model", "source"), VOLTMETERS.items())
def test_a_voltmeter_reads_its_input_until_that_leaves_the_range(model, source):
    with bench(meter=model) as b:
        meter = b.open("meter", Voltmeter)
        b.wires.levels[source] = -3.21987
        assert meter.read(source) == pytest.approx(-3.21987, abs=1e-5)
        assert meter.configure(VoltmeterSettings(range=0.5)).range == 1.0
        with pytest.raises(OverloadError):
            meter.read(source)


@pytest.mark.parametrize(("model", "source"), (VOLTMETERS | MONITORS).items())
def test_an_overload_is_an_error(model, source):
    with bench(meter=model, faults=["overload#1+"]) as b:
        meter = b.open("meter", Meter)
        with pytest.raises(OverloadError):
            meter.read(source)


def test_a_scanner_reads_the_channel_asked_for_and_refuses_one_it_lacks():
    with bench(meter="keithley-2700") as b:
        meter = b.open("meter", Voltmeter)
        b.wires.levels["FRONT"] = 7.0
        assert [meter.read(each) for each in ("102", "front", "101")] == [-2.5, 7.0, 0.123456]
        with pytest.raises(InstrumentError, match="Check that the card has it"):
            meter.read("139")


@pytest.mark.parametrize(("model", "source"), MONITORS.items())
def test_a_monitor_gives_kelvin_but_not_for_an_empty_input(model, source):
    with bench(monitor=model) as b:
        monitor = b.open("monitor", Monitor)
        assert monitor.temperature(source) == 4.215
        del b.wires.temperatures[source]
        with pytest.raises(OverloadError, match="reads zero"):
            monitor.temperature(source)


@pytest.mark.parametrize("model", ["lakeshore-335", "lakeshore-336"])
def test_the_controller_heats_within_its_limit_and_only_while_regulating(model):
    with bench(it=model) as b:
        b.served.scramble("it")
        controller = b.open("it", Controller)
        with pytest.raises(ZeroDivisionError), controller.regulating(Regulation("b", 0.1239)):  # noqa: PT012
            assert b.wires.loop is None
            assert controller.hold(5.5) == 5.5
            assert b.wires.loop == HeaterLoop("B", 5.5, 0.123)
            assert controller.heater_fraction() == 0.25
            raise ZeroDivisionError
        assert (b.wires.loop, b.served.outputs_on) == (None, [])
        with pytest.raises(InterlockError):
            controller.hold(5.5)


def test_the_controller_itself_cuts_its_heater_at_the_ceiling():
    with bench(it="lakeshore-336") as b:
        controller = b.open("it", Controller)
        with controller.regulating(Regulation("A", 0.2, ceiling=10.0)):
            with pytest.raises(InputError, match="ceiling"):
                controller.hold(12.0)
            controller.hold(5.0)
            b.wires.temperatures["A"] = 11.0
            assert controller.heater_fraction() == 0
            with pytest.raises(InstrumentError, match="stays off"):
                controller.hold(5.0)


def test_a_controller_that_is_only_read_keeps_its_heater_as_it_was():
    with bench(it="lakeshore-336") as b:
        b.connections.driver("it", Controller).link.command("RANGE 1,2")
        b.open("it", Monitor).temperature("A")
    assert b.served.outputs_on == ["it"]


def test_switching_the_controller_off_needs_no_clock(monkeypatch):
    class Stopped:
        def sleep(self, _):
            raise RuntimeError

    with bench(it="lakeshore-336") as b:
        controller = b.open("it", Controller)
        with controller.regulating(Regulation("A", 0.2)):
            controller.hold(5.0)
            monkeypatch.setattr(controller.link._wire, "_clock", Stopped())
        assert b.served.outputs_on == []


def test_the_current_source_drives_either_way_and_says_when_it_cannot():
    with bench(it="keithley-6221") as b:
        source = b.open("it", CurrentSource)
        for current in (1e-5, -1e-6):
            with source.sourcing(current) as took:
                assert took == b.wires.current == current
                assert not source.in_compliance()
            assert (b.wires.current, b.served.outputs_on) == (0, [])
        b.wires.load = 1e9
        with source.sourcing(1e-5, compliance=2.0):
            assert source.in_compliance()
        with pytest.raises(InputError, match="105 mA"), source.sourcing(1.0):
            pass


def test_sr560s_on_one_line_each_take_their_own_settings():
    line = {"model": "srs-sr560", "address": "COM3"}
    with bench(a=line | {"unit": 0}, b=line | {"unit": 3}, meter="keysight-34461a") as b:
        took = b.open("a", Amplifier).configure(AmplifierSettings(999, bandwidth=2e4))
        b.open("b", Amplifier).configure(AmplifierSettings(1e6))
        b.open("meter", Meter)  # anything that answers: the amplifiers have then been heard
        assert took == AmplifierSettings(500, 3e4)
        assert b.wires.amplifiers == {
            "a": AmplifierState(500, low_pass=(3e4, 1e6)),
            "b": AmplifierState(50_000, low_pass=(1e6,)),
        }
        assert b.open("a", Amplifier).link is b.open("b", Amplifier).link


def test_an_sr560_is_set_after_its_connection_dropped():
    with bench(amp="srs-sr560", meter="keysight-34461a", faults=["dropped-connection:amp"]) as b:
        amplifier, meter = b.open("amp", Amplifier), b.open("meter", Meter)
        amplifier.configure(AmplifierSettings(200))
        meter.read("1")
        assert b.wires.amplifiers["amp"].gain == 200


@pytest.mark.parametrize(("gains", "taken"), [((1000, 10, 100), 100), (None, 470)])
def test_an_amplifier_set_by_hand_offers_the_rig_s_gains(gains, taken):
    with bench(amp={"model": "manual-amplifier", "gains": gains}) as b:
        amplifier = b.open("amp", Amplifier)
        assert amplifier.by_hand
        assert amplifier.configure(AmplifierSettings(470, 1e4)) == AmplifierSettings(taken, 1e4)
