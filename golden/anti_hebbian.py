"""The anti-Hebbian equation solver of Zhang, Ganis and Sereno (1997)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ternfield.support.checks import Floats, count, positive, real_number, rows
from ternfield.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Training:
    """How a training went.

    Attributes:
        errors: the residual ‖A·w − b‖ / ‖b‖ after each epoch; not divided if b = 0.
        converged: whether it fell below `stop_error`, which needs an exact solution to exist.
    """

    errors: Floats
    converged: bool


class AntiHebbian:
    """One linear unit, y = w·a − b, whose rule w ← w − ε·y·a solves A·w = b.

    Args:
        unknowns: the number of weights.
        rate: c in ε = c / max‖a‖², below 2.
        slowdown: the rate in epoch t is c / (1 + slowdown·t). Equations with no exact solution
            reach their least-squares one only if this is above 0; try 0.1.

    Attributes:
        weights: w, the solution so far. It starts at zero, from which an under-determined system
            reaches its shortest solution.
    """

    def __init__(self, unknowns: int, *, rate: float = 1.0, slowdown: float = 0.0) -> None:
        self.weights: Floats = np.zeros(count("unknowns", unknowns))
        self._rate = positive("rate", rate)
        self._slowdown = real_number("slowdown", slowdown, 0)
        if self._rate >= 2:
            raise InputError(f"a rate of {rate} may diverge: keep it below 2")

    def train(
        self,
        inputs: ArrayLike,
        biases: ArrayLike,
        *,
        stop_error: float = 1e-12,
        max_epochs: int = 3000,
    ) -> Training:
        """Present the equations in turn: each row of `inputs` (A) with its bias (b)."""
        coefficients, constants = self._equations(inputs, biases)
        real_number("stop_error", stop_error, 0)
        # One scale for all rows keeps ‖a‖² in range; a scale for each would change the answer.
        scale = np.abs(coefficients).max()
        if not scale:
            raise InputError("inputs are all zero, so they say nothing about the weights")
        coefficients, constants = coefficients / scale, constants / scale
        longest = (coefficients**2).sum(axis=1).max()
        length = np.hypot.reduce(np.abs(constants)) or 1 / scale
        weights, errors = self.weights.copy(), []
        for epoch in range(count("max_epochs", max_epochs)):
            rate = self._rate / (1 + self._slowdown * epoch) / longest
            for row, bias in zip(coefficients, constants, strict=True):
                weights -= rate * (weights @ row - bias) * row
            errors.append(float(np.linalg.norm((coefficients @ weights - constants) / length)))
            if errors[-1] < stop_error:
                break
        self.weights = weights
        return Training(np.array(errors), errors[-1] < stop_error)

    def run(self, inputs: ArrayLike, biases: ArrayLike) -> Floats:
        """The output y for each equation: zero where the weights satisfy it."""
        coefficients, constants = self._equations(inputs, biases)
        return coefficients @ self.weights - constants

    def _equations(self, inputs: ArrayLike, biases: ArrayLike) -> tuple[Floats, Floats]:
        coefficients = rows("inputs", inputs, len(self.weights))
        constants = rows("biases", biases, 1)[:, 0]
        if len(constants) != len(coefficients):
            raise InputError(f"there are {len(constants)} biases for {len(coefficients)} equations")
        return coefficients, constants
