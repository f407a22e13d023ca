"""A fixed set of cues on which candidate networks are compared."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ternfield.golden import core
from ternfield.golden.network import Network
from ternfield.golden.noise import erase, invert
from ternfield.golden.patterns import in_turn
from ternfield.golden.report.nearest import nearest

_SWEEPS_TO_ARRIVE = 28
"""Few recalls succeed later than this, and waiting for the failures would take most of the time."""
_GOOD_ENOUGH, _GOOD_ENOUGH_IF_HARD = 0.995, 0.999


class Exam:
    """Clean, flipped and partly unknown cues, about `size` in all.

    A `hard` exam adds as many again with 20% and 30% flipped, where hidden neurons help most.
    """

    def __init__(
        self,
        patterns: NDArray[np.int8],
        size: int,
        random: np.random.Generator,
        *,
        hard: bool = False,
    ) -> None:
        parts = [  # damage, share of the bits, cues, marks
            (invert, 0.0, min(len(patterns), size), 0.3),
            (invert, 0.05, size // 8, 0.1),
            (invert, 0.1, size // 2, 0.4),
            (invert, 0.2, size // 4, 0.1),
            (erase, 0.3, size // 8, 0.1),
        ]
        if hard:
            parts += [(invert, 0.2, size // 2, 0.3), (invert, 0.3, size // 2, 0.1)]
        answers, cues, marks = [], [], []
        for damage, share, count, worth in parts:
            answers.append(in_turn(patterns, count, random))
            cues.append(damage(answers[-1], share, random))
            marks.append(np.full(count, worth / count))
        self._answers, self.cues = np.concatenate(answers), np.concatenate(cues)
        self._marks = np.concatenate(marks)
        found = patterns[nearest(patterns, self.cues)[0]]
        ceiling = float(self._marks @ (found == self._answers).all(axis=1))
        self.pass_mark = (_GOOD_ENOUGH_IF_HARD if hard else _GOOD_ENOUGH) * ceiling
        """A score so near that of nearest-neighbour search that more work would be wasted."""

    def score(self, network: Network) -> float:
        """The marks for cues that settle exactly on their pattern."""
        recalled, right_bits = self._sit(network)
        # Right bits break ties, as between networks that recall nothing exactly.
        return float(self._marks @ recalled + 1e-4 * right_bits)

    def recalled(self, network: Network) -> NDArray[np.bool_]:
        """Which cues settle exactly on their pattern."""
        return self._sit(network)[0]

    def _sit(self, network: Network) -> tuple[NDArray[np.bool_], float]:
        dynamics = network.dynamics
        limit = min(dynamics.max_sweeps, _SWEEPS_TO_ARRIVE + dynamics.quiet_sweeps)
        hurried = replace(network, dynamics=replace(dynamics, max_sweeps=limit))
        result = core.recall(hurried, self.cues)
        right = result.pattern == self._answers
        return right.all(axis=1) & result.settled, float(right.mean())
