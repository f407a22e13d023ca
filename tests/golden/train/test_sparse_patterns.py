from dataclasses import replace

import numpy as np
import pytest
from test_training import letters, recall_rate

from ternfield.golden.noise import lose_ones
from ternfield.golden.patterns import is_sparse
from ternfield.golden.train import train
from ternfield.golden.train.detectors import DetectorTrainer
from ternfield.golden.train.layout import plan
from ternfield.golden.train.metrics import measure


def sparse(count, bits, ones):
    order = np.random.default_rng(0).random((count, bits)).argsort(axis=1)
    return np.where(order < ones, np.int8(1), np.int8(-1))


@pytest.mark.parametrize(("ones", "expected"), [(0, 0), (1, 0), (2, 1), (10, 1), (12, 0), (95, 0)])
def test_sparse_patterns_have_a_few_ones_to_lose(ones, expected):
    assert is_sparse(sparse(5, 100, ones)) == expected


def test_letters_are_not_sparse():
    assert not is_sparse(letters("DejaVuSansMono.ttf", 13, 8, 16).reshape(26, -1))


@pytest.mark.thorough
def test_auto_recalls_cues_that_have_lost_ones():
    network = train(sparse(30, 100, 5))
    assert recall_rate(network, 0.4, damage=lose_ones) >= 0.97
    assert recall_rate(network, 0.05) >= 0.95


@pytest.mark.thorough
def test_detectors_learn_such_cues_too():
    patterns = sparse(12, 50, 5)
    trainer = DetectorTrainer(patterns, 4, plan(patterns, 4, 90), np.random.default_rng(0))
    for _ in range(trainer.steps):
        trainer.step()
    network = replace(trainer.network, patterns=patterns)
    assert measure(network, 0.4, damage=lose_ones).recall >= 0.9
