"""The paper's experiment: Hebb's rule stores random patterns until recall breaks down."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ternfield.golden.core import recall
from ternfield.golden.network import Dynamics, Network, Transfer
from ternfield.golden.noise import invert

TRANSFERS: tuple[Transfer, ...] = ("inhibit", "sign")
_FLIPPED = 0.1
_ENOUGH = 0.9
"""The share of exact recalls at which a memory still holds its patterns."""
_COLLAPSED = 0.5
_CUES = 200
_NEURONS_PER_NEW_PATTERN = 30
"""About ten additions then overload a memory of any size."""


@dataclass(frozen=True)
class Point:
    """The share of damaged cues that each neuron recalls exactly, with so many patterns stored."""

    patterns: int
    exact: dict[Transfer, float]

    @property
    def collapsed(self) -> bool:
        return max(self.exact.values()) < _COLLAPSED


def stride(neurons: int) -> int:
    """How many patterns are added at a time."""
    return max(neurons // _NEURONS_PER_NEW_PATTERN, 1)


def measure(network: Network) -> Point:
    """On the model, with the paper's dynamics."""
    assert network.patterns is not None
    wanted = np.resize(network.patterns, (max(_CUES, len(network.patterns)), network.visible))
    cues, exact = invert(wanted, _FLIPPED, seed=0), {}
    for transfer in TRANSFERS:
        result = recall(replace(network, dynamics=Dynamics(transfer=transfer)), cues)
        exact[transfer] = float((result.pattern == wanted).all(axis=1).mean())
    return Point(len(network.patterns), exact)


def held(curve: Sequence[Point], transfer: Transfer) -> int:
    """The most patterns of which that neuron recalled enough."""
    return max((point.patterns for point in curve if point.exact[transfer] >= _ENOUGH), default=0)
