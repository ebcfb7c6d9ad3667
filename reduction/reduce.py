"""One shot to h(t): signals, a method, the budget and the flags."""

import dataclasses
import functools
import importlib
import math

import numpy as np
from threadpoolctl import ThreadpoolController

from calibration.curves.provenance import provenance_caveats
from calibration.signals.clipping import without_blank_ends
from calibration.signals.edges import Pulse
from calibration.signals.film import ThermometerSignal
from calibration.signals.pooling import pooled
from calibration.signals.pulse import HeaterSignals, heater_signals
from calibration.signals.sample import SampleSignal
from calibration.signals.sensor import WallSignal
from calibration.signals.switching import later_pulses
from calibration.signals.wall import wall_sensors, wall_signals
from cryophysics.fluids.cautions import unnamed_fluid
from reduction.budget import heat_transfer
from reduction.checks import quality
from reduction.checks.conduction_check import conduction_caveats
from reduction.checks.unstated import unstated_inputs
from reduction.classic import default_width
from reduction.flags import Flag, in_order
from reduction.recipe import Recipe
from reduction.result import Curve, Method, Result, shot_label
from reduction.thermograms.film import FilmThermogram
from reduction.thermograms.no_pretrigger import UntriggeredThermogram
from reduction.thermograms.removal import without_disturbances
from reduction.thermograms.sample import SampleThermogram
from reduction.thermograms.thermogram import Thermogram
from reduction.walls.kinds import wall_of
from reduction.walls.wall import Face, Wall
from rundata.base.arrays import Floats
from rundata.base.errors import InputError
from rundata.base.quantities import ZERO
from rundata.record import Record
from rundata.rig.channels import Sample
from rundata.rig.rig import Rig
from rundata.shot import Shot

Thermograms = dict[str, Thermogram[WallSignal]]  # by sensor


def reduce_shot(shot: Shot, recipe: Recipe) -> Result:
    return reduce_with_signals(shot, recipe)[0]


def reduce_with_signals(shot: Shot, recipe: Recipe) -> tuple[Result, Thermograms]:
    """The result, and what each sensor measured once its disturbances were taken out."""
    # One thread is quickest on matrices this small, and gives the same digits on any machine.
    with _linear_algebra(recipe.method).limit(limits=1, user_api="blas"):
        return _reduced(without_blank_ends(shot), recipe)


def _reduced(shot: Shot, recipe: Recipe) -> tuple[Result, Thermograms]:
    rig = shot.rig
    _require_wall_sensor(shot)
    # The classic method's running mean counts the samples as they were recorded.
    shot, pool = pooled(shot, whole=recipe.whole) if recipe.method == "refined" else (shot, 1)
    heater = heater_signals(shot)
    pulse = heater.pulse
    span = slice(pulse.first, shot.record.samples if recipe.whole else pulse.stop)
    time, width = _time_from_edge(shot.record, pulse, span), None
    if recipe.method == "classic":
        width = int(recipe.smoothing or default_width(pulse.stop - pulse.first))
    wall = wall_of(rig, width, whole=recipe.whole)

    curves, heated, grams = {}, {}, {}
    caveats: list[str] = []
    removed: list[str] = []
    for name, signal in wall_signals(shot, heater).items():
        gram = _thermogram(signal, heater, span, time, rig)
        if recipe.method == "refined":
            gram = without_disturbances(gram)
        if gram.removal:
            removed += gram.removal.texts
            caveats += gram.removal.caveats
        grams[name] = gram
        curves[name], of_face = _curve(gram, wall, recipe)
        # After the pulse a wall may well cool, and take heat back from the fluid.
        heated[name] = curves[name].until(pulse.width) if recipe.whole else curves[name]
        caveats += [
            *quality.caveats(signal, heated[name]),
            *of_face,
            *wall.caveats(name, heated[name]),
        ]
        if recipe.method == "refined":  # the classic method is far off that early
            caveats += conduction_caveats(rig, name, heated[name])
    if not recipe.whole and (more := len(later_pulses(heater))):
        caveats.append(
            f"The record holds {1 + more} pulses, and only the first is reduced. For all of them, "
            "use --whole."
        )
    attached = curves.keys() - rig.channels_of(Sample).keys()
    if quality.thermometers_disagree(heated[name] for name in attached):
        for name in attached:
            flags = (*curves[name].flags, Flag.THERMOMETERS_DISAGREE)
            curves[name] = dataclasses.replace(curves[name], flags=flags)
    bulk_is_input = attached != curves.keys() or not heater.pulse.has_pretrigger
    settings = {"smoothing": width, "whole": recipe.whole, "pooled": pool if pool > 1 else None}
    resting = [curve.bulk_temperature for curve in curves.values()]
    result = Result(
        shot=shot_label(shot),
        origin=shot.origin,
        method=recipe.method,
        settings={key: value for key, value in settings.items() if value},
        conditions=shot.conditions,
        width=heater.pulse.width,
        energy=heater.mean_power * heater.pulse.width,
        curves=curves,
        flags=in_order(flag for curve in curves.values() for flag in curve.flags),
        caveats=(
            *dict.fromkeys(caveats),
            *provenance_caveats(shot),
            *unnamed_fluid(rig, shot.conditions, resting),
        ),
        simulated=shot.simulated,
        removed=tuple(removed),
        unstated=unstated_inputs(rig, heater, bulk_is_input=bulk_is_input),
    )
    return result, grams


