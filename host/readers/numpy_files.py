"""`.npy` and `.npz` files, checked from their headers before any memory is spent on them."""

import math
import zipfile
from typing import IO, Any, Literal

import numpy as np
from numpy.lib import format as npy

from ternfield.support.errors import InputError
from ternfield.support.text import printable

from .opening import MAX_FILE_BYTES, reporting_damage
from .reading import Array

MAX_ARRAYS = 10_000
Origin = Literal["numpy", "idx", "matlab", "code"]


class Arrays:
    """The arrays of one open file, by name. That of an `.npy` file has the empty name."""

    origin: Origin = "numpy"
    word_bits = 0  # the least width of the words, if the file spells them in hex or binary

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.names = file, [""]
        self._archive: zipfile.ZipFile | None = None
        start = file.read(len(npy.MAGIC_PREFIX))
        if start.startswith(b"\x80"):
            raise InputError("this is a pickle, which could run code; save with numpy.save")
        if start.startswith(b"PK"):
            with reporting_damage():
                self._archive = zipfile.ZipFile(file)
            members = self._archive.namelist()
            self.names = _counted([name[:-4] for name in members if name.endswith(".npy")])
        elif not npy.MAGIC_PREFIX.startswith(start):
            raise InputError("this is not a NumPy file (.npy or .npz)")

    def header(self, name: str) -> tuple[tuple[int, ...], np.dtype[Any]]:
        with reporting_damage():
            stream = self._open(name)
            is_first_version = npy.read_magic(stream) == (1, 0)
            parse = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
            shape, _, dtype = parse(stream)
            if min(shape, default=0) < 0:
                raise ValueError(shape)
        if dtype.hasobject:
            fault = f"{printable(name) or 'it'} holds pickled objects, which could run code"
            raise InputError(f"{fault}; save a plain array whose rows all have one size")
        return shape, dtype

    def read(self, name: str, max_bytes: int = MAX_FILE_BYTES) -> Array:
        shape, dtype = self.header(name)
        if math.prod(shape) * max(dtype.itemsize, 1) > max_bytes:
            fault = f"{dtype} of shape {shape} is past the limit of {max_bytes / 2**20:g} MiB"
            raise InputError(f"{printable(name) or 'the array'} is too large: {fault}")
        with reporting_damage():
            return npy.read_array(self._open(name), allow_pickle=False)

    def _open(self, name: str) -> IO[bytes]:
        self._file.seek(0)
        return self._archive.open(f"{name}.npy") if self._archive else self._file


class LoadedArrays(Arrays):
    """Arrays from another format. In those from code, NaN stands for a `?`."""

    def __init__(self, arrays: dict[str, Array], origin: Origin, word_bits: int = 0) -> None:
        self.arrays, self.origin, self.word_bits = arrays, origin, word_bits
        self.names = _counted(list(arrays))

    def header(self, name: str) -> tuple[tuple[int, ...], np.dtype[Any]]:
        return self.arrays[name].shape, self.arrays[name].dtype

    def read(self, name: str, max_bytes: int = MAX_FILE_BYTES) -> Array:
        return self.arrays[name]


def _counted(names: list[str]) -> list[str]:
    if not 1 <= len(names) <= MAX_ARRAYS:
        raise InputError(f"it must hold 1 to {MAX_ARRAYS:,} arrays, not {len(names)}")
    return names
