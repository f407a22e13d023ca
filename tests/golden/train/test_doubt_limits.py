"""The limits of doubt that training sets, judged on fresh cues."""

from dataclasses import replace

import numpy as np
import pytest
from test_training import random_patterns

from ternfield.golden import core
from ternfield.golden.classes import Classes
from ternfield.golden.network import Dynamics, Network
from ternfield.golden.noise import flip
from ternfield.golden.train import train
from ternfield.golden.train.calibration import with_doubt_limits

NOISE = random_patterns(2000, 48, seed=3)
PROTOTYPES = random_patterns(3, 48)


def examples(count, seed, flipped=0.08):
    return flip(PROTOTYPES[np.arange(count) % 3], flipped, seed)


def copying(unseen):
    """It changes no bit, and its label neurons copy the cue, so only they can raise doubt."""
    weights, hidden_cue = np.tile(np.eye(48, 96), (2, 1)), np.zeros(48)
    classes = Classes([0, 1, 2], PROTOTYPES)
    dynamics = Dynamics(transfer="sign", quiet_sweeps=1, max_sweeps=1)
    network = Network(weights, dynamics=dynamics, hidden_cue=hidden_cue, classes=classes)
    classes = with_doubt_limits(network, classes, unseen, np.random.default_rng(0))
    return replace(network, classes=classes)


def doubted(network, cues):
    return core.recall(network, cues).doubtful.mean()


@pytest.mark.thorough
def test_after_training_noise_is_doubtful_and_examples_are_not():
    network = train(examples(60, 1), labels=np.arange(60) % 3, neurons=80)
    assert doubted(network, examples(600, 2)) <= 0.1
    assert doubted(network, NOISE) >= 0.95
    assert network.classes.random_doubtful == pytest.approx(doubted(network, NOISE), abs=0.02)


def test_the_limits_are_the_strictest_that_trust_the_examples():
    network = copying(np.vstack([examples(390, 1, 2 / 48), examples(10, 1, 8 / 48)]))
    assert network.classes.doubt_limits.label_errors == 2


def test_a_few_perfect_examples_do_not_make_the_limits_too_strict():
    network = copying(PROTOTYPES)
    assert doubted(network, examples(600, 2)) <= 0.1 and doubted(network, NOISE) >= 0.95


def test_examples_are_trusted_even_if_noise_looks_the_same_and_the_report_says_so():
    network = copying(random_patterns(400, 48, seed=4))
    assert doubted(network, NOISE) <= 0.1 and network.classes.random_doubtful <= 0.1
