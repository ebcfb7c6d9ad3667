import os
import re
import signal
import sys
import tomllib
from pathlib import Path

import pytest

import heatpulse
from heatpulse import drivers
from instruments.conformance import run_suite
from tests.instruments.bench import bench
from tests.instruments.scripted import scripted

GUIDE = Path(__file__).parents[2] / "docs" / "writing-a-driver.md"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Make the guide's package look installed, with these entry points besides its own."""
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.DOTALL))

    def install(**others):
        ((group, entries),) = tomllib.loads(blocks["toml"])["project"]["entry-points"].items()
        lines = [f"[{group}]", *(f"{name} = {to}" for name, to in (entries | others).items())]
        info = tmp_path / "heatpulse_sim910-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Name: heatpulse-sim910\nVersion: 1.0\n", encoding="utf-8")
        (info / "entry_points.txt").write_text("\n".join(lines), encoding="utf-8")
        (tmp_path / "sim910.py").write_text(blocks["python"], encoding="utf-8")
        monkeypatch.syspath_prepend(tmp_path)

    return install


def test_the_guide_s_driver_is_found_and_conforms(install):
    install(broken="no_such_module:Driver")
    assert "srs-sim910" in drivers.models()
    identity = {"*IDN?": "Stanford Research Systems,SIM910,s/n003456,ver2.10"}
    with scripted("srs-sim910", identity, address="socket://127.0.0.1:{}") as amplifier:
        assert amplifier.configure(drivers.AmplifierSettings(70)).gain == 50
        assert amplifier.link.ask("GAIN?", drivers.integer) == 50
        assert [each for each in run_suite(amplifier) if each.problem] == []


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("no_such_module:Driver", "cannot be loaded"),
        ("json:loads", "is no driver"),
        ("heatpulse.drivers:Pulser", "Give it _fire, _set_up"),
    ],
)
def test_a_broken_driver_of_another_package_gets_one_message(install, target, message):
    install(broken=target)
    with bench(it="keysight-33500b") as b, pytest.raises(heatpulse.InputError, match=message):
        b.reopen({"instruments.it.model": "broken"}, "it")


def test_the_suite_switches_nothing_on_until_the_heater_is_disconnected():
    with bench(source="keithley-6221") as b:
        with pytest.raises(heatpulse.InputError, match="heater_disconnected=True"):
            drivers.check_conformance(b.rig, "source")
        assert "OUTP ON" not in b.heard("source")
        findings = drivers.check_conformance(b.rig, "source", heater_disconnected=True)
        assert "passed gives both polarities" in map(str, findings)


def test_the_suite_passes_on_every_instrument_of_the_simulated_rig(tmp_path):
    heatpulse.init_project(tmp_path)
    with heatpulse.simulate(tmp_path / "rig.toml") as served:
        for name in served.rig.instruments:
            findings = drivers.check_conformance(served.rig, name, heater_disconnected=True)
            assert [str(each) for each in findings if each.problem] == []
        assert served.outputs_on == []


@pytest.mark.skipif(sys.platform == "win32", reason="there, SIGTERM cannot be caught")
def test_sigterm_leaves_a_script_s_output_off():
    with bench(source="keithley-6221") as b:
        with (
            pytest.raises(KeyboardInterrupt),
            drivers.open_instrument(b.rig, "source") as source,
            source.sourcing(1e-6),
        ):
            os.kill(os.getpid(), signal.SIGTERM)
        assert b.served.outputs_on == []
