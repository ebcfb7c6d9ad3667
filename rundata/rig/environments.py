"""Flow, bath and vacuum: which conditions each has, and what it means if one is not stated."""

from typing import ClassVar

from rundata.rig.section import Conditions

_ATMOSPHERE = 101_325.0


class Surroundings:
    """One environment. Every environment has a bulk temperature, and may have a magnetic field."""

    name: ClassVar[str]
    needed: ClassVar[tuple[str, ...]] = ()  # the conditions that a plan must state
    meaningless: ClassVar[tuple[str, ...]] = ()  # those that it must not
    wetted: ClassVar[bool] = True  # a fluid cools the wall, so there is an h
    flowing: ClassVar[bool] = False  # the fluid is driven along the wall
    pool: ClassVar[bool] = False  # the wall lies in a still liquid, where it can run away

    @property
    def label(self) -> str:
        """The word for it in a shot's description. The default goes without saying."""
        return "" if self is DEFAULT_ENVIRONMENT else self.name

    def completed(self, stated: Conditions, others: Conditions) -> Conditions:
        """An imported shot's conditions, with those that are unknown taken from `others`."""
        if not stated.to_table().keys() - {"environment"} and not self.label:
            return others
        if others.environment != self.name:
            return stated
        unknown = [key for key in self._unknown(stated) if getattr(stated, key) is None]
        return stated.replace(**{key: getattr(others, key) for key in unknown})

    def assumed(self, stated: Conditions) -> tuple[Conditions, str | None]:
        """An imported shot's conditions as they are taken, and a warning if that is a guess."""
        return stated, None

    def _unknown(self, stated: Conditions) -> tuple[str, ...]:
        """The conditions whose absence says nothing. No field means that there was none."""
        return "bulk_temperature", *self.needed


class Flow(Surroundings):
    name = "flow"
    needed = ("pressure", "mass_flow")
    meaningless = ("depth",)
    flowing = True


class Bath(Surroundings):
    """Without a pressure it is saturated. Without a depth the heater is at its surface."""

    name = "bath"
    meaningless = ("mass_flow",)
    pool = True

    def assumed(self, stated: Conditions) -> tuple[Conditions, str | None]:
        if stated.pressure or stated.depth is not None:
            return stated, None
        return stated.replace(pressure=_ATMOSPHERE), (
            "The bath has neither a pressure nor a depth, so 1 atm is taken. State its pressure "
            "under [conditions], or its depth alone if it was saturated."
        )

    def _unknown(self, stated: Conditions) -> tuple[str, ...]:
        silent = stated.pressure is None and stated.depth is None
        return "bulk_temperature", *(("pressure", "depth") if silent else ())


class Vacuum(Surroundings):
    name = "vacuum"
    meaningless = ("pressure", "mass_flow", "depth")
    wetted = False


# The names are listed once more in `section.Environment`, which checks a file's.
ENVIRONMENTS = {each.name: each for each in (Flow(), Bath(), Vacuum())}
DEFAULT_ENVIRONMENT = ENVIRONMENTS[Flow.name]


def surroundings(conditions: Conditions) -> Surroundings:
    return ENVIRONMENTS[conditions.environment]
