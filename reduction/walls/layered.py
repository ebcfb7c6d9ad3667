"""A wall of layers, whose wetted face is not at the temperature that the sensor reads."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from calibration.signals.sensor import WallSignal
from cryophysics.solids.grid import Grid, node_depths, weights_at
from cryophysics.solids.section import Layers
from reduction.result import Curve
from reduction.thermograms.thermogram import Thermogram
from reduction.walls.inverse.face import inverted
from reduction.walls.inverse.model import Body, Variants
from reduction.walls.wall import Face, Wall
from rundata.base.arrays import Floats
from rundata.base.units import Measured
from rundata.rig.rig import Rig

_MOSTLY = 0.5
_CLEAR_FALL = 0.01  # of the highest rise


class LayeredWall(Wall):
    def __init__(self, rig: Rig, purpose: str) -> None:
        self.area = rig.need(rig.section.wetted_area, "section.wetted_area", purpose)
        self._rig, self._layers = rig, Layers.from_rig(rig, purpose)

    def face(self, gram: Thermogram[WallSignal]) -> Face:
        depth = self._rig.depth_of(gram.signal.name, "to reduce a wall of layers")
        kelvin = gram.bulk, gram.bulk + max(float(gram.rise.max()), 0.0)
        quickest = max(gram.heater.dt, 1e-4 * gram.heater.pulse.width)
        nodes = node_depths(self._layers, kelvin, quickest, [] if depth is None else [depth])
        found = inverted(
            gram, _body(self._layers, nodes, depth), self._variants(nodes, depth), self.area
        )
        caveats = (*found.face.caveats, *self._extrapolations(nodes, gram.bulk, found.hottest))
        if found.hidden > _MOSTLY and not found.face.caveats:
            caveats += (
                f"The wall hides its wetted face from {gram.signal.name}: for most of the pulse, "
                "the record says little about h. Use a longer pulse, or a sensor nearer the face.",
            )
        return dataclasses.replace(found.face, caveats=caveats)

    def caveats(self, name: str, curve: Curve) -> Iterator[str]:
        rise = curve.temperature - curve.bulk_temperature
        clear = np.maximum(4 * curve.u_temperature, _CLEAR_FALL * np.fmax.reduce(np.abs(rise)))
        if (rise < -clear).any():
            yield (
                f"By {name}, the wetted face falls below the fluid's temperature as it is heated. "
                "Check the sensor's lag and depth, and the layers' properties."
            )

    def _variants(self, nodes: Floats, depth: Measured | None) -> Variants:
        layers, variants = self._layers, defaultdict(list)
        for source, other in layers.one_sigma_off():
            # What sits in a layer, or on its back, moves with its thickness.
            bounds = layers.boundaries, other.boundaries
            sensor = None if depth is None else float(np.interp(depth, *bounds))
            variants[source].append(_body(other, np.interp(nodes, *bounds), sensor))
        if depth is not None and depth.u:
            variants["thermometer depth"].append(_body(layers, nodes, layers.one_sigma_from(depth)))
        return variants

    def _extrapolations(self, nodes: Floats, bulk: float, hottest: Floats) -> Iterator[str]:
        bounds = self._layers.boundaries
        for index, slab in enumerate(self._layers.slabs):
            inside = (nodes >= bounds[index] * (1 - 1e-9)) & (
                nodes <= bounds[index + 1] * (1 + 1e-9)
            )
            kelvin = np.array([bulk, max(hottest[inside].max(), bulk)])
            for key in ("specific_heat", "conductivity"):
                curve = getattr(slab, key)
                if curve.outside(kelvin).any():
                    yield (
                        f"section.layers[{index + 1}] leaves the range of its {key}, "
                        f"{curve.range[0]:g} to {curve.range[1]:g} K, which is extrapolated there."
                    )


def _body(layers: Layers, nodes: Floats, sensor_depth: float | None) -> Body:
    grid = Grid.layered(layers, nodes)
    return Body(grid, grid.heater if sensor_depth is None else weights_at(nodes, sensor_depth))
