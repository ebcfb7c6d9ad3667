"""One shot to h(t): signals, a method, the budget and the flags."""

import dataclasses
import functools
import importlib
import math
from typing import get_args

import numpy as np
from threadpoolctl import ThreadpoolController

from calibration.curves.provenance import provenance_caveats
from calibration.signals.clipping import without_blank_ends
from calibration.signals.edges import Pulse
from calibration.signals.film import ThermometerSignal
from calibration.signals.pulse import HeaterSignals, heater_signals
from calibration.signals.sample import SampleSignal
from calibration.signals.sensor import WallSignal
from calibration.signals.wall import wall_sensors, wall_signals
from reduction import quality
from reduction.budget import heat_transfer
from reduction.classic import default_width
from reduction.flags import Flag, in_order
from reduction.no_pretrigger import UntriggeredThermogram
from reduction.result import Curve, Method, Result, shot_label
from reduction.sample import SampleThermogram
from reduction.thermogram import FilmThermogram, Thermogram
from reduction.unstated import unstated_inputs
from reduction.walls.lumped import LumpedWall
from reduction.walls.wall import Face, Wall
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.base.quantities import ZERO
from rundata.record import Record
from rundata.rig.channels import Sample
from rundata.rig.rig import Rig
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
    heater = heater_signals(shot)
    time = _time_from_edge(shot.record, heater.pulse)
    width = (smoothing or default_width(len(time))) if method == "classic" else None
    wall = LumpedWall(rig, _PURPOSE, width)

    curves = {}
    caveats: list[str] = []
    for name, signal in wall_signals(shot, heater).items():
        gram = _thermogram(signal, heater, time, rig)
        curves[name] = _curve(gram, wall)
        caveats += [*quality.caveats(signal, curves[name]), *wall.caveats(name, curves[name])]
    attached = curves.keys() - rig.channels_of(Sample).keys()
    if quality.thermometers_disagree(curves[name] for name in attached):
        for name in attached:
            flags = (*curves[name].flags, Flag.THERMOMETERS_DISAGREE)
            curves[name] = dataclasses.replace(curves[name], flags=flags)
    bulk_is_input = attached != curves.keys() or not heater.pulse.has_pretrigger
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
        unstated=unstated_inputs(rig, heater, bulk_is_input=bulk_is_input),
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
            '"thermometer" or "temperature", with role = "wall".'
        )


def _time_from_edge(record: Record, pulse: Pulse) -> Floats:
    # Rounded, so that a sample on the edge is at zero and not at -1e-19.
    offset = max(round(pulse.first + (record.t0 - pulse.start) / record.dt, 4), 0.0)
    return (offset + np.arange(pulse.stop - pulse.first)) * record.dt


def _thermogram(
    signal: WallSignal, heater: HeaterSignals, time: Floats, rig: Rig
) -> Thermogram[WallSignal]:
    span, bulk = heater.pulse.during, rig.conditions.bulk_temperature
    if isinstance(signal, SampleSignal):
        between_taps = dataclasses.replace(heater, power=signal.power, u_power=signal.u_power)
        return SampleThermogram(signal, between_taps, span, time, ZERO, bulk)
    assert isinstance(signal, ThermometerSignal)
    kind = FilmThermogram if heater.pulse.has_pretrigger else UntriggeredThermogram
    return kind(signal, heater, span, time, rig.heater.response_time or ZERO, bulk)


def _curve(gram: Thermogram[WallSignal], wall: Wall) -> Curve:
    blind = math.isnan(gram.bulk) or gram.unusable.all()
    face = Face.unknown(gram) if blind else wall.face(gram)
    flags = [*quality.heater_flags(gram.heater), *quality.sensor_flags(gram)]
    # The wall leads its thermometer, and may leave a range that the thermometer stayed in.
    outside = (face.temperature > gram.signal.curve.range[1]) & ~gram.unusable
    if outside.any():
        flags.append(Flag.OUTSIDE_CALIBRATION)
    return heat_transfer(gram, face, wall.area, gram.unusable | outside, in_order(flags))
