"""IDX files, such as MNIST's, gzipped or not."""

import gzip
import math
import re
from typing import IO

import numpy as np

from ternfield.support.errors import InputError

from .numpy_files import LoadedArrays, reporting_damage
from .opening import MAX_FILE_BYTES, TOO_LARGE

_TYPES = {8: "u1", 9: "i1", 11: ">i2", 12: ">i4", 13: ">f4", 14: ">f8"}


def read_idx(file: IO[bytes]) -> LoadedArrays | None:
    """The file's one array, or None if it is no IDX. Only what its header promises is unpacked."""
    stream = gzip.GzipFile(fileobj=file) if file.read(2) == b"\x1f\x8b" else file
    file.seek(0)
    with reporting_damage():
        start = stream.read(4)
        if not re.fullmatch(rb"\0\0[\x08\x09\x0b-\x0e][\x01-\x04]", start):
            file.seek(0)
            return None
        shape = np.frombuffer(stream.read(4 * start[3]), ">u4", start[3]).tolist()
        size = math.prod(shape) * np.dtype(_TYPES[start[2]]).itemsize
        if size > MAX_FILE_BYTES:
            raise InputError(TOO_LARGE)
        values = np.frombuffer(stream.read(size + 1), _TYPES[start[2]]).reshape(shape)
    return LoadedArrays({"": values}, "idx")
