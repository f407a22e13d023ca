import csv
import json
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace

import pytest
from distributed import LocalCluster
from PIL import Image
from threadpoolctl import threadpool_info, threadpool_limits

from ternfield.cli.main import main
from ternfield.studies.capacity.scan import Point, Scan, run
from ternfield.studies.capacity.table import table
from ternfield.studies.executors import dask_executor, one_blas_thread
from ternfield.support.errors import InputError, ToolError

SCAN = Scan(
    neurons=32, rules=["hebb", "trained"], bits=[4], loads=[0.06, 0.5], noise=[0, 0.1], trials=1
)
FLAGS = "--neurons 32 --rule hebb trained --bits 4 --load 0.06 0.5 --noise 0 --noise 0.1 --trials 1"


def scanned(scan):
    with ThreadPoolExecutor(1) as executor:
        return run(scan, executor)


def loopback_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=2,
        processes=bool(workers),
        host="127.0.0.1",
        protocol="tcp://",
        scheduler_port=0,
        dashboard_address=None,
        # Even without a dashboard, the scheduler opens a port for its status pages.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module")
def points():
    return scanned(SCAN)


@pytest.mark.thorough
def test_scan_shows_where_each_rule_gives_out(points):
    recall = {(p.rule, p.patterns): p.recall for p in points if p.noise == 0.1}
    assert len(points) == 8
    assert min(recall["hebb", 2], recall["trained", 2], recall["trained", 16]) > 0.9
    assert recall["hebb", 16] < 0.2
    assert all(p.recall <= p.settled and p.nearest > 0.99 for p in points)


def test_only_the_rules_that_learn_are_scanned_with_hidden_neurons():
    scan = Scan(neurons=16, hidden=[0, 8], rules=["hebb", "auto"], bits=[4], loads=[0.05], trials=1)
    assert {point.method for point in scanned(scan)} == {"hebb", "auto", "auto +8"}


def test_a_point_depends_on_the_seed_but_not_on_the_rest_of_the_scan():
    wide = Scan(neurons=40, rules=["hebb"], bits=[3, 4], loads=[0.1, 0.25], noise=[0.05, 0.1])
    narrow = replace(wide, bits=[4], loads=[0.25], noise=[0.1])
    (point,) = scanned(narrow)
    assert point in scanned(wide)
    assert point != scanned(replace(narrow, seed=1))[0]
    assert point.worst_trial < point.recall
    assert point.cues == 1000


@pytest.mark.thorough
def test_command_writes_the_same_points_everywhere(points, tmp_path, capsys):
    assert main(["capacity", *FLAGS.split(), "--jobs", "2", "--json", "-o", str(tmp_path)]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert rows == [asdict(point) for point in points]
    with open(tmp_path / "capacity.csv", newline="") as file:
        assert list(csv.DictReader(file)) == [{k: str(v) for k, v in row.items()} for row in rows]
    assert (tmp_path / "capacity.txt").read_text() == table(points, 0.95) + "\n"
    with Image.open(tmp_path / "capacity.png") as plot:
        colors = {color for _, color in plot.convert("RGB").getcolors(2**24)}
    assert {(0xE6, 0x9F, 0x00), (0x00, 0x72, 0xB2)} <= colors  # a curve for each rule


@pytest.mark.parametrize(
    ("recalls", "holds"),
    [((1, 0.95, 0.9), "20"), ((1, 0.5, 1), "10"), ((0, 1, 1), "-"), ((1, 1, 1), "30+")],
)
def test_a_load_is_held_only_if_all_lower_ones_are(recalls, holds):
    curve = [
        Point("hebb", 4, 100, count, count / 100, 0.1, 500, recall, recall, 1, 1)
        for count, recall in zip((10, 20, 30), recalls, strict=True)
    ]
    assert table(curve, 0.95).splitlines()[2].split()[-1] == holds


@pytest.mark.thorough
def test_dask_gives_identical_results(points, tmp_path, capsys):
    with loopback_cluster(1) as cluster:
        where = ["--scheduler", cluster.scheduler_address]
        assert main(["capacity", *FLAGS.split(), *where, "--json", "-o", str(tmp_path)]) == 0
        assert cluster.scheduler.n_tasks == 4
    assert json.loads(capsys.readouterr().out) == [asdict(point) for point in points]


def test_a_dead_scheduler_is_a_clear_error():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held but not listening, so connections are refused
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(ToolError, match=f"no Dask scheduler answers at {address}"):
            with dask_executor(address, timeout=0.5):
                pass


@pytest.mark.parametrize("address", ["", "tcp://", "tcp://127.0.0.1:x", "foo://127.0.0.1:0"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="tcp://HOST:8786"), dask_executor(address):
        pass


@pytest.mark.thorough
def test_a_scheduler_that_stops_during_the_scan_is_a_clear_error():
    with loopback_cluster(1) as cluster, pytest.raises(ToolError, match="stopped during the scan"):
        with dask_executor(cluster.scheduler_address) as executor:
            run(replace(SCAN, rules=["hebb"], trials=200), executor, lambda *_: cluster.close())


@pytest.mark.thorough
def test_a_scheduler_without_workers_is_a_clear_error():
    with loopback_cluster(0) as cluster, pytest.raises(ToolError, match="has no workers"):
        with dask_executor(cluster.scheduler_address, timeout=2):
            pass


def test_without_dask_the_error_says_what_to_install(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["capacity", "--scheduler", "unused", "-o", str(tmp_path)]) == 1
    assert "pip install" in capsys.readouterr().err


def test_blas_stays_limited_until_the_last_user_leaves():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info()}

    with threadpool_limits(2):
        before = threads()
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        during = threads()
        second.__exit__(None, None, None)
        assert during <= {1}
        assert threads() == before


@pytest.mark.parametrize(
    "flags",
    [
        *["--neurons 1", "--bits 9", "--rule oja", "--load 0", "--load 64", "--load nan"],
        *["--noise 10", "--trials 0", "--cues 0", "--seed -1", "--jobs 0", "--target 95"],
    ],
)
def test_a_bad_flag_is_one_line_and_writes_nothing(flags, tmp_path, capsys):
    assert main(["capacity", *flags.split(), "-o", str(tmp_path / "out")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert flags.split()[0].removeprefix("--") in line
    assert not (tmp_path / "out").exists()


def test_a_failed_write_leaves_all_the_old_files(tmp_path, monkeypatch):
    def fail(points, path):
        raise OSError("the disk is full")

    monkeypatch.setattr("ternfield.cli.capacity.write_plot", fail)
    (tmp_path / "capacity.csv").write_text("old")
    flags = ["--neurons", "8", "--rule", "hebb", "--bits", "4", "--load", "0.1", "--jobs", "1"]
    assert main(["capacity", *flags, "-o", str(tmp_path)]) == 1
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"capacity.csv": "old"}
