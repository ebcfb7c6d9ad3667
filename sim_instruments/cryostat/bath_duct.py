"""A plate that closes a straight duct of He II, whose far end stays at the bath's temperature.

The liquid obeys ρc ∂T/∂t = −∂q/∂x with q³ = −f⁻¹(T) ∂T/∂x (Gorter and Mellink), which is
q³ = −∂Φ/∂x for the potential Φ = ∫f⁻¹ dT. Its conductivity is infinite where the liquid is even, so
the unknowns of each implicit step are the fluxes between the cells, in which the equations are
smooth. The plate is one more cell, behind the Kapitza resistance.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseError

_FIRST_CELL = 2e-7  # [m]
_CELLS = 120
_FIRST_STEP = 2.5e-7  # [s]
_STEP_GROWTH = 0.08  # of the time since the last edge
_COOLING_GROWTH = 0.2
_STEPS_IN_PULSE = 80
_RUNAWAY_PRECISION = 2e-4  # of the time
_SHORTEST_STEP = 1e-10  # likewise
_TOLERANCE = 1e-6  # of the largest flux so far
_COLD = 1e-5  # of the plate's highest rise
_ITERATIONS = 12


@dataclass(frozen=True, eq=False)
class Table:
    """A function that runs straight between its points, and on beyond the ends."""

    x: Floats
    y: Floats

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        """The value and the slope."""
        piece = self.x[1:-1].searchsorted(x)
        x0, y0 = self.x[piece], self.y[piece]
        slope = (self.y[piece + 1] - y0) / (self.x[piece + 1] - x0)
        return y0 + slope * (x - x0), slope


@dataclass(frozen=True, eq=False)
class Duct:
    """The tables start from the bath's temperature. The liquid's end where it can take no more."""

    length: float
    potential: Table  # of the liquid's heat per volume
    liquid_emission: Table  # σT⁴ of the Kapitza law, of the same
    plate_emission: Table  # of the plate's heat per area


@dataclass(frozen=True, eq=False)
class Wetted:
    """The plate's heat per area and its flux into the liquid, until it is cold or `runs_away`."""

    time: Floats
    heat: Floats
    flux: Floats
    runs_away: bool


def conduct(
    duct: Duct, heating: Callable[[float, float], float], edges: Floats, *, fineness: int = 1
) -> Wetted:
    """`heating` gives W/m² from the time and the plate's heat, and switches at `edges`."""
    length = float(edges[-1])
    cells = _Cells(duct, _CELLS * fineness)
    heat, earlier, flux = np.zeros((3, len(cells.per_width)))
    time, last_step, longest, scale, hottest = 0.0, math.inf, math.inf, 0.0, 0.0
    history, runs_away = [(0.0, 0.0, 0.0)], False
    while time <= length or heat[0] > _COLD * hottest:
        passed = int(edges.searchsorted(time, side="right"))
        last, coming = edges[passed - 1], edges[passed] if passed < len(edges) else math.inf
        step = min(_step_at(time - last, coming - last, passed) / fineness, 2 * last_step, longest)
        end = float(coming if coming < time + 1.01 * step else time + step)
        step = end - time
        # Second-order backward differences, on uneven steps.
        ratio = step / last_step
        reach = step * (1 + ratio) / (1 + 2 * ratio)
        coasted = heat + (heat - earlier) * ratio**2 / (1 + 2 * ratio)
        source = heating(end, float(heat[0]))
        coasted[0] += reach * source
        scale = max(scale, source)
        solved = cells.solve(coasted, reach, flux, _TOLERANCE * scale)
        if solved is None and step < _SHORTEST_STEP * max(time, _FIRST_STEP):
            raise HeatpulseError(f"The simulated bath did not converge at {time:.3g} s.")
        runs_away = solved is not None and cells.boils(*solved)
        if runs_away and step < _RUNAWAY_PRECISION * max(time, _FIRST_STEP) / fineness:
            break
        if solved is None or runs_away:
            longest = step / 2
            continue
        earlier, (heat, flux) = heat, solved
        time, last_step, longest = end, step, longest * 1.2
        hottest = max(hottest, float(heat[0]))
        history.append((time, float(heat[0]), float(flux[0])))
    times, heats, fluxes = np.array(history).T
    return Wetted(times, heats, fluxes, runs_away)


