"""The steady heat flux [W/m²] beyond which a heater in He II is covered by a film.

Shiotsu, Hata, Takeuchi and Hama give the wire in "Effect of test heater diameter on critical heat
flux in He II", and the plate and the channel in "A model for the CHF of one-wall heated
rectangular He II channel".
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cryophysics.superfluid.bath import Bath
from cryophysics.values import Values, one_of, plain, positive, warn, warn_outside
from rundata.base.arrays import Floats

SHIOTSU_TEMPERATURES = (1.8, 2.15)

ChannelModel = Literal["shiotsu", "kobayashi"]

_WIRE_CONSTANT = 0.58


@dataclass(frozen=True)
class ChannelLimit:
    heat_flux: Values
    mouth_temperature: Values


def wire_critical_flux(bath: Bath, diameter: ArrayLike) -> Values:
    """A horizontal wire, 0.08 to 1.2 mm across, from 1.8 to 2.15 K.

    >>> round(wire_critical_flux(Bath(1.8, pressure=101325), 0.08e-3) / 1e3)
    343
    """
    diameters = positive("diameter", diameter, "m")
    warn_outside("The wire model", "diameters", 1e3 * diameters, 0.08, 1.2, "mm")
    return plain(np.cbrt(_wire_factor(diameters / 2) * _reserve("wire", bath)))


def plate_critical_flux(bath: Bath, length: ArrayLike, width: ArrayLike) -> Values:
    """A plate that heats an open bath with one face, from 1.8 to 2.15 K.

    >>> round(plate_critical_flux(Bath(1.8, pressure=101325), 0.04, 0.01) / 1e3, 1)
    73.9
    """
    factor = _plate_factor(positive("length", length, "m"), positive("width", width, "m"))
    return plain(np.cbrt(factor * _reserve("plate", bath)))


def channel_critical_flux(
    bath: Bath,
    length: ArrayLike,
    width: ArrayLike,
    gap: ArrayLike,
    *,
    model: ChannelModel = "shiotsu",
) -> ChannelLimit:
    """A channel open at both ends, with one wall heated, from 1.8 to 2.15 K.

    Shiotsu's model, which met his data within 10 %, lets the mouths warm up as plates would.
    Kobayashi's keeps them at the bath's temperature.

    >>> limit = channel_critical_flux(Bath(1.8, pressure=101325), 8e-3, 8e-3, 0.5e-3)
    >>> round(limit.heat_flux / 1e3, 1), round(limit.mouth_temperature, 3)
    (17.1, 1.918)
    """
    one_of("channel model", model, ChannelModel)
    lengths, widths = positive("length", length, "m"), positive("width", width, "m")
    gaps = positive("gap", gap, "m")
    reserve = _reserve("channel", bath)
    # The channel and its mouths are in series: each takes q³ / factor of the integral of f⁻¹.
    inside = (4 * gaps) ** 3 / lengths**4
    mouths = (2 * gaps / lengths) ** 3 * _plate_factor(gaps, widths)
    share_of_mouths = inside / (inside + mouths) * (model == "shiotsu")
    cube = inside * (1 - share_of_mouths) * reserve
    if np.any(cube > _plate_factor(lengths, widths) * reserve):
        warn(
            "The channel model holds for narrow gaps. At this one it gives more than the same "
            "plate would bear in an open bath: use the plate model."
        )
    return ChannelLimit(plain(np.cbrt(cube)), bath.temperature_at(share_of_mouths * reserve))


def duct_critical_flux(bath: Bath, length: ArrayLike) -> Values:
    """A straight duct heated at its closed end, per area of its cross-section (Bloem, eq. 3.29).

    It has no fitted constant, and holds wherever f⁻¹ does.

    >>> round(duct_critical_flux(Bath(1.8, pressure=101325), 1.0) / 1e3)
    16
    """
    return plain(np.cbrt(bath.integral_to(bath.max_temperature) / positive("length", length, "m")))


def _reserve(shape: str, bath: Bath) -> Values:
    warn_outside(
        f"The {shape} model", "bath temperatures", bath.temperature, *SHIOTSU_TEMPERATURES, "K"
    )
    return bath.integral_to(bath.max_temperature)


def _wire_factor(radius: Floats) -> Floats:
    """q³ over the integral of f⁻¹."""
    return _WIRE_CONSTANT**3 * 2 / radius


def _plate_factor(length: Floats, width: Floats) -> Floats:
    return _wire_factor(length * width / (2 * (length + width)))
