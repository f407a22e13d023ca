import numpy as np
import pytest
from test_training import random_patterns

from ternfield.golden import core
from ternfield.golden.classes import Classes, label_codes
from ternfield.golden.network import Dynamics
from ternfield.golden.noise import flip
from ternfield.golden.report import assess, identify
from ternfield.golden.train import train
from ternfield.golden.train.classifier import ClassTrainer
from ternfield.support.errors import InputError


def marked(count, seed):
    """Random bits, of which the first five vote on the label. The rest mislead a search."""
    examples = random_patterns(count, 40, seed)
    return examples, np.where(examples[:, :5].sum(axis=1) > 0, 7, 3)


@pytest.fixture(scope="module")
def network():
    examples, labels = marked(400, seed=1)
    return train(examples, labels=labels, neurons=80)


@pytest.mark.thorough
def test_it_learns_what_a_search_cannot(network):
    examples, labels = marked(1000, seed=2)
    result = core.recall(network, examples)
    assert np.mean(result.label == labels) >= 0.95
    clean = network.classes.accuracy[0]
    assert clean.right_labels >= 0.9 > 0.8 >= clean.nearest_right_labels
    assert network.patterns is None


@pytest.mark.thorough
def test_a_fixed_number_of_sweeps_is_no_overload(network):
    examples, labels = marked(20, seed=2)
    result = core.recall(network, examples)
    assert result.settled.all() and (result.sweeps == 3).all()
    assert str(identify(network, result)[0]) == f"label {labels[0]}"
    assert assess(network).warning is None


@pytest.mark.thorough
def test_the_report_measures_on_examples_that_were_kept_out():
    """Random labels can be memorised, but not predicted."""
    examples, labels = random_patterns(200, 40), np.arange(200) % 4
    network = train(examples, labels=labels, neurons=120)
    assert np.mean(core.recall(network, examples).label == labels) >= 0.8
    report = assess(network)
    assert "from 180 examples" in report.lines()[0] and "On 20 examples" in report.lines()[1]
    assert "has not learnt" in report.warning
    assert "--neurons 296" in report.lines()[-2]


@pytest.mark.thorough
def test_pictures_are_cleaned_and_not_warped_where_a_shift_changes_the_label():
    stripes = np.where(np.indices((8, 8))[1] % 4 == np.arange(4)[:, None, None], 1, -1)
    labels = np.arange(120) % 4
    network = train(flip(stripes[labels], 0.02, 1), labels=labels, neurons=100)
    result = core.recall(network, flip(stripes[labels], 0.1, 2))
    assert np.mean(result.label == labels) >= 0.98
    assert np.mean(result.pattern != stripes[labels].reshape(120, 64)) <= 0.02


@pytest.mark.parametrize(("decay", "sweeps"), [(5, 3), (0, 2), (2, 5)])
def test_training_runs_the_chips_sweeps(decay, sweeps):
    dynamics = Dynamics(transfer="sign", decay=decay, quiet_sweeps=sweeps, max_sweeps=sweeps)
    cues, classes = random_patterns(32, 12), Classes([0, 1], label_codes(2, 3))
    trainer = ClassTrainer(
        np.float32(cues[0] / 2), classes, 40, 4, dynamics, np.random.default_rng(0)
    )
    for _ in range(30):
        trainer.step(cues, cues, np.arange(32) % 2, 0)
    _, potentials = trainer._forward(*trainer._rows.rounded(), cues, softness=0)
    *_, last = core.trace(trainer.network, cues)
    assert np.array_equal(potentials[-1], last.potential[:, :15])


@pytest.mark.parametrize(
    ("classes", "neurons", "apart"),
    [(2, 15, 15), (10, 15, 8), (10, 8, 4), (10, 4, 1), (62, 63, 32)],
)
def test_label_codes_lie_far_apart(classes, neurons, apart):
    codes = label_codes(classes, neurons)
    distances = (codes[:, None] != codes).sum(axis=2)
    assert distances[np.triu_indices(classes, 1)].min() == apart


@pytest.mark.parametrize(
    ("labels", "options", "cause"),
    [
        ([0, 1], {}, "2 labels for 4 examples"),
        ([1, 1, 1, 1], {}, "different labels, not 1"),
        (["a", "b", "c", "d"], {}, "many examples"),
        ([0.5, 0.5, 1, 1], {}, "not 0.5"),
        ([[0, 1]] * 4, {}, "flat list"),
        ([0, 0, 1, 1], {"neurons": 10}, "at least 11 neurons"),
        ([0, 0, 1, 1], {"rule": "hebb"}, "cannot learn classes"),
        ([0, 0, 1, 1], {"transfer": "inhibit"}, "transfer inhibit"),
        ([0, 0, 1, 1], {"max_sweeps": 64}, "2 to 8"),
    ],
)
def test_bad_input_is_refused_before_any_work(labels, options, cause):
    with pytest.raises(InputError, match=cause):
        train(random_patterns(4, 8), labels=labels, progress=lambda *_: pytest.fail(), **options)
