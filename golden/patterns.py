"""Patterns to store, checked and in one form, and the search for the nearest."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ternfield.support.checks import numbers
from ternfield.support.errors import InputError

from .network import MAX_NEURONS, MIN_NEURONS

_BLOCK_ENTRIES = 2**21
_BITS_PER_ONE = 9
"""Codes with a tenth of their bits on are sparse, and glyphs, from about an eighth, are not."""


def as_patterns(patterns: ArrayLike) -> NDArray[np.int8]:
    """(P, N) or (P, height, width) of ±1, 0/1 or bool, as a new (P, N) array of ±1."""
    array = numbers("patterns", patterns)
    if array.ndim not in (2, 3):
        raise InputError(
            f"patterns must have the shape (P, N) or (P, height, width), not {array.shape}"
        )
    if not len(array):
        raise InputError("there are no patterns to store")
    neurons = math.prod(array.shape[1:])
    if not MIN_NEURONS <= neurons <= MAX_NEURONS:
        raise InputError(f"a pattern must have {MIN_NEURONS} to {MAX_NEURONS} bits, not {neurons}")
    on, zero, minus = array == 1, array == 0, array == -1
    invalid = ~(on | zero | minus)
    if invalid.any():
        raise InputError(f"patterns must hold -1 and +1, or 0 and 1, not {array[invalid][0]}")
    if zero.any() and minus.any():
        raise InputError("patterns hold both -1 and 0, but only a cue may have unknown bits")
    return np.where(on, np.int8(1), np.int8(-1)).reshape(-1, neurons)


def first_copies(patterns: NDArray[np.int8]) -> NDArray[np.intp]:
    """For each pattern, the index of the first one that equals it."""
    seen: dict[bytes, int] = {}
    rows = enumerate(np.packbits(patterns > 0, axis=1))
    return np.array([seen.setdefault(row.tobytes(), index) for index, row in rows], np.intp)


def distinct(patterns: NDArray[np.int8]) -> NDArray[np.int8]:
    """The patterns without their repeats."""
    return patterns[np.unique(first_copies(patterns))]


def is_sparse(patterns: NDArray[np.int8]) -> bool:
    """Whether so few bits are +1 that flips at random would hardly ever hit one."""
    ones = np.count_nonzero(patterns > 0, axis=1)
    # A pattern with a single one has none to spare.
    return bool(ones.max() > 1 and _BITS_PER_ONE * ones.sum() <= patterns.size)


def in_turn(
    patterns: NDArray[np.int8], count: int, random: np.random.Generator
) -> NDArray[np.int8]:
    """`count` of the patterns in a random order, each as often as any other, to within one."""
    return patterns[np.resize(random.permutation(len(patterns)), count)]


def nearest(
    patterns: NDArray[np.int8], cues: NDArray[np.int8]
) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """For each cue, the first of the patterns that overlap it most, and that overlap.

    This is nearest-neighbour search: the ceiling for any associative memory.
    """
    stored = patterns.astype(np.float32)
    index, overlap = np.empty(len(cues), np.intp), np.empty(len(cues), np.int64)
    block = max(_BLOCK_ENTRIES // max(stored.shape), 1)
    for start in range(0, len(cues), block):
        rows = slice(start, start + block)
        overlaps = cues[rows].astype(np.float32) @ stored.T
        index[rows], overlap[rows] = overlaps.argmax(axis=1), overlaps.max(axis=1)
    return index, overlap
