"""Mass flow from the time that a warm slug takes between two thermometers (Bloem 1986, eq. 6.9)."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from calibration.signals.lags import SensorLag
from reduction.analyses.analysis import (
    GroupedResult,
    LeftOut,
    Row,
    UnsuitableError,
    estimate_cells,
    sift,
    state_cells,
)
from reduction.analyses.bulk import single_phase_state
from reduction.analyses.estimates import UNKNOWN, Estimate, average, relative_u
from reduction.analyses.pairs import Signals, outermost
from reduction.analyses.repeats import Setting, grouped, setting_of
from reduction.analyses.slugs import downstream_thermometers, find_slug, slug_delay
from rundata.base.arrays import Floats
from rundata.base.errors import HeatpulseWarning
from rundata.base.units import Measured
from rundata.shot import Shot

_WORST = 0.15  # the relative uncertainty beyond which a delay is no measurement
_UNMIXED = 0.1  # of the slug, lost between the thermometers


@dataclass(frozen=True, eq=False)
class Transit:
    origin: str
    setting: Setting
    rises: Signals
    delay: float
    mass_flow: Estimate
    orifice: Estimate

    @property
    def loss(self) -> float:
        """The share of the slug's warmth that the second thermometer misses, once it is past."""
        upstream, downstream = self.rises.values.values()
        passed = downstream[-len(downstream) // 50 :].mean() < 0.05 * downstream.max()
        return float(1 - downstream.sum() / upstream.sum()) if passed else 0.0

    @property
    def delayed_upstream(self) -> Floats:
        """The first thermometer's rise, moved by the delay and scaled to the second's height."""
        time, (upstream, downstream) = self.rises.time, self.rises.values.values()
        height = float(downstream.max() / upstream.max())
        return height * np.interp(time - self.delay, time, upstream)


class TransitFlow(GroupedResult[Transit]):
    """One row for each pressure, temperature and flow."""

    @property
    def mass_flow(self) -> Measured | None:
        """In kg/s; None if the shots were taken at several settings, for which see the table."""
        return self._sole(lambda each: each.mass_flow)

    def _row(self, setting: Setting, group: list[Transit]) -> Row:
        return {
            **state_cells(setting, flow=False),
            "shots": len(group),
            "delay_s": float(np.mean([each.delay for each in group])),
            **estimate_cells("mass_flow_kg_s", average([each.mass_flow for each in group])),
            **estimate_cells(
                "orifice_kg_s", average([each.orifice for each in group]), scatter=False
            ),
        }


def measure_transit_flow(shots: Iterable[Shot | LeftOut]) -> TransitFlow:
    transits, left_out = sift(shots, _transit)
    if (loss := max(each.loss for each in transits)) > _UNMIXED:
        warnings.warn(
            f"The second thermometer sees {loss:.0%} less warmth than the first, so the heat has "
            "not mixed across the tube there, or leaks away. The flow may be too low by half that "
            "share, beyond its uncertainty. Place the thermometers further from the heater.",
            HeatpulseWarning,
            stacklevel=2,
        )
    return TransitFlow(left_out=tuple(left_out), groups=grouped(transits, lambda t: t.setting))


def _transit(shot: Shot) -> Transit:
    rig, conditions = shot.rig, shot.conditions
    thermometers = downstream_thermometers(rig)
    names, spacing = outermost(rig, thermometers, 'kind = "thermometer" and role = "downstream"')
    slug = find_slug(shot, names)
    area = rig.need(rig.section.flow_area, "section.flow_area", "for the mass flow")
    pressure = rig.need(conditions.pressure, "conditions.pressure", "for the fluid's density")
    upstream, downstream = (slug.rises.values[name] for name in names)
    delay, noise, misfit = slug_delay(upstream, downstream, slug.rises.dt)
    if math.isnan(delay):
        raise UnsuitableError(
            shot.origin,
            "the slug does not reach the thermometers in turn",
            f"Check that {names[0]} lies upstream of {names[1]}, and record for longer.",
        )
    first, second = (thermometers[name] for name in names)
    delay += SensorLag.of(first).delay - SensorLag.of(second).delay
    lags = math.hypot(
        *(each.lag.u / 2 for each in (first, second) if each.lag),
        *(each.contact_time.u for each in (first, second) if each.contact_time),
    )
    # Of a slug still rising, a later arrival cannot be told from a lower height.
    crest = slug.rises.time[np.argmax(upstream > 0.9 * upstream.max())]
    if crest + 1.2 * delay > slug.rises.time[-1] or math.hypot(noise, misfit) > _WORST * delay:
        raise UnsuitableError(
            shot.origin,
            "the slug cannot be timed",
            f"Record until its crest has passed {names[1]}, or fire a stronger pulse.",
        )
    bulk = conditions.bulk_temperature or slug.resting[names[0]]
    cold, warm = (
        float(single_phase_state(shot, pressure, temperature).density)
        for temperature in (bulk, bulk + upstream.max())
    )
    flow = area * cold * spacing / delay
    # The density is the bulk's; but while the heater is on, the lighter slug moves faster.
    expansion = (1 - warm / cold) / math.sqrt(3)
    parts = (
        misfit / delay,
        lags / delay,
        expansion,
        relative_u(area),
        relative_u(spacing),
    )
    metered = conditions.mass_flow
    return Transit(
        shot.origin,
        setting_of(shot).without(["magnetic_field"]),
        slug.rises,
        delay,
        Estimate(flow, flow * noise / delay, flow * math.hypot(*parts)),
        Estimate(metered, systematic=metered.u) if metered else UNKNOWN,
    )
