"""Whether a composite superconductor survives a disturbance: what h is wanted for.

Equation numbers are those of Bloem's thesis (Delft, 1986). The criteria hold for a conductor whose
properties do not change with temperature, and whose critical current falls linearly with it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import mu_0

from cryophysics.values import Values, plain, positive, refuse_where, warn
from rundata.base.arrays import Floats

Cooling = ArrayLike | Callable[[Floats], Values]

_HOTTEST_ZONE = 300.0  # K above the bath


@dataclass(frozen=True, kw_only=True)
class Conductor:
    """A superconductor in a normal matrix, in SI. Any field may be an array."""

    area: Values  # of the whole cross-section
    fraction: Values  # of that area, which is superconductor
    perimeter: Values  # as far as it is cooled
    resistivity: Values  # of the matrix
    critical_current_density: Values  # in the superconductor, at the bath's temperature
    critical_temperature: Values  # in the working field

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, plain(positive(name.replace("_", " "), value)))
        message = "The superconductor's fraction must be below 1, not {:.4g}."
        refuse_where(self.fraction >= 1, message, self.fraction)

    @property
    def critical_current(self) -> Values:
        return self.fraction * self.area * self.critical_current_density

    @property
    def thickness(self) -> Values:
        """Of the slab, cooled on both faces, that has as much volume for each cooled area."""
        return 2 * self.area / self.perimeter

    @property
    def normal_heat_flux(self) -> Values:
        """What the cooled surface must shed [W/m²] with the critical current in the matrix."""
        resistance_per_length = self.resistivity / ((1 - self.fraction) * self.area)
        return resistance_per_length * self.critical_current**2 / self.perimeter


def stekly_parameter(conductor: Conductor, bath_temperature: ArrayLike, h: ArrayLike) -> Values:
    """α (eq. 2.2). Below 1 a normal zone of any length recovers at the critical current.

    >>> wire = Conductor(area=1e-6, fraction=0.25, perimeter=2e-3, resistivity=3e-10,
    ...                  critical_current_density=1e9, critical_temperature=7.2)
    >>> round(stekly_parameter(wire, 4.2, h=1000), 3)  # 25 W/m against 6 W/m
    4.167
    """
    cooling = positive("h", h, "W/m²K") * _margin(conductor, bath_temperature)
    return plain(conductor.normal_heat_flux / cooling)


def recovery_current(conductor: Conductor, bath_temperature: ArrayLike, cooling: Cooling) -> Values:
    """The current [A] up to which a normal zone shrinks from its ends, by equal areas (eq. 2.5).

    `cooling` is an h [W/m²K], or gives the heat flux at an array of superheats, as `boiling_flux`
    does. The result is at most the critical current.

    >>> wire = Conductor(area=1e-6, fraction=0.25, perimeter=2e-3, resistivity=3e-10,
    ...                  critical_current_density=1e9, critical_temperature=7.2)
    >>> round(recovery_current(wire, 4.2, 1000), 1)  # 250 A × (√(1 + 8α) − 1) / 2α
    145.8
    """
    if callable(cooling):
        solve = np.vectorize(lambda flux, margin: _equal_area(cooling, flux, margin), [float])
        share = solve(conductor.normal_heat_flux, _margin(conductor, bath_temperature))
    else:
        # The root of α i² + i = 2, to which equal areas come for a constant h.
        share = 4 / (1 + np.sqrt(1 + 8 * stekly_parameter(conductor, bath_temperature, cooling)))
    return plain(np.minimum(share, 1) * conductor.critical_current)


def adiabatic_filament_size(
    conductor: Conductor, bath_temperature: ArrayLike, heat_capacity: ArrayLike
) -> Values:
    """The size [m] below which a filament's own `heat_capacity` [J/m³K] stops flux jumps (eq. 2.6).

    >>> wire = Conductor(area=1e-6, fraction=0.25, perimeter=2e-3, resistivity=3e-10,
    ...                  critical_current_density=1e9, critical_temperature=7.2)
    >>> round(1e6 * adiabatic_filament_size(wire, 4.2, heat_capacity=5600))
    200
    """
    heat = positive("heat capacity", heat_capacity, "J/m³K") * _margin(conductor, bath_temperature)
    return plain(np.sqrt(3 * heat / mu_0) / conductor.critical_current_density)


def dynamic_filament_size(
    conductor: Conductor, bath_temperature: ArrayLike, conductivity: ArrayLike
) -> Values:
    """The size [m] below which a filament's `conductivity` [W/mK] stops flux jumps (eq. 2.8).

    >>> wire = Conductor(area=1e-6, fraction=0.25, perimeter=2e-3, resistivity=3e-10,
    ...                  critical_current_density=1e9, critical_temperature=7.2)
    >>> round(1e6 * dynamic_filament_size(wire, 4.2, conductivity=0.1))
    310
    """
    carried = positive("conductivity", conductivity, "W/mK") * _margin(conductor, bath_temperature)
    made = conductor.resistivity * conductor.fraction / (1 - conductor.fraction)
    return plain(np.sqrt(32 * carried / made) / conductor.critical_current_density)


def thermal_time(thickness: ArrayLike, heat_capacity: ArrayLike, conductivity: ArrayLike) -> Values:
    """d² / (π² a): the time [s] in which heat evens out across a conductor (eqs. 2.12 to 2.15).

    >>> round(1e6 * thermal_time(1e-3, heat_capacity=987, conductivity=100), 2)
    1.0
    """
    capacity = positive("heat capacity", heat_capacity, "J/m³K")
    return _diffusion_time(thickness, positive("conductivity", conductivity, "W/mK") / capacity)


def magnetic_time(thickness: ArrayLike, resistivity: ArrayLike) -> Values:
    """d² µ₀ / (π² ρ_e): the time [s] in which magnetic flux spreads through it.

    >>> round(1e3 * magnetic_time(1e-3, resistivity=1e-10), 3)  # 4/π
    1.273
    """
    return _diffusion_time(thickness, positive("resistivity", resistivity, "Ω m") / mu_0)


def cooling_time(thickness: ArrayLike, heat_capacity: ArrayLike, h: ArrayLike) -> Values:
    """ρ c_p d / (2h): the time [s] in which it gives its heat to the fluid.

    >>> round(1e3 * cooling_time(1e-3, heat_capacity=2000, h=1000), 3)
    1.0
    """
    stored = positive("thickness", thickness, "m") * positive(
        "heat capacity", heat_capacity, "J/m³K"
    )
    return plain(stored / (2 * positive("h", h, "W/m²K")))


def _diffusion_time(thickness: ArrayLike, diffusivity: Floats) -> Values:
    return plain(positive("thickness", thickness, "m") ** 2 / (np.pi**2 * diffusivity))


def _margin(conductor: Conductor, bath_temperature: ArrayLike) -> Floats:
    bath = positive("bath temperature", bath_temperature, "K")
    message = "The bath, at {:.4g} K, must be colder than the critical temperature, {:.4g} K."
    critical = conductor.critical_temperature
    refuse_where(bath >= critical, message, bath, critical)
    return np.asarray(critical - bath)


def _equal_area(cooling: Callable[[Floats], Values], normal_flux: float, margin: float) -> float:
    """The share of the critical current at which the heat made first outweighs the cooling."""
    from scipy.optimize import brentq

    edges = np.r_[0, np.geomspace(1e-4, _HOTTEST_ZONE, 20_000)]
    superheat, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    shed = np.asarray(cooling(superheat))

    def surplus(share: float) -> Floats:
        """The mean of cooling less heating, from the bath up to each superheat."""
        in_matrix = np.clip(share - 1 + superheat / margin, 0, share)
        return np.asarray(np.cumsum((shed - normal_flux * share * in_matrix) * widths) / edges[1:])

    if surplus(1).min() >= 0:
        return 1.0
    share = float(brentq(lambda share: surplus(share).min(), 0, 1))
    if surplus(share * (1 + 1e-6)).argmin() == len(superheat) - 1:
        warn(f"Equal areas need a normal zone that stops warming within {_HOTTEST_ZONE:g} K.")
    return share
