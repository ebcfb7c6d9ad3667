"""The heat flux against the superheat over saturation, heating and cooling."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from cryophysics.correlations.pool_boiling import Pool
from reduction.analyses.analysis import AnalysisResult, LeftOut, Row, estimate_cells, sift, warn_of
from reduction.analyses.boiling.boiled import Boiled, boil
from reduction.analyses.repeats import grouped
from rundata.base.arrays import Floats
from rundata.base.errors import RangeWarning
from rundata.shot import Shot


@dataclass(frozen=True, eq=False, kw_only=True)
class BoilingCurves(AnalysisResult):
    """One row for each shot. NaN stands for what a shot does not show."""

    shots: list[Boiled] = field(repr=False)

    def rows(self) -> list[Row]:
        return list(map(_row, self.shots))

    def points(self) -> list[Row]:
        """The curves themselves: one row for each point of each shot's heating and cooling."""
        return [
            {
                "shot": each.shot,
                "branch": name,
                "time_s": time,
                "superheat_K": superheat,
                "u_superheat_K": u_superheat,
                "heat_flux_W_m2": flux,
                "u_heat_flux_W_m2": u_flux,
            }
            for each in self.shots
            for name, branch in (("heating", each.heating), ("cooling", each.cooling))
            for time, superheat, u_superheat, flux, u_flux in np.column_stack(
                [branch.time, branch.superheat, branch.u_superheat, branch.flux, branch.u_flux]
            ).tolist()
        ]

    @property
    def pool(self) -> Pool | None:
        """The correlations, if all shots were taken in one still liquid."""
        first, *others = (each.liquid for each in self.shots)
        alike = (
            each.fluid == first.fluid and math.isclose(each.pressure, first.pressure, rel_tol=0.05)
            for each in others
        )
        return first.pool if all(alike) else None

    def correlations(self, span: tuple[float, float]) -> dict[str, tuple[Floats, Floats]]:
        """By name, superheats within `span` and the pool's flux at them, where each applies."""
        if not (pool := self.pool):
            return {}
        if not pool.fluid.holds("convection"):
            return {"Zuber's peak": (np.array(span), np.full(2, pool.peak_flux))}
        peak, minimum = float(pool.peak_superheat), float(pool.minimum_superheat)
        wetted = np.geomspace(min(span[0], peak / 2), peak, 30)
        film = np.geomspace(minimum, max(span[1], 1.5 * minimum), 30)
        with warnings.catch_warnings(action="ignore", category=RangeWarning):
            return {
                "natural convection": (wetted, np.asarray(pool.convection_flux(wetted))),
                "Rohsenow": (wetted, np.asarray(pool.nucleate_flux(wetted))),
                "Zuber's peak": (peak * np.array([0.5, 2]), np.full(2, pool.peak_flux)),
                "Breen and Westwater": (film, np.asarray(pool.film_flux(film))),
            }

    def most_telling(self) -> list[Boiled]:
        """For a figure: one shot of each setting, of those that show the most of the curve."""
        whole = [each for each in self.shots if each.minimum.known or each.period.known]
        shots = whole or [each for each in self.shots if each.peak.known] or self.shots
        firsts = [group[0] for _, group in grouped(shots, lambda each: each.setting)]
        return sorted(firsts, key=self.shots.index)


def measure_boiling_curves(shots: Iterable[Shot | LeftOut]) -> BoilingCurves:
    boiled, left_out = sift(shots, lambda shot: boil(shot)[0])
    warn_of([(each.shot, _cautions(each)) for each in boiled])
    return BoilingCurves(left_out=tuple(left_out), shots=boiled)


def _cautions(boiled: Boiled) -> list[str]:
    cautions = list(boiled.cautions)
    if boiled.reached_film and not boiled.peak.known:
        cautions.append(
            "The wall got too hot to be wetted, but the record shows no peak. Sample faster, or "
            "check the calibration and the heat capacity."
        )
    hot = boiled.peak.known and not boiled.recovery_time.known
    if hot and not (
        len(boiled.cooling) and boiled.cooling.superheat[-1] < boiled.peak.superheat.value
    ):
        cautions.append(
            "The record does not follow the cooling to its end. That takes a longer record, as a "
            "plan's follow gives, and for a sample a sensing current."
        )
    return cautions


def _row(boiled: Boiled) -> Row:
    estimates = {
        "period_s": boiled.period,
        "onset_superheat_K": boiled.onset.superheat,
        "peak_superheat_K": boiled.peak.superheat,
        "peak_flux_W_m2": boiled.peak.flux,
        "peak_time_s": boiled.peak.time,
        "minimum_superheat_K": boiled.minimum.superheat,
        "minimum_flux_W_m2": boiled.minimum.flux,
        "recovery_time_s": boiled.recovery_time,
    }
    row: Row = {
        "shot": boiled.shot,
        "simulated": boiled.setting.simulated,
        "pressure_Pa": boiled.liquid.pressure,
        "bulk_temperature_K": boiled.bulk_temperature,
        "saturation_temperature_K": float(boiled.liquid.boiling_point),
        "width_s": boiled.width,
    }
    for key, estimate in estimates.items():
        row |= estimate_cells(key, estimate, scatter=False)
    return row | {
        "highest_superheat_K": boiled.highest_superheat,
        "flags": " ".join(boiled.flags),
        "doubts": " ".join(_cautions(boiled)),
    }
