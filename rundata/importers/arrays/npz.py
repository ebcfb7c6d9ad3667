"""NumPy's .npz: a zip archive of arrays. Pickles are never loaded."""

import io
import math
import zipfile
from typing import Any

import numpy as np

from rundata.base import size_limits
from rundata.importers.arrays.contents import Place
from rundata.importers.arrays.named import records_of
from rundata.importers.foreign_file import ForeignFile
from rundata.record import Record

_FIRST_NAME = 30  # the byte at which the name of an archive's first member starts


def recognises(file: ForeignFile) -> bool:
    length = int.from_bytes(file.data[26:28], "little")
    first = file.data[_FIRST_NAME : _FIRST_NAME + length]
    return file.data.startswith(b"PK\x03\x04") and first.endswith(b".npy")


def read(file: ForeignFile) -> list[Record]:
    contents: dict[Place, Any] = {}
    samples = 0
    with file.read_by("NumPy"), zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        for member in archive.namelist():
            name = member.removesuffix(".npy")
            with archive.open(member) as stream:
                is_first_version = np.lib.format.read_magic(stream) == (1, 0)
                shape, _, kind = (
                    np.lib.format.read_array_header_1_0(stream)
                    if is_first_version
                    else np.lib.format.read_array_header_2_0(stream)
                )
            samples += math.prod(shape) * math.ceil(kind.itemsize / 8)
            size_limits.check_size(file.path, samples)
            size_limits.check_size(file.path, archive.getinfo(member).file_size / 8)
            if kind.hasobject:
                file.warn(f"{name} is a pickle, which could run code, and is left out.")
                continue
            # Read to its end, since only then is a member's checksum compared.
            array = np.load(io.BytesIO(archive.read(member)), allow_pickle=False)
            for field in array.dtype.names or ():
                contents[name, field] = array[field]
            contents[name,] = array
    return records_of(file, contents)
