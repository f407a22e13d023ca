import numpy as np
import pytest

import ternfield
from ternfield.cli.main import main

PATTERNS = np.random.default_rng(0).choice([-1, 1], (6, 6, 8))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command beside old.npy and new.npy, and returns all that it said."""

    def run(command, status=0):
        assert main(command.split()) == status
        return " ".join("".join(capsys.readouterr()).split())

    monkeypatch.chdir(tmp_path)
    np.save("old.npy", PATTERNS[:4])
    np.save("new.npy", PATTERNS[4:])
    return run


def weights(path):
    return ternfield.load_network(path).weights.tolist()


def test_a_network_file_grows_and_shrinks_in_place(run):
    said = run("learn old.npy -o net.npz")
    assert "Learnt 4 patterns in 1 showing of each, on the model" in said and "10%" in said
    before = weights("net.npz")
    run("learn new.npy --from net.npz -o net.npz")
    assert weights("net.npz") == ternfield.learn(PATTERNS).weights.tolist()
    assert "Forgot 2 patterns" in run("learn new.npy --from net.npz --forget -o net.npz")
    assert weights("net.npz") == before and ternfield.load_network("net.npz").shape == (6, 8)


@pytest.mark.thorough
def test_the_rtl_learns_the_models_weights(run):
    run("learn old.npy --rule margin --bits 5 -o model.npz")
    assert "on the simulated RTL" in run("learn old.npy --rule margin --bits 5 --on rtl -o rtl.npz")
    assert weights("rtl.npz") == weights("model.npz")


def test_an_overload_gets_warnings_and_advice_that_learn_can_take(run):
    np.save("many.npy", np.random.default_rng(0).choice([-1, 1], (40, 24)))
    said = run("learn many.npy --bits 3 -o net.npz")
    assert "saturated at 3 bits" in said and "try --rule margin, or `ternfield train`" in said
    said = run("learn many.npy --rule margin -o net.npz")
    assert "did not converge" in said and "try `ternfield train`" in said
    assert "with --neurons" not in said


def test_refusals_write_nothing(run, tmp_path, labelling_network):
    ternfield.save_network(labelling_network[0], "classes.npz")
    run("learn old.npy -o net.npz")
    assert "--forget needs" in run("learn new.npy --forget -o out.npz", 1)
    assert "has not stored" in run("learn new.npy --from net.npz --forget -o out.npz", 1)
    said = run("learn new.npy --from classes.npz -o out.npz", 1)
    assert "classes.npz: a network with classes cannot learn" in said
    assert "no room for --learning" in run("build --board icestick --learning -o out", 1)
    assert not list(tmp_path.glob("out*"))
