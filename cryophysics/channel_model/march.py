"""Steps the channel model through a history of power, and samples it at that history's times."""

from dataclasses import dataclass

import numpy as np

from cryophysics.channel_model.properties import BeyondTableError
from cryophysics.channel_model.stream import Stream
from cryophysics.power import PowerHistory
from rundata.base.arrays import Floats
from rundata.base.errors import InputError

_SHORTEST_STEP = 2e-6
_GROWTH = 0.015  # from one step to the next, so that a step is this share of the time since an edge
_POWER_CHANGE = 0.04  # of the highest power so far: the most by which it changes in two steps
_MOST_STEPS = 200_000


@dataclass(frozen=True)
class Samples:
    """One row for each time. Rises and fluxes are by slice, the rest by the cells of the waves."""

    wall_rise: Floats
    bulk_rise: Floats
    heat_flux: Floats
    pressure_rise: Floats
    velocity: Floats


def march(stream: Stream, history: PowerHistory, refinement: float) -> Samples:
    """A BeyondTableError that stops it carries the time since the heating began."""
    time, grid = history.time, stream.grid
    slices = np.zeros((len(time), 3, len(grid.widths)))
    sound = np.tile(_sound(stream), (len(time), 1, 1))
    first = history.first_heated()
    if first is None:
        return Samples(*slices.swapaxes(0, 1), *sound.swapaxes(0, 1))
    if time[-1] - time[first] > _MOST_STEPS * stream.longest_step:
        raise InputError(
            f"At this flow the channel model can follow {_MOST_STEPS * stream.longest_step:.2g} s "
            "at most. Ask for earlier times."
        )

    area = grid.perimeter * grid.widths[grid.heated].sum()
    now, step, highest, before = float(time[first]), 0.0, 0.0, slices[0].copy()
    while now < time[-1]:
        shortest = _SHORTEST_STEP / refinement + 1e-12 * abs(now)
        step = max(min(step * (1 + _GROWTH / refinement), stream.longest_step), shortest)
        step = _before_any_edge(history, now, step, shortest, highest, refinement)
        highest = max(highest, history.between(now, now + step).max())
        released = (history.released(now + step) - history.released(now)) / area
        due = slice(*time.searchsorted([now, now + step], side="right"))
        wanted = due.stop > due.start
        if wanted:
            before, heard, then = _heat(stream), _sound(stream), now
        try:
            for gone in stream.advance(released, step):
                if wanted:
                    latest = _sound(stream)
                    _fill(sound, time, (then, now + gone), heard, latest)
                    heard, then = latest, now + gone
            if wanted:
                _fill(slices, time, (now, now + step), before, _heat(stream))
        except BeyondTableError:
            raise BeyondTableError(now - time[first]) from None
        now += step
    return Samples(*slices.swapaxes(0, 1), *sound.swapaxes(0, 1))


def _before_any_edge(
    history: PowerHistory,
    now: float,
    step: float,
    shortest: float,
    highest: float,
    refinement: float,
) -> float:
    """`step`, shortened until the power hardly changes in it and the next."""
    while step > shortest:
        powers = history.between(now, now + 2 * step)
        if np.ptp(powers) <= _POWER_CHANGE / refinement * max(highest, powers.max()):
            return step
        step *= 0.7
    return shortest


def _heat(stream: Stream) -> Floats:
    flux = np.zeros(len(stream.grid.widths))
    flux[stream.grid.heated] = stream.heat_flux
    return np.array([stream.wall_rise(), stream.bulk_rise(), flux])


def _sound(stream: Stream) -> Floats:
    waves = stream.waves
    return np.array([waves.pressure, (waves.velocity[1:] + waves.velocity[:-1]) / 2])


def _fill(
    rows: Floats, time: Floats, span: tuple[float, float], before: Floats, after: Floats
) -> None:
    """Set the rows whose times lie in `span`, by a straight line between its ends."""
    due = slice(*time.searchsorted(span, side="right"))
    if due.stop > due.start:
        share = (time[due] - span[0]) / (span[1] - span[0])
        rows[due] = before + share[:, np.newaxis, np.newaxis] * (after - before)
