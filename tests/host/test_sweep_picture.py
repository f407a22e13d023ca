from collections import Counter

import numpy as np
import pytest
from PIL import Image

import ternfield
from ternfield.cli.main import main
from ternfield.golden.rules import hebb
from ternfield.host import pictures, sweep_picture
from ternfield.host.sweep_picture import save_sweeps

PATTERNS = np.random.default_rng(0).choice([-1, 1], (12, 64))
NETWORK = ternfield.Network(ternfield.quantize(hebb(PATTERNS)), shape=(8, 8))


@pytest.fixture
def drawn(monkeypatch):
    seen = {}
    monkeypatch.setattr(
        sweep_picture, "save_png", lambda path, rows, shape, **texts: seen.update(rows, **texts)
    )
    return seen


def test_the_columns_lead_from_the_cue_to_the_result(drawn):
    cue = ternfield.flip(PATTERNS[:1], 0.1, seed=0)[0]
    save_sweeps("unused.png", NETWORK, cue)
    result = ternfield.recall(NETWORK, cue)
    np.testing.assert_array_equal(drawn["states"][0], cue)
    np.testing.assert_array_equal(drawn["states"][-1], result.state[0])
    np.testing.assert_array_equal(drawn["result so far"][-1], result.pattern[0])
    assert drawn["titles"][-1] == f"sweep {result.sweeps[0]}: settled"
    assert drawn["captions"][1].startswith("silent neurons: 0 "), "the first sweep has no threshold"
    assert drawn["captions"][-1] == f"silent neurons: {(result.state == 0).sum()} changed signs: 0"


def test_a_long_recall_keeps_its_start_and_its_end(drawn):
    dynamics = ternfield.Dynamics(transfer="sign", decay=0, max_sweeps=1023)
    save_sweeps("unused.png", ternfield.Network([[0, 1], [-1, 0]], dynamics=dynamics), [1, 1])
    assert len(drawn["titles"]) == 24
    assert drawn["titles"][-2:] == ("sweep 22", "sweep 1023: unsettled")


def test_a_batch_is_refused(tmp_path):
    with pytest.raises(ternfield.InputError, match="one cue"):
        save_sweeps(tmp_path / "s.png", NETWORK, PATTERNS)


def test_the_command_draws_silent_neurons(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ternfield.save_network(NETWORK, "net.npz")
    np.save("cues.npy", PATTERNS[:2].reshape(2, 8, 8))
    command = ["recall", "net.npz", "cues.npy", "--plot-sweeps"]
    assert main([*command, "s.png"]) == 0
    with Image.open("s.png") as image:
        amber = (np.asarray(image.convert("RGB")) == (0xF0, 0xA0, 0x30)).all(axis=2)
    assert amber.mean() > 0.02, "far more than the legend's patch"
    assert main([*command, "s.jpg"]) == main([*command, "s.png", "--plot", "s.png"]) == 1
    assert "different files" in capsys.readouterr().err


def test_no_frame_is_left_alone_in_a_row():
    def rows(frames):
        figure = pictures._figure({"states": np.ones((frames, 2, 2), np.int8)}, (), ())
        return list(Counter(image.get_extent()[3] for image in figure.axes[0].images).values())

    assert [rows(frames) for frames in (9, 11, 17)] == [[9], [6, 5], [9, 8]]
