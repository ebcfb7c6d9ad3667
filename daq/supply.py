"""Bringing the fluid to a point: asking the operator, the preheater, and watching the gauges."""

import contextlib
import math
from collections.abc import Iterator

from daq.bench import Bench
from daq.environments import environment_of
from daq.events import Quantity, Readings
from daq.gauges import gauged
from daq.operator import SetConditions
from daq.preheater import Preheater, preheater_of
from daq.reading import read_gauges
from daq.safety.stopwatch import Stopwatch
from rundata.base.errors import InstrumentError
from rundata.plan.plan import Settling
from rundata.plan.step import shown
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions

Bands = dict[Quantity, tuple[float, float]]

_QUANTITIES: tuple[Quantity, ...] = ("pressure", "mass_flow", "bulk_temperature")
_SLOWEST_PASS = 10.0  # [s] to read all gauges; a longer time counts toward the readings' age
_STILL = 0.25  # of a band's width


def bands_of(rig: Rig, point: Conditions, settling: Settling) -> Bands:
    """Where the readings must lie, for each quantity that the point states and a gauge shows."""
    bands: Bands = {}
    for quantity in _QUANTITIES:
        target = getattr(point, quantity)
        if target is None or quantity not in gauged(rig):
            continue
        if quantity != "bulk_temperature":
            half = target * getattr(settling, quantity)
        else:
            half = environment_of(rig, point).temperature_tolerance(settling)
        bands[quantity] = target - half, target + half
    return bands


class FluidSupply:
    def __init__(self, bench: Bench, settling: Settling, preheater: Preheater | None) -> None:
        self._bench = bench
        self._settling = settling
        self._preheater = preheater
        self._read_at: Stopwatch | None = None
        self._quickest = _SLOWEST_PASS
        self._point: Conditions | None = None
        self._bands: Bands = {}
        self._still_since: Readings | None = None

    def go_to(self, point: Conditions) -> bool:
        """Whether the point is a new one. What no gauge will show, the operator must confirm."""
        if point is self._point or point == self._point:
            return False
        bench, before = self._bench, self._point
        self._point = self._still_since = None
        if self._preheater:
            self._preheater.switch_off()
        self._bands = bands_of(bench.rig, point, self._settling)
        asked = point
        if before and before.magnetic_field and point.magnetic_field is None:
            # Its shots are stored with the rig's field, so the last point's must not stay on.
            asked = point.replace(magnetic_field=bench.rig.conditions.magnetic_field or 0.0)
        unseen = any(
            value != getattr(before or Conditions(), key) and value is not None
            for key, value in asked
            if key not in self._bands
        )
        request = SetConditions(asked, bool(self._preheater) and self._can_preheat(point))
        if unseen:
            bench.ask(request)
        else:
            bench.tell(request)
        self._point = point
        return True

    def read(self) -> Readings:
        """Read the gauges, and let the preheater follow them."""
        point, preheater = self._point, self._preheater
        begun = Stopwatch(self._bench.clock)
        try:
            readings = read_gauges(self._bench)
            if preheater:
                wanted = point.bulk_temperature if point and self._can_preheat(point) else None
                preheater.follow(wanted, readings)
        except InstrumentError:
            if preheater:
                preheater.switch_off()
            raise
        self._read_at, self._quickest = begun, min(self._quickest, begun.elapsed)
        return readings

    @property
    def age(self) -> float:
        """Of the last readings [s], beyond the time that it takes to get them."""
        return self._read_at.elapsed - 1.5 * self._quickest if self._read_at else math.inf

    def pending(self, readings: Readings) -> str | None:
        """What is still waited for, if the readings are not yet at the point and still."""
        reason = self.out_of_band(readings)
        earlier = self._still_since
        if reason:
            self._still_since = None
            return reason
        if earlier is None or any(
            abs(readings.quantities[each] - earlier.quantities[each]) > _STILL * (high - low)
            for each, (low, high) in self._bands.items()
        ):
            earlier = self._still_since = readings
        held = readings.time - earlier.time >= self._settling.hold
        return None if held else "the readings to hold still"

    def measured(self, readings: Readings) -> Conditions:
        """The point, with what the gauges show in place of what was asked for."""
        assert self._point is not None
        known: dict[str, float | None] = {each: readings.quantities[each] for each in self._bands}
        for key in ("magnetic_field", "quality"):  # which no gauge reads
            if getattr(self._point, key) is None:
                known[key] = getattr(self._bench.rig.conditions, key)
        return self._point.replace(**known)

    def out_of_band(self, readings: Readings) -> str | None:
        """What would have to be waited for, if the readings are not at the point."""
        if self._bench.rig.limits.pressure and "pressure" not in readings.quantities:
            return "a valid reading of the pressure: its gauge is beyond its range"
        for quantity, (low, high) in self._bands.items():
            name, value = quantity.replace("_", " "), readings.quantities.get(quantity)
            if value is None:
                return f"a valid reading of the {name}: its gauge is beyond its range"
            if not low <= value <= high:
                target, now = (shown(quantity, each) for each in ((low + high) / 2, value))
                if quantity == "mass_flow" and not value:
                    now = "no flow"
                elif quantity == "bulk_temperature" and self._preheater and self._preheater.is_full:
                    now += ", with the preheater at its current limit"
                return f"the {name} to reach {target} (now {now})"
        return None

    def _can_preheat(self, point: Conditions) -> bool:
        return environment_of(self._bench.rig, point).can_preheat(point)


@contextlib.contextmanager
def fluid_supply(bench: Bench, settling: Settling) -> Iterator[FluidSupply]:
    """The preheater, if the rig has one, is off again afterwards."""
    with preheater_of(bench) as preheater:
        yield FluidSupply(bench, settling, preheater)
