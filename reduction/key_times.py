"""The times at which tables give h, unless others are asked for."""

import math
from collections.abc import Collection

_USUAL_WIDTHS = (1e-3, 2.0)  # [s]; pulses for which milliseconds are the times of interest
_USUAL_WIDTH = 10e-3


def scaled_times(usual: tuple[float, ...], widths: Collection[float]) -> tuple[float, ...]:
    """`usual` suit pulses of some 10 ms. If none of these is like that, they move by decades.

    >>> scaled_times((1e-3, 5e-3), [19.4e-3]), scaled_times((1e-3, 5e-3), [625.7])
    ((0.001, 0.005), (10.0, 50.0))
    """
    low, high = _USUAL_WIDTHS
    if not widths or any(low <= width * 1.001 and width <= 1.001 * high for width in widths):
        return usual
    decades = math.floor(math.log10(1.001 * min(widths) / _USUAL_WIDTH))
    return tuple(float(f"{time * 10.0**decades:.12g}") for time in usual)
