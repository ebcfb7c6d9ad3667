"""Smooth curves in few bytes, and back without loss.

The bits of neighbouring samples differ little, and their second differences less. Those are small
integers, whose high bytes are gathered so that zlib finds long runs of zeros.
"""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rundata.base.arrays import Floats


def packed(values: Floats, width: int) -> NDArray[np.uint8]:
    """`width` is the bytes of a sample: 4 for single precision, or 8."""
    bits = values.astype(f"<f{width}").ravel().view(f"<i{width}")
    bends = np.diff(bits, 2, prepend=np.zeros(2, bits.dtype))
    folded = (bends << 1) ^ (bends >> (8 * width - 1))  # the sign goes to the lowest bit
    squeezer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    by_byte = folded.view(np.uint8).reshape(-1, width).T.tobytes()
    return np.frombuffer(squeezer.compress(by_byte) + squeezer.flush(), np.uint8)


def unpacked(data: NDArray[Any], width: int) -> Floats:
    by_byte = np.frombuffer(zlib.decompress(data.data), np.uint8).reshape(width, -1)
    folded = np.stack(tuple(by_byte), axis=1).view(f"<u{width}").ravel()
    bends = (folded >> 1) ^ -(folded & 1)
    bits = bends.cumsum(dtype=bends.dtype).cumsum(dtype=bends.dtype)
    return np.asarray(bits.view(f"<f{width}"), dtype=np.float64)
