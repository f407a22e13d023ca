"""How well stored patterns hold as the load P/N grows, at the paper's size of 1000 neurons."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ternfield.golden.hopfield import Hopfield
from ternfield.golden.local_inhibition import LocalInhibition, activity, scaled_overlap
from ternfield.golden.rules import hebb

from .claims import Finding, over_seeds
from .workers import Workers

Floats = NDArray[np.float64]

NEURONS = 1000
MAX_SWEEPS = 200
RETRIEVED = 0.9
"""The capacity is the load at which the mean overlap falls through this."""

_SEEDS = 10
_CUES = 40
_RELAXED = 16
"""A run has relaxed when no sign has changed for this many sweeps. Near the capacity, signs still
flicker after the chip's 4, and now and then after any fixed number of sweeps."""
_AVERAGED = 20
"""The activity is a mean over this many last sweeps, because S oscillates at light loads."""
_STILL = 10
"""A run is stationary if S is the same in this many last sweeps."""
_OSCILLATING_LOAD = 15
"""Up to here, in hundredths, only sequential updating reaches stationary states."""
_SEQUENTIAL_SWEEPS = 60
_LOADS = {
    "local-inhibition": (5, 10, 15, 20, 25, 28, 30, 31, 32, 33, 34, 35, 36, 40),
    "hopfield": (5, 10, 12, 13, 14, 15, 16, 17, 18, 20, 25, 30, 40),
}
"""In hundredths."""


@dataclass(frozen=True)
class Scan:
    """Means over the cues. Every array but `loads` is (seeds, loads).

    Attributes:
        overlap, exact: once the network has relaxed.
        sweeps, settled: under the chip's stop rule, which ends sooner.
        stationary: the share of the runs that reach a stationary state.
        cross_talk, random_cross_talk: of those runs; NaN if there is none.
    """

    loads: Floats
    overlap: Floats
    exact: Floats
    sweeps: Floats
    settled: Floats
    activity: Floats
    stationary: Floats
    cross_talk: Floats
    random_cross_talk: Floats

    def at(self, load: float) -> int:
        return int(np.flatnonzero(np.isclose(self.loads, load))[0])


def scan(workers: Workers, network: str) -> Scan:
    """Start `local-inhibition` or `hopfield` on its stored patterns, at each load and seed."""
    loads = _LOADS[network]
    cases = [(network, seed, load) for seed in range(_SEEDS) for load in loads]
    results = workers.map(f"{network}: overlap against load", _trial, cases)
    columns = np.reshape(results, (_SEEDS, len(loads), -1)).transpose(2, 0, 1)
    return Scan(np.array(loads) / 100, *columns)


def capacity(loads: Sequence[float] | Floats, quality: Floats) -> float:
    """The load at which `quality` first falls through `RETRIEVED`; NaN if it is not seen to."""
    first = int(np.argmax(quality < RETRIEVED))
    if not first:
        return np.nan
    return float(
        np.interp(RETRIEVED, quality[[first, first - 1]], [loads[first], loads[first - 1]])
    )


def capacity_finding(name: str, paper: str, result: Scan, low: float, high: float) -> Finding:
    each = np.array([capacity(result.loads, overlap) for overlap in result.overlap])
    return over_seeds(
        f"{name} is {low} to {high} patterns per neuron (N = {NEURONS})",
        paper,
        (low <= each) & (each <= high),
        f"mean {each.mean():.3f}, from {each.min():.3f} to {each.max():.3f}",
    )


def hopfield_capacity(result: Scan) -> Finding:
    return capacity_finding("Hopfield's capacity", "0.14", result, 0.12, 0.16)


def random_patterns(random: np.random.Generator, count: int, neurons: int) -> NDArray[np.int8]:
    return random.choice(np.array([-1, 1], np.int8), (count, neurons))


def cross_talk(patterns: NDArray[np.int8], subspaces: NDArray[np.bool_]) -> float:
    """The mean squared correlation of pattern k with the others, within subspace k.

    It is scaled by the subspace's size, so that a random subspace gives 1.
    """
    own = np.arange(len(subspaces))
    correlations = (patterns[own] * subspaces).astype(float) @ patterns.T.astype(float)
    correlations[own, own] = 0
    sizes = np.maximum(subspaces.sum(axis=1), 1)
    return float(((correlations**2).sum(axis=1) / (len(patterns) - 1) / sizes).mean())


def stationary_cross_talk(
    patterns: NDArray[np.int8], states: NDArray[np.int8], random: np.random.Generator
) -> list[float]:
    """The share of the runs that are stationary, and the cross-talk in their active subspaces and
    in random ones of the same sizes.

    `states` is (sweeps, runs, neurons), and run k started on pattern k.
    """
    still = np.flatnonzero((states[-_STILL:] == states[-1]).all(axis=(0, 2)))
    if not len(still):
        return [0, np.nan, np.nan]
    theirs_first = np.vstack([patterns[still], np.delete(patterns, still, axis=0)])
    active = states[-1, still] != 0
    subspaces = active, random.permuted(active, axis=1)
    return [len(still) / states.shape[1], *(cross_talk(theirs_first, each) for each in subspaces)]


def _trial(case: tuple[str, int, int]) -> list[float]:
    network, seed, load = case
    random = np.random.default_rng([seed, load])
    patterns = random_patterns(random, NEURONS * load // 100, NEURONS)
    weights, cues = hebb(patterns), patterns[:_CUES]
    if network == "hopfield":
        relaxed = stopped = Hopfield(weights, seed=seed).run(cues, max_sweeps=MAX_SWEEPS)
        last_states, noise = relaxed.state, 3 * [np.nan]
    else:
        model = LocalInhibition(weights)
        stopped = model.run(cues, max_sweeps=MAX_SWEEPS)
        relaxed = model.run(cues, quiet_sweeps=_RELAXED, max_sweeps=MAX_SWEEPS)
        states = model.trace(cues, MAX_SWEEPS).state
        last_states = states[-_AVERAGED:]
        if load <= _OSCILLATING_LOAD:
            sequential = LocalInhibition(weights, update="sequential")
            states = sequential.trace(cues, _SEQUENTIAL_SWEEPS).state
        noise = stationary_cross_talk(patterns, states, random)
    return [
        scaled_overlap(relaxed.state, cues).mean(),
        (relaxed.pattern == cues).all(axis=1).mean(),
        stopped.sweeps.mean(),
        stopped.settled.mean(),
        activity(last_states).mean(),
        *noise,
    ]
