"""The channel model beside Bloem's tables, for the tests and for the manual's figures."""

import csv
from pathlib import Path

import numpy as np

from cryophysics.channel_model.response import channel_response
from cryophysics.tube import SECTION_1
from sim_instruments.cryostat.history import History, slab_on_wall

PUBLISHED = Path(__file__).parents[2] / "published"
HEATER_LAG, THERMOMETER_LAG = 0.2e-3, 0.42e-3  # as Bloem gives them


def rows(name):
    with (PUBLISHED / name).open(encoding="utf-8") as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def transient_errors(bar, *, as_measured=False, **options):
    """The model's h over Table 7.1's, less one.

    `as_measured` gives the model Bloem's heater and thermometer, and then takes h as he did: from
    the electrical power and the thermometer's reading, with neither lag corrected.
    """
    table = [row for row in rows("transient-h.csv") if row["pressure_bar"] == bar]
    times, measured = np.array([(row["time_ms"] / 1e3, row["h_W_m2K"]) for row in table]).T
    time, area = np.linspace(0, 0.0102, 511), SECTION_1.wetted_area
    power = History(time, np.full_like(time, 4800 * area))
    reaching = power.lagged(slab_on_wall(HEATER_LAG)) if as_measured else power
    found = channel_response(SECTION_1, bar * 1e5, 4.2, 1e-3, time, reaching.values, **options)
    h = found.at(found.h)
    if as_measured:
        rise = History(time, found.at(found.wall_temperature) - 4.2)
        read = rise.lagged(slab_on_wall(THERMOMETER_LAG)).values
        capacity = sum(c * (4.2 + read) ** k for k, c in SECTION_1.heat_capacity.items())
        h = (power.values - capacity * np.gradient(read, time)) / (area * np.maximum(read, 1e-9))
    return np.interp(times, time, h) / measured - 1


def steady_error(row, tube, **options):
    """The model's h after 0.9 s over that of a row of Table 7.4, less one."""
    power = row["h_W_m2K"] * (row["T_wall_K"] - row["bulk_K"]) * tube.wetted_area
    state = row["pressure_bar"] * 1e5, row["bulk_K"], row["mass_flow_g_s"] / 1e3
    found = channel_response(tube, *state, [0, 0.9], power, **options)
    return found.at(found.h)[-1] / row["h_W_m2K"] - 1
