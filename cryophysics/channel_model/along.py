"""Mass and enthalpy that the flow carries from slice to slice."""

import numpy as np

from cryophysics.channel_model.grid import Grid
from cryophysics.channel_model.properties import Cells
from rundata.base.arrays import Floats


def carry(
    grid: Grid, cells: Cells, enthalpy: Floats, rest_volume: float, swept: Floats
) -> tuple[Floats, Floats]:
    """What the volumes `swept` [m³] through the slices' faces take along.

    Gives the mass through each face, and the enthalpy [J] through each face in each layer. Fluid
    that comes in at either end is in the state of rest.
    """
    slope = _limited_slopes(enthalpy, grid.centres)
    forward = swept >= 0
    donor = np.arange(len(swept)) - forward
    inside = (donor >= 0) & (donor < len(enthalpy))
    donor = donor.clip(0, len(enthalpy) - 1)
    # The fluid that crosses a face comes from the nearest part of the upstream cell.
    travel = np.outer(np.abs(swept) / grid.area, grid.flow_shares / grid.mass_shares)
    reach = np.maximum(grid.widths[donor, np.newaxis] - travel, 0) / 2
    shift = slope[donor] * reach * np.where(forward, 1, -1)[:, np.newaxis]
    volume = (cells.volume[donor] + cells.volume_per_enthalpy[donor] * shift) @ grid.flow_shares
    mass = swept / np.where(inside, volume, rest_volume)
    return mass, (enthalpy[donor] + shift) * np.outer(mass * inside, grid.flow_shares)


def even_out(grid: Grid, enthalpy: Floats, mass_gained: Floats) -> Floats:
    """The enthalpy [J] that each layer gains from its neighbours, so as to keep its share of mass.

    Slow layers carry little of a slice's gain or loss of mass, so they trade with the core.
    """
    inward = np.outer(mass_gained, np.cumsum(grid.flow_shares - grid.mass_shares)[:-1])
    half = _limited_slopes(enthalpy.T, np.arange(float(enthalpy.shape[1]))).T / 2
    passed = inward * np.where(inward > 0, (enthalpy + half)[:, :-1], (enthalpy - half)[:, 1:])
    return -np.diff(passed, axis=1, prepend=0, append=0)


def _limited_slopes(values: Floats, places: Floats) -> Floats:
    """Van Leer's slopes down the rows, which keep a front sharp and make no new extremes."""
    between = np.diff(values, axis=0) / np.diff(places)[:, np.newaxis]
    product, total = between[1:] * between[:-1], between[1:] + between[:-1]
    slopes = np.zeros_like(values)
    np.divide(2 * product, total, out=slopes[1:-1], where=product > 0)
    return slopes
