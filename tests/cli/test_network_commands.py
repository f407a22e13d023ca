"""`train`, `quantize` and `recall`."""

import io
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import ternfield
from ternfield.cli.main import main
from ternfield.golden import core
from ternfield.golden.network import Dynamics
from ternfield.golden.noise import flip
from ternfield.golden.quantize import quantize
from ternfield.host.network_file import load_network

PATTERNS = np.random.default_rng(0).choice([-1, 1], (5, 8, 16))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command beside patterns.npy and its net.npz, and checks the exit status."""

    def run(command, status=0):
        try:
            assert main(command.split()) == status
        except SystemExit as stop:
            assert stop.code == status
        return capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    np.save("patterns.npy", PATTERNS)
    run("train patterns.npy -o net.npz --rule hebb")
    return run


def test_every_dynamics_flag_reaches_the_file(run):
    said = run(
        "train patterns.npy -o a/b --rule hebb --bits 3 --transfer reverse --decay 2 --gain 1.3 "
        "--threshold 0 --update sequential --quiet-sweeps 2 --max-sweeps 9"
    )
    network = load_network("a/b")
    assert (network.bits, network.patterns.tolist()) == (3, PATTERNS.reshape(5, -1).tolist())
    assert network.dynamics == Dynamics(
        transfer="reverse",
        decay=2,
        gain=1.3125,
        threshold=0,
        update="sequential",
        quiet_sweeps=2,
        max_sweeps=9,
    )
    assert "1.3 becomes 1.3125" in said.err and "--gain has no effect" in said.err


def test_train_warns_only_of_a_network_that_cannot_hold_its_patterns(run):
    said = run("train patterns.npy -o net.npz --rule hebb")
    assert "5 of 5" in said.out and "warning" not in said.err
    np.save("many.npy", np.random.default_rng(1).choice([-1, 1], (40, 32)))
    assert "warning" in run("train many.npy -o net.npz --rule hebb").err


def test_train_shows_what_it_read(run):
    Path("t.txt").write_text("1 1 1 0 1 0 1 0\n1 0 1 1 1 1 0 1\n")
    said = run("train t.txt -o t.npz --columns 1-6 --size 3x2")
    assert said.out.startswith("Read 2 patterns of 3x2. The first:\n0\n###\n.#.\n\nWrote")
    assert "columns 7, 8 as labels" in said.err
    assert run("train t.txt -o t.npz").out.splitlines()[2] == "###.#.#."
    assert len(json.loads(run("recall t.npz t.txt --columns 1-4,5-8 --json").out)) == 2


@pytest.mark.parametrize(
    ("flag", "hidden"),
    [
        ("--mask top", np.s_[:4]),
        ("--mask right", np.s_[:, 8:]),
        ("--mask mask.png", np.s_[2:5, 3:9]),
        ("--mask mask.txt", np.s_[2:5, 3:9]),
    ],
)
def test_a_masked_part_of_a_picture_is_unknown_and_is_completed(run, flag, hidden):
    mask = np.zeros((8, 16), bool)
    mask[hidden] = True
    Image.fromarray(~mask).resize((64, 32)).save("mask.png")
    Path("mask.txt").write_text("\n".join(map("".join, np.where(mask, "?", "."))))
    Image.fromarray(np.where(mask, PATTERNS[3], PATTERNS[1]) < 0).save("cue.png")
    lines = run(f"recall net.npz cue.png {flag}").out.splitlines()
    assert lines[0].startswith("cue cue: pattern 1 (")
    assert [[mark == "?" for mark in line[:16]] for line in lines[2:10]] == mask.tolist()


def test_erase_makes_a_share_unknown_without_a_warning(run, recwarn):
    np.save("ones.npy", np.ones(128))
    lines = run("recall net.npz ones.npy --erase 0.25").out.splitlines()
    assert "".join(line[:16] for line in lines[2:10]).count("?") == 32 and not recwarn


@pytest.mark.parametrize("flag", ["--flip", "--erase"])
def test_a_share_that_comes_to_no_bit_is_noted(run, recwarn, flag):
    assert f"{flag} changes nothing" in run(f"recall net.npz patterns.npy {flag} 0.001").err
    assert "changes nothing" not in run(f"recall net.npz patterns.npy {flag} 0.01").err
    assert not recwarn


def test_joiners_stay_in_names(run):
    name = "می\u200cروم 👩\u200d🎨"
    Path("n.csv").write_text(f"{name},1,0,1,0\nb,1,1,0,0\n", "utf-8")
    run("train n.csv -o n.npz")
    assert json.loads(run("recall n.npz n.csv --json").out)[0]["cue"] == name


def test_quantize_shows_the_readers_notes(run):
    np.save("w.npy", np.uint8([[0, 255], [255, 0]]))
    assert "two's complement" in run("quantize w.npy -o q.npz").err


def test_json_holds_the_models_results_and_the_match(run):
    entries = json.loads(run("recall net.npz patterns.npy --flip 0.1 --seed 3 --json").out)
    expected = core.recall(load_network("net.npz"), flip(PATTERNS, 0.1, 3))
    for key in "pattern", "state", "settled", "sweeps":
        assert [entry[key] for entry in entries] == getattr(expected, key).tolist()
    assert entries[2]["match"] == {"kind": "stored", "index": 2, "name": "2", "distance": 0}
    assert "cycles" not in entries[0]


def test_the_target_is_passed_on_and_its_cycles_are_shown(run, monkeypatch):
    def board(network, cues, *, on, baud, progress):
        assert (on, baud) == ("COM9", 115200)
        return replace(core.recall(network, cues), cycles=np.arange(len(cues)) + 700)

    monkeypatch.setattr(ternfield, "recall", board)
    command = "recall net.npz patterns.npy --on COM9 --baud 115200"
    assert json.loads(run(f"{command} --json").out)[1]["cycles"] == 701
    assert "701 cycles" in run(command).out


def test_one_cue_is_drawn_and_a_large_batch_is_summed_up(run):
    np.save("one.npy", -PATTERNS[1])
    lines = run("recall net.npz one.npy").out.splitlines()
    assert lines[0].startswith("cue one: pattern 1, inverted")
    assert lines[2].endswith("".join("#" if bit < 0 else "." for bit in PATTERNS[1, 0]))
    np.save("many.npy", np.tile(PATTERNS, (200, 1, 1)))
    lines = run("recall net.npz many.npy").out.splitlines()
    assert len(lines) == 22 and lines[-1] == "1,000 cues: 1,000 reached a stored pattern"


def test_a_name_outside_the_outputs_encoding_is_escaped(run, monkeypatch):
    np.save("左.npy", PATTERNS[0])
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    run("recall net.npz 左.npy")
    assert sys.stdout.buffer.getvalue().startswith(rb"cue \u5de6: pattern 0")


def test_a_folder_of_pictures_in_two_commands_and_then_again(run):
    Path("photos").mkdir()
    for seed, size in enumerate([(90, 60), (60, 90), (200, 150)]):
        shades = np.random.default_rng(seed).integers(0, 256, (6, 6, 3), np.uint8)
        Image.fromarray(shades).resize(size).save(f"photos/view{seed}.jpg")
    for _ in range(2):  # the outputs lie among the pictures, and must not be learnt
        run("train photos --size 16x12 -o photos/net.npz --rule projection")
        said = run("recall photos/net.npz photos/view1.jpg --flip 0.1 --plot photos/recalled.png")
        assert said.out.startswith("cue view1: pattern view1")
        network = load_network("photos/net.npz")
        assert (network.shape, network.names) == ((12, 16), ("view0", "view1", "view2"))
    assert Path("photos/recalled.png").read_bytes().startswith(b"\x89PNG")


def test_quantize_keeps_whole_numbers_that_fit_and_scales_the_rest(run):
    Path("w.csv").write_text("0,-8\n2,1\n")
    assert "kept exactly" in run("quantize w.csv -o q.npz --transfer sign --decay 0").err
    network = load_network("q.npz")
    assert network.weights.tolist() == [[0, -8], [2, 1]]
    assert network.dynamics == Dynamics(transfer="sign", decay=0)
    assert "scaled" in run("quantize w.csv -o q.npz --bits 3").err
    assert np.array_equal(load_network("q.npz").weights, quantize([[0, -8], [2, 1]], 3))


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("train missing.npy -o net.npz", 1, "missing.npy: No such file"),
        ("train bad.csv -o net.npz", 1, "bad.csv: line 2, column 2"),
        ("train bad.csv -o .", 1, "cannot write ."),
        ("train patterns.npy -o ./patterns.npy", 1, "also an input"),
        ("train patterns.npy -o net.npz --decay 6", 1, "decay must be"),
        ("train patterns.npy -o net.npz --gain nan", 1, "gain must be"),
        ("train patterns.npy -o net.npz --size 33", 1, "1024 pixels"),
        ("train patterns.npy -o net.npz --size big", 2, "WIDTHxHEIGHT"),
        ("train patterns.npy -o net.npz --seed -1", 2, "0 or more"),
        ("train patterns.npy -o bad.csv", 1, "bad.csv: it exists and is not a network file"),
        ("quantize net.npz -o patterns.npy", 1, "not a network file"),
        ("train patterns.npy -o net.npz --columns 0-3", 2, "counted from 1"),
        ("train patterns.npy -o net.npz --columns 1-3", 1, "holds pictures"),
        ("recall net.npz patterns.npy --mask middle", 1, "top, bottom"),
        ("recall net.npz patterns.npy --mask patterns.npy", 1, "a mask is one picture"),
        ("quantize patterns.npy -o net.npz", 1, "square"),
        ("quantize net.npz -o net.npz", 1, "also an input"),
        ("quantize net.npz -o q.npz --size 4", 1, "128 neurons"),
        ("recall patterns.npy net.npz", 1, "patterns.npy: this is not a network file"),
        ("recall net.npz patterns.npy --flip 10", 2, "from 0 to 1"),
        ("recall net.npz patterns.npy --plot net.npz", 1, "also an input"),
        ("recall net.npz patterns.npy --plot p.svg", 1, "PNG"),
    ],
)
def test_an_error_is_one_line_and_changes_no_file(run, command, status, message):
    Path("bad.csv").write_text("1,-1\n1,NaN\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    said = run(command, status)
    assert message in said.err and said.err.count("\n") == 1 and not said.out
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_recall_from_arrays_imports_no_picture_library(run):
    script = (
        "import sys; from ternfield.cli.main import main;"
        "sys.exit(main(['recall', 'net.npz', 'patterns.npy'])"
        " or any(map(sys.modules.get, ['PIL', 'matplotlib', 'scipy', 'amaranth'])))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_ctrl_c_while_a_command_is_imported_is_one_line(run, monkeypatch):
    def interrupted(name):
        raise KeyboardInterrupt

    monkeypatch.setattr("ternfield.cli.main.import_module", interrupted)
    assert run("train patterns.npy -o net.npz", 130).err == "ternfield: error: interrupted\n"
