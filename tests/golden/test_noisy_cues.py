import numpy as np
import pytest

import ternfield
from ternfield.golden.noise import erase, flip, lose_ones
from ternfield.support.errors import InputError


@pytest.mark.parametrize(("share", "count"), [(0, 0), (0.002, 1), (0.1, 26), (0.5, 128), (1, 256)])
def test_exactly_the_share_is_damaged_in_a_copy(share, count):
    patterns = np.random.default_rng(0).choice(np.int8([-1, 1]), (5000, 16, 16))
    before = patterns.copy()
    assert ((flip(patterns, share, 1) == -patterns).sum(axis=(1, 2)) == count).all()
    assert ((erase(patterns[:9], share, 1) == 0).sum(axis=(1, 2)) == count).all()
    assert np.array_equal(patterns, before)


def test_one_picture_is_one_pattern_if_the_caller_says_so(recwarn):
    picture = np.ones((12, 10), bool)
    flipped = flip(picture, 0.04, 1, single=True)
    assert flipped.shape == (12, 10) and (flipped < 0).sum() == 5
    assert np.array_equal(flipped, flip([picture], 0.04, 1)[0])
    assert ((flip(picture, 0.2, 1) < 0).sum(axis=1) == 2).all(), "by default, rows are patterns"
    assert (flip(picture, 0, 1) == 1).all() and not recwarn


@pytest.mark.parametrize(
    ("shape", "ending"), [((12, 10), "single=True"), ((10,), "to 0"), ((3, 2, 5), "to 0")]
)
def test_a_share_that_flips_no_bit_brings_a_warning(shape, ending):
    with pytest.warns(UserWarning, match=f"no bit was flipped.* 10 bits .*{ending}$") as caught:
        assert np.array_equal(flip(np.ones(shape), 0.04, 1), np.ones(shape))
    assert caught[0].filename == __file__


def test_tiny_patterns_are_trained_without_that_warning(recwarn):
    ternfield.train([[1, -1, 1]])
    assert not recwarn


def test_every_bit_is_as_likely_to_flip():
    often = (flip(np.ones((20_000, 20)), 0.25, 0) < 0).mean(axis=0)
    assert np.abs(often - 0.25).max() < 0.015


def test_each_pattern_loses_its_share_of_ones_and_gains_none():
    patterns = np.tile(np.where(np.arange(20) < [[0], [1], [5], [10]], 1, -1), (500, 1))
    cues = lose_ones(patterns.astype(np.int8), 0.4, 0)
    assert (cues <= patterns).all()
    assert (cues != patterns).sum(axis=1).tolist() == [0, 0, 2, 4] * 500
    assert np.abs((cues[2::4, :5] < 0).mean(axis=0) - 0.4).max() < 0.07


def test_unknown_bits_stay_unknown():
    assert flip([1, 0, -1, 0], 1, 0).tolist() == [-1, 0, 1, 0]


def test_the_seed_decides_the_bits():
    ones = np.ones((4, 50))
    assert np.array_equal(flip(ones, 0.2, 7), flip(ones, 0.2, np.random.default_rng(7)))
    assert not np.array_equal(flip(ones, 0.2, 7), flip(ones, 0.2, 8))


@pytest.mark.parametrize(
    ("patterns", "share", "seed", "cause"),
    [
        ([1, 1], 10, 0, "from 0 to 1"),
        ([1, 1], float("nan"), 0, "from 0 to 1"),
        ([1, 1], 0.5, -1, "seed"),
        ([1, 1], 0.5, None, "seed"),
        ([1, 255], 0.5, 0, "not 255"),
    ],
)
def test_bad_input_is_refused(patterns, share, seed, cause):
    with pytest.raises(InputError, match=cause):
        flip(patterns, share, seed)


def test_zero_is_off_when_unsigned_and_brings_a_warning_when_it_might_be(recwarn):
    network = ternfield.Network([[0, 1], [1, 0]])
    assert flip(np.uint8([1, 0]), 1, 0).tolist() == [-1, 1]
    assert ternfield.recall(network, np.uint8([0, 0])).pattern.tolist() == [[-1, -1]]
    ternfield.recall(network, [-1, 0])
    assert not recwarn
    with pytest.warns(UserWarning, match="0 is taken as unknown") as caught:
        assert flip([1, 0], 1, 0).tolist() == [-1, 0]
        ternfield.recall(network, [1.0, 0.0])
    assert [warning.filename for warning in caught] == [__file__] * 2
