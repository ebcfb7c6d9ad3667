"""A wall of one temperature, and its heat balance (Bloem 1986, eq. 6.3)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from calibration.signals.sensor import WallSignal
from cryophysics.solids.section import heat_capacity_of
from reduction.classic import classic
from reduction.result import Curve
from reduction.sample import SampleThermogram, local_lines
from reduction.thermogram import FilmThermogram, Shift, Thermogram, WallEstimate
from reduction.walls.wall import Face, FaceShift, Wall
from rundata.base.arrays import Floats
from rundata.rig.rig import Rig

_KELVIN_STEP = 1e-3


class LumpedWall(Wall):
    """With a `classic_width`, films are read by the classic method."""

    def __init__(self, rig: Rig, purpose: str, classic_width: int | None = None) -> None:
        self.area = rig.need(rig.section.wetted_area, "section.wetted_area", purpose)
        self.capacity = heat_capacity_of(rig, purpose)
        self._classic_width = classic_width

    def heat(self, power: ArrayLike, temperature: ArrayLike, rate: ArrayLike) -> Floats:
        """The heat [W] into the fluid: the power less what the wall stores at `rate` [K/s]."""
        return np.asarray(np.asarray(power) - self.capacity.value(temperature) * np.asarray(rate))

    def face(self, gram: Thermogram[WallSignal]) -> Face:
        wall = self._estimate(gram)
        heat = self.heat(wall.wall_power, wall.temperature, wall.rate)
        temperature, rate = wall.temperature[wall.nodes], wall.rate[wall.nodes]
        capacity = self.capacity.value(temperature)
        storing = rate * (self.capacity.value(temperature + _KELVIN_STEP) - capacity) / _KELVIN_STEP

        def at_face(shift: Shift) -> FaceShift:
            change = shift.flux - capacity * shift.rate - storing * shift.temperature
            return FaceShift(shift.temperature, change, shift.bulk)

        every = {**wall.shifts, **self._stated_shifts(gram, wall, heat)}
        shifts = {source: list(map(at_face, each)) for source, each in every.items()}
        return Face(wall.temperature, heat, wall.released_power, wall.nodes, shifts)

    def caveats(self, name: str, curve: Curve) -> Iterator[str]:
        if self.capacity.outside(curve.temperature).any():
            yield f"{name} leaves the range of section.heat_capacity, which is extrapolated there."

    def _estimate(self, gram: Thermogram[WallSignal]) -> WallEstimate:
        if isinstance(gram, SampleThermogram):
            return local_lines(gram)
        assert isinstance(gram, FilmThermogram)
        if self._classic_width:
            return classic(gram, self._classic_width)
        from reduction.refined.method import refined

        return refined(gram, self.capacity)

    def _stated_shifts(
        self, gram: Thermogram[WallSignal], wall: WallEstimate, heat: Floats
    ) -> dict[str, list[Shift]]:
        """The errors that the rig and the calibrations state, which are the same for any method."""
        nodes, area = wall.nodes, self.area
        temperature, rate, power = wall.temperature[nodes], wall.rate[nodes], wall.wall_power[nodes]
        shifts = {}
        # An error of the scale moves T and T_b together, and its slope stretches dT/dt.
        probes = np.concatenate((temperature, temperature + _KELVIN_STEP, [gram.bulk]))
        for source, rows in gram.shifts(probes).items():
            here, above = rows[:, : len(nodes)], rows[:, len(nodes) : -1]
            shifts[source] = [Shift(here, (above - here) / _KELVIN_STEP * rate, bulk=rows[:, -1:])]
        for source, u in gram.heater.u_power.items():
            if u:
                shifts[source] = [Shift(flux=u * power)]
        if area.u:
            shifts["wetted area"] = [Shift(flux=area.u / area * heat[nodes])]
        if len(rows := self.capacity.shifts(temperature)):
            shifts["heat capacity"] = [Shift(flux=rows * rate)]
        if u := gram.heater.pulse.u_start:
            bend, swell = (np.gradient(values, gram.time[nodes]) for values in (rate, power))
            shifts["time zero"] = [Shift(u * rate, u * bend, flux=u * swell)]
        return shifts


def surface_flux(rig: Rig, power: ArrayLike, temperature: ArrayLike, warming: ArrayLike) -> Floats:
    """The flux [W/m²] into the fluid from a sample whose mean warms at `warming` [K/s]."""
    wall = LumpedWall(rig, "to get the sample's surface flux")
    return wall.heat(power, temperature, warming) / wall.area
