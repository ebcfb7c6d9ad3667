"""The bore of an orifice for a range of flows."""

from dataclasses import dataclass

from scipy.optimize import brentq

from calibration.curves.orifice import TYPICAL_COEFFICIENT, Plate
from calibration.fits.least_squares import warn
from rundata.base.errors import InputError

_WIDEST_BORE = 0.75  # of the pipe
_SMALLEST_DROP = 0.02  # of full scale: below it the transducer's zero decides the flow


@dataclass(frozen=True)
class OrificeSize:
    """In SI. The drop at the highest flow is the transducer's full scale."""

    bore: float
    diameter_ratio: float
    lowest_drop: float
    coefficient: float


def size_orifice(
    flows: tuple[float, float],
    *,
    pipe: float,
    full_scale: float,
    line_pressure: float,
    line_temperature: float,
    coefficient: float = TYPICAL_COEFFICIENT,
    gas: str = "helium",
) -> OrificeSize:
    """The bore that brings the transducer to full scale at the higher of two mass flows."""
    lowest, highest = sorted(flows)
    if min(lowest, pipe, full_scale, coefficient) <= 0:
        raise InputError(
            "The flows, the pipe, the full scale and the coefficient must be positive."
        )

    def plate(ratio: float) -> Plate:
        return Plate(pipe, ratio * pipe, line_pressure, line_temperature, gas)

    def excess(ratio: float) -> float:
        return coefficient * plate(ratio).ideal_flow(full_scale) - highest

    if excess(_WIDEST_BORE) < 0:
        raise InputError(
            f"{highest * 1e3:g} g/s needs a bore of over {_WIDEST_BORE:.0%} of this pipe. Use a "
            "wider pipe, or a transducer with a larger full scale."
        )
    if full_scale > plate(_WIDEST_BORE).largest_drop:
        raise InputError(
            "The full scale exceeds a quarter of the line pressure. Use a smaller one."
        )
    ratio = float(brentq(excess, 1e-9, _WIDEST_BORE))
    lowest_drop = plate(ratio).drop(lowest / coefficient)
    if lowest_drop < _SMALLEST_DROP * full_scale:
        warn(
            f"The lowest flow gives only {lowest_drop / full_scale:.2%} of full scale. "
            "Use a second, smaller orifice for the low flows."
        )
    return OrificeSize(ratio * pipe, ratio, lowest_drop, float(coefficient))
