"""The channel model: the fluid along a heated tube as well as across it (after Cornelissen, in
Bloem's thesis, Delft, 1986, section 7.6, which gives no equations).

Pressure and mean velocity are one-dimensional and compressible. Enthalpy is two-dimensional: the
velocity profile carries it, and the wall model's eddies spread it. The wall is lumped in each
slice, and conducts nothing along the tube. No constant is fitted to heat-pulse data.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.channel_model.grid import heated_length
from cryophysics.channel_model.march import march
from cryophysics.channel_model.properties import BeyondTableError
from cryophysics.channel_model.stream import Stream
from cryophysics.correlations.flow import reynolds_number, warn_unless_turbulent
from cryophysics.fluids.catalogue import fluid_named
from cryophysics.power import PowerHistory, checked_history
from cryophysics.tube import Tube, warn_if_wall_is_warm
from cryophysics.values import one_of, positive, warn, within
from rundata.base.arrays import Floats
from rundata.base.errors import InputError

End = Literal["open", "closed", "endless"]

_MODEL = "The channel model"
_REFLECTIONS: dict[End, float] = {"open": -1.0, "closed": 1.0, "endless": 0.0}
_UNHEATED = 1.218  # [m]; Cornelissen's tube was 1.392 m long, and 0.174 m of it was heated
_HIGHEST_MACH = 0.3
_MOST_IMBALANCE = 1e-3
_MOST_FRICTION = 0.05  # of the pressure, lost along the tube


@dataclass(frozen=True)
class ChannelResponse:
    """Each field has one row for each time, and one column for each position.

    Positions count along the flow from the middle of the heated length. `h` is the flux over the
    wall's rise above its temperature at rest, as in a measurement. It is NaN until the wall has
    warmed, and beyond the heated length.
    """

    time: Floats
    position: Floats
    heated_length: float
    wall_temperature: Floats
    heat_flux: Floats  # into the fluid
    h: Floats
    pressure_rise: Floats
    velocity: Floats  # the mean over the flow area
    bulk_temperature: Floats  # were the stream mixed there
    outlet_temperature: Floats  # the bulk's just past the heated length; one for each time
    mass_error: float  # what the solution gained, as a share of the mass in the heated length
    energy_error: float  # the same, as a share of the energy released

    def at(self, field: Floats, position: float = 0.0) -> Floats:
        """One of the fields against time, at any position: `found.at(found.h, 0.05)`."""
        half = np.diff(self.position)[[0, -1]] / 2
        within("position", position, self.position[0] - half[0], self.position[-1] + half[1], "m")
        near = np.abs(self.position) < self.heated_length / 2
        if abs(position) > self.heated_length / 2:
            near = ~near & (self.position * position > 0)
        return np.array([np.interp(position, self.position[near], row[near]) for row in field])


def channel_response(
    tube: Tube,
    pressure: float,
    bulk_temperature: float,
    mass_flow: float,
    time: ArrayLike,
    power: ArrayLike,
    *,
    ends: End | tuple[End, End] = ("closed", "endless"),
    tube_length: float | None = None,
    refinement: float = 1.0,
) -> ChannelResponse:
    """How a tube of any single-phase fluid answers to `power` [W], given as in `wall_response`.

    `ends` is one kind for both, or the inlet's and the outlet's. An "open" end keeps its pressure,
    as a large vessel does. A "closed" one keeps its mass flow, be that zero. An "endless" one sends
    no echo back. By default the inlet holds the stated flow, and the outlet sends no echo.

    The heated length lies in the middle of `tube_length` [m], which is 1.218 m more unless given.
    A `refinement` of 2 halves every cell and every step.

    >>> from cryophysics.tube import SECTION_1
    >>> step = channel_response(SECTION_1, 6e5, 4.2, 1e-3, [0, 5e-3], 16, refinement=0.5)
    >>> float(step.at(step.h)[-1].round(-2))  # Bloem measured 1700 W/m²K
    1600.0
    """
    history, heated = checked_history(_MODEL, time, power), heated_length(tube)
    if tube.layers or tube.heat_leak:
        warn(f"{_MODEL} takes the wall to have one temperature and no leak, unlike this one.")
    inlet, outlet = (ends, ends) if isinstance(ends, str) else ends
    for end in (inlet, outlet):
        one_of("kind of end", end, End)
    length = heated + _UNHEATED if tube_length is None else tube_length
    remedy = "It must reach beyond the heated length."
    within("tube's length", length, 1.05 * heated, 1e4, "m", remedy)
    within("refinement", refinement, 0.25, 8, "")
    found, friction = solve_channel(
        tube,
        pressure,
        bulk_temperature,
        mass_flow,
        history,
        reach=(length / 2, length / 2),
        reflections=(_REFLECTIONS[inlet], _REFLECTIONS[outlet]),
        refinement=refinement,
    )
    if mass_flow:
        rest = tube.state(pressure, bulk_temperature)
        reynolds = reynolds_number(rest, tube.diameter, mass_flow, flow_area=tube.velocity_area)
        warn_unless_turbulent(_MODEL, reynolds)
    else:
        warn(f"{_MODEL} leaves out natural convection, which may cool still fluid better.")
    if friction > _MOST_FRICTION * pressure:
        warn(f"{_MODEL} takes one pressure at rest, but friction takes {friction / pressure:.0%}.")
    if (error := max(abs(found.mass_error), abs(found.energy_error))) > _MOST_IMBALANCE:
        warn(f"{_MODEL} keeps mass and energy only within {error:.2%} in this case.")
    warn_if_wall_is_warm(bulk_temperature, found.wall_temperature.max())
    return found


def solve_channel(
    tube: Tube,
    pressure: float,
    bulk_temperature: float,
    mass_flow: float,
    history: PowerHistory,
    *,
    reach: tuple[float, float],
    reflections: tuple[float, float],
    refinement: float = 1.0,
) -> tuple[ChannelResponse, float]:
    """`channel_response` for any ends and without warnings, and the pressure lost to friction.

    The tube has the lengths `reach` upstream and downstream of the heated length's middle. Its ends
    reflect the shares `reflections` of a pressure wave.
    """
    fluid = fluid_named(tube.fluid)
    fluid.require("convection", _MODEL)
    positive("mass flow", mass_flow, "kg/s", or_zero=True)
    rest = fluid.state(pressure, bulk_temperature)
    area = tube.flow_area or tube.velocity_area
    if (mach := mass_flow / float(rest.density * area * rest.sound_speed)) > _HIGHEST_MACH:
        raise InputError(
            f"{_MODEL} is for flows far slower than sound, and this one has Mach {mach:.2g}. "
            "Check the mass flow."
        )
    try:
        stream = Stream(tube, rest, mass_flow, reach, reflections, refinement)
        samples = march(stream, history, refinement)
    except BeyondTableError as error:
        when = f"{1e3 * error.args[0]:.3g} ms into the pulse" if error.args else "At rest"
        raise InputError(
            f"{_MODEL} holds for one phase only, within the tables of the fluid and the wall. "
            f"{when}, the {fluid.name} boils, condenses or leaves them. Lower the power, or choose "
            "a state further from boiling."
        ) from None

    grid, position = stream.grid, stream.waves.centres
    heated = np.abs(position) < heated_length(tube) / 2

    def along(by_slice: Floats) -> Floats:
        """At each position. No line is drawn across the heated length's ends."""
        places = grid.centres[grid.heated]
        wanted = np.where(heated, position.clip(places[0], places[-1]), position)
        return np.array([np.interp(wanted, grid.centres, row) for row in by_slice])

    rise, flux = along(samples.wall_rise), along(samples.heat_flux) * heated
    # Once the wall has cooled to within the solver's error, flux over rise is noise.
    warm = heated & (rise > 1e-3 * np.maximum.accumulate(rise).clip(min=0))
    mass_error, gained = stream.balances()
    found = ChannelResponse(
        time=history.time,
        position=position,
        heated_length=heated_length(tube),
        wall_temperature=bulk_temperature + rise,
        heat_flux=flux,
        h=np.divide(flux, rise, out=np.full_like(rise, np.nan), where=warm),
        pressure_rise=samples.pressure_rise,
        velocity=samples.velocity,
        bulk_temperature=bulk_temperature + along(samples.bulk_rise),
        outlet_temperature=bulk_temperature + samples.bulk_rise[:, grid.heated.stop],
        mass_error=mass_error,
        energy_error=gained / stream.released - 1 if stream.released else 0.0,
    )
    return found, stream.waves.steady_gradient * sum(reach)
