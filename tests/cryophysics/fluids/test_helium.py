import csv
import subprocess
import sys

import numpy as np
import pytest

from cryophysics.fluids import isobars
from cryophysics.fluids.helium import (
    HELIUM,
    helium,
    pseudo_critical_temperature,
    temperature_at_enthalpy,
    transition_temperatures,
)
from rundata.base.errors import InputError, RangeWarning

cached = HELIUM.isobars._cached
COOLPROP_NAMES = {
    "density": "D",
    "specific_heat": "C",
    "conductivity": "L",
    "viscosity": "V",
    "sound_speed": "A",
    "expansivity": "isobaric_expansion_coefficient",
}


def coolprop(name, pressure, temperature):
    from CoolProp.CoolProp import PropsSI

    return PropsSI(name, "P", pressure, "T", temperature, "Helium")


@pytest.mark.parametrize(
    ("bars", "kelvins"), [((0.06, 25), (2.7, 90)), ((1, 39), (110, 480)), ((2.4, 12), (4, 8))]
)
def test_the_table_gives_coolprop_between_its_points(bars, kelvins):
    random = np.random.default_rng(1)
    pressure = 1e5 * np.exp(random.uniform(*np.log(bars), 150))
    temperature = np.exp(random.uniform(*np.log(kelvins), 150))
    fluid = helium(pressure, temperature)
    mended = (temperature < 6.3) & (abs(fluid.density - 69) < 19)
    for name, key in COOLPROP_NAMES.items():
        kept = ~mended if name == "conductivity" else slice(None)
        expected = coolprop(key, pressure, temperature)
        assert getattr(fluid, name)[kept] == pytest.approx(expected[kept], rel=3e-3), name


def test_the_peak_in_specific_heat_stays_whole_near_the_critical_point():
    temperature = np.linspace(5.19, 5.27, 200)
    expected = coolprop("C", 2.34e5, temperature)
    assert expected.max() > 3e5
    assert helium(2.34e5, temperature).specific_heat == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("pressure", [0.2e5, 1.0137e5, 2.2e5])
def test_the_jump_at_boiling_is_sharp_at_any_pressure(pressure):
    temperature = HELIUM.boiling_temperature(pressure) + np.array([-1e-4, 1e-4])
    expected = coolprop("D", pressure, temperature)
    assert expected[0] > 1.5 * expected[1]
    assert helium(pressure, temperature).density == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("bar", [2.3, 2.5, 3.0, 3.5, 3.87])
def test_conductivity_has_no_holes_or_spikes_at_the_peak(bar):
    conductivity = helium(bar * 1e5, np.linspace(4.2, 8, 8000)).conductivity
    assert ((conductivity > 0.012) & (conductivity < 0.022)).all()


def test_warm_helium_is_nearly_an_ideal_gas():
    gas = helium(1e5, 293.0)
    assert gas.density == pytest.approx(1e5 / (2077.26 * 293), rel=1e-3)
    assert gas.specific_heat == pytest.approx(2.5 * 2077.26, rel=1e-3)
    assert gas.sound_speed == pytest.approx(np.sqrt(5 / 3 * 2077.26 * 293), rel=1e-3)


def test_small_differences_in_enthalpy_follow_the_specific_heat():
    temperature = np.linspace(4, 9, 41)
    rise = helium(6e5, temperature + 5e-4).enthalpy - helium(6e5, temperature - 5e-4).enthalpy
    assert rise / 1e-3 == pytest.approx(helium(6e5, temperature).specific_heat, rel=1e-3)


def test_enthalpy_gives_back_the_temperature_and_a_mixture_its_boiling_point():
    temperature = np.array([2.5, 4.2, 5.57, 20, 300])
    assert temperature_at_enthalpy(3e5, helium(3e5, temperature).enthalpy) == pytest.approx(
        temperature, rel=1e-5
    )
    assert temperature_at_enthalpy(101325, 1e4) == pytest.approx(4.222, abs=3e-3)


def test_bloems_enthalpy_rises_are_met(published):
    with (published / "energy-balance.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            ends = [float(row["inlet_K"]), float(row["outlet_K"])]
            rise = np.diff(helium(1e5 * float(row["pressure_bar"]), ends).enthalpy)
            assert rise == pytest.approx(float(row["enthalpy_rise_J_kg"]), rel=0.07)


@pytest.mark.parametrize("bar", [2.5, 3.0, 6.0, 10.0])
def test_the_pseudo_critical_temperature_is_where_specific_heat_peaks(bar):
    around = pseudo_critical_temperature(bar * 1e5) + np.array([-2e-3, 0, 2e-3])
    assert coolprop("C", bar * 1e5, around).argmax() == 1


def test_each_transition_exists_only_at_its_own_pressures():
    found = transition_temperatures([1638.2, 101325, 3e5])
    assert found.boiling == pytest.approx([1.8, 4.222, np.nan], abs=3e-3, nan_ok=True)
    assert np.isnan(found.lambda_point).tolist() == [True, False, False]
    assert np.isnan(found.pseudo_critical).tolist() == [True, True, False]


def test_numbers_give_floats_and_arrays_broadcast():
    assert type(helium(6e5, 4.2).density) is float
    assert helium([[3e5], [6e5]], [4.2, 5, 6]).prandtl.shape == (2, 3)


@pytest.mark.parametrize(
    ("pressure", "temperature", "words"),
    [
        (1e5, 1.8, "lambda point"),
        (1e5, np.nan, "temperature"),
        (6, 4.2, "pressure"),
        (1e5, 900, "500"),
    ],
)
def test_states_without_data_are_refused(pressure, temperature, words):
    with pytest.raises(InputError, match=words):
        helium(pressure, temperature)


def test_it_warns_just_above_the_lambda_point():
    with pytest.warns(RangeWarning, match="lambda peak"):
        helium(1e5, 2.2)


def test_once_the_table_is_cached_coolprop_stays_unloaded():
    helium(6e5, 4.2)
    script = (
        "import sys; from cryophysics.fluids.helium import helium; helium(7.31e5, 4.2); "
        "sys.exit('CoolProp' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


class TestCache:
    @pytest.fixture
    def made(self, monkeypatch):
        table, made = HELIUM.isobars._tables, []
        monkeypatch.setattr(isobars, "_tabulate", lambda _: made.append(table) or table)
        return made

    def test_the_table_is_made_once(self, tmp_path, made):
        path = tmp_path / "new" / "table.zip"
        assert np.array_equal(cached(path)[0], cached(path)[0])
        assert len(made) == 1

    @pytest.mark.parametrize(
        "damage",
        [
            lambda _: b"",
            lambda good: good[:9000],
            lambda good: good[:9000] + b"x" * 8 + good[9008:],
        ],
    )
    def test_a_damaged_file_is_made_again(self, tmp_path, made, damage):
        path = tmp_path / "table.zip"
        cached(path)
        path.write_bytes(damage(path.read_bytes()))
        assert np.array_equal(cached(path)[0], made[0][0])
        cached(path)
        assert len(made) == 2

    def test_a_folder_that_cannot_be_written_does_no_harm(self, tmp_path, made):
        (tmp_path / "file").touch()
        assert cached(tmp_path / "file" / "table.zip")[0] is made[0][0]
