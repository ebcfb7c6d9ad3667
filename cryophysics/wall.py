"""The wall model: a lumped wall over a planar layer of turbulent helium, in one dimension.

The layer reaches to the tube's axis, where it stays at the bulk temperature. It has the ρc_p(T)
and λ(T) of real helium, and an eddy diffusivity from van Driest's mixing length. No constant is
fitted to heat-pulse data. Boiling is not modelled: liquid that passes its boiling point takes on
the vapour's properties, without latent heat.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.helium import FluidState, helium
from cryophysics.isobars import TEMPERATURE_RANGE, isobar
from cryophysics.tube import Tube, heating_curve
from cryophysics.values import positive
from rundata.arrays import Floats
from rundata.errors import HeatpulseError, InputError

KARMAN = 0.41
VAN_DRIEST = 26.0
TURBULENT_PRANDTL = 0.9

_CELLS = 140
_FIRST_CELL = 2e-8  # m; heat reaches 2e-6 m into the liquid in 0.1 ms
_TOLERANCE = 2e-5
_SAMPLES_AT_ONCE = 20_000  # the solver returns every cell at every sample


@dataclass(frozen=True)
class WallResponse:
    """One value per time. `h` is NaN until the wall has warmed."""

    time: Floats
    temperature: Floats
    heat_flux: Floats  # into the helium
    h: Floats


def wall_response(
    tube: Tube,
    pressure: float,
    bulk_temperature: float,
    mass_flow: float,
    time: ArrayLike,
    power: ArrayLike,
) -> WallResponse:
    """How a wall that rests at the bulk temperature at `time[0]` answers to `power` [W].

    `power` is what reaches the wall: one value, or one per time with straight lines between them.
    A time given twice makes a step. The times need only describe the power, as the solver chooses
    its own steps. Without flow the helium only conducts.

    >>> from cryophysics.tube import SECTION_1
    >>> pulse = wall_response(SECTION_1, 6e5, 4.2, 1e-3, [0, 0.01, 0.01, 2.0], [16, 16, 0, 0])
    >>> pulse.temperature.round(1).tolist()  # Bloem measured 7.4 K at 10 ms
    [4.2, 7.4, 7.4, 4.2]
    """
    times, powers = _checked_history(time, power)
    positive("mass flow", mass_flow, "kg/s", or_zero=True)
    layer = _Layer(tube, helium(pressure, bulk_temperature), mass_flow)
    rise, flux = np.zeros((2, len(times)))
    heated = np.flatnonzero((powers[1:] + powers[:-1] > 0) & (np.diff(times) > 0))
    if heated.size:
        on = slice(heated[0], None)
        rise[on], flux[on] = layer.follow(times[on] - times[on][0], powers[on] / tube.wetted_area)
    # Once the wall has cooled to within the solver's error, flux over rise is noise.
    warm = rise > 1e-3 * np.maximum.accumulate(rise)
    h = np.divide(flux, rise, out=np.full_like(rise, np.nan), where=warm)
    return WallResponse(times, bulk_temperature + rise, flux, h)


def _checked_history(time: ArrayLike, power: ArrayLike) -> tuple[Floats, Floats]:
    times, powers = np.asarray(time, dtype=float), np.asarray(power, dtype=float)
    if times.ndim != 1 or not times.size or powers.shape not in ((), times.shape):
        raise InputError("The wall model needs a list of times, and one power or one per time.")
    if not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise InputError("The wall model needs finite times in rising order.")
    if not np.isfinite(powers).all():
        raise InputError("The wall model needs a finite power at every time.")
    # Noise or ringing takes a measured or filtered power a little below zero.
    if powers.min() < -0.2 * max(powers.max(), 0):
        raise InputError(f"A heater cannot give {powers.min():.3g} W. Check the power's sign.")
    return times, np.broadcast_to(powers, times.shape)


def _eddy_diffusivity(bulk: FluidState, diameter: float, mass_flow: float, y: Floats) -> Floats:
    """For heat, at the distances `y` from the wall, where the shear stress is Blasius's."""
    if not mass_flow:
        return np.zeros_like(y)
    kinematic = bulk.viscosity / bulk.density
    velocity = 4 * mass_flow / (bulk.density * math.pi * diameter**2)
    friction = 0.3164 * (velocity * diameter / kinematic) ** -0.25
    y_plus = y * velocity * np.sqrt(friction / 8) / kinematic
    mixing_length = KARMAN * y_plus * -np.expm1(-y_plus / VAN_DRIEST)
    eddy: Floats = kinematic * (np.sqrt(1 + 4 * mixing_length**2) - 1) / 2
    return eddy / TURBULENT_PRANDTL


def _integral(x: Floats, y: Floats) -> Floats:
    return np.r_[0, np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)]


def _released_by(time: Floats, flux: Floats) -> Callable[[float], float]:
    """The integral of a flux that is straight between its samples, and level after the last."""
    energy, steps = _integral(time, flux), np.diff(time)
    slope = np.r_[np.divide(np.diff(flux), steps, out=np.zeros_like(steps), where=steps > 0), 0]

    def released(now: float) -> float:
        last = time.searchsorted(now, side="right") - 1
        since = now - time[last]
        return float(energy[last] + since * (flux[last] + since * slope[last] / 2))

    return released


