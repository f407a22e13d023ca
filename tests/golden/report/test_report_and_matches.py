import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ternfield.golden.classes import Accuracy
from ternfield.golden.network import Dynamics, Network, Recall
from ternfield.golden.noise import erase
from ternfield.golden.report.assessment import assess
from ternfield.golden.report.naming import Match, identify
from ternfield.golden.train import tuning
from ternfield.golden.train.metrics import Rates, measure
from ternfield.golden.train.search import train
from ternfield.support.errors import InputError

PATTERNS = [[1, 1, 1, 1, 1, 1], [1, 1, 1, -1, -1, -1], [-1, -1, -1, 1, 1, 1]]
NAMED = Network(np.zeros((6, 6)), patterns=PATTERNS, names=("full", "left", "right"))


def random_patterns(count, neurons):
    return np.random.default_rng(0).choice(np.int8([-1, 1]), (count, neurons))


def results(patterns, settled=True):
    patterns = np.array(patterns, np.int8)
    count = len(patterns)
    return Recall(patterns, patterns, np.broadcast_to(settled, count), np.ones(count, int))


def echo(patterns):
    """A network that returns every cue as it came."""
    weights = np.eye(patterns.shape[1])
    return Network(weights, dynamics=Dynamics(transfer="sign"), patterns=patterns)


def test_each_kind_of_result_is_named():
    reached = [PATTERNS[2], [-1] * 6, [1, 1, -1, -1, -1, -1], PATTERNS[0], [-1] * 6]
    matches = identify(NAMED, results(reached, [True, True, True, False, False]))
    assert matches == [
        Match("stored", 2, "right", 0),  # although it is also the inverse of `left`
        Match("inverted", 0, "full", 6),
        Match("spurious", 1, "left", 1),
        Match("unsettled", 0, "full", 0),
        Match("unsettled", 1, "left", 3),
    ]
    assert [str(match) for match in matches[:4]] == [
        "pattern right",
        "pattern full, inverted",
        "spurious, 1 bit from pattern left",
        "unsettled, 0 bits from pattern full",
    ]


def test_without_patterns_only_settling_is_known():
    network = Network(np.zeros((6, 6)))
    matches = identify(network, results(PATTERNS[:2], [True, False]))
    assert matches == [Match("unknown"), Match("unsettled")]
    assert str(matches[1]) == "unsettled"
    with pytest.raises(InputError, match="does not list"):
        assess(network)
    with pytest.raises(InputError, match="does not list"):
        measure(network, 0.1)


def test_results_of_another_size_are_refused():
    with pytest.raises(InputError, match="2 bits"):
        identify(NAMED, results([[1, 1]]))


def test_many_results_are_named_in_little_memory():
    patterns = random_patterns(500, 256)
    reached = results(np.tile(patterns, (200, 1)))
    tracemalloc.start()
    try:
        matches = identify(echo(patterns), reached)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert [match.index for match in matches] == list(range(500)) * 200
    assert peak < 50e6  # all the overlaps at once would take 200 MB


def test_rates_need_every_bit_and_a_settled_recall():
    network = echo(random_patterns(4, 64))
    assert measure(network, 0) == Rates(recall=1, settled=1, nearest=1)
    assert measure(network, 1 / 64) == Rates(recall=0, settled=1, nearest=1)
    hurried = replace(network, dynamics=Dynamics(transfer="sign", max_sweeps=2))
    assert measure(hurried, 0) == Rates(recall=0, settled=0, nearest=1)
    assert measure(network, 1, damage=erase).nearest == 0.25


def test_a_good_network_gets_no_warning_and_no_advice():
    report = assess(train(random_patterns(4, 128)))
    assert report.warning is None
    assert [line.split() for line in report.lines()[2:]] == [
        [share, kind, "100.0%", "100.0%"]
        for share, kind in zip(
            ["5%", "10%", "20%", "30%"], [*["flipped"] * 3, "unknown"], strict=True
        )
    ]
    assert report.lines()[0] == "Stable: 4 of 4 patterns"


def test_unstable_patterns_are_named():
    report = assess(NAMED)  # zero weights turn every cue into `full`
    assert report.unstable == (1, 2)
    assert "2 of 3 are not stable" in report.warning
    assert report.lines()[:2] == ["Stable: 1 of 3 patterns", "Not stable: left; right"]


def test_stable_patterns_that_attract_nothing_get_a_warning():
    report = assess(echo(random_patterns(5, 64)))
    assert not report.unstable
    assert "recalls 0.0% of cues with 5%" in report.warning


def test_alike_patterns_are_named():
    a, b, c = random_patterns(3, 100)
    near, far = b.copy(), c.copy()
    near[:5] *= -1
    far[:6] *= -1
    names = ["a", "b", "c", "a again", "not c", "near\nb", "far"]
    lines = assess(train([a, b, c, a, -c, near, far], rule="hebb", names=names)).lines()
    assert lines[0].endswith("of 6 distinct patterns")
    assert "Duplicates: a and a again" in lines
    assert "Inverses: c and not c" in lines
    assert "Near-duplicates: b and near b (5 bits apart)" in lines


def test_overload_gets_a_short_report_with_advice():
    lines = assess(train(random_patterns(5000, 40), rule="hebb", max_sweeps=8)).lines()
    assert "of the first 4096 patterns" in lines[0]
    assert len(lines) < 15
    assert max(map(len, lines)) < 200
    assert "To improve: store at most 20 patterns of this size" in lines
    assert "nearest-neighbour search" in lines[-1]


def test_a_weak_rule_is_blamed_when_the_load_is_fair():
    assert "--rule trained" in "\n".join(
        assess(train(random_patterns(28, 64), rule="hebb")).lines()
    )


def test_a_sweep_limit_that_nothing_can_meet_is_blamed():
    report = assess(train(random_patterns(2, 64), rule="hebb", max_sweeps=3))
    assert "sweep limit" in report.lines()[-1]


def test_sparse_patterns_are_also_tried_with_ones_lost():
    patterns = np.where(np.arange(60) // 5 == np.arange(4)[:, None], 1, -1)
    report = assess(echo(patterns))
    assert report.ones_lost == dict.fromkeys((0.2, 0.4), Rates(recall=0, settled=1, nearest=1))
    assert " ".join(report.lines()[7].split()) == "40% of the ones lost 0.0% 100.0%"
    assert assess(echo(-patterns)).ones_lost == {}


def test_the_report_on_classes_gives_the_doubt_where_it_is_known(labelling_network):
    def doubt_lines(doubt, random=None):
        network, score = labelling_network[0], Accuracy(0, 0.9, 0, 0.9, 0, *doubt)
        classes = replace(network.classes, accuracy=(score,), random_doubtful=random)
        lines = assess(replace(network, classes=classes)).lines()
        return [" ".join(line.split()) for line in lines[4:]]

    assert doubt_lines((0.2, 0.76), 0.99) == [
        "clean, in doubt 20.0%",
        "clean, rest right 95.0%",
        "random cues, in doubt 99.0%",
    ]
    assert doubt_lines((1, 0)) == ["clean, in doubt 100.0%"]
    assert doubt_lines(()) == []


def test_the_report_builds_on_training_and_not_the_reverse():
    for path in Path(tuning.__file__).parent.glob("*.py"):
        assert "golden.report" not in path.read_text("utf-8"), path.name
