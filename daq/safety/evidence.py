"""What one wall sensor showed of a pulse, and whether that can be believed."""

import math
from dataclasses import dataclass
from typing import Literal

from calibration.signals.noise import resolution
from rundata.base.arrays import Floats, block_medians
from rundata.base.units import format_quantity

# Shares of the expected signal. With gain, area and heat capacity each 30 % off, 0.4 is left.
LEAST_SHARE = 0.25
HALVED = 0.62  # below this share the gain may be halved; above it, at worst some 30 % low
SIGMAS = 6.0
BLOCKS_IN_PULSE = 40
LEAST_BLOCK = 5  # its median outvotes a spike of pick-up


@dataclass(frozen=True)
class Evidence:
    """A `silent` sensor showed nothing, of a pulse that may have been too small to show."""

    verdict: Literal["read", "clipped", "silent", "failed"]
    peak: float = math.nan  # [K]; if it clipped, the last temperature that it saw
    fault: str = ""  # why it failed; follows its name
    share: float = 1.0  # of the expected signal, where one is expected
    doubled: float = math.nan  # the peak, if the sensor's gain is half of that stated
    blind_from: int = 0  # the first sample of a clip
    unmarked: bool = False  # it clipped short of the recorder's range, and of that stated


def too_little(share: float, expected: float | None) -> str:
    return f"gave {share:.0%} of the signal expected for {format_quantity(expected or 0.0, 'K')}"


def noise_of(quiet: Floats, size: int) -> float:
    """How far a block may stray by noise alone. The blocks' own scatter takes in hum and drift."""
    scatter = float(block_medians(quiet, size).std()) if len(quiet) >= 2 * size else 0.0
    spread = SIGMAS * max(scatter, 1.25 * float(quiet.std()) / math.sqrt(size))
    return max(spread, resolution(quiet), 1e-9 * abs(float(quiet[0])))
