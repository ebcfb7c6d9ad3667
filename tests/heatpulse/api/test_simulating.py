import contextlib
import socket
import time

import pytest

import heatpulse
from daq.operator import BalanceBridge, SetAmplifier, SetConditions, Start
from heatpulse.api.simulating import stand_in
from rundata.rig.section import Conditions
from tests.sim_instruments.bare_cryostat import TIMES

CURVE = """model = "log-polynomial"
coefficients = [9.2, -1.0, 0.07]
range = ["3.5 K", "20 K"]
"""


@pytest.fixture
def rig(tmp_path):
    return heatpulse.init_project(tmp_path)[0]


def test_the_served_copy_keeps_comments_and_is_the_served_rig(rig, tmp_path):
    target = tmp_path / "served.toml"
    with heatpulse.simulate(rig, write_rig=target) as served:
        assert heatpulse.load_rig(target) == served.rig
    lines = target.read_text(encoding="utf-8").splitlines()
    assert set(rig.read_text(encoding="utf-8").splitlines()) <= set(lines)
    assert "127.0.0.1" in served.rig.instruments["recorder"].address
    assert served.rig.instruments["amplifier_2"].address is None


def test_a_copy_in_another_folder_still_finds_the_calibrations(tmp_path):
    (tmp_path / "rigs" / "cal").mkdir(parents=True)
    (tmp_path / "rigs" / "cal" / "T 1.toml").write_text(CURVE, encoding="utf-8")
    rig = tmp_path / "rigs" / "rig.toml"
    rig.write_text(
        """
        instruments = { recorder = { model = "tektronix-mso", visa = "@ivi", address = "GPIB0::1" } }
        simulation.seed = 3
        [channels]
        A = { kind = "thermometer", source = "1", gain = 1, excitation = "1 uA", calibration = 'cal\\T 1.toml' }
        B.kind = "thermometer"
        B.source = "2"
        B.gain = 1
        B.excitation = "1 uA"
        B.calibration = { file = "cal/T 1.toml", accuracy = "3 mK" }
        """,  # noqa: E501
        encoding="utf-8",
    )
    with heatpulse.simulate(rig, write_rig=tmp_path / "served.toml") as served:
        copy = heatpulse.load_rig(tmp_path / "served.toml")
    assert copy == served.rig
    assert copy.instruments["recorder"].visa is None


def test_a_rig_made_in_python_can_be_written_too(rig, tmp_path):
    changed = heatpulse.load_rig(rig).updated({"heater.resistance": 9.0})
    with heatpulse.simulate(changed, write_rig=tmp_path / "served.toml") as served:
        assert heatpulse.load_rig(tmp_path / "served.toml") == served.rig


def test_only_an_earlier_copy_or_an_empty_file_is_replaced(rig, tmp_path):
    target = tmp_path / "served.toml"
    target.touch()
    for _ in range(2):
        with heatpulse.simulate(rig, write_rig=target) as served:
            assert heatpulse.load_rig(target) == served.rig
    for mistake in (rig, tmp_path / "plan.toml", tmp_path, tmp_path / "nowhere" / "served.toml"):
        before = mistake.is_file() and mistake.read_bytes()
        with pytest.raises(heatpulse.InputError), heatpulse.simulate(rig, write_rig=mistake):
            pass
        assert before == (mistake.is_file() and mistake.read_bytes())


def test_the_stand_in_does_what_is_asked(rig):
    point = Conditions(pressure=3e5, bulk_temperature=5.0, mass_flow=2e-3)
    with heatpulse.simulate(rig) as served, stand_in(served.rig) as (operator, clock):
        requests = [Start("Go."), SetConditions(point), BalanceBridge("T2", 0.0)]
        assert all(map(operator.confirm, [*requests, SetAmplifier("amplifier_2", "T2", 50, 1e3)]))
        assert served.cryostat.state.mass_flow == 2e-3
        volts = served.cryostat.waveform("recorder", "2", clock.now() + TIMES).mean()
        assert volts == pytest.approx(50 * 10e-6 * 2328, rel=2e-3)
        with pytest.raises(heatpulse.InputError, match="pressure"):
            operator.tell(SetConditions(point.replace(pressure=1e8)))


def test_time_goes_on_for_a_run_that_names_no_clock(rig):
    with (
        heatpulse.simulate(rig) as served,
        stand_in(served.rig.updated({"simulation.clock": None})) as (operator, clock),
    ):
        operator.confirm(BalanceBridge("T1", 0.026))
        start = served.cryostat.now()
        clock.sleep(0.02)
        assert served.cryostat.now() >= start + 0.02


def test_a_run_alone_moves_the_clock_that_it_holds(rig):
    with heatpulse.simulate(rig) as served:
        with stand_in(served.rig) as (_, clock):
            start = clock.now()
            time.sleep(0.01)
            clock.sleep(3600)
            assert clock.now() == start + 3600
        while served.cryostat.now() < start + 3600.01:  # let go, it keeps real time
            time.sleep(0.01)


def test_nonsense_at_the_operators_port_is_refused_and_serving_goes_on(rig):
    with heatpulse.simulate(rig) as served:
        host, port = served.rig.simulation.operator.split(":")
        with socket.create_connection((host, int(port))) as line, line.makefile("rb") as replies:
            for nonsense in (b"*IDN?", b"[1]", b'["warp", {}]', b'["sleep", {"seconds": "x"}]'):
                line.sendall(nonsense + b"\n")
                assert b"refusal" in replies.readline()
        with stand_in(served.rig) as (_, clock):
            assert clock.now() >= 0


def test_a_simulator_that_has_ended_is_named_as_such(rig):
    with contextlib.ExitStack() as outliving:
        with heatpulse.simulate(rig) as served:
            _, clock = outliving.enter_context(stand_in(served.rig))
        with pytest.raises(heatpulse.InstrumentError, match="heatpulse simulate"):
            clock.now()


@pytest.mark.parametrize(
    "address", ["GPIB0::10::INSTR", "COM3", "TCPIP::awg.invalid::5025::SOCKET"]
)
def test_the_stand_in_refuses_a_rig_with_a_real_instrument(rig, address):
    with heatpulse.simulate(rig) as served:
        mixed = served.rig.updated({"instruments.pulser.address": address})
        with pytest.raises(heatpulse.InputError, match="no simulator"), stand_in(mixed):
            pass


@pytest.mark.parametrize("address", ["clock.invalid:5000", "127.0.0.1", "127.0.0.1:70000"])
def test_the_clock_must_be_on_this_computer(rig, address):
    with pytest.raises(heatpulse.InputError, match=r"simulation\.clock"):
        heatpulse.load_rig(rig).updated({"simulation.clock": address})


def test_the_product_never_sees_the_truth(rig, tmp_path):
    truth = heatpulse.load_rig(rig).updated({"heater.resistance": 10.0})
    with heatpulse.simulate(rig, truth=truth) as served:
        assert served.rig.heater.resistance == 8
        with pytest.raises(heatpulse.InterlockError, match="proving pulse"):
            heatpulse.run_plan(tmp_path / "plan.toml", served.rig, tmp_path / "run", yes=True)
        assert (served.pulses, served.outputs_on) == (1, [])
