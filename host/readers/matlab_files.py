"""The variables of a MATLAB `.mat` file, up to version 7."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ternfield.support.errors import InputError

from .numpy_files import MAX_ARRAYS, LoadedArrays
from .opening import MAX_FILE_BYTES, TOO_LARGE, reporting_damage
from .reading import Array

_HEADER_BYTES, _COMPRESSED = 128, 15


def read_matlab(file: IO[bytes]) -> LoadedArrays:
    """Each field of a struct and each cell of a cell array is an array of its own."""
    from scipy.io import matlab  # slow to import

    with reporting_damage(), warnings.catch_warnings(action="ignore"):
        if sum(_unpacked_sizes(file)) > MAX_FILE_BYTES:
            raise InputError(TOO_LARGE)
        variables = matlab.loadmat(file, squeeze_me=True)
        named = ((name, value) for name, value in variables.items() if not name.startswith("__"))
        return LoadedArrays(dict(pair for item in named for pair in _plain_arrays(*item)), "matlab")


def _unpacked_sizes(file: IO[bytes]) -> Iterator[int]:
    """From the tag of each variable, because SciPy would unpack any amount."""
    header, end = file.read(_HEADER_BYTES), file.seek(0, io.SEEK_END)
    tag, at = struct.Struct("<II" if header.endswith(b"IM") else ">II"), _HEADER_BYTES
    while header.startswith(b"MATLAB") and file.seek(at) < end:  # version 4 packs nothing
        kind, size = tag.unpack(file.read(tag.size))
        if not size or (at := at + tag.size + size) > end:
            raise EOFError
        if kind == _COMPRESSED:
            _, size = tag.unpack(zlib.decompressobj().decompress(file.read(1024), tag.size))
        yield size


def _plain_arrays(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    if hasattr(value, "toarray"):
        if np.prod(value.shape, dtype=float) * value.dtype.itemsize > MAX_FILE_BYTES:
            raise InputError(TOO_LARGE)
        value = value.tocoo().toarray()  # the conversion checks the indices
    array = np.asarray(value)
    if not array.dtype.hasobject:  # MATLAB pads the rows of a character matrix
        yield name, np.char.rstrip(array) if array.dtype.kind == "U" else array
    elif array.dtype.names:
        for field in array.dtype.names:
            yield from _plain_arrays(f"{name}.{field}", array[field])
    elif all(np.isscalar(cell) or cell is None for cell in array.flat):
        yield name, np.array([str(cell) for cell in array.flat])
    elif array.size > MAX_ARRAYS:
        raise InputError(f"it has {array.size:,} cells; the limit is {MAX_ARRAYS:,} arrays")
    else:
        for at, cell in np.ndenumerate(array):
            place = ",".join(str(index + 1) for index in at)
            yield from _plain_arrays(f"{name}{{{place}}}" if at else name, cell)
