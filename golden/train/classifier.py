"""Gradient descent through a few sweeps, from a noisy example to the clean one and its label.

The neurons are, in order: visible, label, free (they learn whatever helps) and bias. The loss
is logistic on each visible and label neuron, plus a softmax over the labels' codes.
"""

import numpy as np
from numpy.typing import NDArray

from ternfield.golden.classes import Classes
from ternfield.golden.network import Dynamics, Network

from . import tuning
from .adam import Floats
from .bias import BiasedRows, weight_scale, with_bias_neurons


class ClassTrainer:
    """A network of `neurons` that is learning `classes`."""

    def __init__(
        self,
        usual: Floats,
        classes: Classes,
        neurons: int,
        bits: int,
        dynamics: Dynamics,
        random: np.random.Generator,
    ) -> None:
        """`usual` is the mean of the cues."""
        self._classes, self._bits, self._dynamics = classes, bits, dynamics
        self._kept = 1 - 2.0**-dynamics.decay
        self._scale = weight_scale(bits)
        visible = len(usual)
        affordable = max((neurons - visible) // tuning.HIDDEN_PER_BIAS_NEURON, 1)
        self._bias_neurons = min(affordable, tuning.CLASS_BIAS_NEURONS)
        size, outputs = neurons - self._bias_neurons, visible + classes.label_neurons
        self._visible, self._labels = slice(visible), slice(visible, outputs)
        free = slice(outputs, size)

        weights = np.zeros((size, size), np.float32)
        copying = tuning.FIRST_COPY_WEIGHT * self._scale
        weights[self._visible, self._visible] = copying * np.eye(visible)
        spread = tuning.FIRST_RANDOM_WEIGHTS * max(self._scale, 1)
        for block in weights[free, self._visible], weights[self._labels, free]:
            block[:] = random.normal(0, spread, block.shape)
        usual = np.pad(usual, (0, size - visible))
        offset = tuning.FIRST_PRIOR_WEIGHT * self._scale * usual
        self._rows = BiasedRows(weights, offset, usual, bits, self._bias_neurons)

        # For each neuron, the potential that counts as clear. Potentials add up over the sweeps.
        widths = np.full(size, tuning.FREE_WIDTH * visible**0.5, np.float32)
        widths[self._visible] = tuning.VISIBLE_WIDTH
        widths[self._labels] = tuning.LABEL_WIDTH * size**0.5
        build_up = sum(self._kept**sweep for sweep in range(dynamics.max_sweeps))
        self._sharpness = 1 / (widths * self._scale * build_up)

    @property
    def network(self) -> Network:
        weights = with_bias_neurons(*self._rows.rounded(), self._bias_neurons, self._bits)
        hidden_cue = np.zeros(len(weights) - self._visible.stop, np.int8)
        hidden_cue[-self._bias_neurons :] = 1
        return Network(
            weights,
            bits=self._bits,
            dynamics=self._dynamics,
            hidden_cue=hidden_cue,
            classes=self._classes,
            rule="trained",
        )

    def step(
        self,
        cues: NDArray[np.int8],
        pictures: NDArray[np.int8],
        classes: NDArray[np.intp],
        done: float,
    ) -> None:
        """Learn from one batch. `done` is the share of the training that lies behind."""
        weights, bias = self._rows.rounded()
        softness = max(1 - done / tuning.SOFT_SHARE, 0)
        inputs, potentials = self._forward(weights, bias, cues, softness)
        by_potential = self._loss_slope(potentials[-1], pictures, classes)
        by_weight, by_bias = np.zeros_like(weights), np.zeros_like(bias)
        for sweep in reversed(range(len(inputs))):
            rows, columns = by_potential.shape[1], inputs[sweep].shape[1]
            by_weight[:rows, :columns] += by_potential.T @ inputs[sweep]
            by_bias[:rows] += by_potential.sum(axis=0)
            if sweep:
                earlier = by_potential @ weights[:rows]
                earlier *= 1 - np.tanh(potentials[sweep - 1] * self._sharpness) ** 2
                earlier *= self._sharpness
                earlier[:, :rows] += self._kept * by_potential
                by_potential = earlier
        annealing = min(1, tuning.CLASS_ANNEALING * (1 - done))
        rate = tuning.CLASS_LEARNING_RATE * self._scale * annealing
        self._rows.shrink(tuning.L1_PENALTY * rate)
        self._rows.descend(by_weight, by_bias, rate)

    def _forward(
        self, weights: Floats, bias: Floats, cues: NDArray[np.int8], softness: float
    ) -> tuple[list[Floats], list[Floats]]:
        """What each sweep reads, and the potentials that it leaves."""
        inputs: list[Floats] = []
        potentials: list[Floats] = []
        state = cues.astype(np.float32)
        for left in reversed(range(self._dynamics.max_sweeps)):
            # Hidden neurons start silent, and in the last sweep only the outputs matter.
            rows = slice(None if left else self._labels.stop)
            potential = state @ weights[rows, : state.shape[1]].T + bias[rows]
            if potentials:
                potential += np.trunc(self._kept * potentials[-1][:, rows])
            inputs.append(state)
            potentials.append(potential)
            if softness:
                state = np.tanh(potential * (self._sharpness[rows] / softness))
            else:
                state = np.sign(potential + 0.5)
        return inputs, potentials

    def _loss_slope(
        self, potential: Floats, pictures: NDArray[np.int8], classes: NDArray[np.intp]
    ) -> Floats:
        sharpness = self._sharpness[: self._labels.stop]
        slope = np.tanh(potential * sharpness)
        picture, signs = slope[:, self._visible], slope[:, self._labels]
        codes = self._classes.codes.astype(np.float32)
        votes = codes * (tuning.SOFTMAX_SHARPNESS / codes.shape[1])
        probabilities = np.exp(signs @ votes.T)
        probabilities /= probabilities.sum(axis=1, keepdims=True)
        probabilities[np.arange(len(classes)), classes] -= 1
        by_code = (signs - codes[classes]) * (tuning.CODE_LOSS / codes.shape[1])
        signs[:] = (probabilities @ votes) * (1 - signs**2) + by_code
        picture[:] = (picture - pictures) * (tuning.PICTURE_LOSS / pictures.shape[1])
        return np.asarray(slope * sharpness)
