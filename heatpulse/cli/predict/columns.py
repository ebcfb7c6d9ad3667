"""What predictions take and give: each quantity's key in files, and how people see it."""

from dataclasses import dataclass, replace
from typing import Self


@dataclass(frozen=True)
class Column:
    key: str  # in JSON and CSV, whose values are SI
    name: str
    unit: str = ""  # for people
    size: float = 1.0  # of that unit, in SI
    axis: str | None = None  # columns that name the same axis share a panel of a figure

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


PRESSURE = Column("pressure_Pa", "pressure", "bar", 1e5)
BATH_TEMPERATURE = Column("T_bath_K", "bath", "K")
WALL_TEMPERATURE = Column("T_wall_K", "wall", "K")
BOILING_POINT = Column("T_saturation_K", "boiling point", "K", axis="temperature")
SUPERHEAT = Column("superheat_K", "superheat", "K")
DIAMETER = Column("diameter_m", "diameter", "mm", 1e-3)
LENGTH = Column("length_m", "length", "mm", 1e-3)
HEAT_FLUX = Column("heat_flux_W_m2", "heat flux", "kW/m²", 1e3)
H = Column("h_W_m2K", "h", "W/m²K")
PRANDTL = Column("Pr", "Pr")
