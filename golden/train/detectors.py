"""Networks with a hidden neuron for each pattern, which fires on it and writes it back.

The neurons are, in order:

- the visible ones, which hold the cue until a detector overrules it;
- the detectors, one for each pattern;
- comparators, each of which tells which of two similar patterns is nearer to the cue;
- timers, which turn on one a sweep, so that detectors can be strict first and lenient later;
- bias neurons.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ternfield.golden import core
from ternfield.golden.network import Dynamics, Network
from ternfield.golden.patterns import is_sparse, nearest

from . import tuning
from .adam import Floats
from .augmentation import training_cues
from .bias import BiasedRows, weight_scale, with_bias_neurons
from .layout import Layout, similar_pairs, visible_bias

DYNAMICS = Dynamics(transfer="sign", decay=0, quiet_sweeps=1)
"""With no decay, a sweep that changes nothing is final."""


def untrained(patterns: NDArray[np.int8], bits: int, layout: Layout) -> Iterator[Network]:
    """Detectors whose weights are their patterns, which is enough if those are unrelated."""
    layout = replace(layout, comparators=0, timers=0)
    holding = _holding(len(patterns), bits)
    for share in tuning.DETECTOR_THRESHOLDS:
        bias = np.full(len(patterns), -round(share * layout.visible)) + holding[0, 0]
        yield _Wiring(patterns, bits, layout).network(np.hstack([patterns, holding]), bias)


class DetectorTrainer:
    """Teaches each detector, sweep by sweep, to fire when its pattern is nearest to the cue."""

    def __init__(
        self, patterns: NDArray[np.int8], bits: int, layout: Layout, random: np.random.Generator
    ) -> None:
        self._patterns, self._sparse, self._random = patterns, is_sparse(patterns), random
        speed = min(tuning.DETECTOR_USUAL_NEURONS / layout.neurons, 1)
        self.steps = self._steps_left = round(tuning.DETECTOR_STEPS * speed)
        self._wiring = wiring = _Wiring(patterns, bits, layout)
        self._scale = weight_scale(bits)
        self._temperature = tuning.DETECTOR_TEMPERATURE * self._scale
        self._dynamics = replace(DYNAMICS, max_sweeps=len(tuning.MISS_COSTS))
        centred = patterns - patterns.mean(axis=0)
        weights = np.zeros((len(patterns), layout.neurons - layout.bias), np.float32)
        weights[:, : layout.visible] = centred
        weights[:, wiring.detectors] = tuning.FIRST_SELF_WEIGHT * np.eye(len(patterns))
        verdict = tuning.FIRST_COMPARATOR_WEIGHT
        weights[wiring.pairs.T, np.r_[wiring.comparators]] = [[verdict], [-verdict]]
        offset = (-0.5 * (centred**2).sum(axis=1)).astype(np.float32)
        usual = np.zeros(weights.shape[1], np.float32)
        usual[: layout.visible] = (1 - tuning.DETECTOR_NOISE) * patterns.mean(axis=0)
        usual[wiring.detectors] = -1
        self._rows = BiasedRows(
            weights * self._scale, offset * self._scale, usual, bits, layout.bias
        )

    @property
    def network(self) -> Network:
        return self._wiring.network(*self._rows.rounded())

    def step(self) -> None:
        """One step of logistic regression, on the states that a batch of fresh cues leads to."""
        weights, bias = self._rows.rounded()
        network = self._wiring.network(weights, bias, self._dynamics)
        batch = self._random.integers(len(self._patterns), size=tuning.DETECTOR_BATCH)
        cues = training_cues(
            self._patterns[batch],
            tuning.DETECTOR_NOISE,
            self._random,
            sparse=self._sparse,
            erased_cues=tuning.DETECTOR_ERASED_CUES,
            erased_per_flipped=tuning.DETECTOR_MOST_UNKNOWN / tuning.DETECTOR_NOISE,
        )
        wanted = nearest(self._patterns, cues)[0]
        states = network.whole_cues(cues)
        by_weight, by_bias = np.zeros_like(weights), np.zeros_like(bias)
        for count, sweep in enumerate(core.trace(network, cues)):
            inputs = states[sweep.cues, : weights.shape[1]]
            potential = sweep.potential[:, self._wiring.detectors].astype(np.float32) + 0.5
            error = 0.5 + 0.5 * np.tanh(potential / (2 * self._temperature))
            own = np.arange(len(error)), wanted[sweep.cues]
            error[own] = tuning.MISS_COSTS[count] * (error[own] - 1)
            if count >= 2:
                # A cue that the wrong detector has overwritten can teach nothing more.
                error[nearest(self._patterns, inputs[:, : network.visible])[0] != own[1]] = 0
            by_weight += error.T @ inputs.astype(np.float32)
            by_bias += error.sum(axis=0)
            states[sweep.cues] = sweep.state
        annealing = min(1, tuning.DETECTOR_ANNEALING * self._steps_left / self.steps) ** 2
        rate = tuning.DETECTOR_LEARNING_RATE * self._scale * annealing
        self._rows.descend(by_weight, by_bias, rate)
        self._steps_left -= 1


class _Wiring:
    """Everything but the detectors' own rows."""

    def __init__(self, patterns: NDArray[np.int8], bits: int, layout: Layout) -> None:
        self._bits, self._bias_neurons = bits, layout.bias
        ends = np.cumsum([layout.visible, layout.detectors, layout.comparators, layout.timers])
        visible, self.detectors, self.comparators, timers = map(slice, [0, *ends], ends)
        self.pairs = similar_pairs(patterns)[: layout.comparators]
        self._weights = np.zeros((ends[-1], ends[-1]), np.int8)
        self._bias = np.zeros(ends[-1], np.int64)
        # A detector that turns on adds twice its weight, which outweighs a neuron's hold on itself.
        self._weights[visible, visible] = np.eye(layout.visible)
        self._weights[visible, self.detectors] = patterns.T
        self._bias[visible] = visible_bias(patterns)
        first, second = patterns[self.pairs.T]
        self._weights[self.comparators, visible] = (first - second) // 2
        # A comparator remembers its verdict on the cue, which the detectors may overwrite.
        self._weights[self.comparators, self.comparators] = _holding(layout.comparators, bits)
        # Each timer copies the one before, and the first sees a field of zero, which gives +1.
        self._weights[timers, timers] = np.eye(layout.timers, k=-1)
        counts = [layout.detectors, layout.comparators, layout.timers, layout.bias]
        self._hidden_cue = np.repeat(np.array([-1, 0, -1, 1], np.int8), counts)

    def network(self, rows: Floats, bias: Floats, dynamics: Dynamics = DYNAMICS) -> Network:
        self._weights[self.detectors], self._bias[self.detectors] = rows, bias
        weights = with_bias_neurons(self._weights, self._bias, self._bias_neurons, self._bits)
        return Network(
            weights,
            bits=self._bits,
            dynamics=dynamics,
            hidden_cue=self._hidden_cue,
            rule="detectors",
        )


def _holding(neurons: int, bits: int) -> NDArray[np.int8]:
    """Weights by which each neuron favours the state that it is in."""
    return np.eye(neurons, dtype=np.int8) * min(2 ** (bits - 1) - 1, tuning.HOLDING_WEIGHT)
