"""Runs the commands of docs/tutorial.md, and compares what they print."""

import contextlib
import doctest
import re
import shlex
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from ternfield.cli.main import main

ROOT = Path(__file__).parents[1]
TUTORIAL = (ROOT / "docs/tutorial.md").read_text("utf-8")
PORT = "/dev/pts/3"


def assert_has_the_controls(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as response:
        html = response.read().decode()
    for label in re.findall(r"\*\*(.+?)\*\*", TUTORIAL):
        assert f">{label}</button>" in html


def steps():
    for block in re.findall(r"```console\n(.*?)```", TUTORIAL, re.S):
        for step in block.split("$ ternfield ")[1:]:
            yield step.split("\n", 1)


@pytest.mark.parametrize(
    "stop_at",
    [pytest.param("build", marks=pytest.mark.thorough), pytest.param(None, marks=pytest.mark.slow)],
    ids=["quick part", "whole"],
)
def test_the_tutorial(tmp_path, monkeypatch, capsys, stop_at):
    shutil.copytree(ROOT / "examples/pictures", tmp_path / "pictures")
    monkeypatch.chdir(tmp_path)
    port, ran = PORT, []
    with contextlib.ExitStack() as stack:
        for command, expected in steps():
            words = shlex.split(command.replace(PORT, port))
            if words[0] == stop_at:
                break
            if words[0] in ("emulate", "play"):
                quiet = ["--no-browser"] * (words[0] == "play")
                line = [sys.executable, "-m", "ternfield.cli", *words, *quiet]
                server = stack.enter_context(
                    subprocess.Popen(line, stdout=subprocess.PIPE, text=True)
                )
                stack.callback(server.kill)
                printed = server.stdout.readline().strip()
                if words[0] == "emulate":
                    port = printed
                else:
                    assert_has_the_controls(printed)
                    printed = re.sub(r":\d+/", ":41234/", printed)
            else:
                assert main(words) == 0, command
                printed = capsys.readouterr().out
            printed = printed.replace(port, PORT).rstrip()
            assert doctest.OutputChecker().check_output(
                expected.rstrip(), printed, doctest.ELLIPSIS
            ), f"ternfield {command} printed:\n{printed}"
            ran.append(words[0])
    assert {"play", "load"} <= set(ran) and (tmp_path / "sweeps.png").is_file()
