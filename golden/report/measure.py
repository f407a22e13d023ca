"""How often damaged copies of a network's patterns are put right."""

from dataclasses import dataclass

import numpy as np

from ternfield.golden import core
from ternfield.golden.network import Network
from ternfield.golden.noise import erase, generator, invert
from ternfield.golden.patterns import in_turn
from ternfield.support.checks import whole_number
from ternfield.support.errors import InputError

from .nearest import nearest

MAX_CUES = 100_000


@dataclass(frozen=True)
class Rates:
    """Shares of the cues, from 0 to 1.

    Attributes:
        recall: settled on the pattern that the cue was made from, with every bit right.
        settled: settled on anything.
        nearest: given their own pattern by nearest-neighbour search.
    """

    recall: float
    settled: float
    nearest: float


def measure(
    network: Network,
    share: float,
    *,
    unknown: bool = False,
    cues: int = 1000,
    seed: int | np.random.Generator = 0,
) -> Rates:
    """Recall the patterns in turn, with `share` of their bits flipped, or else made unknown."""
    if network.patterns is None or not len(network.patterns):
        raise InputError("the network does not list its patterns, so its recall cannot be measured")
    random = generator(seed)
    answers = in_turn(network.patterns, whole_number("cues", cues, 1, MAX_CUES), random)
    damaged = (erase if unknown else invert)(answers, share, random)
    result = core.recall(network, damaged)
    found = network.patterns[nearest(network.patterns, damaged)[0]]
    return Rates(
        recall=float(((result.pattern == answers).all(axis=1) & result.settled).mean()),
        settled=float(result.settled.mean()),
        nearest=float((found == answers).all(axis=1).mean()),
    )
