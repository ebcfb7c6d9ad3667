import csv
import math
import shlex

import pytest

from tests.heatpulse.cli.test_predict import CONDUCTOR, FLOW

NITROGEN = "--fluid nitrogen --pressure 5bar --bulk 78K --flow 20g/s"
TWO_PHASE = "two-phase --pressure 1.2bar --flow 2g/s --diameter 5mm"
CHANNEL = f"transient --model channel {FLOW}"
ANNULUS = """
[section]
wetted_area = "15 cm^2"
hydraulic_diameter = "2 mm"
flow_area = "28.27 mm^2"
heat_capacity = { 0 = 0.002 }
"""


@pytest.fixture
def predict(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: cli("predict", *shlex.split(line))


@pytest.mark.parametrize(
    ("line", "key", "expected"),
    [
        (f"steady {NITROGEN}", "Re", 32_596),
        (f"steady {NITROGEN}", "h_W_m2K", 3688),
        ("properties --fluid nitrogen --pressure 1atm", "T_saturation_K", 77.355),
        ("properties --fluid water --temperature 100degC", "saturation_pressure_Pa", 101_418),
        ("properties --fluid neon --pressure 1bar --temperature 300K", "density_kg_m3", 0.8086),
        ("boiling --fluid hydrogen", "peak_flux_W_m2", 72.4e3),
        ("boiling --fluid nitrogen --diameter 1mm --superheat 5K", "peak_flux_W_m2", 162e3),
        ("boiling --fluid helium --superheat 0.25K", "heat_flux_W_m2", 312.5),
        ("boiling --flux 10kW/m^2", "take_off_time_s", 4.68e-3),
        (f"{TWO_PHASE} --quality 0.05 --flux 3kW/m^2", "h_W_m2K", 11_180),
        (
            f"{TWO_PHASE} --quality 0 --flux 1kW/m^2 --position 1m",
            "local_quality",
            math.pi * 5 / 2 / 19.33,  # watts over g/s, and CoolProp's latent heat in J/g
        ),
        (f"{CONDUCTOR} --bath 4.2K", "magnetic_time_s", 4e-13 / (math.pi * 3e-10)),
        (
            f"{CONDUCTOR} --bath 4.2K --h '1000 W/m^2 K' --heat-capacity '2000 J/m^3 K'",
            "cooling_time_s",
            1e-3,
        ),
    ],
)
def test_check_values(predict, line, key, expected):
    assert predict(f"{line} --json").json[key] == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"transient {NITROGEN} --model bloem --time 5ms", "helium only"),
        (f"steady {NITROGEN} --wall 90K", "helium only"),
        ("steady --fluid neon --pressure 5bar --bulk 26K --flow 5g/s", "CoolProp has none"),
        ("boiling --fluid nitrogen --flux 1MW/m^2", "helium only"),
        ("boiling --fluid nitrogen --length 1m --diameter 5mm", "helium only"),
        ("boiling --fluid nitrogen --pressure 50bar", "does not boil"),
        ("properties --fluid air --pressure 1bar", 'no fluid "air"'),
        (f"{TWO_PHASE} --flux 1kW/m^2", "--quality"),
        (f"transient {FLOW} --flux 1kW/m^2 --time 1ms --ends open", "needs --model channel"),
        (f"{CHANNEL} --time 1ms", "needs --flux"),
        (f"{CHANNEL} --flux 1kW/m^2 --time 0.1ms --position 2m", "position must be"),
    ],
)
def test_refusals(predict, line, words):
    outcome = predict(line)
    assert outcome.status == 2
    assert words in " ".join(outcome.err.split())


def test_a_rig_gives_its_fluid_and_the_velocity_of_its_duct(predict, tmp_path):
    (tmp_path / "rig.toml").write_text(ANNULUS)
    line = "steady --rig rig.toml --pressure 6bar --bulk 4.2K --flow 3g/s --json"
    found = predict(line).json
    assert (found["Re"], found["reynolds_basis"]) == (pytest.approx(50_930, rel=0.01), "flow-area")
    (tmp_path / "rig.toml").write_text(f'fluid = "nitrogen"\n{ANNULUS}')
    assert predict(line.replace("4.2K", "78K")).json["fluid"] == "nitrogen"


def test_boiling_near_the_critical_point_gets_a_warning(predict):
    assert "critical pressure" in predict("boiling --pressure 2.2bar").err


def test_a_state_at_the_boiling_point_gets_a_warning(predict):
    assert "boiling point" in predict("properties --pressure 1atm --temperature 4.22K").err


def test_the_channel_model_gives_lists_by_time(predict):
    found = predict(f"{CHANNEL} --flux 100W/m^2 --time 2ms --time 1ms --json").json
    assert found["time_s"] == [2e-3, 1e-3]
    assert found["h_W_m2K"][0] < found["h_W_m2K"][1]
    assert found["outlet_temperature_K"] == pytest.approx([4.2, 4.2], abs=1e-3)
    entering = found["heat_flux_W_m2"][0] * 33.3e-4
    assert found["pressure_rise_Pa"][0] == pytest.approx(120 * entering, rel=0.03)


def test_it_draws_the_whole_tube_and_saves_its_fields(predict, tmp_path):
    predict(f"{CHANNEL} --flux 1kW/m^2 --time 50us --tube-length 0.2m --plot c.svg --fields f.csv")
    assert "Pressure rise (Pa)" in (tmp_path / "c.svg").read_text(encoding="utf-8")
    with (tmp_path / "f.csv").open(encoding="utf-8-sig") as file:
        assert {"position_m", "velocity_m_s"} < set(next(csv.reader(file)))


def test_a_table_of_power_gives_the_same_as_its_flags(predict, tmp_path):
    (tmp_path / "p.csv").write_text("time (ms),power (mW)\n0,3330\n0.2,3330\n")
    flags, table = (
        predict(f"{CHANNEL} --time 0.3ms {pulse} --json").json["T_wall_K"]
        for pulse in ("--flux 1kW/m^2 --width 0.2ms", "--history p.csv")
    )
    assert table == pytest.approx(flags)
    assert table[0] > 4.21
