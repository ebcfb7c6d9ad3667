"""One shot to h(t): signals, a method, the budget and the flags."""

import dataclasses
import functools
import importlib
import math
from collections.abc import Callable, Iterator
from typing import get_args

import numpy as np
from threadpoolctl import ThreadpoolController

from calibration.heat_capacity import HeatCapacityCurve, heat_capacity_curve
from calibration.pulse import heater_signals
from calibration.signals import thermometer_signal
from reduction import quality
from reduction.budget import heat_transfer
from reduction.classic import classic, default_width
from reduction.flags import Flag
from reduction.result import Curve, Method, Result, shot_label
from reduction.thermogram import Shift, Thermogram, WallEstimate
from rundata.arrays import Floats
from rundata.errors import InputError
from rundata.quantities import ZERO
from rundata.rig.channels import Thermometer
from rundata.shot import Shot
from rundata.units import Measured

_PURPOSE = "to reduce a shot"


def reduce_shot(shot: Shot, method: Method = "refined", *, smoothing: int | None = None) -> Result:
    """`smoothing` is the width in samples of the classic method's running mean."""
    check_settings(method, smoothing)
    # One thread is quickest on matrices this small, and gives the same digits on any machine.
    with _linear_algebra(method).limit(limits=1, user_api="blas"):
        return _reduced(shot, method, smoothing)


def _reduced(shot: Shot, method: Method, smoothing: int | None) -> Result:
    rig = shot.rig
    walls = _wall_thermometers(shot)
    area = rig.need(rig.section.wetted_area, "section.wetted_area", _PURPOSE)
    capacity = heat_capacity_curve(
        rig.need(rig.section.heat_capacity, "section.heat_capacity", _PURPOSE)
    )
    signals = {name: thermometer_signal(shot, name) for name in walls}
    heater = heater_signals(shot)
    pulse = heater.pulse
    time = _time_from_edge(shot, pulse.start, pulse.first, pulse.stop)

    estimate: Callable[[Thermogram], WallEstimate]
    if method == "classic":
        width = smoothing or default_width(len(time))
        settings, estimate = {"smoothing": width}, lambda gram: classic(gram, width)
    else:
        from reduction.refined.method import refined

        settings, estimate = {}, lambda gram: refined(gram, capacity)

    curves = {}
    for name, channel in walls.items():
        lags = channel.lag or ZERO, channel.bandwidth, rig.heater.response_time or ZERO
        gram = Thermogram(signals[name], heater, time, *lags)
        flags = {*quality.heater_flags(heater)}
        flags |= {*quality.thermometer_flags(gram, shot.conditions.bulk_temperature)}
        curves[name] = _curve(gram, estimate, area, capacity, flags)
    if quality.thermometers_disagree(curves.values()):
        curves = {
            name: dataclasses.replace(curve, flags=(*curve.flags, Flag.THERMOMETERS_DISAGREE))
            for name, curve in curves.items()
        }
    return Result(
        shot=shot_label(shot),
        origin=shot.origin,
        method=method,
        settings=settings,
        conditions=shot.conditions,
        width=pulse.width,
        energy=heater.mean_power * pulse.width,
        curves=curves,
        flags=tuple(flag for flag in Flag if any(flag in each.flags for each in curves.values())),
        caveats=tuple(_caveats(shot, walls, curves)),
    )


def check_settings(method: str, smoothing: int | None) -> None:
    if method not in get_args(Method):
        raise InputError(f'There is no method "{method}". Choose refined or classic.')
    if method != "classic" and smoothing is not None:
        raise InputError("The refined method chooses its own smoothing. Set it for classic only.")
    if smoothing is not None and not (isinstance(smoothing, int | np.integer) and smoothing > 0):
        raise InputError(f"The smoothing must be a whole number of samples, not {smoothing}.")


@functools.cache
def _linear_algebra(method: Method) -> ThreadpoolController:
    if method == "refined":
        importlib.import_module("scipy.linalg")  # it brings a library of its own
    return ThreadpoolController()


def _wall_thermometers(shot: Shot) -> dict[str, Thermometer]:
    rig = shot.rig
    if not rig.channels:
        raise InputError(
            f"{shot.origin}: nothing says what its channels are. Give a rig that has [channels]; "
            "heatpulse init --from drafts one."
        )
    walls = {
        name: each for name, each in rig.channels_of(Thermometer).items() if each.role == "wall"
    }
    if not walls:
        raise InputError(
            f"{rig.origin}: there is no wall thermometer to reduce. Add a channel of kind = "
            '"thermometer" with role = "wall".'
        )
    return walls


def _time_from_edge(shot: Shot, edge: float, first: int, stop: int) -> Floats:
    record = shot.record
    # Rounded, so that a sample on the edge is at zero and not at -1e-19.
    offset = max(round(first + (record.t0 - edge) / record.dt, 4), 0.0)
    return (offset + np.arange(stop - first)) * record.dt


def _curve(
    gram: Thermogram,
    method: Callable[[Thermogram], WallEstimate],
    area: Measured,
    capacity: HeatCapacityCurve,
    flags: set[Flag],
) -> Curve:
    blank = math.isnan(gram.bulk) or gram.unusable.all()
    wall = _no_estimate(gram) if blank else method(gram)
    # The wall leads its thermometer, and may leave a range that the thermometer stayed in.
    outside = wall.temperature > gram.signal.curve.range[1]
    if outside.any():
        flags.add(Flag.OUTSIDE_CALIBRATION)
    ordered = tuple(flag for flag in Flag if flag in flags)
    return heat_transfer(gram, wall, area, capacity, gram.unusable | outside, ordered)


def _no_estimate(gram: Thermogram) -> WallEstimate:
    unknown = np.full_like(gram.time, np.nan)
    power = gram.heater.power[gram.heater.pulse.during]
    shifts = {"noise": [Shift()], "bulk temperature": [Shift()]}
    return WallEstimate(unknown, unknown, power, power, gram.nodes, shifts)


def _caveats(shot: Shot, walls: dict[str, Thermometer], curves: dict[str, Curve]) -> Iterator[str]:
    capacity = shot.rig.section.heat_capacity
    for name, channel in walls.items():
        curve = curves[name]
        if channel.lag is None:
            yield (
                f"{name} has no response_time, so its lag is neither corrected nor counted in the "
                "uncertainty: the first millisecond is biased."
            )
        if shot.conditions.magnetic_field and channel.magnetoresistance is None:
            yield f"{name} has no magnetoresistance calibration, so the field is not corrected for."
        if np.nansum(curve.temperature - curve.bulk_temperature) < 0:
            yield f"{name} cools while the heater is on. Check the sign of its gain."
        if capacity and heat_capacity_curve(capacity).outside(curve.temperature).any():
            yield f"{name} leaves the range of section.heat_capacity, which is extrapolated there."
