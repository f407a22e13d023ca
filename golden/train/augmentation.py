"""Data augmentation: the damaged and warped copies that a network learns from."""

import numpy as np
from numpy.typing import NDArray

from . import tuning


def training_cues(
    answers: NDArray[np.int8],
    noise: float,
    random: np.random.Generator,
    *,
    erased_cues: float = tuning.ERASED_CUES,
    erased_per_flipped: float = tuning.ERASED_PER_FLIPPED,
) -> NDArray[np.int8]:
    """Cues with up to `noise` flipped. The first are clean, and the last partly unknown."""
    clean, erased = int(len(answers) * tuning.CLEAN_CUES), int(len(answers) * erased_cues)
    shares = noise * random.uniform(tuning.LIGHTEST_NOISE, 1, (len(answers), 1))
    shares[:clean] = 0
    shares[-erased:] = np.minimum(shares[-erased:] * erased_per_flipped, tuning.MOST_ERASED)
    damage = (random.random(answers.shape, np.float32) < shares).astype(np.int8)
    damage[:-erased] *= 2
    return answers * (1 - damage)


def random_warps(shape: tuple[int, ...], random: np.random.Generator) -> NDArray[np.intp]:
    """Small affine maps of a picture: for each, the pixel that every pixel is taken from."""
    sides = np.array(shape)[:, None]
    centre = (sides - 1) / 2
    matrices = np.eye(2) + random.normal(0, tuning.WARP_STRETCH, (tuning.WARPS, 2, 2))
    shifts = sides * random.normal(0, tuning.WARP_SHIFT, (tuning.WARPS, 2, 1))
    sources = matrices @ (np.indices(shape).reshape(2, -1) - centre) + centre + shifts
    rows, columns = np.rint(sources).astype(np.intp).swapaxes(0, 1)
    return np.asarray(np.ravel_multi_index((rows, columns), shape, mode="clip"))
