"""Cues made from patterns by damaging a given share of their bits."""

import warnings
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ternfield.support.checks import numbers
from ternfield.support.errors import InputError

from .network import as_cues, warn_of_zeros

Seed = int | np.random.Generator
Damage = Callable[[NDArray[np.int8], float, Seed], NDArray[np.int8]]
"""From a batch of patterns, a share and a seed, to one cue for each pattern."""

_BLOCK_BITS = 2**20


def flip(
    patterns: ArrayLike, share: float, seed: Seed, *, single: bool = False
) -> NDArray[np.int8]:
    """A copy with exactly round(share·N) bits of each pattern flipped; unknown bits stay so.

    The first axis counts the patterns, unless it is the only one. For one picture, say `single`,
    or each of its rows is a pattern. It warns if a share above 0 comes to no bit.
    """
    array = np.atleast_1d(numbers("patterns", patterns))
    batch = array.reshape(1, -1) if single or array.ndim == 1 else array
    flipped = invert(batch, share, seed)
    warn_of_zeros(array)
    if share and batch.size and not round(share * batch[0].size):
        may_be_a_picture = batch.ndim == 2 and len(batch) > 1
        warnings.warn(
            f"no bit was flipped, since {share:g} of a pattern's {batch[0].size} bits rounds to 0"
            + "; if the array is one picture, pass single=True" * may_be_a_picture,
            stacklevel=2,
        )
    return flipped.reshape(array.shape)


def invert(patterns: ArrayLike, share: float, seed: Seed) -> NDArray[np.int8]:
    """`flip` without its warnings, for the cues that ternfield makes for itself."""
    return _multiply_some(patterns, share, seed, -1)


def erase(patterns: ArrayLike, share: float, seed: Seed) -> NDArray[np.int8]:
    """Like `invert`, but the chosen bits become unknown (zero)."""
    return _multiply_some(patterns, share, seed, 0)


def lose_ones(
    patterns: NDArray[np.int8], share: float | NDArray[np.float64], seed: Seed
) -> NDArray[np.int8]:
    """A copy of flat patterns, with round(share·K) of each one's K ones turned to −1."""
    ones = patterns > 0
    order = np.where(ones, generator(seed).random(ones.shape), 1).argsort(axis=1)
    lost = order.argsort(axis=1) < np.rint(share * ones.sum(axis=1, keepdims=True))
    return np.where(lost, np.int8(-1), patterns)


def generator(seed: Seed) -> np.random.Generator:
    """The random generator for a user's seed."""
    if isinstance(seed, np.random.Generator):
        return seed
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")
    return np.random.default_rng(seed)


def _multiply_some(patterns: ArrayLike, share: float, seed: Seed, factor: int) -> NDArray[np.int8]:
    if not isinstance(share, Real) or not 0 <= share <= 1:
        raise InputError(f"the share of bits must be from 0 to 1, not {share!r}")
    random = generator(seed)
    array: NDArray[Any] = np.atleast_1d(numbers("patterns", patterns))
    if not array.size:
        return array.astype(np.int8)
    neurons = array[0].size if array.ndim > 1 else array.size
    cues = as_cues(array, neurons)
    count = round(share * neurons)
    block = max(_BLOCK_BITS // neurons, 1)
    for start in range(0, len(cues) if count else 0, block):
        rows = cues[start : start + block]
        chosen = random.random(rows.shape).argpartition(count - 1, axis=1)[:, :count]
        rows[np.arange(len(rows))[:, None], chosen] *= factor
    return cues.reshape(array.shape)
