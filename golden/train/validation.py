"""A fixed set of cues on which candidate networks are compared."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ternfield.golden import core
from ternfield.golden.network import Network
from ternfield.golden.noise import invert
from ternfield.golden.patterns import in_turn, nearest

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
        mix = tuning.VALIDATION_MIX + (tuning.HARD_VALIDATION_MIX if hard else ())
        parts = [(invert, 0.0, min(len(patterns), size), tuning.CLEAN_WEIGHT)]
        parts += [(damage, share, int(size * part), weight) for damage, share, part, weight in mix]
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
