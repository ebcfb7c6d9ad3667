"""The wall model: a wall over a planar layer of turbulent fluid, in one dimension.

The layer reaches to the tube's axis, where it stays at the bulk temperature. It has the ρc_p(T)
and λ(T) of the real fluid, and an eddy diffusivity from van Driest's mixing length. No constant is
fitted to heat-pulse data. Boiling is not modelled: liquid that passes its boiling point takes on
the vapour's properties, without latent heat.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.correlations.flow import reynolds_number, warn_unless_turbulent
from cryophysics.fluids.catalogue import fluid_named
from cryophysics.power import PowerHistory, checked_history
from cryophysics.solids.conduction import Conduction, Steps
from cryophysics.solids.grid import Grid
from cryophysics.solids.properties import as_property
from cryophysics.tube import Tube, warn_if_wall_is_warm
from cryophysics.values import Values, positive, warn, within
from cryophysics.wall_model.boundary_layer import BoundaryLayer
from cryophysics.wall_model.layered import Interior, grid_for, heated, quickest_time
from rundata.base.arrays import Floats

_TOLERANCE = 2e-4
_SHORTEST_STEP = 1e-9
_FIRST_TIME_OF_INTEREST = 1e-4


@dataclass(frozen=True)
class WallResponse:
    """One value per time. `h` is NaN until the wall has warmed.

    `temperature` is that of the wetted face. Only a wall of layers has an `interior`.
    """

    time: Floats
    temperature: Floats
    heat_flux: Floats  # into the fluid
    h: Floats
    interior: Interior | None = None

    @property
    def hottest(self) -> Floats:
        """The highest temperature anywhere in the wall."""
        return self._behind_face(self.interior.hottest) if self.interior else self.temperature

    def at_depth(self, depth: float | None) -> Floats:
        """The temperature there; with None, the mean over where the power is released."""
        return self._behind_face(self.interior.at(depth)) if self.interior else self.temperature

    def _behind_face(self, rise: Floats) -> Floats:
        assert self.interior
        drop = rise - self.interior.at(0.0)
        return np.asarray(self.temperature + np.interp(self.time, self.interior.time, drop))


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
    its own steps. Without flow the fluid only conducts.

    >>> from cryophysics.tube import SECTION_1
    >>> pulse = wall_response(SECTION_1, 6e5, 4.2, 1e-3, [0, 0.01, 0.01, 2.0], [16, 16, 0, 0])
    >>> pulse.temperature.round(1).tolist()  # Bloem measured 7.4 K at 10 ms
    [4.2, 7.4, 7.4, 4.2]
    """
    history = checked_history("The wall model", time, power)
    times, powers = history.time, history.power
    positive("mass flow", mass_flow, "kg/s", or_zero=True)
    layer = BoundaryLayer(tube, tube.state(pressure, bulk_temperature), mass_flow)
    rise, flux = np.zeros((2, len(times)))
    first, interior = history.first_heated(), None
    on = slice(first, None)
    if first is not None and (tube.layers or tube.heat_leak):
        heating = PowerHistory(times[on], powers[on])
        interior, heat = _conducted(tube, layer, bulk_temperature, heating)
        rise, flux = (np.interp(times, interior.time, each) for each in (interior.at(0.0), heat))
    elif first is not None:
        heat, flux[on] = _follow(layer, times[on] - times[on][0], powers[on] / tube.wetted_area)
        rise[on] = layer.rise(heat)
    # Once the wall has cooled to within the solver's error, flux over rise is noise.
    warm = rise > 1e-3 * np.maximum.accumulate(rise)
    h = np.divide(flux, rise, out=np.full_like(rise, np.nan), where=warm)
    return WallResponse(times, bulk_temperature + rise, flux, h, interior if tube.layers else None)


def wall_step_response(
    tube: Tube,
    pressure: float,
    bulk_temperature: float,
    mass_flow: float,
    heat_flux: float,
    time: ArrayLike,
) -> WallResponse:
    """The wall model at any times after the heater steps to `heat_flux` [W/m²] of wetted area.

    It holds for turbulent flow without boiling, while the stream stays cooler than the wall.

    >>> from cryophysics.tube import SECTION_1
    >>> step = wall_step_response(SECTION_1, 6e5, 4.2, 1e-3, 4800, [5e-3, 2e-3])
    >>> step.h.round(-2).tolist()  # Bloem measured 1700 and 2500 W/m²K
    [1600.0, 2400.0]
    """
    times = np.atleast_1d(within("time since the step", time, 1e-6, 1e4, "s"))
    power = positive("heat flux", heat_flux, "W/m²") * tube.wetted_area
    rising, order = np.unique(np.append(times, 0), return_inverse=True)
    found = wall_response(tube, pressure, bulk_temperature, mass_flow, rising, power)

    model, bulk = "The wall model", tube.state(pressure, bulk_temperature)
    if mass_flow:
        reynolds = reynolds_number(bulk, tube.diameter, mass_flow, flow_area=tube.velocity_area)
        warn_unless_turbulent(model, reynolds)
    else:
        warn(f"{model} leaves out natural convection, so without flow its h is a lower bound.")
    boiling = fluid_named(tube.fluid).transitions(pressure).boiling
    if bulk_temperature <= boiling < found.temperature.max():
        warn(f"{model} leaves out boiling, and here the wall passes the boiling point.")
    warn_if_wall_is_warm(bulk_temperature, found.temperature.max())
    if mass_flow:
        # The heat that a slice of the stream takes up between the tube's inlet and its outlet.
        stay = bulk.density * tube.wetted_area * tube.diameter / 4 / mass_flow
        warming = power * np.minimum(rising / stay, 1) / (mass_flow * bulk.specific_heat)
        if np.any(warming > found.temperature - bulk_temperature):
            warn(f"{model} leaves out the stream's warming, which here is larger than the wall's.")

    asked = order[:-1].reshape(times.shape)
    temperature, flux, h = (each[asked] for each in (found.temperature, found.heat_flux, found.h))
    return WallResponse(times, temperature, flux, h, found.interior)


