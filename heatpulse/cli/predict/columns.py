"""What predictions take and give: each quantity's key in files, and how people see it."""

from dataclasses import dataclass, replace
from typing import Self

from heatpulse.text.units import size_of


@dataclass(frozen=True)
class Column:
    key: str  # in JSON and CSV, whose values are SI
    name: str
    unit: str = ""  # for people
    axis: str | None = None  # columns that name the same axis share a panel of a figure

    @property
    def size(self) -> float:
        return size_of(self.unit)

    @property
    def heading(self) -> str:
        return self.titled(self.name)

    @property
    def undrawn(self) -> Self:
        return replace(self, axis=None)

    def titled(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name

    def text(self, value: float) -> str:
        return f"{self.name} {value / self.size:.5g} {self.unit}".strip()


PRESSURE = Column("pressure_Pa", "pressure", "bar")
BATH_TEMPERATURE = Column("T_bath_K", "bath", "K")
WALL_TEMPERATURE = Column("T_wall_K", "wall", "K")
BOILING_POINT = Column("T_saturation_K", "boiling point", "K", axis="temperature")
SUPERHEAT = Column("superheat_K", "superheat", "K")
DIAMETER = Column("diameter_m", "diameter", "mm")
LENGTH = Column("length_m", "length", "mm")
HEAT_FLUX = Column("heat_flux_W_m2", "heat flux", "kW/m²")
H = Column("h_W_m2K", "h", "W/m²K")
PRANDTL = Column("Pr", "Pr")
