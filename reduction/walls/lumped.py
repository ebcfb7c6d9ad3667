"""A wall of one temperature, and its heat balance (Bloem 1986, eq. 6.3)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from calibration.signals.sensor import WallSignal
from cryophysics.solids.grid import Grid
from cryophysics.solids.materials import MATERIALS
from cryophysics.solids.properties import Property
from cryophysics.solids.section import heat_capacity_of
from cryophysics.tube import heating_curve
from reduction.classic import classic
from reduction.result import Curve
from reduction.thermograms.film import FilmThermogram
from reduction.thermograms.thermogram import Shift, Thermogram, WallEstimate
from reduction.walls.wall import Face, FaceShift, Wall
from rundata.base.arrays import Floats
from rundata.base.quantities import ZERO
from rundata.rig.rig import Rig

_KELVIN_STEP = 1e-3
_LUMPED_BIOT = 0.1


class LumpedWall(Wall):
    """With a `classic_width`, films are read by the classic method."""

    def __init__(
        self, rig: Rig, purpose: str, classic_width: int | None = None, *, whole: bool = False
    ) -> None:
        self.area = rig.need(rig.section.wetted_area, "section.wetted_area", purpose)
        self._capacity, self._leak = heat_capacity_of(rig, purpose), rig.section.heat_leak or ZERO
        self._section, self._classic_width, self._whole = rig.section, classic_width, whole

    def heat(self, power: ArrayLike, rise: ArrayLike, rate: ArrayLike, bulk: float) -> Floats:
        """[W] into the fluid: the power, less what the wall stores at `rate` [K/s] and leaks."""
        stored = self._capacity.value(np.add(bulk, rise)) * np.asarray(rate)
        return np.asarray(np.asarray(power) - stored - self._leak * np.asarray(rise))

    def face(self, gram: Thermogram[WallSignal]) -> Face:
        if (wall := gram.own_estimate()) is None:
            if self._whole and not self._classic_width:
                return self._through_switches(gram)
            wall = self._fitted(gram)
        heat = self.heat(wall.wall_power, wall.temperature - gram.bulk, wall.rate, gram.bulk)
        temperature, rate = wall.temperature[wall.nodes], wall.rate[wall.nodes]
        capacity = self._capacity.value(temperature)
        storing = (
            rate * (self._capacity.value(temperature + _KELVIN_STEP) - capacity) / _KELVIN_STEP
        )

        def at_face(shift: Shift) -> FaceShift:
            change = shift.flux - capacity * shift.rate - storing * shift.temperature
            leaking = self._leak * (shift.temperature - shift.bulk) if self._leak else 0.0
            return FaceShift(shift.temperature, change - leaking, shift.bulk)

        every = {**wall.shifts, **self._stated_shifts(gram, wall, heat)}
        shifts = {source: list(map(at_face, each)) for source, each in every.items()}
        energy = self._energy(gram, wall) if self._whole else None
        return Face(wall.temperature, heat, wall.released_power, wall.nodes, shifts, energy)

    def caveats(self, name: str, curve: Curve) -> Iterator[str]:
        section = self._section
        if section.layers:
            yield (
                "The classic method takes the wall to have one temperature, as published. This one "
                "has layers, so T and h are not those of its wetted face. Use the refined method."
            )
        if (biot := self._biot_number(curve)) > _LUMPED_BIOT:
            yield (
                f"By {name}, the wall's Biot number reaches {biot:.2g}. Above {_LUMPED_BIOT} it "
                "has no one temperature, and h comes out too low. Give [[section.layers]]."
            )
        if self._capacity.range and self._capacity.outside(_extremes(curve)).any():
            stated = "heat_capacity" if section.heat_capacity else "material's specific heat"
            yield f"{name} leaves the range of section.{stated}, which is extrapolated there."

    def _biot_number(self, curve: Curve) -> float:
        """h × thickness / λ, as passed for a tenth of the time; zero if the rig does not tell."""
        material = MATERIALS[self._section.material] if self._section.material else None
        if not (material and material.conductivity and (known := curve.u_h < curve.h / 3).any()):
            return 0.0
        h, kelvin = (
            values[known][:: 1 + known.sum() // 1000] for values in (curve.h, curve.temperature)
        )
        volume = self._capacity.value(kelvin) / (
            material.specific_heat.value(kelvin) * material.density
        )
        return float(np.quantile(h * volume / self.area / material.conductivity.value(kelvin), 0.9))

    def _energy(self, gram: Thermogram[WallSignal], wall: WallEstimate) -> Floats:
        """By the balance of energy, which holds across samples that give no number."""
        time, known = gram.time, np.isfinite(wall.temperature) & ~gram.unusable
        rise = np.interp(
            time, np.r_[-gram.heater.dt, time[known]], np.r_[0, wall.temperature[known] - gram.bulk]
        )
        net = wall.wall_power - self._leak * rise
        given = net[0] * time[0] + (np.cumsum(net) - net) * gram.heater.dt
        rises = np.linspace(max(rise.min(), -gram.bulk / 2), rise.max(), 2000)
        return np.asarray(given - np.interp(rise, rises, self._capacity.integral(gram.bulk, rises)))

    def _through_switches(self, gram: Thermogram[WallSignal]) -> Face:
        """The refined method's spline suits one pulse. Beyond it, the wall is modelled."""
        from reduction.walls.inverse.face import inverted
        from reduction.walls.inverse.model import Body

        def body(capacity: Property, leak: float) -> Body:
            return Body(Grid.lumped(capacity, leak), np.ones(1))

        capacity, leak = self._capacity, self._leak
        heating_curve(
            capacity, gram.bulk, np.array([0.0, _KELVIN_STEP])
        )  # refuses one not positive
        variants = {
            "heat capacity": [body(other, leak) for other in capacity.one_sigma_off()],
            "heat leak": [body(capacity, leak + leak.u)] if leak.u else [],
        }
        return inverted(gram, body(capacity, leak), variants, self.area).face

    def _fitted(self, gram: Thermogram[WallSignal]) -> WallEstimate:
        assert isinstance(gram, FilmThermogram)  # both methods need a reading that follows T alone
        if self._classic_width:
            return classic(gram, self._classic_width)
        from reduction.refined.method import refined

        return refined(gram, self._capacity)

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
        if len(rows := self._capacity.shifts(temperature)):
            shifts["heat capacity"] = [Shift(flux=rows * rate)]
        if self._leak.u:
            shifts["heat leak"] = [Shift(flux=self._leak.u * (temperature - gram.bulk))]
        if u := gram.heater.pulse.u_start:
            bend, swell = (np.gradient(values, gram.time[nodes]) for values in (rate, power))
            shifts["time zero"] = [Shift(u * rate, u * bend, flux=u * swell)]
        return shifts


def surface_flux(rig: Rig, power: ArrayLike, temperature: ArrayLike, warming: ArrayLike) -> Floats:
    """The flux [W/m²] into the fluid from a sample whose mean warms at `warming` [K/s]."""
    purpose = "to get the sample's surface flux"
    wall = LumpedWall(rig, purpose)
    bath = rig.need(rig.conditions.bulk_temperature, "conditions.bulk_temperature", purpose)
    return wall.heat(power, np.subtract(temperature, bath), warming, bath) / wall.area


def _extremes(curve: Curve) -> list[float]:
    """From the bulk temperature up, as noise alone may take a reading below it."""
    return [curve.bulk_temperature, curve.peak_temperature]
