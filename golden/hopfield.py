"""The Hopfield network (Hopfield 1982), as chapter 2 of the NSL book gives it."""

from collections.abc import Iterator
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ternfield.support.checks import Floats, count, one_of, square_matrix

from .network import Recall, as_cues

_Update = Literal["random", "sequential", "parallel"]


class Hopfield:
    """Two-state neurons: s_i = +1 if Σ_j w_ij·s_j ≥ 0, else −1.

    Args:
        weights: any N×N matrix, such as `rules.hebb(patterns)`; row i feeds neuron i.
        update: one neuron at a time, in a new `random` order each sweep or in `sequential`
            index order; or all of them in `parallel`.
        seed: decides the random orders. Every cue of every call gets the same ones, so a
            result does not depend on the rest of its batch.

    The energy is sure to fall only with symmetric weights, a zero diagonal and one update at a
    time. Parallel updating can end in a cycle of two states, and `settled` is then false.
    """

    def __init__(self, weights: ArrayLike, *, update: _Update = "random", seed: int = 0) -> None:
        one_of("update", update, get_args(_Update))
        self.weights = square_matrix("weights", weights)
        self._update = update
        self._seed = count("seed", seed, 0)
        # Weights such as k/N are inexact, and a field that should be zero must still give +1.
        self._rounding = np.finfo(float).eps * len(self.weights) * np.abs(self.weights).sum(axis=1)

    def run(self, cues: ArrayLike, *, max_sweeps: int = 100) -> Recall:
        """Update each cue (−1, +1, or 0 for unknown) until a sweep changes nothing."""
        state = self._as_states(cues)
        sweeps = np.zeros(len(state), np.int64)
        moving = np.ones(len(state), np.bool_)
        for order in self._orders(count("max_sweeps", max_sweeps)):
            before = state[moving]
            after = self._swept(before, order)
            state[moving] = after
            sweeps += moving
            moving[moving] = (after != before).any(axis=1)
            if not moving.any():
                break
        return Recall(state.astype(np.int8), state.astype(np.int8), ~moving, sweeps)

    def trace(self, cues: ArrayLike, sweeps: int) -> NDArray[np.int8]:
        """The states after each of exactly `sweeps` sweeps, as (sweeps, cues, N)."""
        state = self._as_states(cues)
        history = np.empty((count("sweeps", sweeps), *state.shape), np.int8)
        for sweep, order in enumerate(self._orders(sweeps)):
            history[sweep] = state = self._swept(state, order)
        return history

    def energy(self, states: ArrayLike) -> Floats:
        """−½·Σ w_ij·s_i·s_j for each state, as the book's text says; its 2.6 prints potentials."""
        return self._energy(self._as_states(states))

    def energy_trace(self, cues: ArrayLike, sweeps: int) -> Floats:
        """The energy at the start and after every single update, as (1 + updates, cues)."""
        state = self._as_states(cues)
        energies = [self._energy(state)]
        for order in self._orders(count("sweeps", sweeps)):
            for neurons in order:
                state = self._swept(state, [neurons])
                energies.append(self._energy(state))
        return np.array(energies)

    def _as_states(self, cues: ArrayLike) -> Floats:
        return as_cues(cues, len(self.weights)).astype(np.float64)

    def _energy(self, state: Floats) -> Floats:
        return np.asarray(-0.5 * ((state @ self.weights.T) * state).sum(axis=1))

    def _orders(self, sweeps: int) -> Iterator[list[slice]]:
        """For each sweep, the groups of neurons that update together, in their order.

        The book draws each neuron afresh. With a shuffle, a sweep with no change proves a fixed
        point.
        """
        random = np.random.default_rng(self._seed)
        singles = [slice(neuron, neuron + 1) for neuron in range(len(self.weights))]
        for _ in range(sweeps):
            if self._update == "random":
                yield [singles[neuron] for neuron in random.permutation(len(singles))]
            else:
                yield singles if self._update == "sequential" else [slice(None)]

    def _swept(self, before: Floats, order: list[slice]) -> Floats:
        state = before.copy()
        for neurons in order:
            field = state @ self.weights[neurons].T
            state[:, neurons] = np.where(field >= -self._rounding[neurons], 1.0, -1.0)
        return state
