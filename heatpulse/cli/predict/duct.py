"""What the predictions for a flow share: their flags, and the duct that those describe."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.predict.columns import DIAMETER, PRESSURE, Column
from heatpulse.cli.predict.sweep import Sweep, Texts, values_option

if TYPE_CHECKING:
    from cryophysics.fluids.fluid import Fluid
    from cryophysics.fluids.states import FluidState
    from cryophysics.tube import Tube
    from rundata.rig.rig import Rig

Pressures = Annotated[list[str], values_option('The pressure, such as "6 bar".')]
Bulks = Annotated[list[str], values_option('The bulk temperature, such as "4.2 K".')]
Flows = Annotated[list[str], values_option('The mass flow, such as "1 g/s".')]
Diameters = Annotated[Texts, values_option("A round tube's diameter, instead of the rig's duct.")]
TubeRig = Annotated[
    Path | None,
    typer.Option("--rig", help="Take the duct and the fluid from this rig, not Bloem's section 1."),
]

BULK = Column("bulk_temperature_K", "bulk", "K")
FLOW = Column("mass_flow_kg_s", "flow", "g/s")
RELEASED_FLUX = Column("released_flux_W_m2", "released flux", "W/m²")
TRANSFERRED_FLUX = Column("heat_flux_W_m2", "into fluid", "W/m²")
TIME = Column("time_s", "time", "ms")
POSITION = Column("position_m", "position", "mm")
REYNOLDS = Column("Re", "Re")
TAKE_OVER = Column("take_over_time_s", "take-over", "ms")

_WARMEST_SECTION_1 = 30.0  # [K]


@dataclass(frozen=True)
class Duct:
    """A rig's duct, or without a rig that of Bloem's section 1."""

    rig: "Rig | None"
    fluid: "Fluid"
    flow_area: float | None  # where the Reynolds number rests on it

    @classmethod
    def of(cls, path: Path | None, fluid: str | None, *, round_tube: bool = False) -> "Duct":
        rig = heatpulse.load_rig(path) if path else None
        name = fluid or (rig.fluid_name if rig else "helium")
        area = rig.section.velocity_area if rig and not round_tube else None
        return cls(rig, heatpulse.physics.fluid_named(name), area)

    @property
    def facts(self) -> dict[str, object]:
        basis = "flow-area" if self.flow_area else "round-tube"
        return {"fluid": self.fluid.name, "reynolds_basis": basis}

    def titled(self, title: str) -> str:
        return f"{title}, in {self.fluid.name}" + "; Re from the flow area" * bool(self.flow_area)

    def read_diameter(self, sweep: Sweep, given: Texts = None) -> None:
        if given:
            sweep.read(DIAMETER, given, "m", "--diameter")
        elif rig := self.rig:
            stated = rig.section.hydraulic_diameter
            sweep.inputs[DIAMETER] = [
                rig.need(stated, "section.hydraulic_diameter", "to predict h")
            ]
        else:
            sweep.inputs[DIAMETER] = [heatpulse.physics.SECTION_1.diameter]

    def heated_length(self, purpose: str) -> float | None:
        if self.rig:
            return self.rig.need(self.rig.section.length, "section.length", purpose)
        return heatpulse.physics.SECTION_1.length

    def bulk(self, sweep: Sweep) -> "FluidState":
        self.fluid.warn_if_saturated(sweep[PRESSURE], sweep[BULK])
        return self.fluid.state(sweep[PRESSURE], sweep[BULK])

    def tube(self, sweep: Sweep) -> "Tube":
        physics = heatpulse.physics
        self.bulk(sweep)
        if not self.rig and max(sweep.inputs[BULK]) > _WARMEST_SECTION_1:
            output.warn(
                "The wall is that of Bloem's section 1, whose heat capacity holds only below "
                f"{_WARMEST_SECTION_1:g} K. Describe your own wall with --rig."
            )
        tube = physics.Tube.from_rig(self.rig) if self.rig else physics.SECTION_1
        return replace(tube, fluid=self.fluid.name)


def flow_sweep(pressure: Texts, bulk: Texts, flow: Texts, points: int) -> Sweep:
    sweep = Sweep(points)
    sweep.read(PRESSURE, pressure, "Pa", "--pressure")
    sweep.read(BULK, bulk, "K", "--bulk")
    sweep.read(FLOW, flow, "kg/s", "--flow")
    return sweep
