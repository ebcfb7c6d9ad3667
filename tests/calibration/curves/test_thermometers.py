import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.curves.magnetoresistance import resistance_factor
from calibration.curves.thermometers import thermometer_curve
from cryophysics.solids.properties import as_property
from rundata.base.errors import InputError
from rundata.base.units import Measured
from rundata.calibrations import models, thermometers
from rundata.calibrations.thermometers import ThermometerTable

CARBON = (9.2255, -1.05, 0.0702)


def log_polynomial(coefficients=CARBON, limits=(3.5, 20), **more):
    return thermometer_curve(
        thermometers.LogPolynomial(coefficients=coefficients, range=limits, **more)
    )


def table(kelvin, ohms, **more):
    points = [{"T_K": t, "R_ohm": r} for t, r in zip(kelvin, ohms, strict=True)]
    return thermometer_curve(thermometers.ThermometerTable(points=points, **more))


@pytest.mark.parametrize(
    "coefficients",
    [
        CARBON,
        (9.0, -0.8),
        (*CARBON, 0.0),
        (9.2, -1.0, 0.05, 0.004),
        (-4.1, -0.01, 0.02),
        (8, 0, -0.2),
    ],
)
@given(kelvin=st.floats(3.5, 20))
def test_a_log_polynomial_inverts_its_formula_on_either_branch(coefficients, kelvin):
    ohms = np.exp(sum(a * np.log(kelvin) ** k for k, a in enumerate(coefficients)))
    assert log_polynomial(coefficients).temperature(ohms) == pytest.approx(kelvin, rel=1e-9)


def test_sensitivity_is_the_derivative_of_the_formula():
    curve = log_polynomial()
    expected = curve.reading(6.0) / 6 * (CARBON[1] + 2 * CARBON[2] * np.log(6))
    assert curve.sensitivity(6.0) == pytest.approx(expected, rel=1e-7)


def test_beyond_its_range_a_curve_gives_nothing_unless_asked():
    curve = log_polynomial((9.0, -0.8))
    assert np.isnan(curve.temperature([1e5, 10, -5, 0, np.nan, np.inf])).all()
    assert np.isnan([curve.reading(3.4), curve.sensitivity(21)]).all()
    assert curve.reading(40, extrapolate=True) == pytest.approx(np.exp(9) * 40**-0.8)


def test_a_curve_that_turns_within_its_range_is_refused():
    with pytest.raises(InputError, match=r"not monotonic near 7\.3"):
        log_polynomial((9.0, -1.0, 0.25))


def test_shifts_are_what_each_stated_uncertainty_does_to_the_temperature():
    curve = log_polynomial((Measured(CARBON[0], 1e-4), *CARBON[1:]), accuracy=0.005)
    moved = log_polynomial((CARBON[0] + 1e-4, *CARBON[1:]))
    kelvin = np.array([4.2, 10.0])
    by_coefficient, by_accuracy = curve.shifts(kelvin)
    assert by_coefficient == pytest.approx(moved.temperature(curve.reading(kelvin)) - kelvin, 1e-3)
    assert by_accuracy == pytest.approx(0.005)
    assert log_polynomial().shifts(kelvin).shape == (0, 2)


def test_a_smooth_table_is_exact_for_a_power_law_and_inverts():
    kelvin = np.array([20, 2, 4, 10, 4.0])
    curve = table(kelvin, 9000 / kelvin**0.7)
    assert curve.temperature(9000 / 6.1**0.7) == pytest.approx(6.1)
    assert curve.reading(6.1) == pytest.approx(9000 / 6.1**0.7)


def test_a_linear_table_may_rise():
    curve = table([1.5, 21.5], [0.0170, 0.0174], interpolation="linear")
    assert (curve.falls, curve.temperature(0.0171)) == (False, pytest.approx(6.5))


@pytest.mark.parametrize("kelvin", [[2, 4, 3.9, 10], [2, 4, 4, 10]])
def test_a_table_that_steps_back_is_refused_with_the_remedy(kelvin):
    with pytest.raises(InputError, match=r"not monotonic.*calibrate thermometer"):
        table(kelvin, [900, 500, 490, 200])


def test_chebyshev_ranges_that_do_not_meet_are_refused():
    ranges = [
        {"logarithmic": False, "z": ends, "limits": ends, "coefficients": (mean, -1)}
        for ends, mean in (((1, 2), 9), ((2, 3), 5))
    ]
    with pytest.raises(InputError, match="do not meet"):
        thermometer_curve(thermometers.Chebyshev(ranges=ranges))


def test_heat_capacity_shifts_follow_the_covariance():
    covariance = ((4e-10, -1e-12), (-1e-12, 1e-14))
    curve = as_property(
        models.HeatCapacity(coefficients={3: 4e-5, 1: 3e-4}, covariance=covariance, range=(4, 9))
    )
    assert curve.value(5) == pytest.approx(3e-4 * 5 + 4e-5 * 125)
    assert np.sum(curve.shifts(5) ** 2) == pytest.approx(4e-10 * 25 - 2e-12 * 625 + 1e-14 * 125**2)
    assert curve.outside([3.9, 5, 9.1]).tolist() == [True, False, True]


def test_magnetoresistance_is_even_in_the_field_and_never_extrapolated():
    fitted = models.Magnetoresistance(coefficients={2: Measured(4e-4, 1e-5)}, range=(0, 8))
    factor = resistance_factor(fitted, -5)
    assert (factor, factor.u) == pytest.approx((1.01, 2.5e-4))
    tabled = models.Magnetoresistance(points=[{"B_T": b, "dR_over_R": b / 100} for b in (2, 4)])
    assert resistance_factor(tabled, 1) == pytest.approx(1.01)
    for calibration in (fitted, tabled):
        with pytest.raises(InputError, match="known up to"):
            resistance_factor(calibration, 9)


def test_a_table_whose_points_lie_on_a_straight_line_is_that_line():
    points = [{"T_K": t, "R_ohm": 0.2 + 0.005 * (t - 77)} for t in (67.0, 77.0, 177.0, 677.0)]
    curve = thermometer_curve(ThermometerTable(points=points))
    assert curve.temperature(0.26) == pytest.approx(89.0, abs=1e-6)
