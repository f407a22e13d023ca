"""The rule of doubt, on results that are written by hand."""

from dataclasses import replace

import numpy as np
import pytest

from ternfield.golden import core
from ternfield.golden.classes import Classes, DoubtLimits, label_codes
from ternfield.golden.network import Network, Recall
from ternfield.support.errors import InputError

CLASSES = Classes(["a", "b"], label_codes(2, 15), doubt_limits=DoubtLimits(2, 9))


def doubtful(classes, label_errors=0, changed=0, unknown=0):
    """For a picture of 100 bits, which came out all on."""
    network = Network(np.zeros((115, 115)), hidden_cue=np.zeros(15), classes=classes)
    signs = np.int8([[*[1] * 100, *classes.codes[1]]])
    signs[0, 100 : 100 + label_errors] *= -1
    cue = np.int8([[-1] * changed + [0] * unknown + [1] * (100 - changed - unknown)])
    result = network.visible_results(Recall(signs, signs, np.ones(1, bool), np.ones(1, int)), cue)
    assert result.label.tolist() == ["b"], "a doubtful result still has its label"
    return result.doubtful.item()


@pytest.mark.parametrize(
    ("trusted", "too_much"),
    [
        ({"label_errors": 2, "changed": 9}, {"label_errors": 3}),
        ({"changed": 9}, {"changed": 10}),
        ({"changed": 4, "unknown": 50}, {"changed": 5, "unknown": 50}),
        ({"unknown": 90}, {"unknown": 91}),
    ],
)
def test_each_sign_raises_doubt_just_past_its_limit(trusted, too_much):
    assert not doubtful(CLASSES, **trusted) and doubtful(CLASSES, **too_much)


def test_a_network_without_limits_has_the_usual_ones():
    older = replace(CLASSES, doubt_limits=None)
    assert not doubtful(older, label_errors=1, changed=15)
    assert doubtful(older, label_errors=2) and doubtful(older, changed=16)


def test_a_cue_with_no_known_bit_is_doubtful_under_any_limits():
    assert doubtful(replace(CLASSES, doubt_limits=DoubtLimits(15, 100)), unknown=100)


def test_without_classes_there_is_no_doubt():
    assert core.recall(Network(np.eye(2)), [1, 1]).doubtful is None


@pytest.mark.parametrize("limits", [(-1, 0), (0, 1.5), (0, 2000)])
def test_bad_limits_are_refused(limits):
    with pytest.raises(InputError, match="whole number from 0"):
        DoubtLimits(*limits)
