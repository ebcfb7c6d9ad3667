"""MATLAB's .mat of versions 4 to 7, through SciPy. Version 7.3 is HDF5."""

import io
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from rundata.base import size_limits
from rundata.importers.arrays.contents import Place
from rundata.importers.arrays.named import records_of
from rundata.importers.foreign_file import ForeignFile
from rundata.record import Record

_HEADER_BYTES = 128
# Version 4 has no signature: a type, rows, columns, whether complex, the name's length, the name.
_VERSION_4 = re.compile(rb"[\0-\x34]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}[A-Za-z]\w*\0", re.DOTALL)
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = frozenset((1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18))
_DEEPEST = 20


def recognises(file: ForeignFile) -> bool:
    return _is_version_5(file) or bool(_VERSION_4.match(file.data))


def read(file: ForeignFile) -> list[Record]:
    from scipy.io import loadmat, whosmat

    with file.read_by("SciPy"), warnings.catch_warnings(action="error"):
        if _is_version_5(file):
            order = "<" if file.data[126:128] == b"IM" else ">"
            _check_elements(file, memoryview(file.data)[_HEADER_BYTES:], order)
        stream: Any = io.BytesIO(file.data)
        shapes = [shape for _, shape, _ in whosmat(stream)]
        size_limits.check_size(file.path, sum(np.prod(shape, dtype=float) for shape in shapes))
        try:
            # MATLAB stores whole doubles as integers, which must not pass for codes.
            variables = loadmat(stream, mat_dtype=True)
        except np.exceptions.ComplexWarning:
            raise file.unsupported("complex numbers") from None
    named = (((name,), value) for name, value in variables.items() if not name.startswith("__"))
    return records_of(file, dict(pair for each in named for pair in _flattened(*each)))


def _is_version_5(file: ForeignFile) -> bool:
    return file.data[124:_HEADER_BYTES] in (b"\0\1IM", b"\1\0MI")


def _flattened(place: Place, value: Any) -> Iterator[tuple[Place, Any]]:
    """The arrays in a structure. Each element of an array of structures is a group."""
    if not isinstance(value, np.ndarray):
        return
    if not value.dtype.names:
        yield place, value
        return
    for number, element in enumerate(value.ravel(), 1):
        group = (*place, str(number)) if value.size > 1 else place
        for field in value.dtype.names:
            yield from _flattened((*group, field), element[field])


def _check_elements(file: ForeignFile, data: memoryview, order: str, depth: int = 0) -> None:
    """SciPy trusts each element's type and length, and a wrong one can crash the interpreter."""
    at = 0
    while at < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a short element, whose data stand in place of the length
            kind, length = kind & 0xFFFF, 0
        body = data[at + 8 : at + 8 + length]
        if len(body) < length:
            raise file.damaged("it is cut short within a variable")
        if kind not in (*_PLAIN_TYPES, _MATRIX, _COMPRESSED) or depth > _DEEPEST:
            raise file.damaged(f"it holds an element of the unknown type {kind}")
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, 8 * size_limits.SAMPLES + 8)
            size_limits.check_size(file.path, len(unpacked) / 8)
            _check_elements(file, memoryview(unpacked), order, depth + 1)
        elif kind == _MATRIX:
            _check_elements(file, body, order, depth + 1)
        at += 8 + length + (0 if kind == _COMPRESSED else -length % 8)
