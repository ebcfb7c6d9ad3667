"""The peak heat flux of a cylinder or a sphere in a saturated bath of He II.

From Inui, Hulse, Kanai and Guo, "Boiling peak heat flux for steady inhomogeneous heat transfer in
superfluid ⁴He", arXiv:2310.07546. They tried baths from 1.7 to 2.0 K.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.superfluid.bath import Bath
from cryophysics.superfluid.phases import saturation_pressure
from cryophysics.superfluid.properties import helium_ii
from cryophysics.values import Values, one_of, plain, positive, warn, warn_outside
from rundata.base.arrays import Floats
from rundata.base.errors import InputError

Shape = Literal["cylinder", "sphere"]

_SPREADING = {"cylinder": 1, "sphere": 2}  # the flux falls as r to the minus this
_FRICTION_FACTOR = 1.2
_RISE_CONSTANT = 0.024

_TEMPERATURES = (1.7, 1.8, 1.9, 2.0)
_DEPTHS_CM = (1.0, 5.0, 20.0)  # the middle one is illegible in our copy of the paper
_RADIUS_EXPONENTS = {
    "cylinder": ((0.12, 0.11, 0.09, 0.07), (0.08, 0.07, 0.06, 0.04), (0.05, 0.04, 0.03, 0.02)),
    "sphere": ((0.20, 0.18, 0.15, 0.11), (0.13, 0.11, 0.10, 0.07), (0.08, 0.07, 0.06, 0.04)),
}
# The span over which the paper's results have been reproduced with this code.
_RADII_TRIED_MM = (2.0, 8.2)
_DEPTHS_TRIED_CM = (1.0, 50.0)


@dataclass(frozen=True)
class RadialLimit:
    heat_flux: Values
    temperature_rise: Values  # of the liquid on the heater


@dataclass(frozen=True)
class RadialProfile:
    """The liquid from the heater outward, in SI. Velocities are positive away from the heater."""

    heat_flux: float  # on the heater
    radius: Floats
    temperature: Floats
    pressure: Floats
    normal_velocity: Floats
    superfluid_velocity: Floats


def inui_critical_flux(bath: Bath, shape: Shape, diameter: ArrayLike) -> RadialLimit:
    """The correlation (eqs. 25 and 26), whose exponent is tabulated for depths of 1 to 20 cm.

    The depth of that table's middle row is illegible in our copy of the paper, and taken as 5 cm.

    >>> limit = inui_critical_flux(Bath(1.8, depth=0.2), "cylinder", diameter=0.01)
    >>> round(limit.temperature_rise, 4)  # 0.024 × 20 × 0.5^0.04 / 1.8⁴
    0.0445
    """
    model = "Inui's correlation"
    if not bath.saturated:
        raise InputError(f"{model} is for a saturated bath. Give a depth and no pressure.")
    radius = _checked_radius(model, bath, shape, diameter, deepest_cm=_DEPTHS_CM[-1])
    depth_cm = 100 * np.asarray(bath.depth)
    if np.any((depth_cm > _DEPTHS_CM[0] * 1.001) & (depth_cm < _DEPTHS_CM[-1] * 0.999)):
        warn(
            f"{model} rests here on a row of its table whose depth is illegible in our copy of the "
            "paper. It is taken as 5 cm."
        )
    exponent = _radius_exponent(shape, depth_cm, bath.temperature)
    rise = _RISE_CONSTANT * depth_cm * (100 * radius) ** exponent / bath.temperature**4
    hottest = np.minimum(bath.temperature + rise, bath.lambda_temperature)
    return RadialLimit(_flux(bath, shape, radius, hottest), plain(hottest - bath.temperature))


def two_fluid_critical_flux(bath: Bath, shape: Shape, diameter: ArrayLike) -> RadialLimit:
    """The flux at which steady counterflow takes the liquid on the heater to the saturation line.

    The flow lowers the pressure there, as mutual friction raises the temperature. The paper's
    terms for inertia and dissipation, a hundred times smaller, are left out. It was checked for
    radii of 2 to 8.2 mm, 1 to 50 cm deep.

    >>> limit = two_fluid_critical_flux(Bath(1.78, depth=0.5), "cylinder", diameter=4e-3)
    >>> round(limit.heat_flux / 1e3)  # published: 93.9 kW/m²
    94
    """
    model = "The two-fluid solution"
    radius = _checked_radius(model, bath, shape, diameter, deepest_cm=_DEPTHS_TRIED_CM[1])
    if not bath.saturated:
        warn(f"{model} was tried in saturated baths only.")
    liquid, boiling, _ = np.broadcast_arrays(bath.temperature, bath.max_temperature, radius)
    for _halving in range(45):
        middle = (liquid + boiling) / 2
        *_, suction = _counterflow(_flux(bath, shape, radius, middle), middle)
        boils = bath.heater_pressure - suction < saturation_pressure(middle)
        liquid, boiling = np.where(boils, liquid, middle), np.where(boils, middle, boiling)
    return RadialLimit(_flux(bath, shape, radius, liquid), plain(liquid - bath.temperature))


def two_fluid_profile(bath: Bath, shape: Shape, diameter: ArrayLike) -> RadialProfile:
    """The liquid around one heater at its `two_fluid_critical_flux`, out to 30 radii.

    >>> profile = two_fluid_profile(Bath(1.78, depth=0.5), "cylinder", diameter=4e-3)
    >>> round(float(profile.pressure[0] / saturation_pressure(profile.temperature[0])), 6)
    1.0
    """
    limit = two_fluid_critical_flux(bath, shape, diameter)
    if np.size(limit.heat_flux) != 1:
        raise InputError("A profile is of one heater in one bath. Give one value of each quantity.")
    radii, spreading = np.geomspace(1, 30, 61), _SPREADING[shape]
    on_heater = bath.integral_to(bath.temperature + limit.temperature_rise)
    temperature = np.asarray(bath.temperature_at(on_heater * radii ** (1 - 3 * spreading)))
    normal, superfluid, suction = _counterflow(limit.heat_flux / radii**spreading, temperature)
    pressure = bath.heater_pressure - suction
    flux, radius = np.asarray(limit.heat_flux).item(), radii * np.asarray(diameter) / 2
    return RadialProfile(flux, radius, temperature, pressure, normal, superfluid)


def _checked_radius(
    model: str, bath: Bath, shape: Shape, diameter: ArrayLike, deepest_cm: float
) -> Floats:
    one_of("shape", shape, Shape)
    radius = positive("diameter", diameter, "m") / 2
    warn_outside(model, "bath temperatures", bath.temperature, 1.7, 2.0, "K")
    warn_outside(model, "radii", 1e3 * radius, *_RADII_TRIED_MM, "mm")
    if bath.saturated:
        warn_outside(model, "depths", 100 * bath.depth, _DEPTHS_TRIED_CM[0], deepest_cm, "cm")
    return radius


def _flux(bath: Bath, shape: Shape, radius: Floats, hottest: ArrayLike) -> Values:
    """dT/dr = −C² f(T) q(r)³, integrated outward from the `hottest` liquid, on the heater."""
    cube = (3 * _SPREADING[shape] - 1) * bath.integral_to(hottest) / (_FRICTION_FACTOR**2 * radius)
    return plain(np.cbrt(cube))


def _counterflow(heat_flux: Values, temperature: Floats) -> tuple[Floats, Floats, Floats]:
    """Both velocities, and how far they lower the pressure."""
    liquid = helium_ii(temperature)
    normal = heat_flux / (liquid.density * liquid.entropy * temperature)
    superfluid = -normal * liquid.normal_density / np.maximum(liquid.superfluid_density, 1e-12)
    suction = liquid.superfluid_density * superfluid**2 + liquid.normal_density * normal**2
    return normal, superfluid, suction


def _radius_exponent(shape: Shape, depth_cm: Floats, temperature: Values) -> Floats:
    """Linear in temperature and in the logarithm of depth, and level beyond the table."""
    from scipy.interpolate import interpn

    log_depth = np.log(np.clip(depth_cm, _DEPTHS_CM[0], _DEPTHS_CM[-1]))
    places = np.broadcast_arrays(log_depth, np.clip(temperature, 1.7, 2.0))
    grid = (np.log(_DEPTHS_CM), np.array(_TEMPERATURES))
    found = interpn(grid, np.array(_RADIUS_EXPONENTS[shape]), np.stack(places, axis=-1))
    return np.reshape(found, places[0].shape)
