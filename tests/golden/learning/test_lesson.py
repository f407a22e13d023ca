import numpy as np
import pytest

import ternfield
from ternfield.golden.learning.lesson import Lesson, ModelPupil

pytestmark = pytest.mark.filterwarnings("error")


def random_patterns(count, neurons=64):
    return np.random.default_rng(0).choice([-1, 1], (count, neurons))


def recalled(network):
    cues = ternfield.flip(np.tile(network.patterns, (4, 1)), 0.1, seed=1)
    found = ternfield.recall(network, cues).pattern
    return (found == np.tile(network.patterns, (4, 1))).all(axis=1).mean()


@pytest.mark.parametrize(("rule", "count"), [("hebb", 51), ("margin", 102)])
def test_each_rule_holds_its_load_with_no_tuning(rule, count):
    assert recalled(ternfield.learn(random_patterns(count, 256), rule=rule)) >= 0.99


def test_the_margin_rule_holds_similar_patterns_that_hebbs_does_not():
    similar = ternfield.flip(np.tile(random_patterns(1, 128), (12, 1)), 0.2, seed=0)
    assert recalled(ternfield.learn(similar)) < 0.1
    assert recalled(ternfield.learn(similar, rule="margin")) > 0.9


def test_patterns_can_be_added_and_forgotten_one_at_a_time():
    patterns = random_patterns(5).reshape(5, 8, 8)
    three = ternfield.learn(patterns[:3], names="abc")
    five = ternfield.learn(patterns[3:], network=three, names="de")
    np.testing.assert_array_equal(five.weights, ternfield.learn(patterns).weights)
    assert five.names == tuple("abcde") and five.shape == (8, 8)

    rest = ternfield.learn(patterns[:3], network=five, forget=True)
    np.testing.assert_array_equal(rest.weights, ternfield.learn(patterns[3:]).weights)
    assert rest.names == ("d", "e")
    empty = ternfield.learn(patterns[3:], network=rest, forget=True)
    assert empty.patterns is None and not empty.weights.any()


def test_the_margin_rule_goes_on_with_the_stored_patterns_too():
    patterns = random_patterns(16)
    first = ternfield.learn(patterns[:8], rule="margin")
    both = ternfield.learn(patterns[8:], network=first)
    assert both.rule == "margin steps" and len(both.patterns) == 16 and recalled(both) > 0.95


def test_a_round_whose_count_was_lost_is_not_the_last():
    class Forgetful(ModelPupil):
        lost = False

        def show(self, patterns, step):
            weak = super().show(patterns, step)
            if not any(weak) and not self.lost:
                self.lost, weak[0] = True, None
            return weak

    lesson = Lesson(random_patterns(6), rule="margin")
    sure, unsure = lesson.teach(ModelPupil()), lesson.teach(Forgetful())
    assert unsure.rounds == sure.rounds + 1
    np.testing.assert_array_equal(unsure.network.weights, sure.network.weights)


def test_what_went_wrong_is_warned_of():
    with pytest.warns(UserWarning, match="saturated at 2 bits, so forgetting will not be exact"):
        ternfield.learn(random_patterns(6), bits=2)
    with pytest.warns(UserWarning) as caught:
        ternfield.learn(random_patterns(40, 16), rule="margin")
    assert "did not converge" in str(caught[0].message) and caught[0].filename == __file__
    trained = ternfield.train(random_patterns(4), rule="projection", bits=7)
    with pytest.warns(UserWarning) as caught:
        ternfield.learn(trained.patterns[:1], network=trained, forget=True)
    assert "not made by Hebb's steps" in str(caught[-1].message)


@pytest.mark.parametrize(
    ("count", "neurons", "options", "cause"),
    [
        (1, 64, {"network": None, "forget": True}, "give the network"),
        (1, 64, {"network": "net.npz"}, "must be a Network"),
        (1, 63, {}, "64 neurons, but the patterns 63 bits"),
        (3, 64, {"forget": True, "names": "abc"}, "has not stored c"),
        (1, 64, {"forget": True, "rule": "margin"}, "only Hebb's rule"),
        (1, 64, {"rule": "oja"}, "rule must be"),
        (1, 64, {"names": "ab"}, "2 names for 1"),
        (1, 64, {"bits": 2}, "weights"),
    ],
)
def test_refusals_name_their_cause(count, neurons, options, cause):
    options = {"network": ternfield.learn(random_patterns(2))} | options
    with pytest.raises(ternfield.InputError, match=cause):
        ternfield.learn(random_patterns(count, neurons), **options)


def test_a_network_with_classes_is_refused(labelling_network):
    with pytest.raises(ternfield.InputError, match="with classes cannot learn"):
        ternfield.learn(random_patterns(1, 12), network=labelling_network[0])
