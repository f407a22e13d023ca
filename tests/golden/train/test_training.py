import string
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from ternfield.golden import core
from ternfield.golden.network import Dynamics, Network
from ternfield.golden.noise import erase
from ternfield.golden.quantize import quantize
from ternfield.golden.report.assessment import assess
from ternfield.golden.rules import hebb
from ternfield.golden.train.bptt import BpttTrainer
from ternfield.golden.train.metrics import measure
from ternfield.golden.train.search import RULES, train
from ternfield.support.errors import InputError


def random_patterns(count, neurons, seed=0):
    return np.random.default_rng(seed).choice(np.int8([-1, 1]), (count, neurons))


def letters(font_name, size, width, height):
    font = ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts/ttf", font_name), size)
    pictures = []
    for letter in string.ascii_uppercase:
        picture = Image.new("1", (width, height))
        ImageDraw.Draw(picture).text((width // 2, height - 3), letter, 1, font, anchor="ms")
        pictures.append(np.array(picture))
    return np.array(pictures)


def recall_rate(network, share=0.1, **options):
    return measure(network, share, cues=2000, seed=99, **options).recall


def test_hebb_is_the_papers_network():
    patterns = random_patterns(6, 24).reshape(6, 4, 6)
    network = train(patterns, rule="hebb", bits=3, names=["a", "b", "c", "d", "e", "f"])
    assert np.array_equal(network.weights, quantize(hebb(patterns), 3))
    assert (network.dynamics, network.bits, network.rule) == (Dynamics(), 3, "hebb")
    assert (network.shape, network.names) == ((4, 6), tuple("abcdef"))
    assert np.array_equal(network.patterns, patterns.reshape(6, 24))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "given",
    [
        {"transfer": "reverse", "gain": 2.5, "decay": 4, "quiet_sweeps": 2},
        {"transfer": "sign", "decay": 0, "update": "sequential", "max_sweeps": 20},
        {"threshold": 40},
    ],
)
def test_given_dynamics_are_kept_and_work(rule, given):
    network = train(random_patterns(2, 32), rule=rule, **given)
    assert {name: getattr(network.dynamics, name) for name in given} == given
    assert network.dynamics.transfer == given.get("transfer", "inhibit")
    if rule in ("auto", "trained"):
        assert recall_rate(network) >= 0.95


def test_a_low_sweep_limit_leaves_room_to_settle():
    assert recall_rate(train(random_patterns(3, 64), max_sweeps=4)) >= 0.99


@pytest.mark.thorough
def test_the_seed_alone_decides_the_network():
    patterns = random_patterns(10, 16)
    before = patterns.copy()
    first, again, other = (train(patterns, rule="trained", seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.weights, again.weights)
    assert first.dynamics == again.dynamics
    assert not np.array_equal(first.weights, other.weights)
    assert np.array_equal(patterns, before)


@pytest.mark.thorough
def test_auto_does_not_train_when_a_closed_form_is_enough():
    steps = set()
    network = train(random_patterns(12, 1024), progress=lambda step, *_: steps.add(step))
    assert "Comparing rules" in steps and "Training" not in steps
    assert network.rule == "projection"
    assert recall_rate(network, 0.2) == 1


@pytest.mark.thorough
def test_auto_stores_letters_that_defeat_hebb():
    patterns = letters("DejaVuSansMono.ttf", 13, 8, 16)
    assert recall_rate(train(patterns, rule="hebb")) < 0.1
    network = train(patterns)
    assert network.rule == "trained"
    assert assess(network).warning is None
    assert recall_rate(network) >= 0.95
    assert recall_rate(network, 0.3, damage=erase) >= 0.95


@pytest.mark.parametrize(
    ("count", "options"), [(32, {}), (32, {"update": "sequential"}), (24, {"bits": 2})]
)
@pytest.mark.thorough
def test_training_beats_projection(count, options):
    patterns = random_patterns(count, 64)
    trained = recall_rate(train(patterns, rule="trained", **options))
    assert trained >= 0.95
    assert trained > recall_rate(train(patterns, rule="projection", **options))


@pytest.mark.parametrize(
    "patterns",
    [
        [[1, -1]],
        np.ones((1, 64)),
        np.zeros((3, 8)),
        np.vstack([random_patterns(4, 40)] * 3 + [-random_patterns(2, 40)]),
        pytest.param(
            np.hstack([random_patterns(8, 32), -np.ones((8, 96))]), marks=pytest.mark.thorough
        ),
    ],
    ids=["two neurons", "one pattern", "all off", "repeats and inverses", "constant pixels"],
)
@pytest.mark.parametrize("rule", ["auto", "trained"])
def test_odd_sets_are_held(patterns, rule):
    network = train(patterns, rule=rule)
    assert assess(network).warning is None
    assert recall_rate(network) >= 0.95


@pytest.mark.thorough
def test_far_too_many_patterns_end_in_a_warning():
    assert "cannot hold" in assess(train(random_patterns(5000, 24))).warning


@pytest.mark.parametrize("transfer", ["inhibit", "sign", "reverse"])
@pytest.mark.parametrize("update", ["parallel", "sequential"])
def test_the_trainer_runs_the_chips_sweeps(transfer, update):
    patterns = random_patterns(3, 8)
    dynamics = Dynamics(transfer=transfer, update=update, decay=2, gain=1.3, quiet_sweeps=15)
    trainer = BpttTrainer(patterns, 4, dynamics, steps=1, seed=0)
    cues = random_patterns(20, 8, seed=1).astype(np.float32)
    updates, _ = trainer._forward(trainer.weights.astype(np.float32), cues, cues)
    seen = [update.inputs for update in updates if update.rows.start == 0][1:]
    sweeps = list(core.trace(Network(trainer.weights, dynamics=dynamics), cues))
    assert np.array_equal(seen, [sweep.state for sweep in sweeps[:7]])


@pytest.mark.parametrize(
    ("patterns", "options", "cause"),
    [
        (np.ones((0, 8)), {}, "no patterns"),
        (np.ones(8), {}, "shape"),
        (np.ones((2, 1)), {}, "2 to 1024 bits"),
        (np.ones((2, 33, 32)), {}, "not 1056"),
        ([[1, 0, -1]], {}, "only a cue"),
        ([[1, 255]], {}, "not 255"),
        ([[1, np.nan]], {}, "NaN"),
        ([[1, 1], [1]], {}, "same size"),
        ([[1, 1]], {"rule": "oja"}, "rule must be"),
        ([[1, 1]], {"bits": 1}, "bits"),
        ([[1, 1]], {"decay": 9}, "decay"),
        ([[1, 1]], {"seed": -1}, "seed"),
        ([[1, 1]], {"names": ["a", "b"]}, "2 names"),
        ([[1, 1]], {"names": "a"}, "a list"),
    ],
)
def test_bad_input_is_refused_before_any_work(patterns, options, cause):
    with pytest.raises(InputError, match=cause):
        train(patterns, progress=lambda *_: pytest.fail("work began"), **options)


@pytest.mark.parametrize(
    ("count", "least", "seed"),
    [
        pytest.param(154, 0.9, 0, marks=pytest.mark.thorough),
        *(pytest.param(154, 0.9, seed, marks=pytest.mark.slow) for seed in (1, 2)),
        *(pytest.param(128, 0.99, seed, marks=pytest.mark.slow) for seed in range(3)),
    ],
)
def test_random_patterns_in_256_neurons(count, least, seed):
    assert recall_rate(train(random_patterns(count, 256, seed))) >= least


@pytest.mark.slow
def test_400_patterns_in_1024_neurons():
    assert recall_rate(train(random_patterns(400, 1024))) >= 0.99
