"""How well a network recalls and labels damaged cues, beside nearest-neighbour search."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ternfield.golden import core
from ternfield.golden.classes import Accuracy
from ternfield.golden.network import Network
from ternfield.golden.noise import Damage, Seed, generator, invert
from ternfield.golden.patterns import in_turn, nearest
from ternfield.support.checks import whole_number
from ternfield.support.errors import InputError

MAX_CUES = 100_000

Labelled = tuple[NDArray[np.int8], NDArray[Any]]
"""Flat pictures, and their labels."""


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
    damage: Damage = invert,
    cues: int = 1000,
    seed: Seed = 0,
) -> Rates:
    """Recall the patterns in turn, after `damage` to `share` of their bits."""
    if network.patterns is None or not len(network.patterns):
        raise InputError("the network does not list its patterns, so its recall cannot be measured")
    random = generator(seed)
    answers = in_turn(network.patterns, whole_number("cues", cues, 1, MAX_CUES), random)
    damaged = damage(answers, share, random)
    result = core.recall(network, damaged)
    found = network.patterns[nearest(network.patterns, damaged)[0]]
    return Rates(
        recall=float(((result.pattern == answers).all(axis=1) & result.settled).mean()),
        settled=float(result.settled.mean()),
        nearest=float((found == answers).all(axis=1).mean()),
    )


def accuracy(
    network: Network,
    known: Labelled,
    unseen: Labelled,
    share: float,
    seed: Seed,
) -> Accuracy:
    """Recall the `unseen` examples with `share` flipped, and search the `known` ones for each."""
    pictures, labels = unseen
    cues = invert(pictures, share, seed)
    result = core.recall(network, cues)
    found = nearest(known[0], cues)[0]
    assert result.doubtful is not None
    return Accuracy(
        flipped=share,
        right_labels=float(np.mean(result.label == labels)),
        wrong_bits=float(np.mean(result.pattern != pictures)),
        nearest_right_labels=float(np.mean(known[1][found] == labels)),
        nearest_wrong_bits=float(np.mean(known[0][found] != pictures)),
        doubtful=float(np.mean(result.doubtful)),
        sure_and_right=float(np.mean(~result.doubtful & (result.label == labels))),
    )
