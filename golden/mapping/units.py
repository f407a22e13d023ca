"""On-off units with real weights, as the integer weights of neurons with the `sign` transfer."""

import math

import numpy as np

from ternfield.support.checks import Floats, numbers, whole_number
from ternfield.support.errors import InputError

from ..network import MAX_BITS, MAX_NEURONS, MIN_BITS, Dynamics, Network
from . import Mapping


def map_units(
    from_inputs: Floats,
    from_units: Floats,
    biases: Floats,
    *,
    outputs: int,
    dynamics: Dynamics,
    rule: str,
    bits: int,
    input_bits: int,
    neurons_per_unit: int = 1,
) -> Mapping:
    """Units y of 0 or 1, whose fields for the inputs x are from_inputs·x + from_units·y + biases.

    A neuron with only a self-weight keeps its cue. Such neurons hold the inputs, and as many
    constants of +1 as the largest bias needs. The first `outputs` units are visible.
    """
    top = 2 ** (whole_number("bits", bits, MIN_BITS, MAX_BITS) - 1) - 1
    places = 2.0 ** np.arange(whole_number("input_bits", input_bits, 1, MAX_BITS - 1))[::-1]
    real = numbers("weights", np.hstack([np.kron(from_inputs, places / places.sum()), from_units]))
    # Only a potential's sign matters, so each row can have the scale that fills the range.
    largest = np.abs(real).max(axis=1)
    scales = top / np.where(largest > 0, largest, 1)
    weights = np.rint(scales[:, None] * real)
    # With S = 2y − 1, Σ J·S + Σ J is twice Σ J·y. A field of exactly 0 must leave a unit off.
    offsets = weights.sum(axis=1) + np.ceil(2 * scales * numbers("biases", biases)) - 1
    decisive = np.abs(weights).sum(axis=1) + 1
    offsets = offsets.clip(-decisive, decisive)

    held, constants = from_inputs.shape[1] * input_bits, math.ceil(np.abs(offsets).max() / top)
    matrix = np.eye(check_size(held + len(biases) + constants))
    shares = (offsets[:, None] + np.arange(constants)) // max(constants, 1)
    matrix[held : held + len(biases)] = np.hstack([weights, shares])
    hidden_cue = np.repeat(np.array([-1, 1], np.int8), [len(biases) - outputs, constants])
    network = Network(
        matrix.astype(np.int8), bits=bits, dynamics=dynamics, rule=rule, hidden_cue=hidden_cue
    )
    return Mapping(network, from_inputs.shape[1], input_bits, neurons_per_unit)


def check_size(neurons: int) -> int:
    if neurons > MAX_NEURONS:
        raise InputError(
            f"this model needs at least {neurons:,} neurons, and a core has at most {MAX_NEURONS:,}"
        )
    return neurons
