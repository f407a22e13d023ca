"""IDX files, such as MNIST's, gzipped or not."""

import gzip
import math
import re
from typing import IO, Any

import numpy as np

from ternfield.support.errors import InputError

from .numpy_files import Arrays, LoadedArrays, reporting_damage
from .opening import MAX_FILE_BYTES, MAX_PIXELS, TOO_LARGE, TOO_MANY_PIXELS
from .reading import Array, Request, describe

_TYPES = {8: "u1", 9: "i1", 11: ">i2", 12: ">i4", 13: ">f4", 14: ">f8"}


class IdxFile(Arrays):
    """Its one array is unpacked only when it is read, and only as far as the header promises."""

    def __init__(self, stream: IO[bytes] | gzip.GzipFile, start: bytes) -> None:
        self.names, self._stream, self._dtype = [""], stream, np.dtype(_TYPES[start[2]])
        self.shape = tuple(np.frombuffer(stream.read(4 * start[3]), ">u4", start[3]).tolist())

    def header(self, name: str) -> tuple[tuple[int, ...], np.dtype[Any]]:
        return self.shape, self._dtype

    def read(self, name: str, max_bytes: int = MAX_FILE_BYTES) -> Array:
        if (size := math.prod(self.shape) * self._dtype.itemsize) > max_bytes:
            raise InputError(TOO_LARGE)
        with reporting_damage():
            self._stream.seek(4 + 4 * len(self.shape))
            return np.frombuffer(self._stream.read(size + 1), self._dtype).reshape(self.shape)

    def as_images(self, request: Request) -> Arrays:
        """Its pictures, turned if they are stored by column, as EMNIST's are, and rescaled."""
        from PIL import Image  # slow to import

        shape = request.shape if len(request.shape) == 2 else self.shape[1:]
        request.check_amount(self.shape[0], math.prod(shape))
        if math.prod(self.shape[1:]) > MAX_PIXELS:
            raise InputError(TOO_MANY_PIXELS)
        pictures = self.read("").swapaxes(1, 2 if request.by_column else 1)
        if pictures.size and pictures.shape[1:] != shape:
            request.note(f"rescaled its pictures from {describe(pictures.shape[1:])}")
            images = (Image.fromarray(picture.astype(np.float32)) for picture in pictures)
            pictures = np.array([one.resize(shape[::-1], Image.Resampling.BOX) for one in images])
        return LoadedArrays({"": pictures}, "numpy")


def open_idx(file: IO[bytes]) -> IdxFile | None:
    stream = gzip.GzipFile(fileobj=file) if file.read(2) == b"\x1f\x8b" else file
    file.seek(0)
    with reporting_damage():
        if re.fullmatch(rb"\0\0[\x08\x09\x0b-\x0e][\x01-\x04]", start := stream.read(4)):
            return IdxFile(stream, start)
    file.seek(0)
    return None
