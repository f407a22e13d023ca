"""The judging must be able to say no, and the command must print what was judged."""

import doctest
import functools
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from ternfield.cli.main import main
from ternfield.golden import core
from ternfield.golden.max_selector import MaxSelector
from ternfield.golden.network import Network
from ternfield.golden.noise import flip
from ternfield.golden.quantize import quantize
from ternfield.golden.rules import hebb
from ternfield.host.board import connect
from ternfield.host.network_file import load_network
from ternfield.studies.papers import (
    NAMES,
    exin,
    hierarchy,
    load_scan,
    local_inhibition,
    max_selector,
    reproduce,
)
from ternfield.studies.papers.claims import over_seeds
from ternfield.studies.papers.workers import workers

DOCS = Path(__file__).parents[3] / "docs" / "networks"
MAPPED = ("backprop", "max-selector", "exin")


def network_and_cues(directory, name):
    return load_network(directory / f"{name}.npz"), np.load(directory / f"{name}-cues.npy")


@pytest.fixture(scope="module")
def reproduced(tmp_path_factory):
    @functools.cache
    def run(name):
        directory = tmp_path_factory.mktemp(name)
        return reproduce(name, directory, jobs=None), directory

    return run


@pytest.mark.parametrize(("agreeing", "verdict"), [(0, False), (69, False), (70, True)])
def test_a_claim_needs_70_percent_of_the_seeds(agreeing, verdict):
    finding = over_seeds("claim", "yes", np.arange(100) < agreeing)
    assert (finding.measured, finding.reproduced) == (f"{agreeing} of 100 seeds", verdict)


def test_no_seeds_reproduce_nothing():
    assert not over_seeds("claim", "yes", []).reproduced


def test_capacity_is_the_first_fall_through_the_limit():
    loads = [0.1, 0.2, 0.3, 0.4]
    assert load_scan.capacity(loads, np.array([1, 1, 0.6, 1])) == pytest.approx(0.225)
    assert np.isnan(load_scan.capacity(loads, np.ones(4)))
    assert np.isnan(load_scan.capacity(loads, np.zeros(4)))


def test_cross_talk_by_hand():
    patterns = np.array([[1, 1, 1, 1], [1, -1, 1, 1]], np.int8)
    assert load_scan.cross_talk(patterns, np.array([[1, 1, 0, 0]], bool)) == 0
    assert load_scan.cross_talk(patterns, np.array([[1, 0, 1, 1]], bool)) == 3


def test_cross_talk_counts_only_the_stationary_runs():
    patterns, random = np.array([[1, 1, 1, 1], [1, -1, 1, 1]], np.int8), np.random.default_rng(0)
    states = np.tile(np.array([[1, 1, 0, 0], [1, 0, 1, 1]], np.int8), (12, 1, 1))
    assert load_scan.stationary_cross_talk(patterns, states, random)[:2] == [1, 1.5]
    states[-3, 0, 0] = 0
    assert load_scan.stationary_cross_talk(patterns, states, random)[:2] == [0.5, 3]
    states[-3, 1, 0] = 0
    share, *noise = load_scan.stationary_cross_talk(patterns, states, random)
    assert share == 0 and np.isnan(noise).all()


@pytest.mark.parametrize("ability", range(4))
def test_each_exin_criterion_can_fail(ability):
    responses = np.vstack([0.2 * np.eye(6), [0, 0.2, 0, 0, 0.2, 0], [0, 0, 0, 0.08, 0.08, 0]])
    network = exin._Trained(exin._PATTERNS.copy(), np.zeros((6, 6)), responses)
    assert all(network.abilities())
    if ability:
        responses[4 + ability, 0] = 0.11
    else:
        network.excitatory[0, 1] = 0.5
    assert network.abilities() == tuple(0 != ability != other for other in range(4))


def test_cannot_is_shown_neither_by_failed_training_nor_by_a_weak_right_answer():
    def network(excitatory, responses):
        return exin._Trained(excitatory, np.zeros((6, 6)), responses)

    untrained = network(np.zeros((6, 6)), np.ones((8, 6)))
    weak, muddled = (network(exin._PATTERNS, r) for r in (0.01 * np.eye(8, 6), np.ones((8, 6))))
    finding = exin._table_cell("mexin3", [*8 * [untrained], weak, muddled], 1)
    assert "cannot classify" in finding.claim and not finding.reproduced
    assert finding.measured == "1 of 2 seeds; leaves out 8 that did not encode"


def test_training_beyond_the_papers_is_reported():
    encoded = [exin._Trained(exin._PATTERNS, np.zeros((6, 6)), np.zeros((8, 6)))]
    assert exin._table_cell("mexin1", encoded, 0).measured == "1 of 1 seeds"
    assert "not the paper's 9000" in exin._table_cell("mexin2", encoded, 0).measured


@pytest.mark.parametrize(("exact", "verdict"), [(1, True), (39 / 40, False)])
def test_no_errors_allows_not_one(exact, verdict):
    ones, column = np.ones((10, 3)), np.tile([1, exact, 0], (10, 1))
    scan = load_scan.Scan(np.array([0.3, 0.31, 0.4]), column, column, *6 * [ones])
    findings = [f for f in local_inhibition._retrieval_findings(scan) if "no errors" in f.paper]
    assert [finding.reproduced for finding in findings] == [verdict, verdict]


