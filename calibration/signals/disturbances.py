"""Which of a pretrigger's disturbances do harm, and which it tells well enough to remove."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from calibration.signals.baseline import (
    CURVED,
    MAINS,
    RANDOM_WALK,
    STRAIGHT,
    Fit,
    Model,
    Pretrigger,
)
from calibration.signals.extrapolation import Extrapolation, ReadingError
from rundata.base.arrays import Floats

_HARMFUL_DRIFT = 0.003  # of the signal, by the end of what is reduced
_HARMFUL_HUM = 0.001  # of the signal
_NEGLIGIBLE = 2e-4  # of the signal
_FEWEST_CYCLES = 0.7  # of hum in the pretrigger
_FARTHEST = 10.0  # pretriggers, over which a drift is trusted to stay straight
_RULED_OUT = 9.0  # in χ²
_PROVEN = 25.0


@dataclass(frozen=True)
class Disturbances:
    """Sizes are in the sensor's own unit, and zero for what does no harm."""

    hum: float = 0.0  # its amplitude
    drift: float = 0.0  # by the time `until`
    hum_removable: bool = False
    drift_removable: bool = False
    extrapolation: Extrapolation | None = None  # of what is removable, and of slow noise
    until: float = 0.0  # the end of what is reduced

    def errors(self, times: Floats) -> dict[str, ReadingError]:
        """By source, what is left in the reading once all that is removable has been removed."""
        if not self.extrapolation:
            return {}
        reading, level = self.extrapolation.white_errors(times)
        errors = {"bulk temperature": ReadingError(reading[:1], level[:1])}
        if len(reading) > 1:
            errors["hum and drift"] = ReadingError(reading[1:], level[1:])
        left = []
        if self.hum and not self.hum_removable:
            phase = math.tau * np.mean(MAINS) * times
            left += [self.hum * np.sin(phase), self.hum * (1 - np.cos(phase))]
        if self.drift and not self.drift_removable:
            span = self.extrapolation.pretrigger.span
            left += [self.drift * (times + span / 2) / (self.until + span / 2)]
        if left:
            errors["flagged baseline"] = ReadingError(np.array(left), np.zeros((len(left), 1)))
        if self.extrapolation.wander:
            errors["1/f noise"] = self.extrapolation.slow_errors(times)
        return errors


def disturbances(
    pretrigger: Pretrigger, width: float, until: float, swing: float, *, idle: bool
) -> Disturbances:
    """For a pulse of that `width`, which moves the reading by `swing` and is followed `until`.

    A drift is taken for the electronics', and so only if the heater was `idle` or steady.
    """
    if not pretrigger.long_enough or pretrigger.quiet:
        return Disturbances()
    fits = pretrigger.search()
    best = _likeliest(pretrigger, fits)
    found, model = Extrapolation(pretrigger, best), best.model
    # On part of a cycle, hum and drift may be fitted huge and cancel each other.
    most = float(np.ptp(pretrigger.means))
    hum = min(math.sqrt(2) * found.hum_rms, most)
    drift = min(_departure(found, until), most * (1 + until / pretrigger.span))
    trusted = idle and best.exponent != RANDOM_WALK and width <= _FARTHEST * pretrigger.span
    if model.harmonics:
        hum_removable = hum > _NEGLIGIBLE * swing and _hum_is_told(found, fits, width)
        drift_removable = hum_removable and trusted and model.degree == STRAIGHT
    else:
        hum_removable = False
        drift_removable = trusted and model.degree == STRAIGHT and _drift_is_told(best, fits)
    drift_removable &= drift > _NEGLIGIBLE * swing
    if hum_removable and not drift_removable:
        # Hum can hide a drift, so a slope is fitted too, if it can be extrapolated safely.
        degree = CURVED if model.degree else STRAIGHT if trusted else 0
        found = Extrapolation(pretrigger, pretrigger.fit(dataclasses.replace(model, degree=degree)))
    elif not drift_removable:
        found = Extrapolation(pretrigger, best._replace(model=Model(), coefficients=np.empty(0)))
    matters = (
        hum_removable
        or drift_removable
        or best.slow
        or hum > _HARMFUL_HUM * swing
        or drift > _HARMFUL_DRIFT * swing
    )
    return Disturbances(
        hum=hum * (hum > _HARMFUL_HUM * swing),
        drift=drift * (drift > _HARMFUL_DRIFT * swing),
        hum_removable=hum_removable,
        drift_removable=drift_removable,
        extrapolation=found if matters else None,
        until=until,
    )


def _likeliest(pretrigger: Pretrigger, fits: list[Fit]) -> Fit:
    """Part of a cycle counts as hum only if it explains what a curved drift cannot."""
    curved = next(fit for fit in fits if fit.model == Model(CURVED))
    return next(
        fit
        for fit in fits
        if not fit.model.harmonics
        or fit.model.frequency * pretrigger.span >= _FEWEST_CYCLES
        or fit.misfit < curved.misfit - _PROVEN
    )


def _departure(found: Extrapolation, until: float) -> float:
    """How far the baseline may have moved by that time, from the pretrigger's middle."""
    fit, span = found.fit, found.pretrigger.span
    time = np.linspace(-span, 0, 16)
    trend = fit.model.columns(time)[:, : fit.model.degree] @ fit.coefficients[: fit.model.degree]
    departure = float(np.ptp(trend)) * (0.5 + until / span)
    if fit.exponent == RANDOM_WALK:
        departure += 2 * _at_end(found.slow_errors(np.array([until])))
    return departure


def _hum_is_told(found: Extrapolation, fits: list[Fit], width: float) -> bool:
    best = found.fit
    others = (fit for fit in fits if abs(fit.model.frequency - best.model.frequency) > 5)
    rival = min((fit.score for fit in others if fit.model.harmonics), default=math.inf)
    late = width + np.linspace(-0.01, 0, 9)
    return (
        best.model.frequency * found.pretrigger.span >= _FEWEST_CYCLES
        and rival > best.score + _RULED_OUT
        and _rms(found.white_errors(late)) < found.hum_rms / 2
    )


def _drift_is_told(best: Fit, fits: list[Fit]) -> bool:
    """Part of a cycle of hum may look straight too, and would go on quite otherwise."""
    hums = (fit for fit in fits if fit.model.harmonics == (1,) and not fit.model.degree)
    return all(fit.misfit > best.misfit + _RULED_OUT for fit in hums)


def _at_end(error: ReadingError) -> float:
    return float(np.linalg.norm(error.reading[:, -1] - error.level[:, 0]))


def _rms(error: ReadingError) -> float:
    """Of the part that varies with time."""
    return math.sqrt(float(error.reading.var(axis=1).sum()))