class _Layer:
    """Finite volumes whose unknowns are heat contents, so that the c_p peak loses no energy.

    The first unknown is the wall's heat per area, less all that the heater has released. The
    heater thus enters by its energy, and no step of the solver can miss a pulse, however short.
    The others are the cells' heat per volume, ∫ρc_p dT. Conduction follows the gradient of the
    potential ∫λ dT, and eddies carry heat down the gradient of the heat per volume.
    """

    def __init__(self, tube: Tube, bulk: FluidState, mass_flow: float) -> None:
        self._tabulate(tube, float(bulk.pressure), float(bulk.temperature))
        stretch = np.linspace(0, 1, _CELLS + 1) * math.log(0.04 * tube.diameter / _FIRST_CELL + 2)
        faces = tube.diameter / 2 * np.expm1(stretch) / np.expm1(stretch[-1])
        centres = tube.diameter / 2 * np.expm1((stretch[1:] + stretch[:-1]) / 2)
        nodes = np.r_[0, centres / np.expm1(stretch[-1]), faces[-1]]
        self._per_width = np.r_[1, 1 / np.diff(faces)]
        self._per_distance = 1 / np.diff(nodes)
        self._eddy = _eddy_diffusivity(bulk, tube.diameter, mass_flow, faces) * self._per_distance

    def _tabulate(self, tube: Tube, pressure: float, bulk: float) -> None:
        span = TEMPERATURE_RANGE[1] - bulk
        if span < 1:
            raise InputError(f"The wall model needs a bulk temperature below {bulk:.4g} K.")
        tabulated = isobar(pressure).temperature - bulk
        rise = np.r_[0, np.geomspace(1e-4, span, 1500), tabulated[tabulated > 1e-4]]
        rise, wall = heating_curve(tube.heat_capacity, bulk, np.unique(rise.round(8)))
        fluid = helium(pressure, bulk + rise)
        heat = _integral(rise, np.asarray(fluid.density * fluid.specific_heat))
        potential = _integral(rise, np.asarray(fluid.conductivity))
        # Straight on below the bulk temperature, where the solver's trial values may stray.
        self._rise, self._wall, self._heat, self._potential = (
            np.r_[-column[1] / rise[1] * bulk, column]
            for column in (rise, wall / tube.wetted_area, heat, potential)
        )

    def follow(self, time: Floats, flux: Floats) -> tuple[Floats, Floats]:
        """The wall's rise, and the flux into the helium, under a heater's `flux` from time zero."""
        released, energy = _released_by(time, flux), _integral(time, flux)
        state, start, pieces = np.zeros(_CELLS + 1), 0.0, []
        least = min(energy.max(), flux.max() * 1e-4) / self._wall[2]  # a rise that must be resolved
        floor = _TOLERANCE * least * np.r_[self._wall[2], np.full(_CELLS, self._heat[2])]
        for first in range(0, len(time), _SAMPLES_AT_ONCE):
            piece = time[first : first + _SAMPLES_AT_ONCE]
            states = self._solve(state, np.r_[start, piece], released, floor)[1:]
            state, start = states[-1], piece[-1]
            pieces.append(states[:, :2].copy())
        wall, nearest = np.concatenate(pieces).T
        wall += energy
        if wall.max() > self._wall[-1]:
            raise InputError(
                f"The wall would warm by more than {self._rise[-1]:.3g} K, where its heat capacity "
                "or the helium's table ends. Lower the power."
            )
        drop = np.interp(wall, self._wall, self._potential) - np.interp(
            nearest, self._heat, self._potential
        )
        return np.interp(wall, self._wall, self._rise), drop * self._per_distance[0]

    def _solve(
        self, state: Floats, time: Floats, released: Callable[[float], float], floor: Floats
    ) -> Floats:
        from scipy.integrate import odeint

        heat, potential, flux = np.zeros((3, _CELLS + 2))

        def rate(state: Floats, now: float) -> Floats:
            heat[1:-1] = state[1:]
            potential[:] = np.interp(heat, self._heat, self._potential)
            potential[0] = np.interp(state[0] + released(now), self._wall, self._potential)
            flux[1:] = (potential[:-1] - potential[1:]) * self._per_distance
            flux[1:] += (heat[:-1] - heat[1:]) * self._eddy  # there are no eddies at the wall
            change: Floats = (flux[:-1] - flux[1:]) * self._per_width
            return change

        relative = np.r_[1e-4 * _TOLERANCE, np.full(_CELLS, _TOLERANCE)]
        states, report = odeint(
            rate, state, time, ml=1, mu=1, rtol=relative, atol=floor, mxstep=10**5, full_output=True
        )
        if report["message"] != "Integration successful.":
            raise HeatpulseError(f"The wall model's solver failed: {report['message']}")
        return np.asarray(states)
