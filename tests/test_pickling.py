"""Worker processes get their functions, arguments, results and errors through pickle."""

import pickle

import numpy as np
import pytest

import ternfield


def copied(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("name", ternfield.__all__)
def test_every_public_name_can_be_pickled(name):
    assert copied(getattr(ternfield, name)) is getattr(ternfield, name)


def test_what_the_functions_return_and_raise_can_be_pickled(tmp_path, assert_equals_model):
    np.save(tmp_path / "p.npy", np.random.default_rng(0).choice([-1, 1], (2, 32)))
    patterns = copied(ternfield.read_patterns(tmp_path / "p.npy")).values
    network = ternfield.train(patterns, rule="hebb")
    result = ternfield.recall(copied(network), patterns)
    assert_equals_model(copied(result), network, patterns)
    assert copied(matches := ternfield.identify(network, result)) == matches
    assert copied(report := ternfield.assess(network)).lines() == report.lines()
    with pytest.raises(ternfield.InputError) as raised:
        ternfield.load_network(tmp_path / "p.npy")
    assert repr(copied(raised.value)) == repr(raised.value)
