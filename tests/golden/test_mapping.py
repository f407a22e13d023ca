"""The papers' models on the bit-exact model of the core."""

import itertools

import numpy as np
import pytest

from ternfield.golden import core
from ternfield.golden.backprop import Backprop
from ternfield.golden.exin import PAPER, Exin
from ternfield.golden.max_selector import MaxSelector
from ternfield.support.errors import InputError


def on_the_core(mapping, inputs):
    result = core.recall(mapping.network, mapping.cues(inputs))
    assert result.settled.all()
    return mapping.outputs(result)


def every_input(count):
    return np.array(list(itertools.product((0, 1), repeat=count)))


def test_a_cue_is_the_inputs_in_binary_and_then_the_outputs_off():
    mapping = Backprop([2, 3, 1]).to_core(input_bits=3)
    assert mapping.cues([6 / 7, 0.1]).tolist() == [[1, 1, -1, -1, -1, 1, -1]]


@pytest.mark.parametrize("sizes", [[4, 1], [4, 5, 3], [4, 6, 6, 6, 2]], ids=str)
@pytest.mark.parametrize("bits", [2, 8])
def test_layers_of_steps_are_exact_ties_included(sizes, bits):
    model, random = Backprop(sizes), np.random.default_rng(0)
    expected = every_input(4)
    for layer, shape in enumerate(matrix.shape for matrix in model.weights):
        model.weights[layer] = random.choice([-1.0, 1.0], shape)
        fields = expected @ model.weights[layer].T
        model.biases[layer] = -fields.min(axis=0) - 1  # so that the second lowest field is a tie
        expected = fields + model.biases[layer] > 0
    assert expected.any() and not expected.all()
    assert np.array_equal(on_the_core(model.to_core(bits=bits), every_input(4)), expected)


def test_more_neurons_follow_the_sigmoid_more_closely():
    model, inputs = Backprop([3, 4, 2], seed=1), np.random.default_rng(1).random((200, 3))
    model.weights = [4 * matrix for matrix in model.weights]
    errors = [
        np.abs(on_the_core(mapping, inputs) - model.run(inputs)).max()
        for mapping in (model.to_core(input_bits=7, neurons_per_unit=n) for n in (1, 4, 32))
    ]
    assert errors[0] > errors[1] > 0.1 > 0.05 > errors[2]


@pytest.mark.parametrize("weight", [0, 1e-9])
def test_a_bias_that_decides_alone_needs_few_neurons(weight):
    model = Backprop([2, 2])
    model.weights, model.biases = [np.full((2, 2), weight)], [np.array([50.0, -50.0])]
    assert model.to_core().network.neurons <= 7
    assert on_the_core(model.to_core(), every_input(2)).tolist() == 4 * [[1, 0]]


@pytest.mark.parametrize("bits", [4, 8])
def test_the_books_selector_keeps_unit_3(bits):
    winners = on_the_core(MaxSelector().to_core(bits=bits), [0, 0.5, 0, 1, 0, 0, 0, 0, 0, 0])
    assert np.flatnonzero(winners).tolist() == [3]


@pytest.mark.parametrize(
    "constants",
    [
        {},
        {"inhibition": 0.7},
        {"inhibition": 1.2},
        {"inhibition": 2},
        {"unit_threshold": 0.3},
        {"self_excitation": 1.2},
        {"pooling": 1.1},
        {"inhibitor_threshold": 0.3},
    ],
    ids=str,
)
def test_the_selectors_constants_reach_the_core(constants):
    model, inputs = MaxSelector(2, **constants), np.random.default_rng(0).random((1000, 2))
    mapping, on = model.to_core(), model.run(inputs, steps=400).potential[100:] > 0
    at_rest = (on == on[-1]).all(axis=(0, 2))
    winners = mapping.outputs(core.recall(mapping.network, mapping.cues(inputs)))
    assert (winners == on[-1]).all(axis=1)[at_rest].mean() > 0.99


def test_exin_takes_analogue_inputs():
    patterns = np.array([[0.9, 0.4, 0, 0], [0, 0.1, 0.7, 1]])
    model = Exin(4, 2, model="mexin1", constants=PAPER)
    model.train(patterns, presentations=200)
    winners = np.eye(2)[model.run(patterns).argmax(axis=1)]
    assert np.array_equal(on_the_core(model.to_core(input_bits=4), patterns), winners)
    assert not on_the_core(model.to_core(), np.zeros(4)).any()


def outputs_of_another_network():
    other = Backprop([3, 1]).to_core()
    return Backprop([2, 1]).to_core().outputs(core.recall(other.network, other.cues([0, 0, 0])))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Backprop([2, 1]).to_core().cues([0, 0.3]), "0 or 1, not 0.3"),
        (lambda: Backprop([2, 1]).to_core().cues([0, 1, 1]), "2 values each"),
        (lambda: MaxSelector(2).to_core().cues([0, 1.5]), "from 0 to 1, not 1.5"),
        (lambda: Backprop([2, 1]).to_core(bits=9), "bits"),
        (lambda: Backprop([2, 1]).to_core(input_bits=0), "input_bits"),
        (lambda: Backprop([2, 1]).to_core(neurons_per_unit=0), "neurons_per_unit"),
        (lambda: Backprop([2, 1]).to_core(neurons_per_unit=10**9), "at most 1,024"),
        (lambda: Backprop([200, 1]).to_core(input_bits=7), "at most 1,024"),
        (lambda: MaxSelector(10**6).to_core(), "at most 1,024"),
        (lambda: Exin(2, 2, model="mexin2").to_core(), "not mexin2"),
        (outputs_of_another_network, "not from this network"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
