import numpy as np
import pytest

from ternfield.golden.learning.step import Step, take_step
from ternfield.golden.rules import hebb
from ternfield.support.errors import InputError


def signs(*values):
    return np.array(values, np.int8)


def test_a_step_worked_by_hand():
    """The fields times the pattern are 3, 2 and −1, so with a margin of 3 two neurons are weak."""
    weights = signs([0, -1, 2], [1, 0, -3], [-4, -3, 0])
    assert take_step(weights, signs(1, -1, 1), Step(bits=3, margin=3)) == 2
    assert weights.tolist() == [[0, -1, 2], [0, 0, -4], [-3, -4, 0]]


def test_weights_saturate_at_both_ends_and_the_diagonal_stays():
    weights = np.diag(signs(1, -2, 0))
    for _ in range(3):
        assert take_step(weights, signs(1, 1, -1), Step(bits=2)) == 3
    assert weights.tolist() == [[1, 1, -2], [1, -2, -2], [-2, -2, 0]]


def test_the_widest_weights_do_not_wrap():
    weights = signs([0, 127], [-128, 0])
    take_step(weights, signs(1, 1), Step(8))
    assert weights.tolist() == [[0, 127], [-127, 0]]
    for _ in range(2):
        take_step(weights, signs(1, 1), Step(8, forget=True))
    assert weights.tolist() == [[0, 125], [-128, 0]]


def test_steps_add_up_to_hebbs_rule_and_forgetting_undoes_them():
    patterns = np.random.default_rng(0).choice(signs(-1, 1), (9, 20))
    weights = np.zeros((20, 20), np.int8)
    for pattern in patterns:
        take_step(weights, pattern, Step(8))
    wanted = hebb(patterns)
    np.testing.assert_allclose(weights / np.abs(weights).max(), wanted / np.abs(wanted).max())
    for pattern in patterns:
        take_step(weights, pattern, Step(8, forget=True))
    assert not weights.any()


@pytest.mark.parametrize(("bits", "margin"), [(1, 0), (9, 0), (8, -1), (8, 2**14), (8, 1.5)])
def test_a_step_that_the_chip_cannot_take_is_refused(bits, margin):
    with pytest.raises(InputError, match="must be"):
        Step(bits, margin)
