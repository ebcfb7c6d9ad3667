"""The simulator's boiling curve, which remembers the way that the wall has come.

Its branches are the steady correlations of `Pool`. How it passes from one to the next is assumed.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from cryophysics.correlations.pool_boiling import Pool
from rundata.base.arrays import Floats

_ONSET = 0.6  # of the steady peak's superheat: there the first bubbles come
_DEVELOPED = 0.85  # likewise: there the whole wall boils
_LIQUID_FILM = 0.5e-6  # [m] under the bubbles, which a flux above the steady peak must boil off
_FIRST_DRY = 0.99  # of the superheat: drying begins with a small drop, which tips the balance
_SHORTEST_TRANSITION = 2.0  # the ratio of the superheats at its ends
_HOTTEST_TABULATED = 400.0  # [K] of superheat; beyond it, a film keeps its h
# For a fluid without a viscosity, for which no correlation holds but Zuber's.
_PLAIN_PEAK, _PLAIN_MINIMUM = 0.1, 0.4  # superheats, over the boiling point
_PLAIN_CONVECTION, _PLAIN_FILM = 500.0, 250.0  # [W/m²K]


@dataclass(frozen=True, eq=False)
class Branches:
    """Convection is tabulated by the wall's rise over the bath, and the film by its superheat."""

    subcooling: float
    kelvins: Floats
    convection: Floats
    film: Floats
    peak_flux: float
    peak_superheat: float
    minimum_superheat: float
    boil_off: float  # [J/m³] of liquid
    diffusivity: float | None  # of He I, which takes off as Schmidt found

    @classmethod
    def of(cls, pool: Pool, bath: float, kelvins: Floats) -> Self:
        at, fluid = pool.saturation, pool.fluid
        boiling = float(at.temperature)
        if fluid.holds("convection"):
            hottest = min(_HOTTEST_TABULATED, fluid.temperature_range[1] - boiling)
            held = np.clip(kelvins, kelvins[1], hottest)
            convection, film = pool.convection_flux(kelvins), pool.film_flux(held) * kelvins / held
            superheats = pool.peak_superheat, pool.minimum_superheat
        else:
            convection, film = _PLAIN_CONVECTION * kelvins, _PLAIN_FILM * kelvins
            superheats = _PLAIN_PEAK * boiling, _PLAIN_MINIMUM * boiling
        return cls(
            max(boiling - bath, 0.0),
            kelvins,
            np.asarray(convection),
            np.asarray(film),
            float(pool.peak_flux),
            float(superheats[0]),
            float(superheats[1]),
            float(at.liquid.density * at.latent_heat),
            float(at.liquid.diffusivity) if fluid.holds("helium") else None,
        )

    def wetted(self, rise: float, hottest: float) -> float:
        """Convection, and the boiling that a wall has started by having been at `hottest`."""
        convection = float(np.interp(rise, self.kelvins, self.convection))
        nucleate = self.peak_flux * (max(rise - self.subcooling, 0.0) / self.peak_superheat) ** 3
        reached = (max(rise, hottest) - self.subcooling) / self.peak_superheat
        boiling = min(max((reached - _ONSET) / (_DEVELOPED - _ONSET), 0.0), 1.0)
        return convection + boiling * max(nucleate - convection, 0.0)

    def dry(self, rise: float, peak: float) -> float:
        """From the wetted branch at the rise `peak`, straight in log-log to the film, and on."""
        superheat, start = rise - self.subcooling, peak - self.subcooling
        end = self.film_begins(peak) - self.subcooling
        film = float(np.interp(max(superheat, end), self.kelvins, self.film))
        share = min(math.log(superheat / start) / math.log(end / start), 1.0)
        return float(self.wetted(peak, peak) ** (1 - share) * film**share)

    def film_begins(self, peak: float) -> float:
        shortest = _SHORTEST_TRANSITION * (peak - self.subcooling)
        return self.subcooling + max(self.minimum_superheat, shortest)


class BoilingCurve:
    """One wall's. `flux` changes nothing, and `advance` tells it where the wall has got to."""

    def __init__(self, branches: Branches) -> None:
        self._branches = branches
        self._hottest = 0.0  # since the wall last stopped boiling
        self._peak: float | None = None  # while the wall is dry, the rise where it is wetted again
        self._overloaded = self._boiled = 0.0  # the time above the steady peak, and its heat

    @property
    def is_dry(self) -> bool:
        return self._peak is not None

    def flux(self, rise: float) -> float:
        if self._peak is not None and rise > self._peak:
            return self._branches.dry(rise, self._peak)
        return self._branches.wetted(rise, self._hottest)

    def advance(self, rise: float, step: float) -> None:
        branches = self._branches
        steady_peak = branches.subcooling + branches.peak_superheat
        boils = rise > branches.subcooling and self.flux(rise) > branches.wetted(rise, 0.0)
        self._hottest = max(self._hottest, rise) if boils else rise
        if self._peak is not None:
            if rise >= branches.film_begins(self._peak):
                self._peak = steady_peak  # the way back from a film is the steady one
            elif rise <= self._peak:
                self._peak = None
        elif rise <= steady_peak:
            self._overloaded = self._boiled = 0.0
        elif self._dries_out(self.flux(rise), step):
            self._peak = branches.subcooling + _FIRST_DRY * (rise - branches.subcooling)

    def _dries_out(self, flux: float, step: float) -> bool:
        branches = self._branches
        self._overloaded += step
        if branches.diffusivity is None:
            self._boiled += (flux - branches.peak_flux) * step
            return self._boiled >= branches.boil_off * _LIQUID_FILM
        self._boiled += flux * step
        layer = math.pi / 2 * math.sqrt(branches.diffusivity * self._overloaded)
        return self._boiled >= branches.boil_off * layer
