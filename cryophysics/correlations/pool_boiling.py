"""The steady boiling curve of a wire or a plate in a still pool of any fluid.

Natural convection is Churchill and Chu's on a wire and McAdams's on a plate, nucleate boiling is
Rohsenow's, and the peak is Zuber's; all four come from the `ht` package. Film boiling is Breen and
Westwater's. The minimum is Berenson's, with Lienhard and Wong's factor for a wire. The constants of
film boiling and of the minimum were not checked against those papers.

Nucleate boiling depends on the surface, so that its superheat may be off by a factor of two. The
other fluxes are good to some tens of per cent.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import g as gravity

from cryophysics.fluids.catalogue import fluid_named
from cryophysics.values import Values, plain, positive, warn, warn_outside
from rundata.base.arrays import Floats

ZUBER_CONSTANT = 0.131

_BERENSON_CONSTANT = 0.09
_THIN_WIRE = 0.15  # radius over capillary length, below which Zuber's jets of vapour cannot form
_ANY_LARGE_PLATE = 1.0  # m; turbulent convection does not depend on the size
_BISECTIONS = 30


class Pool:
    """A heater in a saturated pool at `pressure` [Pa]. Fluxes are in W/m², superheats in K.

    The heater is a horizontal wire of `diameter` [m], or without one a large plate that faces up.

    >>> pool = Pool("nitrogen", 101325, diameter=1e-3)
    >>> round(pool.peak_flux, -3), round(pool.peak_superheat)
    (162000.0, 9)
    """

    def __init__(self, fluid: str, pressure: ArrayLike, *, diameter: ArrayLike | None = None):
        self.fluid = fluid_named(fluid)
        self.saturation = self.fluid.saturation(pressure)
        self.diameter = None if diameter is None else positive("diameter", diameter, "m")

    @property
    def peak_flux(self) -> Values:
        """Zuber's, for a large heater under steady power. It ignores the wire's size."""
        from ht import Zuber

        at = self.saturation
        densities = at.liquid.density, at.vapour.density
        return plain(Zuber(at.surface_tension, at.latent_heat, *densities, K=ZUBER_CONSTANT))

    @property
    def peak_superheat(self) -> Values:
        """Where nucleate boiling reaches `peak_flux`."""
        return self.nucleate_superheat(self.peak_flux)

    @property
    def minimum_flux(self) -> Values:
        """The least flux that keeps up a film of vapour."""
        return plain(self._film(np.asarray(self.minimum_superheat)))

    @property
    def minimum_superheat(self) -> Values:
        """Where the film collapses.

        On the thinnest wires the correlations would put that before the peak, so it is held to at
        least twice `peak_superheat`.
        """
        wanted, low = self._collapse_flux, np.log(2 * self.peak_superheat)
        high = np.log(self._hottest_film)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            short = self._film(np.exp(middle)) < wanted
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return plain(np.exp(high))

    def convection_flux(self, excess: ArrayLike) -> Values:
        """By natural convection alone, from a wall that is `excess` [K] warmer than the liquid."""
        from ht import Nu_horizontal_cylinder_Churchill_Chu, Nu_horizontal_plate_McAdams

        self.fluid.require("convection", "Natural convection")
        liquid, rise = self.saturation.liquid, positive("superheat", excess, "K", or_zero=True)
        size = _ANY_LARGE_PLATE if self.diameter is None else self.diameter
        lift = gravity * np.abs(liquid.expansivity) * rise
        grashof = lift * size**3 * (liquid.density / liquid.viscosity) ** 2
        if self.diameter is None:
            nusselt = np.vectorize(Nu_horizontal_plate_McAdams, [float])(liquid.prandtl, grashof)
        else:
            nusselt = Nu_horizontal_cylinder_Churchill_Chu(liquid.prandtl, grashof)
        return plain(nusselt * liquid.conductivity / size * rise)

    def nucleate_flux(self, superheat: ArrayLike) -> Values:
        """Rohsenow's, which grows as the superheat cubed. It holds up to `peak_superheat`."""
        return plain(self._rohsenow * positive("superheat", superheat, "K", or_zero=True) ** 3)

    def nucleate_superheat(self, flux: ArrayLike) -> Values:
        """The inverse of `nucleate_flux`."""
        return plain(np.cbrt(positive("heat flux", flux, "W/m²", or_zero=True) / self._rohsenow))

    def film_flux(self, superheat: ArrayLike) -> Values:
        """Through a film of vapour, without radiation. It holds from `minimum_superheat` up."""
        superheats = positive("superheat", superheat, "K", or_zero=True)
        if np.any(superheats > self._hottest_film):
            warn(f"The vapour film is hotter than the table of {self.fluid.name} goes.")
        return plain(self._film(superheats))

    def flux(self, superheat: ArrayLike) -> Values:
        """The whole curve, of a wall whose temperature is held.

        It takes the larger of convection and nucleate boiling up to the peak, and a straight line
        in log-log from there to the minimum.
        """
        superheats = positive("superheat", superheat, "K", or_zero=True)
        peak, minimum = self.peak_superheat, self.minimum_superheat
        wetted = np.maximum(self.convection_flux(superheats), self.nucleate_flux(superheats))
        share = np.log(np.clip(superheats, peak, minimum) / peak) / np.log(minimum / peak)
        transition = self.peak_flux * (self._film(np.asarray(minimum)) / self.peak_flux) ** share
        beyond = np.where(superheats < minimum, transition, self.film_flux(superheats))
        return plain(np.where(superheats <= peak, wetted, beyond))

    def take_off_time(self, heat_flux: ArrayLike) -> Values:
        """The time [s] from a step in flux until film boiling begins in He I (Bloem 1986, eq. 4.1).

        By then the heat has boiled off the layer that it diffused into: t = (π²/4) (ρ r)² a / q²,
        after Schmidt. The constant was not checked against his paper.

        >>> round(Pool("helium", 101325).take_off_time(1e4), 4)
        0.0047
        """
        self.fluid.require("helium", "The take-off time")
        fluxes, liquid = positive("heat flux", heat_flux, "W/m²"), self.saturation.liquid
        if np.any(fluxes < self.peak_flux):
            warn("Below the steady peak flux, film boiling may never begin: there is no take-off.")
        boiled_off = liquid.density * self.saturation.latent_heat
        return plain(math.pi**2 / 4 * liquid.diffusivity * (boiled_off / fluxes) ** 2)

    def warn_outside_range(self) -> None:
        """Warn near the critical point, and of a wire too thin for Zuber's flux to mean much."""
        reduced = self.saturation.liquid.pressure / self.fluid.critical_pressure
        warn_outside("The boiling curve", "shares of the critical pressure", reduced, 0, 0.9)
        if self.diameter is not None:
            radius = self.diameter / 2 / self.saturation.capillary_length
            name = "wires whose radius in capillary lengths is"
            warn_outside("Zuber's peak flux", name, radius, _THIN_WIRE, math.inf)

    @property
    def _rohsenow(self) -> Values:
        """The nucleate flux at a superheat of 1 K."""
        from ht import Rohsenow

        self.fluid.require("convection", "Nucleate boiling")
        at, (surface, power) = self.saturation, self.fluid.rohsenow
        h = Rohsenow(
            rhol=at.liquid.density,
            rhog=at.vapour.density,
            mul=at.liquid.viscosity,
            kl=at.liquid.conductivity,
            Cpl=at.liquid.specific_heat,
            Hvap=at.latent_heat,
            sigma=at.surface_tension,
            Te=1.0,
            Csf=surface,
            n=power,
        )
        return plain(h)

    @property
    def _collapse_flux(self) -> Values:
        """The minimum flux by Berenson, and Lienhard and Wong."""
        at = self.saturation
        liquid, vapour = at.liquid.density, at.vapour.density
        speed = (at.surface_tension * gravity * (liquid - vapour) / (liquid + vapour) ** 2) ** 0.25
        flux = _BERENSON_CONSTANT * vapour * at.latent_heat * speed
        if self.diameter is not None:
            # Beyond a radius of one capillary length or so, a cylinder acts as a plate.
            radius = np.minimum(self.diameter / 2 / at.capillary_length, 1.0)
            flux = flux * 0.515 * (18 / (radius**2 * (2 * radius**2 + 1))) ** 0.25
        return plain(np.minimum(flux, self.peak_flux))

    @property
    def _hottest_film(self) -> Values:
        """The superheat at which the film's mean temperature leaves the fluid's table."""
        return 2 * (self.fluid.temperature_range[1] - self.saturation.temperature)

    def _film(self, superheat: Floats) -> Floats:
        self.fluid.require("convection", "Film boiling")
        at = self.saturation
        mean = at.temperature + np.clip(superheat, 1e-6, self._hottest_film) / 2
        vapour = self.fluid.state(at.liquid.pressure, mean)
        wavelength = 2 * math.pi * at.capillary_length
        heat = at.latent_heat * (1 + 0.34 * vapour.specific_heat * superheat / at.latent_heat) ** 2
        lift = vapour.density * (at.liquid.density - vapour.density) * gravity
        group = vapour.conductivity**3 * lift * heat / (wavelength * vapour.viscosity)
        shape = 0.59 if self.diameter is None else 0.59 + 0.069 * wavelength / self.diameter
        return np.asarray(shape * group**0.25 * superheat**0.75)
