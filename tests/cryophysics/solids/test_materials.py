import numpy as np
import pytest

import heatpulse
from calibration.curves.thermometers import thermometer_curve
from cryophysics.solids.materials import MATERIALS
from cryophysics.solids.section import heat_capacity_of
from cryophysics.tube import Tube, adiabatic_temperature
from rundata.base.errors import InputError
from rundata.calibrations.thermometers import Platinum
from rundata.rig.rig import Rig

KELVIN = [4.2, 10, 77]
AREA = '[section]\nwetted_area = "10 cm^2"\nhydraulic_diameter = "5 mm"\n'
STEEL = '[[section.layers]]\nthickness = "0.2 mm"\nmaterial = "steel-304"\n'


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (tmp_path / "rig.toml").write_text(AREA + text, encoding="utf-8")
        rig = heatpulse.load_rig(tmp_path / "rig.toml")
        assert Rig.model_validate(rig.to_table()) == rig  # as a shot stores it
        return rig

    return loaded


@pytest.mark.parametrize(
    ("name", "specific_heat", "conductivity"),
    [
        ("copper-rrr50", [0.1093, 0.8566, 195.9], [334, 778, 515]),
        ("copper-rrr100", [0.1093, 0.8566, 195.9], [670, 1540, 547]),
        ("steel-304", [2.065, 5.275, 204.5], [0.2907, 0.9039, 7.921]),
        ("steel-316", [2.056, 5.203, 204.6], [0.2907, 0.9039, 7.921]),
        ("aluminium-6061", [0.3071, 1.573, 348.1], [5.636, 14.2, 83.53]),
        ("platinum", [0.1658, 1.115, 84.37], []),
        ("kapton", [0.9171, 11.68, 338.2], [0.0107, 0.02345, 0.1255]),
        ("g-10", [2.297, 15.36, 239.4], [0.1122, 0.28]),
    ],
)
def test_materials_meet_independently_computed_values(name, specific_heat, conductivity):
    material = MATERIALS[name]
    assert material.specific_heat.value(KELVIN) == pytest.approx(specific_heat, rel=6e-4)
    if conductivity:
        kelvin = KELVIN[-len(conductivity) :]
        assert material.conductivity.value(kelvin) == pytest.approx(conductivity, rel=4e-3)


@pytest.mark.parametrize("material", MATERIALS.values(), ids=MATERIALS)
def test_beyond_its_range_a_fit_is_marked_and_stays_sane(material):
    heat = material.specific_heat
    assert heat.outside([0.5, 20, 900]).tolist() == [True, False, True]
    assert 0 < heat.value(0.5) < heat.value(2.0) < heat.value(4.0)
    assert 0.95 < heat.value(2000) / heat.value(295) < 1.6


@pytest.mark.parametrize(
    "spelt", ["OFHC copper", "304 stainless steel", "SS316", "Aluminum 6061-T6", "G10", "Kapton"]
)
def test_materials_are_found_as_people_write_them(load, spelt):
    assert load(f'material = "{spelt}"\nmass = "1 g"').section.material in MATERIALS


@pytest.mark.parametrize(
    "stated",
    [
        'material = "steel-304"\nmass = "1.58 g"',
        STEEL + "heated = true",
        'heat_capacity = [["4.2 K", "3.263 mJ/K"], ["10 K", "8.335 mJ/K"]]',
        "heat_capacity = { points = [{ T_K = 10, mcp_J_K = 8.335e-3 }, "
        '{ T_K = 4.2, C_J_K = 3.263e-3 }], accuracy = "5 %" }',
    ],
)
def test_every_way_of_stating_the_heat_capacity_gives_the_same(load, stated):
    rig = load(stated)
    capacity = heat_capacity_of(rig, "")
    assert capacity.value([4.2, 10]) == pytest.approx([3.263e-3, 8.335e-3], rel=1e-3)
    if "mJ" not in stated:
        assert np.linalg.norm(capacity.shifts(10.0)) == pytest.approx(0.05 * 8.335e-3, rel=1e-3)
    peak = adiabatic_temperature(Tube.from_rig(rig).heat_capacity, 4.2, 0.033)
    assert peak == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize(("radius", "volume"), [(1, 1.2**2 - 1), (-1, 1 - 0.8**2)])
def test_curved_layers_have_the_volume_of_a_tube(load, radius, volume):
    capacity = heat_capacity_of(load(f'radius = "{radius} mm"\n{STEEL}'), "")
    length = 1e-3 / (2 * np.pi * 1e-3)
    assert capacity.value(10) == pytest.approx(np.pi * volume * 1e-6 * length * 7900 * 5.275, 1e-3)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        (f"heat_capacity = {{ 0 = 1 }}\n{STEEL}", "has layers"),
        (f'heat_leak = "1 W/K"\n{STEEL}', "has layers"),
        ('mass = "1 g"', "only with its material"),
        ('material = "stell-304"', 'Did you mean "steel-304"'),
        ('radius = "1 mm"', "there are none"),
        (f'radius = "-0.1 mm"\n{STEEL}', "beyond the axis"),
        (f'{STEEL}[heater]\ndepth = "10 cm"', "conditions.depth"),
        ('[heater]\ndepth = "10 cm"', "conditions.depth"),
        (f'{STEEL}heated = true\n[heater]\ndepth = "0 mm"', "Keep one"),
        ('[[section.layers]]\nthickness = "1 mm"', r"layers\[1\]: give its material"),
        (STEEL.replace("steel-304", "platinum"), "Add conductivity"),
        (STEEL + "conductivity = [[4, 1], [5, 2]]", "has no unit"),
        (STEEL + "conductivity = [{ T_K = 4, k = 1 }]", "conductivity_W_mK"),
        ('heat_capacity = [["4 K", "1 J/K"], ["4 K", "2 J/K"]]', "two points at 4 K"),
    ],
)
def test_an_impossible_wall_is_refused(load, stated, message):
    with pytest.raises(InputError, match=message):
        load(stated)


def test_a_newer_rig_replaces_the_way_in_which_the_wall_was_described(load):
    lumped, layered = load('heat_capacity = { 0 = 1 }\nheat_leak = "1 W/K"'), load(STEEL)
    assert lumped.section.overlaid(layered.section) == layered.section
    assert layered.section.overlaid(lumped.section) == lumped.section


def test_two_points_fix_an_impure_platinum_wire():
    ratios = {24.5561: 0.00844974, 83.8058: 0.21585975, 273.16: 1, 429.7485: 1.60980185}
    ohms = {kelvin: 0.03 + 1.2 * ratio for kelvin, ratio in ratios.items()}
    points = [{"T_K": kelvin, "R_ohm": ohms[kelvin]} for kelvin in (83.8058, 273.16)]
    stated = Platinum(resistance="1.23 ohm +- 0.0012 ohm", residual=0.03)
    for curve in map(thermometer_curve, (Platinum(points=points), stated)):
        assert curve.temperature(list(ohms.values())) == pytest.approx(list(ohms), abs=1e-4)
    assert curve.uncertainty(273.16) == pytest.approx(1e-3 / 3.9885e-3, rel=1e-3)
