"""The pulse shapes, one to a file. The first is the default."""

from rundata.plan.shapes.exponential import ExponentialPulse
from rundata.plan.shapes.ramp import RampPulse
from rundata.plan.shapes.shape import PulseShape
from rundata.plan.shapes.step import StepPulse
from rundata.plan.shapes.table import TablePulse

SHAPES: dict[str, type[PulseShape]] = {
    shape.name: shape for shape in (StepPulse, RampPulse, ExponentialPulse, TablePulse)
}
DEFAULT_SHAPE = next(iter(SHAPES))
