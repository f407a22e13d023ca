"""Pictures whose bits are packed into words, as fonts and memories hold them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .reading import Request


def unpack(
    words: NDArray[Any], word_bits: int, request: Request
) -> tuple[NDArray[np.int8], str] | None:
    """The pictures, and how they were read; None if the numbers do not fit as words.

    Each row fills whole words, or else each picture does, and the bits left over must be zero.
    """
    height, width = (1, *request.shape)[-2:]
    line, first = (height, "top") if request.by_column else (width, "leftmost")
    is_exact = words.dtype.kind != "f" or not ((words % 1 != 0) | (words >= 2**53)).any()
    if not (is_exact and words.size and words.min() >= 0 and words.max() > 1):
        return None
    needed = int(words.max()).bit_length()
    bits = word_bits if needed <= word_bits else max(8, 2 ** math.ceil(math.log2(needed)))
    may_be_pixels = words.size % request.bits == 0 and bits <= 8 and not request.packed
    for run in line, *[request.bits] * (not may_be_pixels), *[bits] * (bits % line == 0):
        in_run = math.ceil(run / bits)
        count, left_over = divmod(words.size * run, in_run * request.bits)
        fits_axes = words.ndim == 1 or count == len(words) or words.shape[1:] == (in_run,)
        if left_over or not fits_axes or (may_be_pixels and bits < min(8, run)):
            continue
        request.check_amount(count, request.bits)
        is_lsb = request.packed == "lsb" or (
            request.by_column and not request.packed and run == line
        )
        data = b"".join(int(word).to_bytes(math.ceil(bits / 8)) for word in words.ravel().tolist())
        all_bits = np.unpackbits(np.frombuffer(data, np.uint8)).reshape(words.size, -1)[:, -bits:]
        runs = all_bits[:, :: -1 if is_lsb else 1].reshape(-1, in_run * bits)
        used = np.flatnonzero(runs.any(axis=0))
        # In a word of its own, a short run lies at the low end, or else where its ones begin.
        for start in [0] if in_run > 1 else [0 if is_lsb else bits - run, 0, *used[:1]]:
            if start + run <= runs.shape[1] and ((used >= start) & (used < start + run)).all():
                values = runs[:, start : start + run].reshape(count, -1).astype(np.int8) * 2 - 1
                bit, other = (start, "msb") if is_lsb else (bits - 1 - start, "lsb")
                return values, (
                    f"read {bits}-bit words with the {first} pixel in bit {bit}, the "
                    f"{'lowest' if is_lsb else 'highest'} bit first; give --packed {other} for "
                    "the other order, or --packed no if each word is one pixel"
                )
    return None
