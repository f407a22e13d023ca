"""The local-inhibition network in integers, bit for bit as the chip computes it.

docs/arithmetic.md states the same in words.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ternfield.support.progress import Progress, silent

from .network import GAIN_STEPS, Dynamics, Network, Recall

_BLOCK_NEURONS = 2**17
"""Cues run in blocks of about this many neurons in all, which keeps the arrays in cache."""


@dataclass(frozen=True, eq=False)
class Sweep:
    """The cues that ran in one sweep, as it left them.

    Attributes:
        cues: their indices in the batch; those that stopped earlier are absent.
        potential: (cues, N).
        threshold: the one that this sweep used, for each cue; None if it used none.
        state: (cues, N) of −1, 0 and +1.
        settled: which cues stop here because their signs stand still.
    """

    cues: NDArray[np.intp]
    potential: NDArray[np.int32]
    threshold: NDArray[np.int32] | None
    state: NDArray[np.int8]
    settled: NDArray[np.bool_]


def recall(network: Network, cues: ArrayLike, *, progress: Progress = silent) -> Recall:
    """Run each cue until it settles or reaches the sweep limit."""
    batch = network.whole_cues(cues)
    result = Recall(
        pattern=np.empty_like(batch),
        state=np.empty_like(batch),
        settled=np.empty(len(batch), np.bool_),
        sweeps=np.empty(len(batch), np.int64),
    )
    weights = network.weights.astype(np.float32)
    block = max(_BLOCK_NEURONS // network.neurons, 256)
    for start in range(0, len(batch), block):
        sweeps = _run(weights, network.dynamics, batch[start : start + block])
        for count, sweep in enumerate(sweeps, 1):
            stopped = sweep.settled | (count == network.dynamics.max_sweeps)
            rows = start + sweep.cues[stopped]
            result.pattern[rows] = _sign(sweep.potential[stopped])
            result.state[rows] = sweep.state[stopped]
            result.settled[rows] = sweep.settled[stopped]
            result.sweeps[rows] = count
        progress("Recalling", min(start + block, len(batch)), len(batch))
    return network.visible_results(result, batch)


def trace(network: Network, cues: ArrayLike) -> Iterator[Sweep]:
    """The same run as `recall`, sweep by sweep and with the hidden neurons shown."""
    batch = network.whole_cues(cues)
    return _run(network.weights.astype(np.float32), network.dynamics, batch)


def _run(
    weights: NDArray[np.float32], dynamics: Dynamics, state: NDArray[np.int8]
) -> Iterator[Sweep]:
    # A field is at most 2^17 in size, so float32 sums it exactly, and far faster than integers.
    running = np.arange(len(state))
    potential = np.zeros(state.shape, np.int32)
    quiet = np.zeros(len(state), np.int64)
    for count in range(dynamics.max_sweeps):
        if not len(running):
            return
        threshold = _threshold(potential, dynamics) if count else None
        was_negative = potential < 0
        potential = _decayed(potential, dynamics.decay)
        outputs = state.astype(np.float32)
        if dynamics.update == "parallel":
            potential += (outputs @ weights.T).astype(np.int32)
            per_cue = None if threshold is None else threshold[:, None]
            state = _transfer(potential, per_cue, dynamics)
        else:
            for neuron, row in enumerate(weights):
                potential[:, neuron] += (outputs @ row).astype(np.int32)
                outputs[:, neuron] = _transfer(potential[:, neuron], threshold, dynamics)
            state = outputs.astype(np.int8)
        if count:
            quiet = np.where(((potential < 0) == was_negative).all(axis=1), quiet + 1, 0)
        settled = quiet >= dynamics.quiet_sweeps
        yield Sweep(running, potential, threshold, state, settled)
        if settled.any():
            go_on = ~settled
            running, potential, state = running[go_on], potential[go_on], state[go_on]
            quiet = quiet[go_on]


def _decayed(potential: NDArray[np.int32], decay: int) -> NDArray[np.int32]:
    """λ·potential, rounded toward zero."""
    if decay == 0:
        return np.zeros_like(potential)
    size = np.abs(potential) * (2**decay - 1) // 2**decay
    return np.asarray(np.sign(potential) * size, np.int32)


def _threshold(previous: NDArray[np.int32], dynamics: Dynamics) -> NDArray[np.int32] | None:
    if dynamics.transfer == "sign":
        return None
    if dynamics.threshold is not None:
        return np.full(len(previous), dynamics.threshold, np.int32)
    mean = np.abs(previous).sum(axis=1, dtype=np.int64) // previous.shape[1]
    sixteenths = round(dynamics.gain * GAIN_STEPS)
    return np.asarray(sixteenths * mean // GAIN_STEPS, np.int32)


def _sign(potential: NDArray[np.int32]) -> NDArray[np.int8]:
    return np.asarray(1 - 2 * (potential < 0).view(np.int8), np.int8)


def _transfer(
    potential: NDArray[np.int32], threshold: NDArray[np.int32] | None, dynamics: Dynamics
) -> NDArray[np.int8]:
    sign = _sign(potential)
    if threshold is None:
        return sign
    strong = np.abs(potential) > threshold
    return sign * ~strong if dynamics.transfer == "inhibit" else np.where(strong, -sign, sign)
