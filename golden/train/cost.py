"""Among networks that recall equally well, the one that costs the core the least work."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ternfield.golden import core
from ternfield.golden.network import Dynamics, Network

from . import tuning
from .validation import ValidationSet


def recall_cost(network: Network, cues: NDArray[np.int8]) -> float:
    """The mean cost of a recall, where reading every weight once costs 1.

    A sweep reads the columns of the active neurons, or of those that changed if they are fewer.
    """
    states = network.whole_cues(cues)
    columns = np.count_nonzero(states, axis=1)
    total = 0.0
    for sweep in core.trace(network, cues):
        reading = columns[sweep.cues].sum() / network.neurons
        total += reading + tuning.NEURON_PASS_COST * len(sweep.cues)
        changed = np.count_nonzero(sweep.state != states[sweep.cues], axis=1)
        columns[sweep.cues] = np.minimum(changed, np.count_nonzero(sweep.state, axis=1))
        states[sweep.cues] = sweep.state
    return float(total / len(cues))


def cheapest_dynamics(
    network: Network, choices: Sequence[Dynamics], validation: ValidationSet
) -> Network:
    """`network` with the cheapest of its own dynamics and `choices` that loses no recall."""
    recalled = validation.recalled(network)
    # Silent neurons can wake after a pause, so near its limit such a network needs all its wait.
    if network.dynamics.transfer != "sign" and not recalled.all():
        return network
    sample = validation.cues[:: max(len(validation.cues) // tuning.COST_CUES, 1)]
    variants = [replace(network, dynamics=dynamics) for dynamics in choices]
    costs = {variant: recall_cost(variant, sample) for variant in variants}
    own_cost = recall_cost(network, sample)
    for variant in sorted(variants, key=costs.__getitem__):
        if costs[variant] < own_cost and validation.recalled(variant)[recalled].all():
            return variant
    return network
