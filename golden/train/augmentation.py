"""Data augmentation: the damaged and warped copies that a network learns from."""

import numpy as np
from numpy.typing import NDArray

from ternfield.golden.noise import lose_ones

from . import tuning


def training_cues(
    answers: NDArray[np.int8],
    noise: float,
    random: np.random.Generator,
    *,
    sparse: bool = False,
    erased_cues: float = tuning.ERASED_CUES,
    erased_per_flipped: float = tuning.ERASED_PER_FLIPPED,
) -> NDArray[np.int8]:
    """Cues with up to `noise` flipped. The first are clean, and the last partly unknown.

    If the patterns are `sparse`, those after the clean ones have lost ones instead.
    """
    clean, erased = int(len(answers) * tuning.CLEAN_CUES), int(len(answers) * erased_cues)
    shares = noise * random.uniform(tuning.LIGHTEST_NOISE, 1, (len(answers), 1))
    shares[:clean] = 0
    shares[-erased:] = np.minimum(shares[-erased:] * erased_per_flipped, tuning.MOST_ERASED)
    damage = (random.random(answers.shape, np.float32) < shares).astype(np.int8)
    damage[:-erased] *= 2
    cues: NDArray[np.int8] = answers * (1 - damage)
    if sparse:
        rows = slice(clean, clean + int(len(answers) * tuning.SPARSE_CUES))
        lost = tuning.MOST_ONES_LOST * random.uniform(tuning.LIGHTEST_NOISE, 1, shares[rows].shape)
        cues[rows] = lose_ones(answers[rows], lost, random)
    return cues


def random_warps(shape: tuple[int, ...], random: np.random.Generator) -> NDArray[np.intp]:
    """Small affine maps of a picture: for each, the pixel that every pixel is taken from."""
    sides = np.array(shape)[:, None]
    centre = (sides - 1) / 2
    matrices = np.eye(2) + random.normal(0, tuning.WARP_STRETCH, (tuning.WARPS, 2, 2))
    shifts = sides * random.normal(0, tuning.WARP_SHIFT, (tuning.WARPS, 2, 1))
    sources = matrices @ (np.indices(shape).reshape(2, -1) - centre) + centre + shifts
    rows, columns = np.rint(sources).astype(np.intp).swapaxes(0, 1)
    return np.asarray(np.ravel_multi_index((rows, columns), shape, mode="clip"))