def _step_at(since: float, stretch: float, passed: int) -> float:
    """`since` the last edge, in a `stretch` that is heated if an odd number of edges has passed."""
    if passed % 2:
        return min(max(_FIRST_STEP, _STEP_GROWTH * since), stretch / _STEPS_IN_PULSE)
    return max(_FIRST_STEP, _COOLING_GROWTH * since)


class DuctSurface:
    """The duct at the face of a wall of layers, whose rise takes the place of the plate's heat.

    From the runaway on, a film of `film_h` covers the face.
    """

    def __init__(self, duct: Duct, film_h: float) -> None:
        self.is_dry, self._film_h, self._cells = False, film_h, _Cells(duct, _CELLS)
        self._heat, self._earlier, self._flux = np.zeros((3, len(self._cells.per_width)))
        self._tried, self._time, self._scale = (self._heat, self._flux), 0.0, 1.0

    def trial(self, uncooled: float, fall: float, memory: float, weight: float) -> float | None:
        if self.is_dry:
            return self._film_h * uncooled / (1 + self._film_h * fall)
        coasted = self._heat + memory * (self._heat - self._earlier)
        coasted[0], self._cells.per_width[0] = uncooled, fall / weight
        solved = self._cells.solve(coasted, weight, self._flux, _TOLERANCE * self._scale)
        precise = weight < _RUNAWAY_PRECISION * max(self._time, _FIRST_STEP)
        if solved is None or (self._cells.boils(*solved) and not precise):
            return None
        self._tried = solved
        return float(solved[1][0])

    def accept(self, rise: float, step: float) -> None:
        self._earlier, (self._heat, self._flux) = self._heat, self._tried
        self._time, self._scale = self._time + step, max(self._scale, float(self._flux[0]))
        self.is_dry = self.is_dry or self._cells.boils(*self._tried)


class _Cells:
    """Cell 0 is the plate. Flux i leaves cell i for the next, and the last one for the bath."""

    def __init__(self, duct: Duct, count: int) -> None:
        stretch = np.linspace(0, math.log(0.1 * duct.length / _FIRST_CELL + 2), 2 * count + 1)
        places = duct.length * np.expm1(stretch) / math.expm1(stretch[-1])
        self._duct = duct
        self.per_width = np.r_[1, 1 / np.diff(places[::2])]
        self._distance = np.diff(np.r_[0, places[1::2], duct.length])

    def solve(
        self, coasted: Floats, reach: float, guess: Floats, tolerance: float
    ) -> tuple[Floats, Floats] | None:
        """The heats and fluxes after a step, by Newton's method. None if that fails."""
        from scipy.linalg.lapack import dgtsv

        duct, gain, flux = self._duct, reach * self.per_width, guess.copy()
        inflow, ahead, ahead_slope = np.zeros((3, len(flux)))
        change = math.inf
        for _ in range(_ITERATIONS):
            inflow[1:] = flux[:-1]
            heat = coasted + gain * (inflow - flux)
            if change <= tolerance:
                return heat, flux
            own, own_slope = duct.potential(heat)
            ahead[:-1], ahead_slope[:-1] = own[1:], own_slope[1:] * gain[1:]
            drop, drop_slope = self._distance * flux**3, 3 * self._distance * flux**2
            own[:1], own_slope[:1] = duct.plate_emission(heat[:1])
            ahead[:1], ahead_slope[:1] = duct.liquid_emission(heat[1:2])
            ahead_slope[0] *= gain[1]
            drop[0], drop_slope[0] = flux[0], 1.0
            own_slope *= gain
            diagonal = drop_slope + own_slope + ahead_slope
            correction = dgtsv(-own_slope[1:], diagonal, -ahead_slope[:-1], own - ahead - drop)[3]
            flux += correction
            change = float(np.abs(correction).max())
        return None

    def boils(self, heat: Floats, flux: Floats) -> bool:
        """Whether the liquid at the wall, half a cell before the first cell's centre, is spent."""
        potential = self._duct.potential
        at_wall = potential(heat[1:2])[0][0] + self._distance[0] * flux[0] ** 3
        return bool(at_wall >= potential.y[-1])
