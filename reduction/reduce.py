"""One shot to h(t): signals, a method, the budget and the flags."""

import dataclasses
import functools
import importlib
import math
from typing import get_args

import numpy as np
from threadpoolctl import ThreadpoolController

from calibration.curves.heat_capacity import HeatCapacityCurve
from calibration.curves.provenance import provenance_caveats
from calibration.signals.clipping import without_blank_ends
from calibration.signals.edges import Pulse
from calibration.signals.film import ThermometerSignal
from calibration.signals.pulse import HeaterSignals, heater_signals
from calibration.signals.sample import SampleSignal
from calibration.signals.sensor import WallSignal
from calibration.signals.wall import wall_sensors, wall_signals
from cryophysics.solids.section import heat_capacity_of
from reduction import quality
from reduction.budget import heat_transfer
from reduction.classic import classic, default_width
from reduction.flags import Flag, in_order
from reduction.result import Curve, Method, Result, shot_label
from reduction.sample import SampleThermogram, local_lines
from reduction.thermogram import FilmThermogram, Shift, Thermogram, WallEstimate
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.base.quantities import ZERO
from rundata.base.units import Measured
from rundata.record import Record
from rundata.rig.channels import Sample
from rundata.shot import Shot

_PURPOSE = "to reduce a shot"


def reduce_shot(shot: Shot, method: Method = "refined", *, smoothing: int | None = None) -> Result:
    """`smoothing` is the width in samples of the classic method's running mean."""
    check_settings(method, smoothing)
    # One thread is quickest on matrices this small, and gives the same digits on any machine.
    with _linear_algebra(method).limit(limits=1, user_api="blas"):
        return _reduced(without_blank_ends(shot), method, smoothing)


def _reduced(shot: Shot, method: Method, smoothing: int | None) -> Result:
    rig = shot.rig
    _require_wall_sensor(shot)
    area = rig.need(rig.section.wetted_area, "section.wetted_area", _PURPOSE)
    capacity = heat_capacity_of(rig, _PURPOSE)
    heater = heater_signals(shot)
    time = _time_from_edge(shot.record, heater.pulse)
    width = (smoothing or default_width(len(time))) if method == "classic" else None

    curves = {}
    caveats: list[str] = []
    for name, signal in wall_signals(shot, heater).items():
        gram = _thermogram(signal, heater, time, rig.heater.response_time or ZERO)
        curves[name] = _curve(gram, width, area, capacity, shot.conditions.bulk_temperature)
        caveats += quality.caveats(shot, signal, curves[name])
    attached = curves.keys() - rig.channels_of(Sample).keys()
    if quality.thermometers_disagree(curves[name] for name in attached):
        for name in attached:
            flags = (*curves[name].flags, Flag.THERMOMETERS_DISAGREE)
            curves[name] = dataclasses.replace(curves[name], flags=flags)
    return Result(
        shot=shot_label(shot),
        origin=shot.origin,
        method=method,
        settings={"smoothing": int(width)} if width else {},
        conditions=shot.conditions,
        width=heater.pulse.width,
        energy=heater.mean_power * heater.pulse.width,
        curves=curves,
        flags=in_order(flag for curve in curves.values() for flag in curve.flags),
        caveats=(*caveats, *provenance_caveats(shot)),
        simulated=shot.simulated,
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


def _require_wall_sensor(shot: Shot) -> None:
    rig = shot.rig
    if not rig.channels:
        raise InputError(
            f"{shot.origin}: nothing says what its channels are. Give a rig that has [channels]; "
            "heatpulse init --from drafts one."
        )
    if not wall_sensors(rig):
        raise InputError(
            f"{rig.origin}: there is no wall thermometer to reduce. Add a channel of kind = "
            '"thermometer" with role = "wall".'
        )


def _time_from_edge(record: Record, pulse: Pulse) -> Floats:
    # Rounded, so that a sample on the edge is at zero and not at -1e-19.
    offset = max(round(pulse.first + (record.t0 - pulse.start) / record.dt, 4), 0.0)
    return (offset + np.arange(pulse.stop - pulse.first)) * record.dt


def _thermogram(
    signal: WallSignal, heater: HeaterSignals, time: Floats, heater_lag: Measured
) -> FilmThermogram | SampleThermogram:
    span = heater.pulse.during
    if isinstance(signal, SampleSignal):
        between_taps = dataclasses.replace(heater, power=signal.power, u_power=signal.u_power)
        return SampleThermogram(signal, between_taps, span, time, ZERO)
    assert isinstance(signal, ThermometerSignal)
    return FilmThermogram(signal, heater, span, time, heater_lag)


def _curve(
    gram: FilmThermogram | SampleThermogram,
    classic_width: int | None,
    area: Measured,
    capacity: HeatCapacityCurve,
    stated_bulk: Measured | None,
) -> Curve:
    if math.isnan(gram.bulk) or gram.unusable.all():
        wall = _no_estimate(gram)
    elif isinstance(gram, SampleThermogram):
        wall = local_lines(gram)
    elif classic_width:
        wall = classic(gram, classic_width)
    else:
        from reduction.refined.method import refined

        wall = refined(gram, capacity)
    flags = [*quality.heater_flags(gram.heater), *quality.sensor_flags(gram, stated_bulk)]
    # The wall leads its thermometer, and may leave a range that the thermometer stayed in.
    outside = (wall.temperature > gram.signal.curve.range[1]) & ~gram.unusable
    if outside.any():
        flags.append(Flag.OUTSIDE_CALIBRATION)
    return heat_transfer(gram, wall, area, capacity, gram.unusable | outside, in_order(flags))


def _no_estimate(gram: Thermogram[WallSignal]) -> WallEstimate:
    unknown = np.full_like(gram.time, np.nan)
    power = gram.heater.power[gram.span]
    shifts = {"noise": [Shift()], "bulk temperature": [Shift()]}
    return WallEstimate(unknown, unknown, power, power, gram.nodes, shifts)