def _conducted(
    tube: Tube, layer: BoundaryLayer, bulk: float, history: PowerHistory
) -> tuple[Interior, Floats]:
    """The wall and the flux into the fluid, with both of them solved as one row of nodes."""
    if tube.layers:
        wall = grid_for(tube.layers, bulk, quickest_time(history))
    else:
        wall = Grid.lumped(as_property(tube.heat_capacity), tube.heat_leak)
    fluid = layer.grid()
    both, face = heated(wall.behind(fluid), bulk, history), len(fluid.depth)
    layer.check_rise(float(both.rise[:, face].max()))
    # By the wall's own balance, as the fluid's first cell is too thin to difference across.
    energy = np.array([history.released(now) for now in both.time])
    rise = both.rise[:, face:].copy()
    left = Conduction(wall, bulk).imbalance(Steps(both.time), rise, energy).sum(axis=1)
    return Interior(wall, both.time, rise), np.r_[0, left] / tube.wetted_area


def _follow(layer: BoundaryLayer, time: Floats, flux: Floats) -> tuple[Floats, Floats]:
    """The wall's heat per area, and the flux into the fluid, under a heater's `flux`.

    Backward differences of second order, with each step sized by how far it ends from the parabola
    through the last three. The heater enters by its energy, so that no step can miss a pulse.
    SciPy's stiff solvers are slower here, and LSODA stalls on gentle heating.
    """
    heater = PowerHistory(time, flux)
    first_heat = min(heater.energy.max(), flux.max() * _FIRST_TIME_OF_INTEREST)
    # Errors are weighed against the wall's potential, which its heat capacity or the fluid limits.
    conducted = first_heat * math.sqrt(layer.diffusivity / _FIRST_TIME_OF_INTEREST)
    level, peak = 0.0, min(layer.wall_potential(first_heat), conducted)
    small_flux, step = 0.3 * flux.max(), _SHORTEST_STEP
    times, wall_heats, fluxes = [-2 * step, -step, 0.0], [0.0] * 3, [0.0] * 3
    states, energies = np.zeros((3, layer.size)), np.zeros(3)
    switches = heater.switches()
    while times[-1] <= time[-1]:
        # A step across a whole pulse or pause of a train would see only the mean power.
        ahead = switches[switches.searchsorted(times[-1], side="right") :][:2]
        if len(ahead) == 2 and times[-1] + step > ahead[1]:
            step = max(ahead.mean() - times[-1], _SHORTEST_STEP)
        now, energy = times[-1] + step, heater.released(times[-1] + step)
        onward = _parabola_weights(times[-3], times[-2], times[-1], now)
        ratio = step / (times[-1] - times[-2])
        memory, weight = ratio**2 / (1 + 2 * ratio), step * (1 + ratio) / (1 + 2 * ratio)
        start = states[2] + memory * (states[2] - states[1])
        start[0] += energy - energies[2] - memory * (energies[2] - energies[1])
        allowed = _TOLERANCE * (level + 0.1 * peak)
        state, miss = layer.implicit_step(start, weight, onward @ states, 0.1 * allowed)
        cooling = (start[0] - state[0]) / weight
        error = max(
            miss / allowed,
            abs(cooling - onward @ fluxes[-3:]) / (10 * _TOLERANCE * (abs(cooling) + small_flux)),
            # Spread over a long step, a whole pulse might hardly show in either of those.
            abs(energy - onward @ energies) / (0.1 * max(first_heat, wall_heats[-1])),
            1e-9,
        )
        shortest = _SHORTEST_STEP + 1e-13 * now
        if error <= 1 or step <= shortest:
            states, energies = np.array([*states[1:], state]), np.array([*energies[1:], energy])
            times.append(now)
            wall_heats.append(state[0])
            fluxes.append(cooling)
            level = layer.wall_potential(abs(state[0]))
            peak = max(peak, level)
        step = max(step * min(max(0.85 * float(error) ** (-1 / 3), 0.2), 2), shortest)
    steps = np.array(times)
    three = steps.searchsorted(time, side="right") - np.array([[2], [1], [0]])
    weights = _parabola_weights(steps[three[0]], steps[three[1]], steps[three[2]], time)
    at_samples = (np.array([wall_heats, fluxes])[:, three] * weights).sum(axis=1)
    return at_samples[0], at_samples[1]


def _parabola_weights(a: Values, b: Values, c: Values, x: Values) -> Floats:
    """How the values at `a`, `b` and `c` enter the parabola through them at `x`."""
    weights = (
        (x - b) * (x - c) / ((a - b) * (a - c)),
        (x - a) * (x - c) / ((b - a) * (b - c)),
        (x - a) * (x - b) / ((c - a) * (c - b)),
    )
    return np.array(weights, dtype=float)
