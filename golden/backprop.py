"""Backpropagation (Rumelhart et al. 1986), as chapter 2 of the NSL book gives it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ternfield.support.checks import Floats, count, positive, real_number, rows
from ternfield.support.errors import InputError

from .mapping import Mapping
from .mapping.units import check_size, map_units
from .network import MAX_BITS, MAX_SWEEPS, Dynamics


@dataclass(frozen=True, eq=False)
class Training:
    """How a training went.

    Attributes:
        errors: for each epoch, the squared errors summed over outputs and patterns.
        converged: whether that sum fell below `stop_error`.
    """

    errors: Floats
    converged: bool


class Backprop:
    """Fully connected layers of sigmoid units, which learn after every pattern.

    Args:
        sizes: the units in each layer, from the inputs to the outputs.
        rate: the learning rate η.
        seed: decides the initial weights and biases, uniform from −1 to 1.

    Attributes:
        weights: a matrix for each layer after the inputs; row i feeds unit i.
        biases: a vector for each of those layers, the book's thresholds. Its equations add a
            threshold twice, and we add it once.
    """

    def __init__(self, sizes: Sequence[int], *, rate: float = 0.8, seed: int = 0) -> None:
        if np.ndim(sizes) != 1 or len(sizes) < 2:
            raise InputError(f"sizes must list two layers or more, not {sizes!r}")
        self._sizes = tuple(count("a layer's size", size) for size in sizes)
        self._rate = positive("rate", rate)
        random = np.random.default_rng(count("seed", seed, 0))
        self.weights = [random.uniform(-1, 1, (n, fan_in)) for fan_in, n in pairwise(self._sizes)]
        self.biases = [random.uniform(-1, 1, units) for units in self._sizes[1:]]

    def train(
        self,
        inputs: ArrayLike,
        targets: ArrayLike,
        *,
        stop_error: float = 0.1,
        max_epochs: int = 5000,
    ) -> Training:
        """Present the patterns in order, epoch after epoch, from the present weights."""
        return train_together(
            [self], inputs, targets, stop_error=stop_error, max_epochs=max_epochs
        )[0]

    def run(self, inputs: ArrayLike) -> Floats:
        """The outputs, a row for each row of `inputs`."""
        return _forward(self.weights, self.biases, rows("inputs", inputs, self._sizes[0]))[-1]

    def to_core(
        self, *, bits: int = MAX_BITS, input_bits: int = 1, neurons_per_unit: int = 1
    ) -> Mapping:
        """The present weights as a network for the core, which computes a layer in each sweep.

        Args:
            bits: of the core's weights.
            input_bits: 1 for inputs of 0 or 1; more for inputs between them.
            neurons_per_unit: the sigmoid becomes a staircase with this many steps.
        """
        steps = count("neurons_per_unit", neurons_per_unit)
        check_size(self._sizes[0] + steps * sum(self._sizes[1:]))
        # The last layer comes first and the inputs last, because hidden neurons follow the visible.
        edges = np.cumsum([0, *self._sizes[::-1]])
        layers = [slice(*pair) for pair in pairwise(edges)]
        units = edges[-2]
        weights = np.zeros((units, edges[-1]))
        for (layer, below), matrix in zip(pairwise(layers), self.weights[::-1], strict=True):
            weights[layer, below] = matrix
        weights = weights.repeat(steps, axis=0)
        # A unit's neurons turn on one by one, as its sigmoid passes these heights.
        heights = (np.arange(steps) + 0.5) / steps
        biases = np.concatenate(self.biases[::-1])[:, None] - np.log(heights / (1 - heights))
        sweeps = min(len(self._sizes), MAX_SWEEPS)
        return map_units(
            weights[:, units:],
            weights[:, :units].repeat(steps, axis=1) / steps,
            biases.ravel(),
            outputs=steps * self._sizes[-1],
            dynamics=Dynamics(transfer="sign", decay=0, quiet_sweeps=1, max_sweeps=sweeps),
            rule="backprop",
            bits=bits,
            input_bits=input_bits,
            neurons_per_unit=steps,
        )


def train_together(
    networks: Sequence[Backprop],
    inputs: ArrayLike,
    targets: ArrayLike,
    *,
    stop_error: float = 0.1,
    max_epochs: int = 5000,
) -> list[Training]:
    """`train` on each of many networks with the same sizes, far faster than one by one."""
    if len({network._sizes for network in networks}) != 1:
        raise InputError("give one network or more, all with the same sizes")
    patterns = _patterns(networks[0]._sizes, inputs, targets)
    real_number("stop_error", stop_error, 0)
    weights = [np.stack(layer) for layer in zip(*(n.weights for n in networks), strict=True)]
    biases = [np.stack(layer) for layer in zip(*(n.biases for n in networks), strict=True)]
    rates = np.array([network._rate for network in networks])
    learning = np.ones(len(networks), np.bool_)
    epochs = np.zeros(len(networks), np.int64)
    errors = []
    for _ in range(count("max_epochs", max_epochs)):
        errors.append(_epoch(weights, biases, rates * learning, patterns))
        epochs += learning
        learning &= errors[-1] >= stop_error
        if not learning.any():
            break
    for index, network in enumerate(networks):
        network.weights = [layer[index].copy() for layer in weights]
        network.biases = [layer[index].copy() for layer in biases]
    curves = np.transpose(errors)
    return [Training(curves[n, : epochs[n]], not learning[n]) for n in range(len(networks))]


def _patterns(
    sizes: tuple[int, ...], inputs: ArrayLike, targets: ArrayLike
) -> list[tuple[Floats, Floats]]:
    given, wanted = rows("inputs", inputs, sizes[0]), rows("targets", targets, sizes[-1])
    if len(given) != len(wanted):
        raise InputError(f"there are {len(wanted)} targets for {len(given)} inputs")
    outside = wanted[(wanted < 0) | (wanted > 1)]
    if outside.size:
        raise InputError(f"targets must be from 0 to 1, as a sigmoid is, not {outside[0]:g}")
    return list(zip(given, wanted, strict=True))


def _forward(weights: list[Floats], biases: list[Floats], inputs: Floats) -> list[Floats]:
    outputs = [inputs]
    for matrix, bias in zip(weights, biases, strict=True):
        potential = (matrix @ outputs[-1][..., None])[..., 0] + bias
        outputs.append(0.5 + 0.5 * np.tanh(potential / 2))  # the sigmoid, safe from overflow
    return outputs


def _epoch(
    weights: list[Floats],
    biases: list[Floats],
    rates: Floats,
    patterns: list[tuple[Floats, Floats]],
) -> Floats:
    """Learn in place, and return the summed squared errors. The first axis is the network.

    Each pattern's error is taken just before it is learned. A hidden δ comes from the weights
    before their change, which is the gradient; the book can be read as using the changed ones.
    """
    total = np.zeros(len(rates))
    try:
        with np.errstate(over="raise", invalid="raise"):
            for inputs, target in patterns:
                outputs = _forward(weights, biases, inputs)
                error = target - outputs[-1]
                total += (error**2).sum(axis=1)
                for layer in reversed(range(len(weights))):
                    delta = outputs[layer + 1] * (1 - outputs[layer + 1]) * error
                    error = (delta[:, None, :] @ weights[layer])[:, 0]
                    change = rates[:, None] * delta
                    biases[layer] += change
                    weights[layer] += change[:, :, None] * outputs[layer][..., None, :]
    except FloatingPointError:
        raise InputError("the weights diverged: lower the rate, or scale the inputs down") from None
    return total
