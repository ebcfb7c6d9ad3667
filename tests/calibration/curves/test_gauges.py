import datetime
import math

import pytest

from calibration.curves.orifice import OrificeMeter, gas_density
from calibration.curves.pressure import pressure_at, stale_pressure_lines
from rundata.base.description import validated
from rundata.calibrations.models import PressureLine
from rundata.rig.gauges import Orifice
from rundata.rig.rig import Rig

SMALL = Orifice(
    source="1",
    pipe=6e-3,
    bore=1.5e-3,
    sensitivity=8e-5,
    zero=0.01,
    gain=2,
    full_scale=25e3,
    line_pressure=15e5,
    line_temperature=293,
    calibration={"model": "discharge-coefficient", "coefficient": 0.68, "range": (1e-4, 4e-4)},
)
BLOEM = {"model": "bloem", "a": 0, "b": 0.27e-3, "c": 0.14, "line_pressure": 15e5}
BLOEM |= {"line_temperature": 293}


@pytest.mark.parametrize(("pressure", "kelvin"), [(1e5, 293), (15e5, 293), (30e5, 200), (10e5, 80)])
def test_warm_density_agrees_with_the_equation_of_state(pressure, kelvin):
    from CoolProp.CoolProp import PropsSI

    expected = PropsSI("D", "P", pressure, "T", kelvin, "Helium")
    assert gas_density(pressure, kelvin) == pytest.approx(expected, rel=2e-3)


def test_a_small_drop_gives_the_incompressible_flow():
    expected = 0.68 * math.pi / 4 * 1.5e-3**2 * math.sqrt(2 * 2.447 * 100 / (1 - 0.25**4))
    assert OrificeMeter(SMALL, "helium").flow_at(2 * (0.01 + 8e-5 * 100)) == pytest.approx(
        expected, 3e-4
    )


@pytest.mark.parametrize("gauge", [SMALL, SMALL.replace(calibration=BLOEM)])
def test_flow_inverts_the_drop_and_is_corrected_for_the_line(gauge):
    meter = OrificeMeter(gauge, "helium")
    volts = 2 * (0.01 + 8e-5 * meter.drop_for(3e-4))
    assert meter.flow_at(volts) == pytest.approx(3e-4)
    thinner = OrificeMeter(gauge.replace(line_pressure=12e5, line_temperature=303), "helium")
    assert thinner.flow_at(volts) == pytest.approx(3e-4 * math.sqrt(12 / 15 * 293 / 303), 2e-3)
    assert meter.flow_at(0.02) == 0


def test_an_orifice_says_when_it_is_beyond_its_calibration():
    assert OrificeMeter(SMALL, "helium").range_warning(2e-4) is None
    assert "0.1 to 0.4 g/s" in OrificeMeter(SMALL, "helium").range_warning(5e-4)
    assert "assumed" in OrificeMeter(SMALL.replace(calibration=None), "helium").range_warning(2e-4)


def test_pressure_carries_the_lines_uncertainty():
    line = PressureLine(sensitivity="100 mV/bar +- 1 %", zero="5 mV")
    pressure = pressure_at(line, 0.605)
    assert (pressure, pressure.u) == pytest.approx((6e5, 6e3))


@pytest.mark.parametrize(("day", "stale"), [(2, 0), (3, 1)])
def test_a_line_from_an_earlier_cool_down_is_stale(day, stale):
    line = {"sensitivity": 1e-6, "cool_down": "2026-03-02"}
    channels = {"P1": {"kind": "pressure", "source": "1", "calibration": line}}
    rig = validated(Rig, {"cool_down": datetime.date(2026, 3, day), "channels": channels}, "rig")
    assert len(stale_pressure_lines(rig)) == stale


def test_an_orifice_meters_the_rigs_fluid_unless_it_names_its_own_gas():
    volts = 2 * (0.01 + 8e-5 * 100)
    helium, nitrogen = (OrificeMeter(SMALL, name).flow_at(volts) for name in ("helium", "nitrogen"))
    assert nitrogen / helium == pytest.approx((28.013 / 4.0026) ** 0.5, rel=0.01)
    assert OrificeMeter(SMALL.replace(gas="helium"), "nitrogen").flow_at(volts) == helium
