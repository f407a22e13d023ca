"""`train --neurons` and `train --classes`, and their networks in every other command."""

import json
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from PIL import Image

import ternfield
from ternfield.cli.main import main
from ternfield.host.pictures import save_png

SHAPES = {"bar": np.indices((4, 4))[0] == 1, "pole": np.indices((4, 4))[1] == 2}
LABELS = ["bar", "pole"] * 6
EXAMPLES = ternfield.flip([SHAPES[label] for label in LABELS], 1 / 16, seed=0)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(command, status=0):
        assert main(command.split()) == status
        return capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    np.savez("examples.npz", patterns=EXAMPLES, labels=LABELS)
    np.save("bare.npy", EXAMPLES)
    return run


@pytest.mark.thorough
def test_users_give_and_get_only_their_own_bits(run):
    patterns = np.random.default_rng(0).choice([-1, 1], (80, 16, 16))
    np.save("many.npy", patterns)
    assert "hidden)" in run("train many.npy --neurons 512 -o net.npz").out
    said = run("recall net.npz many.npy --flip 0.2 --json --plot a.png --plot-sweeps b.png")
    results = json.loads(said.out)
    assert [result["pattern"] for result in results] == patterns.reshape(80, -1).tolist()
    assert len(results[0]["state"]) == 256 and not {"label", "doubtful"} & set(results[0])
    assert np.array_equal(ternfield.read_patterns("net.npz").values, patterns)


def test_unused_neurons_are_mentioned(run):
    assert "hebb has none" in run("train bare.npy --neurons 64 --rule hebb -o net.npz").err


@pytest.mark.parametrize("source", ["examples.npz", "examples.csv", "folder"])
def test_classes_from_every_source_of_labels(run, source, monkeypatch):
    monkeypatch.setattr("ternfield.golden.train.tuning.CLASS_STEP_RANGE", (100, 100))
    rows = [["label", *(f"p{at}" for at in range(16))]]
    for at, (label, example) in enumerate(zip(LABELS, EXAMPLES, strict=True)):
        rows.append([label, *map(str, example.ravel())])
        Path("folder", label).mkdir(parents=True, exist_ok=True)
        Image.fromarray(example < 0).save(f"folder/{label}/{at}.png")
    Path("examples.csv").write_text("\n".join(map(",".join, rows)))
    trained = run(f"train {source} --classes --neurons 40 -o net.npz")
    assert "Learnt 2 labels from 10 examples" in trained.out
    assert "settle" not in trained.err
    results = json.loads(run("recall net.npz bare.npy --json").out)
    assert [result["label"] for result in results] == LABELS
    assert all(result["settled"] for result in results)
    assert "12 of 12 got the label" in run("recall net.npz examples.npz").out


def test_doubt_is_shown_in_every_form(run, labelling_network, monkeypatch):
    network, cues = labelling_network
    expected = ternfield.recall(network, cues)
    ternfield.save_network(network, "net.npz")
    labels = np.where(np.arange(12) == 1, "c" if expected.label[1] == "a" else "a", expected.label)
    np.savez("cues.npz", patterns=cues, labels=labels)
    results = json.loads(run("recall net.npz cues.npz --json --plot-sweeps a.png").out)
    assert [result["doubtful"] for result in results] == expected.doubtful.tolist()
    assert [result["label"] for result in results] == expected.label.tolist()

    plot = Mock(wraps=save_png)
    monkeypatch.setattr("ternfield.cli.recall.save_png", plot)
    lines = run("recall net.npz cues.npz --plot b.png").out.splitlines()
    for texts in lines[:12], plot.call_args.kwargs["captions"]:
        assert [", doubtful" in text for text in texts] == expected.doubtful.tolist()
    sure = (~expected.doubtful).sum()
    assert lines[12:] == [
        f"12 cues: 12 labelled, {12 - sure} of them doubtful",
        "11 of 12 got the label that their file gives",
        f"{sure - 1} of the {sure} that are not doubtful got it",
    ]


@pytest.mark.parametrize(
    ("files", "cause"), [("bare.npy", "needs labels"), ("examples.npz bare.npy", "has none")]
)
def test_classes_without_labels_are_refused(run, files, cause):
    assert cause in run(f"train {files} --classes -o net.npz", status=1).err.splitlines()[-1]


@pytest.mark.slow
def test_capacity_scans_hidden_neurons(run):
    flags = "--neurons 96 --hidden 0 96 --rule auto hebb --bits 4 --load 0.7 --noise 0.2"
    points = json.loads(run(f"capacity {flags} --trials 1 --jobs 1 --json").out)
    assert [(point["rule"], point["hidden"], round(point["recall"])) for point in points] == [
        ("auto", 0, 0),
        ("auto", 96, 1),
        ("hebb", 0, 0),
    ]
    assert "auto +96, 4 bits" in Path("ternfield-capacity/capacity.txt").read_text()
