"""The figures of docs/channel-model.md. It takes a few minutes.

Run as: python -m benchmarks.channel, or name some of: speed bloem cells peaks
"""

import dataclasses
import sys
import time
import warnings

import numpy as np

from cryophysics.channel_model.response import channel_response
from cryophysics.fluids.catalogue import fluid_named
from cryophysics.tube import SECTION_1, SECTION_2, adiabatic_temperature
from cryophysics.wall_model.bound import peak_bound
from cryophysics.wall_model.response import wall_response
from rundata.base.errors import InputError, RangeWarning
from tests.cryophysics.channel_model.bloem import rows, steady_error, transient_errors

PULSES = {"20 ms at 16 W": (0.02, 16.0), "0.9 s at 1.58 W": (0.9, 1.58)}
ANNULUS = dataclasses.replace(SECTION_1, diameter=2e-3, flow_area=9.57e-6, reynolds="flow-area")
WARM = dataclasses.replace(SECTION_1, heat_capacity={0: 0.05})
# A tube, and the ranges of pressure, bulk temperature, mass flow and heat flux.
FAMILIES = (
    (SECTION_1, (2.4e5, 15e5), (4.2, 6.5), (5e-5, 4e-3), (300, 3e4)),
    (SECTION_2, (2.4e5, 15e5), (4.2, 6.5), (5e-5, 4e-3), (300, 3e4)),
    (ANNULUS, (2.4e5, 15e5), (4.2, 6.5), (5e-5, 2e-3), (300, 3e4)),
    (dataclasses.replace(WARM, fluid="hydrogen"), (14e5, 30e5), (20, 35), (1e-4, 4e-3), (3e3, 3e5)),
    (dataclasses.replace(WARM, fluid="nitrogen"), (5e5, 50e5), (70, 90), (1e-3, 3e-2), (3e3, 3e5)),
)
ENDS = ("open", "endless", ("closed", "endless"))


def speed() -> None:
    channel_response(SECTION_1, 6e5, 4.2, 1e-3, [0, 1e-5], 1)
    for name, (width, power) in PULSES.items():
        start = time.process_time()
        found = channel_response(SECTION_1, 6e5, 4.2, 1e-3, np.linspace(0, width, 200), power)
        print(
            f"{name}: {time.process_time() - start:.1f} s; mass kept within "
            f"{abs(found.mass_error):.0e}, energy within {abs(found.energy_error):.0e}"
        )


def bloem() -> None:
    for as_measured in (False, True):
        errors = np.abs([transient_errors(bar, as_measured=as_measured) for bar in (3, 6, 10)])
        worst = ", ".join(f"{each:.1%}" for each in errors.max(axis=1))
        print(f"Table 7.1, lags {as_measured}: {worst} at 3, 6, 10 bar; mean {errors.mean():.1%}")
    for name, tube in (("section 1", SECTION_1), ("section 2", SECTION_2)):
        errors = np.array([steady_error(row, tube) for row in rows("steady-h.csv")])
        print(f"Table 7.4 on {name}: {errors.min():+.1%} to {errors.max():+.1%}")
    helium, misses = fluid_named("helium"), []
    for row in rows("energy-balance.csv"):
        pressure, inlet, flow = (
            1e5 * row["pressure_bar"],
            row["inlet_K"],
            row["mass_flow_g_s"] / 1e3,
        )
        found = channel_response(SECTION_1, pressure, inlet, flow, [0, 0.9], row["power_W"])
        enthalpy = helium.state(pressure, inlet).enthalpy + row["power_W"] / flow
        misses.append(
            found.outlet_temperature[-1] - helium.temperature_at_enthalpy(pressure, enthalpy)
        )
    print(f"Outlet after 0.9 s against eq. 7.24: within {np.abs(misses).max():.4f} K")


def cells() -> None:
    for bar in (3, 6):
        for name, (width, power) in PULSES.items():
            case = SECTION_1, bar * 1e5, 4.2, 1e-3, np.r_[0, np.geomspace(1e-4, width, 25)], power
            usual, fine = (channel_response(*case, refinement=each) for each in (1, 2))
            moved = np.abs(fine.at(fine.h) / usual.at(usual.h) - 1)[1:].max()
            print(f"{bar} bar, {name}: halving every cell moves h by {moved:.2%} at most")


def peaks(count: int = 300, seed: int = 2) -> None:
    """The channel model's highest rise over the one predicted, for steps, ramps and trains."""
    random, ratios = np.random.default_rng(seed), []
    for index in range(count):
        tube, *ranges = FAMILIES[index % len(FAMILIES)]
        *state, flux, width = (
            np.exp(random.uniform(*np.log(each))) for each in (*ranges, (1e-3, 1))
        )
        times, shares = (
            ([0, 0.5, 1], [1, 1, 1]),
            ([0, 0.5, 1], [0, 0.5, 1]),
            ([0, 0.3, 0.3, 0.7, 0.7, 1], [1, 1, 0, 0, 1, 1]),
        )[random.integers(3)]
        power = np.array(shares) * flux * tube.wetted_area * min(1, (0.02 / width) ** 0.25)
        case, bulk = (tube, *state, width * np.array(times), power), state[1]
        try:
            bound, plain = peak_bound(*case), wall_response(*case).temperature.max()
            found = channel_response(*case, ends=ENDS[random.integers(3)], refinement=0.35)
        except InputError:  # it boils, or leaves the tables
            continue
        uncooled = adiabatic_temperature(tube.heat_capacity, bulk, np.trapezoid(power, case[4]))
        predicted = np.minimum([plain, bound], uncooled)
        ratios.append((found.wall_temperature.max() - bulk) / (predicted - bulk))
    for name, each in zip(
        ("The wall model", "The predicted peak"), np.transpose(ratios), strict=True
    ):
        print(
            f"{name}: the true rise is {np.median(each):.2f} times its own in the median and "
            f"{each.max():.3f} at most; over 1.01 in {np.sum(each > 1.01)} of {len(each)} cases"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", RangeWarning)
    for part in (speed, bloem, cells, peaks):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
