"""Neurons with a bias. The core has none, so it comes from neurons that are always +1."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import tuning
from .adam import Adam, Floats, clip_to_bits


def weight_scale(bits: int) -> float:
    """The factor for sizes that are given for 4 bits."""
    return max(2.0 ** (bits - 4), tuning.LEAST_WEIGHT_SCALE)


def with_bias_neurons(
    weights: NDArray[Any], bias: NDArray[Any], count: int, bits: int
) -> NDArray[np.int8]:
    """`weights` and `count` more neurons, which hold themselves at +1 and share out the bias."""
    bias = np.clip(np.append(bias, np.full(count, count)), *_bias_range(count, bits))
    whole = np.pad(weights, (0, count))
    whole[:, -count:] = (bias[:, None] + np.arange(count)) // count
    return whole.astype(np.int8)


def _bias_range(neurons: int, bits: int) -> tuple[int, int]:
    return -(2 ** (bits - 1)) * neurons, (2 ** (bits - 1) - 1) * neurons


class BiasedRows:
    """Rows of weights with a bias each, improved by Adam within what the chip can hold.

    A row works out weights · (states − `usual`) + `offset`. With the usual states taken off,
    changing or rounding a weight does not shift the neuron's mean potential.
    """

    def __init__(
        self, weights: Floats, offset: Floats, usual: Floats, bits: int, bias_neurons: int
    ) -> None:
        self._weights, self._offset, self._usual = weights, offset, usual
        self._bits = bits
        self._bias_range = _bias_range(bias_neurons, bits)
        self._weight_adam, self._offset_adam = (
            Adam(shape, tuning.BIASED_VARIANCE_DECAY, tuning.BIASED_EPSILON)
            for shape in (weights.shape, (len(offset), 1))
        )
        self._constrain()

    def rounded(self) -> tuple[Floats, Floats]:
        """The whole-numbered weights, and the bias that goes with them."""
        weights = np.rint(self._weights)
        return weights, np.clip(np.rint(self._offset - weights @ self._usual), *self._bias_range)

    def descend(self, by_weight: Floats, by_bias: Floats, rate: float) -> None:
        """One step against the gradient of the loss. Overwrites `by_weight`."""
        by_weight -= by_bias[:, None] * self._usual
        self._weights -= self._weight_adam.step(by_weight, rate)
        self._offset -= self._offset_adam.step(by_bias[:, None], rate, boost=tuning.BIAS_RATE)[:, 0]
        self._constrain()

    def shrink(self, amount: float) -> None:
        """Move every weight toward zero, as an L1 penalty does."""
        self._weights -= np.clip(self._weights, -amount, amount)

    def _constrain(self) -> None:
        """A bias that is out of reach is moved into the weights of the steadiest inputs."""
        bias = self._offset - self._weights @ self._usual
        excess = bias - np.clip(bias, *self._bias_range)
        rows = np.flatnonzero(excess)
        self._weights[rows] += excess[rows, None] * self._usual / (self._usual @ self._usual + 1)
        clip_to_bits(self._weights, self._bits)
