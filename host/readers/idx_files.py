"""IDX files, such as MNIST's, gzipped or not."""

import gzip
import math
import re
from typing import IO

import numpy as np

from ternfield.support.errors import InputError

from .opening import MAX_FILE_BYTES, MAX_PIXELS, TOO_LARGE, TOO_MANY_PIXELS, reporting_damage
from .reading import MAX_CUES, Array, Request, describe

_TYPES = {8: "u1", 9: "i1", 11: ">i2", 12: ">i4", 13: ">f4", 14: ">f8"}


def read_idx(file: IO[bytes], request: Request) -> Array | None:
    """Its labels, rows or pictures. The header must pass the limits before anything is unpacked."""
    stream = gzip.GzipFile(fileobj=file) if file.read(2) == b"\x1f\x8b" else file
    file.seek(0)
    with reporting_damage():
        if not re.fullmatch(rb"\0\0[\x08\x09\x0b-\x0e][\x01-\x04]", start := stream.read(4)):
            file.seek(0)
            return None
        count, *sides = np.frombuffer(stream.read(4 * start[3]), ">u4", start[3]).tolist()
        shape = request.shape if len(request.shape) == len(sides) == 2 else tuple(sides)
        if sides:
            request.check_amount(count, math.prod(shape))
        elif count > MAX_CUES:
            raise InputError(f"this is past the limit of {MAX_CUES:,} labels")
        if math.prod(sides) > MAX_PIXELS:
            raise InputError(TOO_MANY_PIXELS)
        dtype = np.dtype(_TYPES[start[2]])
        if (size := count * math.prod(sides) * dtype.itemsize) > MAX_FILE_BYTES:
            raise InputError(TOO_LARGE)
        values = np.frombuffer(stream.read(size + 1), dtype).reshape(count, *sides)
    if values.ndim == 3 and request.by_column:  # as EMNIST's are
        values = values.swapaxes(1, 2)
    if values.ndim != 3 or values.shape[1:] == shape or not values.size:
        return values
    from PIL import Image  # slow to import

    request.note(f"rescaled its pictures from {describe(values.shape[1:])}")
    images = (Image.fromarray(picture.astype(np.float32)) for picture in values)
    return np.array([image.resize(shape[::-1], Image.Resampling.BOX) for image in images])
