"""What docs/python.md promises, and what must hold outside the checkout."""

import re
import runpy
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

import ternfield

ROOT = Path(__file__).parents[1]
SOURCES = ("api", "boards", "cli", "golden", "hdl", "host", "play", "sim", "studies", "support")


def test_the_documented_names_are_the_exported_ones():
    documented = re.findall(r"^\| `(\w+)", (ROOT / "docs/python.md").read_text("utf-8"), re.M)
    assert sorted(documented) == sorted(ternfield.__all__)
    assert all(callable(getattr(ternfield, name)) for name in documented)


def test_the_example_runs(capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["quickstart.py"])
    runpy.run_path(str(ROOT / "examples/quickstart.py"))
    assert capsys.readouterr().out.startswith("20 of 20 recalled exactly")


def test_train_warns_of_a_network_that_cannot_hold_its_patterns():
    with pytest.warns(UserWarning, match="cannot hold"):
        ternfield.train(np.random.default_rng(0).choice([-1, 1], (40, 32)), rule="hebb")


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_wheel_holds_every_source_file_under_one_package(tmp_path):
    for name in SOURCES:
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    expected = {
        f"ternfield/{path.relative_to(tmp_path)}".replace("/api/", "/")
        for name in SOURCES
        for path in (tmp_path / name).rglob("*")
        if path.is_file()
    }
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next((tmp_path / "dist").glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_the_version_is_not_that_of_the_releases_whose_exports_may_lack_weights():
    assert tuple(map(int, version("ternfield").split(".")[:2])) >= (0, 3)
