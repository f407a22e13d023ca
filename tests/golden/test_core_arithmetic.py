"""The bit-exact model against steps worked on paper, and against docs/arithmetic.md."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ternfield.golden import core
from ternfield.golden.network import Dynamics, Network
from ternfield.golden.train.metrics import measure
from ternfield.golden.train.search import train


def sgn(x):
    return 1 if x >= 0 else -1


def as_documented(weights, cue, dynamics):
    """Each sweep's (potentials, threshold, states, settled), in Python's own integers."""
    n, k = len(cue), dynamics.decay
    h, states, quiet, sweeps = [0] * n, list(cue), 0, []
    for t in range(1, dynamics.max_sweeps + 1):
        if t == 1 or dynamics.transfer == "sign":
            gamma = None
        elif dynamics.threshold is not None:
            gamma = dynamics.threshold
        else:
            gamma = int(dynamics.gain * 16) * (sum(map(abs, h)) // n) // 16
        signs = [sgn(x) for x in h]
        inputs = list(states) if dynamics.update == "parallel" else states
        for i in range(n):
            field = sum(weights[i][j] * inputs[j] for j in range(n))
            h[i] = sgn(h[i]) * (abs(h[i]) * (2**k - 1) // 2**k) + field
            if gamma is None or abs(h[i]) <= gamma:
                states[i] = sgn(h[i])
            else:
                states[i] = 0 if dynamics.transfer == "inhibit" else -sgn(h[i])
        quiet = quiet + 1 if t > 1 and signs == [sgn(x) for x in h] else 0
        sweeps.append((list(h), gamma, list(states), quiet == dynamics.quiet_sweeps))
        if quiet == dynamics.quiet_sweeps:
            break
    return sweeps


def traced(network, cues, index=0):
    return [
        (
            sweep.potential[at].tolist(),
            None if sweep.threshold is None else int(sweep.threshold[at]),
            sweep.state[at].tolist(),
            bool(sweep.settled[at]),
        )
        for sweep in core.trace(network, cues)
        for at in np.flatnonzero(sweep.cues == index)
    ]


@st.composite
def cases(draw):
    n, bits = draw(st.integers(2, 9)), draw(st.integers(2, 8))

    def rows(low, high, fewest, most):
        row = st.lists(st.integers(low, high), min_size=n, max_size=n)
        return draw(st.lists(row, min_size=fewest, max_size=most))

    dynamics = Dynamics(
        transfer=draw(st.sampled_from(["inhibit", "sign", "reverse"])),
        decay=draw(st.integers(0, 5)),
        gain=draw(st.integers(1, 63)) / 16,
        threshold=draw(st.none() | st.integers(0, 2**bits * 2)),
        update=draw(st.sampled_from(["parallel", "sequential"])),
        quiet_sweeps=draw(st.integers(1, 6)),
        max_sweeps=draw(st.integers(1, 24)),
    )
    weights = rows(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1, n, n)
    return Network(weights, bits=bits, dynamics=dynamics), rows(-1, 1, 1, 4)


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(cases())
def test_model_follows_the_documented_arithmetic(case):
    network, cues = case
    result = core.recall(network, cues)
    for index, cue in enumerate(cues):
        expected = as_documented(network.weights.tolist(), cue, network.dynamics)
        assert traced(network, cues, index) == expected
        potential, _, state, settled = expected[-1]
        assert result.pattern[index].tolist() == [sgn(x) for x in potential]
        assert result.state[index].tolist() == state
        assert (result.settled[index], result.sweeps[index]) == (settled, len(expected))


WEIGHTS = [[0, 3, -2], [1, 0, 4], [-5, 2, 0]]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        # The fields are (5, −3, −3), then (−1, −3, −7). Half of −3 is −1, not −2. ⌊11/3⌋ = 3.
        ({}, [([5, -3, -3], None, [1, -1, -1]), ([1, -4, -8], 3, [1, 0, 0])]),
        ({"transfer": "reverse"}, [([5, -3, -3], None, [1, -1, -1]), ([1, -4, -8], 3, [1, 1, 1])]),
        (
            {"transfer": "sign"},
            [([5, -3, -3], None, [1, -1, -1]), ([1, -4, -8], None, [1, -1, -1])],
        ),
        # A potential that equals the threshold is not strong.
        ({"threshold": 4}, [([5, -3, -3], None, [1, -1, -1]), ([1, -4, -8], 4, [1, -1, 0])]),
        # The mean is rounded first: 3 × 2.5 gives 7, where 11/3 × 2.5 would give 9.
        ({"gain": 2.5}, [([5, -3, -3], None, [1, -1, -1]), ([1, -4, -8], 7, [1, -1, 0])]),
        # The last neuron sees the new state of the second: −5 − 2, then −3 − 5 − 2.
        (
            {"update": "sequential"},
            [([5, -3, -7], None, [1, -1, -1]), ([1, -4, -10], 5, [1, -1, 0])],
        ),
    ],
)
def test_two_sweeps_worked_on_paper(options, expected):
    network = Network(WEIGHTS, dynamics=Dynamics(decay=1, max_sweeps=2, **options))
    assert [sweep[:3] for sweep in traced(network, [1, 1, -1])] == expected


@pytest.mark.parametrize(("limit", "settled"), [(4, False), (5, True)])
def test_zero_field_gives_plus_one_and_the_first_sweep_is_never_quiet(limit, settled):
    network = Network(np.zeros((3, 3)), dynamics=Dynamics(max_sweeps=limit))
    result = core.recall(network, [-1, 0, 1])
    assert result.pattern.tolist() == [[1, 1, 1]]
    assert (result.settled[0], result.sweeps[0]) == (settled, limit)


def test_largest_core_is_exact_up_to_the_documented_bound():
    dynamics = Dynamics(transfer="sign", decay=5, quiet_sweeps=15)
    network = Network(np.full((1024, 1024), 127), bits=8, dynamics=dynamics)
    expected = 0
    for sweep in core.trace(network, np.ones(1024)):
        expected = expected * 31 // 32 + 127 * 1024
        assert (sweep.potential == expected).all()
    assert 2**20 < expected <= 32 * (2**17 - 1) + 1


def test_results_do_not_depend_on_the_batch_and_cues_are_left_alone():
    random = np.random.default_rng(0)
    network = train(random.integers(2, size=(100, 512)), rule="hebb", max_sweeps=8)
    cues = random.integers(-1, 2, (600, 512)).astype(np.int8)
    before = cues.copy()
    whole, some = core.recall(network, cues), core.recall(network, cues[::-7])
    for name in ("pattern", "state", "settled", "sweeps"):
        assert np.array_equal(getattr(whole, name)[::-7], getattr(some, name))
    assert np.array_equal(cues, before)


def hebb_rates(count, seed):
    patterns = np.random.default_rng(seed).integers(2, size=(count, 256))
    return measure(train(patterns, rule="hebb"), 0.1, cues=400, seed=100 + seed)


@pytest.mark.parametrize("seed", range(3))
def test_hebb_recalls_64_patterns_in_256_neurons(seed):
    assert hebb_rates(64, seed).recall >= 0.95


@pytest.mark.parametrize("seed", range(3))
def test_hebb_flags_overload_at_110_patterns(seed):
    assert hebb_rates(110, seed).settled <= 0.1
