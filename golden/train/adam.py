"""The optimiser of every kind of training."""

import numpy as np
from numpy.typing import NDArray

from .tuning import MOMENTUM

Floats = NDArray[np.float32]


class Adam:
    """Adam (Kingma and Ba, 2015), with one variance for each row of a matrix.

    With `normalize`, each gradient is first scaled to unit size. That suits a gradient through
    many sweeps, whose size swings from batch to batch.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        variance_decay: float,
        epsilon: float,
        *,
        normalize: bool = False,
    ) -> None:
        self._variance_decay, self._epsilon, self._normalize = variance_decay, epsilon, normalize
        self._momentum = np.zeros(shape, np.float32)
        self._variance = np.zeros((shape[0], 1), np.float32)
        self._steps = 0

    def step(self, gradient: Floats, rate: float, *, boost: int = 1) -> Floats:
        """What to subtract from the parameters, at a learning rate of `boost` times `rate`."""
        power = np.einsum("ij,ij->i", gradient, gradient)[:, None] / gradient.shape[1]
        # The momentum's factor 1 − β is folded into a product that is needed anyway.
        if self._normalize:
            total = float(power.mean()) + 1e-30
            gradient, power = gradient * ((1 - MOMENTUM) / total**0.5), power / total
        else:
            rate *= 1 - MOMENTUM
        self._momentum *= MOMENTUM
        self._momentum += gradient
        self._variance += (1 - self._variance_decay) * (power - self._variance)
        self._steps += 1
        spread = np.sqrt(self._variance / (1 - self._variance_decay**self._steps))
        momentum = self._momentum if boost == 1 else boost * self._momentum
        return np.asarray(momentum * (rate / (spread + self._epsilon)))


def clip_to_bits(weights: Floats, bits: int) -> None:
    """Keep real weights, in place, where they round to integers of that many bits."""
    levels = 2 ** (bits - 1)
    np.clip(weights, -levels - 0.49, levels - 0.51, out=weights)
