"""HDF5 files that are not our shots: Infiniium's, MATLAB's of version 7.3, and people's own."""

import io
from typing import Any

import numpy as np

from rundata.base import size_limits
from rundata.base.errors import InputError
from rundata.importers.arrays.contents import Place
from rundata.importers.arrays.named import records_of
from rundata.importers.foreign_file import ForeignFile
from rundata.record import Record

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MATLAB_HEADER_BYTES = 512


def recognises(file: ForeignFile) -> bool:
    return any(file.data.startswith(_SIGNATURE, at) for at in (0, _MATLAB_HEADER_BYTES))


def read(file: ForeignFile) -> list[Record]:
    import h5py

    contents: dict[Place, Any] = {}
    samples = 0

    def add(name: str, node: Any) -> None:
        nonlocal samples
        place = tuple(name.split("/")) if name else ()
        if name.startswith("#"):  # MATLAB's own bookkeeping
            return
        attributes = _attributes(node)
        contents.update({(*place, key): value for key, value in attributes.items()})
        # The samples of an external or virtual data set lie in other files.
        if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual:
            return
        if node.shape is None or "MATLAB_empty" in attributes:
            return
        samples += node.size * -(-node.dtype.itemsize // 8)
        size_limits.check_size(file.path, samples)
        values = _values(node, is_text=attributes.get("MATLAB_class") == b"char")
        contents.update({(*place, field): values[field] for field in values.dtype.names or ()})
        contents[place] = values

    with file.read_by("h5py"), h5py.File(io.BytesIO(file.data), "r") as root:
        if "entry/metadata" in root:
            raise InputError(f"{file.path}: is a damaged shot. Restore it from a backup.")
        add("", root)
        root.visititems(add)
    return records_of(file, contents)


def _attributes(node: Any) -> dict[str, Any]:
    """Those that are a single number or text."""
    single = (key for key in node.attrs if np.prod(node.attrs.get_id(key).shape or ()) == 1)
    return {str(key): np.asarray(node.attrs[key]) for key in single if key != "MATLAB_fields"}


def _values(dataset: Any, *, is_text: bool) -> Any:
    if dataset.dtype.hasobject and dataset.size != 1:
        return np.empty(0)
    values = np.asarray(dataset[()])
    return np.array(values.astype("<u2").tobytes().decode("utf-16-le")) if is_text else values
