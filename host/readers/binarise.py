"""Grey levels to bits, so that exposure, or a patch over one part, changes few of them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .reading import Array, Mask

_FLAT = 0.002  # a 3×3 area that spans less of the picture's range than this has one colour
_NEAR = 0.12  # the radius of a pixel's surroundings, as a share of the picture's side


def is_dark(grey: Array) -> Mask:
    """Which pixels are ink. `grey` must not be all one level."""
    grey = (grey - grey.min()) / np.ptp(grey)
    if len(np.unique(grey)) == 2:
        return np.asarray(grey < 0.5)
    counted = _textured(grey)
    low, high = grey[counted].min(), grey[counted].max()
    levels = (grey[counted] - low) / (high - low)
    dark, light = levels < 0.3, levels > 0.7
    # Pixel art, perhaps a little blurred or compressed; but not one lamp in a dark scene.
    if (dark | light).all() and min(dark.mean(), light.mean()) >= 0.03:
        return np.asarray(grey < (low + high) / 2)
    # Not quite zero, so that the middle of a flat area still has surroundings.
    weight = np.where(counted, 1.0, 1e-3)
    # The overall mean alone loses detail under uneven light, the local one alone loses shapes.
    local = _blurred(grey * weight) / _blurred(weight)
    return np.asarray(grey < (np.average(grey, weights=weight) + local) / 2)


def _textured(grey: Array) -> Mask:
    """All but flat areas and their rims: a patch or a border says nothing about the exposure."""
    flat = np.ptp(sliding_window_view(np.pad(grey, 1, "edge"), (3, 3)), axis=(2, 3)) <= _FLAT
    rest = ~sliding_window_view(np.pad(flat, 2), (5, 5)).any(axis=(2, 3))
    # In a line drawing little is left, and the flat paper is what the ink must be judged against.
    is_enough = rest.mean() >= 0.25 and np.ptp(grey[rest]) > _FLAT
    return np.asarray(rest if is_enough else np.ones_like(rest))


def _blurred(grey: Array) -> Array:
    places = (np.arange(side) / (_NEAR * side) for side in grey.shape)
    down, across = (np.exp(-0.5 * (at[:, None] - at) ** 2) for at in places)
    return np.asarray(down @ grey @ across)
