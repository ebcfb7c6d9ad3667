"""A plate in He II: cooled through the Kapitza resistance, and from its runaway on by a film."""

from collections.abc import Callable

import numpy as np

from cryophysics.superfluid import bath as he_ii
from cryophysics.superfluid.critical_flux import plate_critical_flux
from cryophysics.superfluid.phases import saturation_pressure
from cryophysics.superfluid.properties import helium_ii
from cryophysics.tube import Tube, heating_curve
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions
from sim_instruments.cryostat.bath_duct import Duct, DuctSurface, Table, Wetted, conduct
from sim_instruments.cryostat.environment import HeaterResponse, State
from sim_instruments.cryostat.heater import Heater, HeaterPulse
from sim_instruments.cryostat.history import History
from sim_instruments.cryostat.layered_bath import layered_response

# These are assumptions. The first is copper's: 2500 W/m²K at 1.8 K, growing as T³.
KAPITZA = 2500 / (4 * 1.8**3)  # [W/m²K⁴]
FILM_BOILING = 1000.0  # [W/m²K]
_TEMPERATURE = 1.8  # [K] of a bath for which none is asked

_RISES = np.r_[0, np.geomspace(1e-4, 1e3, 3000)]  # [K]
_LIQUID_POINTS = 600


class SuperfluidBath:
    """Without a `duct_length`, the duct is the one that bears as much as the open plate does."""

    def __init__(self, truth: Rig, heater: Heater) -> None:
        self._heater, self._plate = heater, Tube.from_rig(truth)
        self._length = truth.section.duct_length or _equivalent_length(truth)

    def state(self, asked: Conditions) -> State:
        temperature = asked.bulk_temperature or _TEMPERATURE
        try:
            he_ii.Bath(temperature, pressure=asked.pressure, depth=asked.depth or 0.0)
        except InputError as error:
            raise InputError(f"The simulated bath is He II. {error}") from None
        heating_curve(self._plate.heat_capacity, temperature, _RISES)  # refuses an impossible mc_p
        return State(
            "bath",
            temperature,
            asked.pressure or float(saturation_pressure(temperature)),
            depth=asked.depth or 0.0,
            magnetic_field=asked.magnetic_field or 0.0,
        )

    def steady_rise(self, state: State, power: float) -> float:
        bath = state.bulk_temperature
        return float((bath**4 + power / self._plate.wetted_area / KAPITZA) ** 0.25 - bath)

    def respond(self, state: State, pulse: HeaterPulse, *, fineness: int = 1) -> HeaterResponse:
        """`fineness` divides every cell and step, to show that the solution has converged."""
        bath, area = state.bulk_temperature, self._plate.wetted_area
        if layers := self._plate.layers:
            emission = Table(_RISES, KAPITZA * _fourth(bath, _RISES))
            surface = DuctSurface(Duct(self._length, *_liquid(state), emission), FILM_BOILING)
            return layered_response(layers, bath, self._heater, pulse, surface)
        rise, heat = heating_curve(self._plate.heat_capacity, bath, _RISES)
        heat = heat / area
        delivered = self._heater.delivered(pulse, bath)
        growth = self._heater.power(1.0, bath + rise) / self._heater.power(1.0, bath) / area

        def heating(time: float, stored: float) -> float:
            power = np.interp(time, delivered.time, delivered.values)
            leaking = self._plate.heat_leak / area * np.interp(stored, heat, rise)
            return float(power * np.interp(stored, heat, growth) - leaking)

        duct = Duct(self._length, *_liquid(state), Table(heat, KAPITZA * _fourth(bath, rise)))
        wetted = conduct(duct, heating, pulse.edges, fineness=fineness)
        time, stored, flux = wetted.time, wetted.heat, wetted.flux
        if wetted.runs_away:
            later, under_film = _under_film(wetted, pulse, heating, heat, rise)
            time, stored = np.r_[time, later], np.r_[stored, under_film]
            flux = np.r_[flux, FILM_BOILING * np.interp(under_film, heat, rise)]
        times = np.union1d(time, pulse.times)
        return HeaterResponse(
            History(times, np.interp(times, time, np.interp(stored, heat, rise), right=0.0)),
            History(times, np.interp(times, time, flux, right=0.0)),
            runaway=float(wetted.time[-1]) if wetted.runs_away else None,
        )


def _equivalent_length(truth: Rig) -> float:
    section, purpose = truth.section, "to simulate a bath, unless section.duct_length is given"
    length = truth.need(section.length, "section.length", purpose)
    width = truth.need(section.width, "section.width", purpose)
    bath = he_ii.Bath(_TEMPERATURE, depth=1.0)  # any bath gives the same length
    critical = plate_critical_flux(bath, length, width)
    return float(bath.integral_to(bath.max_temperature) / critical**3)


def _liquid(state: State) -> tuple[Table, Table]:
    """Its potential and Kapitza emission, up to where it boils or reaches the lambda point."""
    bath = he_ii.Bath(state.bulk_temperature, pressure=state.pressure, depth=state.depth)
    margin = max(float(bath.max_temperature - bath.temperature), 1e-6)
    rise = np.linspace(0, margin, _LIQUID_POINTS)
    liquid = helium_ii(state.bulk_temperature + (rise[1:] + rise[:-1]) / 2)
    heat = np.r_[0, np.cumsum(liquid.density * liquid.specific_heat * np.diff(rise))]
    potential = np.asarray(bath.integral_to(state.bulk_temperature + rise))
    return Table(heat, potential), Table(heat, KAPITZA * _fourth(state.bulk_temperature, rise))


def _fourth(start: float, rise: Floats) -> Floats:
    return (start + rise) ** 4 - start**4


def _under_film(
    wetted: Wetted,
    pulse: HeaterPulse,
    heating: Callable[[float, float], float],
    heat: Floats,
    rise: Floats,
) -> tuple[Floats, Floats]:
    """Times after the runaway, and the plate's heat per area. The film stays until all is cold."""
    from scipy.integrate import odeint

    def rate(stored: Floats, time: float) -> float:
        return heating(time, stored[0]) - FILM_BOILING * float(np.interp(stored[0], heat, rise))

    onset = wetted.time[-1]
    times = np.union1d(onset + np.geomspace(1e-7, max(pulse.length, 1e-6), 300), pulse.times)
    times = np.r_[onset, times[times > onset + 5e-8]]
    edges = np.r_[pulse.edges[pulse.edges > onset], times[-1] + 1]
    stored = odeint(rate, wetted.heat[-1:], times, tcrit=edges, rtol=1e-6, atol=1e-2 * heat[1])
    return times[1:], stored[1:, 0]
