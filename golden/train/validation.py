"""Comparing networks on a fixed set of cues: by their recall, and then by what it costs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ternfield.golden import core
from ternfield.golden.network import Dynamics, Network
from ternfield.golden.noise import Damage, invert
from ternfield.golden.patterns import in_turn, is_sparse, nearest

from . import tuning


class ValidationSet:
    """The clean patterns, and about `size` damaged cues. A `hard` set adds heavy noise.

    Attributes:
        cues: all of them.
        target: a score so near that of nearest-neighbour search that more work would be wasted.
    """

    def __init__(
        self,
        patterns: NDArray[np.int8],
        size: int,
        random: np.random.Generator,
        *,
        hard: bool = False,
    ) -> None:
        mix: list[tuple[Damage, float, float, float]] = [*tuning.VALIDATION_MIX]
        mix += tuning.HARD_VALIDATION_MIX if hard else ()
        mix += tuning.SPARSE_VALIDATION_MIX if is_sparse(patterns) else ()
        parts = [(damage, share, int(size * part), weight) for damage, share, part, weight in mix]
        parts.insert(0, (invert, 0.0, min(len(patterns), size), tuning.CLEAN_WEIGHT))
        answers, cues, weights = [], [], []
        for damage, share, count, weight in parts:
            answers.append(in_turn(patterns, count, random))
            cues.append(damage(answers[-1], share, random))
            weights.append(np.full(count, weight / count))
        self._answers, self.cues = np.concatenate(answers), np.concatenate(cues)
        self._weights = np.concatenate(weights)
        found = patterns[nearest(patterns, self.cues)[0]]
        ceiling = float(self._weights @ (found == self._answers).all(axis=1))
        self.target = (tuning.HARD_TARGET_SCORE if hard else tuning.TARGET_SCORE) * ceiling

    def score(self, network: Network) -> float:
        """The weighted share of the cues that settle exactly on their pattern."""
        recalled, right_bits = self._evaluate(network)
        # Right bits break ties, as between networks that recall nothing exactly.
        return float(self._weights @ recalled + tuning.TIE_BREAK_WEIGHT * right_bits)

    def recalled(self, network: Network) -> NDArray[np.bool_]:
        """Which cues settle exactly on their pattern."""
        return self._evaluate(network)[0]

    def _evaluate(self, network: Network) -> tuple[NDArray[np.bool_], float]:
        dynamics = network.dynamics
        limit = min(dynamics.max_sweeps, tuning.VALIDATION_SWEEPS + dynamics.quiet_sweeps)
        limited = replace(network, dynamics=replace(dynamics, max_sweeps=limit))
        result = core.recall(limited, self.cues)
        right = result.pattern == self._answers
        return right.all(axis=1) & result.settled, float(right.mean())


def recall_cost(network: Network, cues: NDArray[np.int8]) -> float:
    """The mean cost of a recall, where reading every weight once costs 1.

    A sweep reads the columns of the active neurons, or of those that changed if they are fewer.
    """
    states = network.whole_cues(cues)
    columns = np.count_nonzero(states, axis=1)
    total = 0.0
    for sweep in core.trace(network, cues):
        reading = columns[sweep.cues].sum() / network.neurons
        total += reading + tuning.NEURON_PASS_COST * len(sweep.cues)
        changed = np.count_nonzero(sweep.state != states[sweep.cues], axis=1)
        columns[sweep.cues] = np.minimum(changed, np.count_nonzero(sweep.state, axis=1))
        states[sweep.cues] = sweep.state
    return float(total / len(cues))


def cheapest_dynamics(
    network: Network, choices: Sequence[Dynamics], validation: ValidationSet
) -> Network:
    """`network` with the cheapest of its own dynamics and `choices` that loses no recall."""
    recalled = validation.recalled(network)
    # Silent neurons can wake after a pause, so near its limit such a network needs all its wait.
    if network.dynamics.transfer != "sign" and not recalled.all():
        return network
    sample = validation.cues[:: max(len(validation.cues) // tuning.COST_CUES, 1)]
    variants = [replace(network, dynamics=dynamics) for dynamics in choices]
    costs = {variant: recall_cost(variant, sample) for variant in variants}
    own_cost = recall_cost(network, sample)
    for variant in sorted(variants, key=costs.__getitem__):
        if costs[variant] < own_cost and validation.recalled(variant)[recalled].all():
            return variant
    return network
