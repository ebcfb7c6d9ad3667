"""The channel model's cells: slices along the tube, and layers across each slice.

A layer holds a fixed share of its slice's mass, so a layer that warms grows thicker and pushes the
others inward. The tube counts as round, with the real one's flow area and wetted perimeter.
"""

import math

import numpy as np

from cryophysics.correlations.turbulence import (
    LAMINAR_REYNOLDS,
    TURBULENT_REYNOLDS,
    blasius_friction,
    eddy_viscosity_ratio,
)
from cryophysics.fluids.states import FluidState
from cryophysics.tube import Tube
from rundata.base.arrays import Floats
from rundata.base.errors import InputError

_HEATED_SLICES = 21
_SLICE_GROWTH = 0.1  # from one slice to the next, away from the heated length
_LAYERS = 48
_FIRST_TIME_OF_INTEREST = 1e-4
_INDUCED_REYNOLDS = 1e4  # gives still fluid a profile, for the flow that heating induces


class Grid:
    """`reach` is the tube's extent upstream and downstream of the heated length's middle."""

    def __init__(
        self,
        tube: Tube,
        rest: FluidState,
        mass_flow: float,
        reach: tuple[float, float],
        refinement: float,
    ) -> None:
        length = heated_length(tube)
        self.diameter, self.perimeter = tube.diameter, tube.wetted_area / length
        self.area = tube.flow_area or self.perimeter * tube.diameter / 4
        self.velocity_area = tube.velocity_area
        self.radius = 2 * self.area / self.perimeter

        count = 2 * round(refinement * _HEATED_SLICES / 2 - 0.5) + 1  # odd: one is in the middle
        growth = _SLICE_GROWTH / refinement
        before, after = (_growing(length / count, growth, end - length / 2) for end in reach)
        self.widths = np.r_[before[::-1], np.full(count, length / count), after]
        self.faces = np.r_[0, np.cumsum(self.widths)] - reach[0]
        self.centres = self.faces[:-1] + self.widths / 2
        self.heated = slice(len(before), len(before) + count)

        reynolds = float(self.reynolds(mass_flow, float(rest.viscosity))) or _INDUCED_REYNOLDS
        viscous_length = self.diameter / float(self.friction_reynolds(np.asarray(reynolds)))
        finest = min(math.sqrt(rest.diffusivity * _FIRST_TIME_OF_INTEREST), 2 * viscous_length)
        points = 2 * round(refinement * _LAYERS) + 1
        y = finest * np.expm1(np.linspace(0, math.log1p(self.radius / finest), points))
        self.mass_shares = -np.diff((1 - y[::2] / self.radius) ** 2)
        self.node_places = (y[1::2] - y[:-1:2]) / np.diff(y[::2])  # within each layer
        eddies = self.eddy_ratio(np.asarray(reynolds), y)
        shear = (1 - y / self.radius) / (1 + eddies)
        speed = np.cumsum(np.diff(y) * (shear[1:] + shear[:-1]))[::2]
        self.flow_shares = speed * self.mass_shares / (speed @ self.mass_shares)

    def reynolds(self, mass_flow: Floats | float, viscosity: Floats | float) -> Floats:
        return np.asarray(np.abs(mass_flow) * self.diameter / (self.velocity_area * viscosity))

    def friction_reynolds(self, reynolds: Floats) -> Floats:
        """The diameter in viscous lengths, for laminar or turbulent flow."""
        turbulent = blasius_friction(np.maximum(reynolds, 1.0)) * reynolds**2 / 8
        return np.sqrt(np.maximum(8 * reynolds, turbulent))

    def eddy_ratio(self, reynolds: Floats, y: Floats) -> Floats:
        """The eddies' viscosity over the fluid's own, at the distances `y` from the wall."""
        share = np.clip(
            (reynolds - LAMINAR_REYNOLDS) / (TURBULENT_REYNOLDS - LAMINAR_REYNOLDS), 0, 1
        )
        return share * eddy_viscosity_ratio(y * (self.friction_reynolds(reynolds) / self.diameter))


def heated_length(tube: Tube) -> float:
    if not tube.length:
        raise InputError("The channel model needs the heated length. Give section.length.")
    return tube.length


def _growing(first: float, growth: float, total: float) -> Floats:
    """Widths that grow from about `first` and add up to `total`."""
    count = max(math.ceil(math.log1p(growth * total / first) / math.log1p(growth)), 2)
    widths = (1 + growth) ** np.arange(count)
    return np.asarray(widths * total / widths.sum())
