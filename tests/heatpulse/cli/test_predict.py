import csv
import shlex

import pytest

FLOW = "--pressure '6 bar' --bulk '4.2 K' --flow '1 g/s'"
WIRE = "critical-flux wire --pressure 1atm --diameter 0.08mm"
CYLINDER = "critical-flux cylinder --bath 1.78K --depth 0.5m --diameter 4mm"
CONDUCTOR = (
    "stability --area 1mm^2 --fraction 0.25 --perimeter 2mm --resistivity '3e-10 ohm m' "
    "--critical-current-density '1000 A/mm^2' --critical-temperature 7.2K"
)


@pytest.fixture
def predict(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: cli("predict", *shlex.split(line))


@pytest.mark.parametrize(
    ("line", "key", "expected"),
    [
        (f"transient {FLOW} --model bloem --time 10ms --time 2ms", "h_W_m2K", [1256, 2148]),
        (f"transient {FLOW} --model penetration --time 1ms", "h_W_m2K", [2811]),
        (f"steady {FLOW}", "h_W_m2K", 571),
        (f"steady {FLOW} --wall 4.2K", "h_giarratano_W_m2K", 571 * 0.0259 / 0.0236),
        (f"steady {FLOW} --flux 1000W/m^2", "deterioration_number", 0.1519),
        (f"{WIRE} --bath 1.8K", "heat_flux_W_m2", 343e3),
        (f"{WIRE} --bath '1.8 to 2 K' --points 3", "heat_flux_W_m2", [343e3, 304e3, 226e3]),
        ("critical-flux wire --bath 1.9K --depth 10cm --diameter 0.2mm", "heat_flux_W_m2", 105.5e3),
        (
            "critical-flux plate --bath 2K --pressure 1atm --length 4cm --width 1cm",
            "heat_flux_W_m2",
            48.7e3,
        ),
        (
            "critical-flux channel --bath 1.8K --pressure 1atm --length 8mm --width 8mm --gap 2mm",
            "T_mouth_K",
            1.990,
        ),
        ("critical-flux duct --bath 1.8K --pressure 1atm --length 1m", "heat_flux_W_m2", 16.05e3),
        (CYLINDER, "heat_flux_W_m2", 94.5e3),
        (f"{CYLINDER} --profile", "heat_flux_W_m2", 94.5e3),
        (
            "critical-flux sphere --bath 2K --depth 1cm --diameter 1cm --model correlation",
            "temperature_rise_K",
            0.024 * 0.5**0.11 / 16,
        ),
        ("lifetime --bath 1.8K --flux 100kW/m^2", "lifetime_s", 6.66e-3),
        ("lifetime --bath 1.8K --flux 50kW/m^2 --gap 2.5mm", "lifetime_s", 6.66e-3),
        ("boiling --superheat 0.25K --superheat 10K", "heat_flux_W_m2", [312.5, 2412]),
        ("boiling --length 10cm --diameter 1cm", "peak_flux_W_m2", 3776),
        (f"{CONDUCTOR} --bath 4.2K --h '1000 W/m^2 K'", "stekly", 25 / 6),
        (f"{CONDUCTOR} --bath 4.2K --conductivity '0.1 W/m K'", "dynamic_filament_m", 310e-6),
        ("properties --pressure 15bar --temperature 293K", "density_kg_m3", 2.447),
        ("properties --pressure 1atm --temperature 1.8K", "specific_heat_J_kgK", 2943),
        ("properties --temperature 4.2221K", "saturation_pressure_Pa", 101325),
        ("properties --pressure 1638.2Pa", "T_saturation_K", 1.8),
    ],
)
def test_json_holds_the_value_in_si_without_a_warning(predict, line, key, expected):
    outcome = predict(f"{line} --json")
    assert outcome.json[key] == pytest.approx(expected, rel=3e-3)
    assert not outcome.err


def test_the_wall_model_is_the_default_and_keeps_the_order_of_times(predict):
    found = predict(f"transient {FLOW} --flux 4800W/m^2 --time 10ms --time 2ms --json").json
    assert found["h_W_m2K"] == pytest.approx([1300, 2500], rel=0.12)  # measured by Bloem


def test_a_rig_replaces_section_1(predict, tmp_path):
    (tmp_path / "rig.toml").write_text(
        '[section]\nhydraulic_diameter = "5 mm"\nwetted_area = "1 m^2"\n'
        "heat_capacity = { 0 = 1e-6 }\n",
        encoding="utf-8",
    )
    found = predict(f"transient {FLOW} --flux 1W/m^2 --time 0.1ms --rig rig.toml --json").json
    assert found["h_W_m2K"] == pytest.approx([2811 * 10**0.5], rel=0.01)  # as without a wall


def test_a_sweep_gives_every_combination_as_a_table_a_file_and_a_figure(predict, tmp_path):
    line = f"transient {FLOW} --flow 3g/s --flux 4800W/m^2 --time '1 ms to 0.1 s' --points 3"
    outcome = predict(f"{line} --csv h.csv --plot h.svg")
    assert "pressure 6 bar, bulk 4.2 K" in outcome.out
    with (tmp_path / "h.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(float(row["mass_flow_kg_s"]), float(row["time_s"])) for row in rows] == [
        (flow, time) for flow in (1e-3, 3e-3) for time in (1e-3, 1e-2, 1e-1)
    ]
    assert float(rows[1]["h_W_m2K"]) == pytest.approx(1300, rel=0.12)
    figure = (tmp_path / "h.svg").read_text(encoding="utf-8")
    assert all(text in figure for text in ("time (ms)", "h (W/m²K)", "flow 3 g/s"))


def test_he_ii_says_that_saturation_values_stand_in(predict):
    assert "stand in at 1 atm" in predict("properties --pressure 1atm --temperature 1.8K").out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{WIRE} --bath 1.5K", "1.8 to 2.15 K"),
        (f"{WIRE} --bath 1.8K --gap 1mm", "--gap is left out"),
    ],
)
def test_doubts_go_to_stderr_and_leave_the_json_whole(predict, line, words):
    outcome = predict(f"{line} --json")
    assert outcome.json["heat_flux_W_m2"] > 0
    assert words in outcome.err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"transient {FLOW} --time 1ms", "--flux"),
        (f"transient {FLOW} --time 1 --model bloem", "--time"),
        (f"transient {FLOW} --time '1 ms to 2 K' --model bloem", "--time"),
        (f"transient {FLOW} --bulk 1.8K --time 1ms --flux 1W/m^2", "lambda point"),
        (f"transient {FLOW} --time 1ms --flux 1W/m^2 --rig none.toml", "none.toml"),
        ("critical-flux wire --bath 1.8K --diameter 1mm", "--depth"),
        ("critical-flux plate --bath 1.8K --depth 1m --length 1mm", "--width"),
        (f"{WIRE} --bath 1.8K --model two-fluid", "--model"),
        (f"{WIRE} --bath 1.8K --profile", "--profile"),
        (f"{WIRE} --bath 1.8K --plot a.png", "needs a sweep"),
        (f"{WIRE} --bath 4.2K", "He II"),
        (f"{WIRE} --bath '1.8 to 2 K' --diameter '0.1 to 1 mm' --points 999", "--points"),
        ("lifetime --bath 1.8K --flux 1e-200W/m^2", "heat flux"),
        ("boiling --length 1m", "--diameter"),
        (f"{CONDUCTOR} --bath 1.8K", "--h"),
        ("properties", "--pressure"),
        ("properties --pressure 1atm --temperature '1.8 to 4 K'", "each side"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(predict, line, words):
    outcome = predict(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
    assert len(outcome.err.splitlines()) == 1
