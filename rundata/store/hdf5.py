"""The few HDF5 operations that shots and results need.

They use h5py's low-level calls, which cost a third of the high-level ones; and only fixed-length
strings, which HDF5's own header checksums cover.
"""

import contextlib
import functools
import io
import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xxhash
from h5py import h5a, h5d, h5f, h5g, h5p, h5s, h5t
from numpy.typing import NDArray

SIGNATURE = b"\x89HDF\r\n\x1a\n"
READ_ERRORS = (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError)
Attribute = str | float | int | Sequence[str]
Node = Any  # a low-level file, group or dataset

_LARGE_BYTES = 2**20
_BEST_COMPRESSION = 1100  # of gzip, with which a user may have repacked a file


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Node]:
    """Read through a Python file: HDF5's own locks shut out viewers, and fail on network drives."""
    with path.open("rb", buffering=0) as stream:
        file = h5f.open(os.fsencode(path), h5f.ACC_RDONLY, fapl=_access_to(stream))
        with contextlib.closing(file):
            yield file


@contextlib.contextmanager
def created(path: Path) -> Iterator[Node]:
    with _Sink(path, "x+") as sink:
        with contextlib.closing(h5f.create(os.fsencode(path), fapl=_access_to(sink))) as file:
            yield file
        if sink.failure:
            raise sink.failure


class _Sink(io.FileIO):
    """Keeps a failure from HDF5, which crashes the process after a write to a full disk."""

    failure: BaseException | None = None

    def write(self, data: Any) -> int:
        left = whole = memoryview(data)
        try:
            while left and not self.failure:
                left = left[super().write(left) :]
        except BaseException as error:
            self.failure = error
        if len(whole) > _LARGE_BYTES and hasattr(os, "posix_fadvise"):
            # This sets the disk going now, which shortens the sync at the end.
            with contextlib.suppress(OSError):
                os.posix_fadvise(self.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return 0


def _access_to(stream: io.IOBase) -> Any:
    """Never keep this in a variable: one that outlives Python, in a traceback, crashes its exit."""
    access = h5p.create(h5p.FILE_ACCESS)
    access.set_libver_bounds(h5f.LIBVER_V18, h5f.LIBVER_V110)
    access.set_fclose_degree(h5f.CLOSE_STRONG)
    access.set_fileobj_driver(h5py.h5fd.fileobj_driver, stream)
    return access


def write_group(parent: Node, name: str, attributes: Mapping[str, Attribute]) -> Node:
    group = h5g.create(parent, name.encode())
    write_attributes(group, attributes)
    return group


def write_array(
    parent: Node, name: str, array: NDArray[Any], attributes: Mapping[str, Attribute]
) -> None:
    kind = _type(array.dtype)
    dataset = h5d.create(parent, name.encode(), kind, _space(array.shape))
    dataset.write(h5s.ALL, h5s.ALL, np.ascontiguousarray(array), mtype=kind)
    write_attributes(dataset, attributes)


def write_attributes(node: Node, attributes: Mapping[str, Attribute]) -> None:
    for name, value in attributes.items():
        array = np.array(value) if isinstance(value, int | float) else _text_array(value)
        kind = _type(array.dtype)
        h5a.create(node, name.encode(), kind, _space(array.shape)).write(array, mtype=kind)


@functools.lru_cache(maxsize=64)
def _type(dtype: np.dtype[Any]) -> Any:
    return h5t.py_create(dtype)


@functools.lru_cache(maxsize=64)
def _space(shape: tuple[int, ...]) -> Any:
    return h5s.create_simple(shape) if shape else h5s.create(h5s.SCALAR)


def _text_array(text: str | Sequence[str]) -> NDArray[np.bytes_]:
    return np.array(text.encode() if isinstance(text, str) else [each.encode() for each in text])


def read_array(file: Node, name: str) -> NDArray[Any]:
    dataset = h5d.open(file, name.encode())
    claimed = math.prod(dataset.shape) * dataset.dtype.itemsize
    if claimed > _BEST_COMPRESSION * min(dataset.get_storage_size(), file.get_filesize()):
        raise ValueError(f"{name} claims {claimed:.3g} bytes, which the file does not hold")
    array = np.empty(dataset.shape, dataset.dtype)
    dataset.read(h5s.ALL, h5s.ALL, array)
    return array


def write_json(parent: Node, name: str, text: str) -> None:
    array = _text_array(text)
    write_array(parent, name, array, {"xxh3_128": checksum(array)})


def read_json(file: Node, name: str) -> dict[str, Any]:
    text = read_checked(file, name, read_attribute(file, name, "xxh3_128")).item()
    content: dict[str, Any] = json.loads(text)
    return content


def read_checked(file: Node, name: str, expected: str) -> NDArray[Any]:
    array = read_array(file, name)
    if checksum(array) != expected:
        raise ValueError(f"{name} does not match its checksum")
    return array


def checksum(array: NDArray[Any]) -> str:
    return xxhash.xxh3_128_hexdigest(np.ascontiguousarray(array).data)


def read_attribute(file: Node, node: str, name: str) -> Any:
    attribute = h5a.open(file, name.encode(), obj_name=node.encode())
    array = np.empty(attribute.shape, attribute.dtype)
    attribute.read(array)
    value = array.item()
    return value.decode() if isinstance(value, bytes) else value
