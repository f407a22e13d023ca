from dataclasses import replace

import numpy as np

from ternfield.golden import core
from ternfield.golden.network import Dynamics, Network
from ternfield.golden.noise import flip
from ternfield.golden.quantize import quantize
from ternfield.golden.rules import projection
from ternfield.golden.train import train
from ternfield.golden.train.validation import ValidationSet, cheapest_dynamics, recall_cost

PATTERNS = np.random.default_rng(0).choice(np.int8([-1, 1]), (64, 256))


def test_work_counts_the_active_columns_and_then_the_changed_ones():
    dynamics = Dynamics(transfer="sign", decay=0, quiet_sweeps=2)
    network = Network(np.eye(4, dtype=np.int8), dynamics=dynamics)
    # Three sweeps: three known bits, then the one that was filled in, then nothing.
    assert recall_cost(network, np.int8([[1, -1, 1, 0]])) == 3 / 4 + 1 / 4 + 3 * 0.25


def test_an_easy_set_is_recalled_in_three_sweeps():
    result = core.recall(train(PATTERNS), flip(PATTERNS, 0.1, seed=1))
    assert np.array_equal(result.pattern, PATTERNS) and result.settled.all()
    assert np.median(result.sweeps) == 3


def test_a_cheaper_choice_that_loses_recalls_is_refused():
    network = Network(quantize(projection(PATTERNS)), dynamics=Dynamics(transfer="sign", decay=1))
    hasty = replace(network.dynamics, quiet_sweeps=1, max_sweeps=2)
    brisk = replace(network.dynamics, quiet_sweeps=3)
    validation = ValidationSet(PATTERNS, 200, np.random.default_rng(1))
    assert cheapest_dynamics(network, [hasty, brisk], validation).dynamics == brisk