def test_the_hierarchy_criteria():
    def outcome(counts):
        return hierarchy._Outcome(np.eye(2), np.array([[0.9, 0.1], [0.9, 0.6]]), np.array(counts))

    assert outcome([[1], [1]]).captures().tolist() == [[True, False], [False, False]]
    assert outcome([[5, 0, 4], [2, 1, 2]]).preferences().tolist() == [1, -1, 0]
    assert outcome([[5, 0, 5, 0], [0, 5, 0, 5]]).alternates()
    assert not outcome([[5, 0, 5], [0, 5, 0]]).alternates()
    assert not outcome([[5, 5], [0, 0]]).separates()


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.thorough)])
def test_workers_keep_the_order_report_progress_and_repeat_nothing(jobs):
    calls = []
    with workers(jobs, lambda *call: calls.append(call)) as pool:
        assert pool.map("first", abs, [-3, -1]) == [3, 1]
        assert pool.map("second", abs, [-1, -2, -3]) == [1, 2, 3]
    assert calls == [*[("first", n, 2) for n in range(3)], ("second", 0, 1), ("second", 1, 1)]


@pytest.mark.thorough
def test_json_holds_the_claims_and_the_files_are_written(tmp_path):
    command = ["reproduce", "max-selector", "--json", "--jobs", "2", "-o", tmp_path / "new"]
    output = subprocess.check_output([sys.executable, "-m", "ternfield.cli", *command])
    claims = json.loads(output)
    assert [list(claim) for claim in claims] == 3 * [
        ["network", "claim", "paper", "measured", "reproduced"]
    ]
    assert all(claim["reproduced"] is True for claim in claims)
    assert "u3 = 1.3879, u1 = -0.1103, v = 0.5016" in claims[0]["measured"]
    with Image.open(tmp_path / "new" / "max-selector.png") as figure:
        assert len(figure.getcolors()) > 10
    result = core.recall(*network_and_cues(tmp_path / "new", "max-selector"))
    assert np.flatnonzero(result.pattern[0, -10:] > 0).tolist() == [3]


@pytest.mark.thorough
def test_a_broken_model_is_not_reproduced(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(max_selector, "MaxSelector", lambda *n: MaxSelector(*n, inhibition=0))
    assert main(["reproduce", "max-selector", "--jobs", "1", "-o", str(tmp_path)]) == 0
    output = capsys.readouterr().out
    assert "NOT REPRODUCED  With s1 = 0.5 and s3 = 1" in output
    assert "units on: [1, 3]" in output
    assert "on the core: [1, 3]" in output


@pytest.mark.parametrize(
    ("options", "message"), [(["--jobs", "0"], "jobs must be"), (["-o", __file__], "not a folder")]
)
def test_bad_arguments_fail_before_the_work(options, message, capsys):
    assert main(["reproduce", "all", *options]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_the_docs_give_every_claim_with_its_verdict(name, reproduced):
    page = (DOCS / f"{name}.md").read_text(encoding="utf-8")
    documented = re.findall(r"^\| (.+?) \|.*\| (reproduced|\*\*not reproduced\*\*) \|$", page, re.M)
    claims, directory = reproduced(name)
    assert [(claim, verdict == "reproduced") for claim, verdict in documented] == [
        (claim.claim, claim.reproduced) for claim in claims
    ]
    mapped = [f"{name}.npz", f"{name}-cues.npy"] if name in MAPPED else []
    figures = re.findall(r"[\w-]+\.png", page)
    assert {path.name for path in directory.iterdir()} == {*figures, *mapped}


@pytest.mark.slow
def test_one_board_runs_the_written_networks_and_a_memory_in_turn(reproduced):
    patterns = load_scan.random_patterns(np.random.default_rng(0), 8, 88)
    memory = Network(quantize(hebb(patterns), 4), bits=4), flip(patterns, 0.05, seed=0)
    runs = [*(network_and_cues(reproduced(name)[1], name) for name in MAPPED), memory]
    results = []
    size = ["--neurons", "88", "--bits", "8"]
    command = [sys.executable, "-m", "ternfield.cli", "emulate", *size, "--socket"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            with connect(emulator.stdout.readline().strip()) as board:
                for network, cues in runs:
                    board.load(network)
                    results.append(board.recall(network, cues).pattern)
        finally:
            emulator.kill()
    xor, selector, mexin1, recalled = results
    assert (xor[:, -1] > 0).tolist() == [False, True, True, False]
    assert np.flatnonzero(selector[0, -10:] > 0).tolist() == [3]
    assert np.array_equal(mexin1[:7, -6:] > 0, [*np.eye(6), [0, 1, 0, 0, 1, 0]])
    assert np.array_equal(recalled, patterns)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=pytest.mark.thorough if n == "exin" else ()) for n in NAMES]
)
def test_the_example_in_the_docs_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (DOCS / f"{name}.md").read_text(encoding="utf-8")
    example = doctest.DocTestParser().get_doctest(page.replace("```", ""), {}, name, name, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0 == failed
