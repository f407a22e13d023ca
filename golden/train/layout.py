"""How many neurons a set of patterns needs for a network with detectors."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ternfield.golden.network import MAX_NEURONS

from . import tuning


@dataclass(frozen=True)
class Layout:
    """How many neurons there are of each kind."""

    visible: int
    detectors: int
    comparators: int
    timers: int
    bias: int

    @property
    def neurons(self) -> int:
        return self.visible + self.detectors + self.comparators + self.timers + self.bias


def plan(patterns: NDArray[np.int8], bits: int, neurons: int = MAX_NEURONS) -> Layout | None:
    """The best use of up to `neurons`, or None if the detectors and their bias do not fit."""
    count, visible = patterns.shape
    least_bias = least_neurons(patterns, bits) - visible - count
    spare = neurons - visible - count
    if spare < least_bias:
        return None
    timers = min(tuning.TIMERS, spare - least_bias)
    affordable_bias = (spare - timers) // tuning.SPARE_PER_BIAS_NEURON
    bias = max(least_bias, min(tuning.DETECTOR_BIAS_NEURONS, affordable_bias))
    comparators = min(len(similar_pairs(patterns)), spare - bias - timers)
    return Layout(visible, count, comparators, timers, bias)


def least_neurons(patterns: NDArray[np.int8], bits: int) -> int:
    """The visible neurons, the detectors, and the bias that they cannot do without."""
    count, visible = patterns.shape
    levels, feedback = 2 ** (bits - 1), visible_bias(patterns)
    lowest = max(-feedback.min(), min(tuning.DETECTOR_THRESHOLDS) * visible)
    return int(visible + count + math.ceil(max(lowest / levels, feedback.max() / (levels - 1))))


def visible_bias(patterns: NDArray[np.int8]) -> NDArray[np.int64]:
    """It cancels the detectors that are off, and gives an unknown bit its commoner value."""
    total = patterns.sum(axis=0, dtype=np.int64)
    return np.asarray(total - (total < 0))


def similar_pairs(patterns: NDArray[np.int8]) -> NDArray[np.intp]:
    """(pairs, 2) indices of the patterns that deserve a comparator, the closest first."""
    stored = patterns.astype(np.float32)
    distances = (patterns.shape[1] - stored @ stored.T) / 2
    pairs = np.argwhere(np.triu(distances <= tuning.CONFUSABLE_BITS, 1))
    order = np.argsort(distances[*pairs.T], kind="stable")
    count = len(patterns)
    most = min(tuning.COMPARATORS_PER_PATTERN * count, max(tuning.AMPLE_COMPARATORS, count))
    return pairs[order[:most]]