@functools.cache
def _linear_algebra(method: Method) -> ThreadpoolController:
    if method == "refined":
        importlib.import_module("scipy.linalg")  # it brings a library of its own
    return ThreadpoolController()


def _require_wall_sensor(shot: Shot) -> None:
    rig = shot.rig
    if not rig.channels:
        raise InputError(
            f"{shot.origin}: nothing says what its channels are. Give --rig a file that has "
            "[channels]; heatpulse init --from drafts one."
        )
    if not wall_sensors(rig):
        raise InputError(
            f"{rig.origin}: there is no wall thermometer to reduce. Add a channel of kind = "
            '"thermometer" or "temperature", with role = "wall".'
        )


def _time_from_edge(record: Record, pulse: Pulse, span: slice) -> Floats:
    # Rounded, so that a sample on the edge is at zero and not at -1e-19.
    offset = max(round(pulse.first + (record.t0 - pulse.start) / record.dt, 4), 0.0)
    return (offset + np.arange(span.stop - span.start)) * record.dt


def _thermogram(
    signal: WallSignal, heater: HeaterSignals, span: slice, time: Floats, rig: Rig
) -> Thermogram[WallSignal]:
    bulk = rig.conditions.bulk_temperature
    if isinstance(signal, SampleSignal):
        between_taps = dataclasses.replace(heater, power=signal.power, u_power=signal.u_power)
        return SampleThermogram(signal, between_taps, span, time, ZERO, bulk)
    assert isinstance(signal, ThermometerSignal)
    kind = FilmThermogram if heater.pulse.has_pretrigger else UntriggeredThermogram
    return kind(signal, heater, span, time, rig.heater.response_time or ZERO, bulk)


def _curve(
    gram: Thermogram[WallSignal], wall: Wall, recipe: Recipe
) -> tuple[Curve, tuple[str, ...]]:
    """The curve, and the caveats of the wall's face."""
    blind = math.isnan(gram.bulk) or gram.unusable.all()
    face = Face.unknown(gram) if blind else wall.face(gram)
    if not recipe.whole:
        face = dataclasses.replace(face, energy=None)
    flags = [*quality.heater_flags(gram.heater), *quality.sensor_flags(gram)]
    if gram.heater.clipped[gram.span].any():
        flags.append(Flag.CLIPPED)
    # The wall leads its thermometer, and may leave a range that the thermometer stayed in.
    at_sensor = face.temperature if face.at_sensor is None else face.at_sensor
    outside = (at_sensor > gram.signal.curve.range[1]) & ~gram.unusable
    if outside.any():
        flags.append(Flag.OUTSIDE_CALIBRATION)
    return heat_transfer(
        gram, face, wall.area, gram.unusable | outside, in_order(flags)
    ), face.caveats
