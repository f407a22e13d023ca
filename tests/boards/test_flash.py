"""Programming a board, with a stand-in that replays what openFPGALoader prints.

The recordings are of release 1.1.1 itself, run against a software model of a cable, an SPI flash
and each chip's configuration port, with one fault at a time. The `other` chip is a Xilinx Artix-7.
"""

import json
import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from ternfield.boards.catalog import BOARDS
from ternfield.boards.manifest import read_build
from ternfield.cli.main import main
from ternfield.support.tools import find_tool, run_tool

RECORDED = json.loads((Path(__file__).parent / "data/openfpgaloader-1.1.1.json").read_text())
SUCCESSES = [name for name in RECORDED if name.endswith("-ok")]
CAUSES = {
    "absent": "plugged in",
    "abort": "not ready",
    "crc": "checksum",
    "protected": "--unprotect-flash",
    "start": "did not start",
    "verify": "does not read back",
}


def error(capsys, *words):
    assert main([str(word) for word in words]) == 1
    return capsys.readouterr().err.splitlines()[-1]


@pytest.fixture
def programmer(tmp_path, monkeypatch):
    """Stands in for openFPGALoader, and records its arguments."""

    def install(output, status=0):
        (tmp_path / "output").write_bytes(output.encode())
        script = tmp_path / "programmer"
        steps = [f'cd "{tmp_path}"', 'printf "%s\\n" "$@" > arguments', "cat output"]
        steps.append('printf "%s" "$OPENFPGALOADER_SOJ_DIR" > bridges')
        script.write_text("\n".join(["#!/bin/sh", *steps, f"exit {status}"]))
        script.chmod(0o755)
        monkeypatch.setenv("OPENFPGALOADER", str(script))
        return tmp_path / "arguments"

    return install


def relabel(directory, **changes):
    manifest = directory / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | changes))


def command_for(recording, directory):
    family, target, _ = recording.split("-")
    relabel(directory, board="my:Board", family=family)
    return ["flash", str(directory), "--to", target, "--programmer", "mine"]


@pytest.mark.parametrize(
    ("board", "recording"),
    [
        ("icestick", "ice40-flash-ok"),
        ("hx8k", "ice40-sram-ok"),
        ("ulx3s-85f", "ecp5-sram-ok"),
        ("tangnano9k", "gowin-sram-ok"),
        ("my:Board", "ice40-flash-ok"),
        ("my:Board", "ecp5-sram-ok"),
    ],
)
def test_flash_picks_the_memory_that_the_board_allows(stored, programmer, board, recording):
    family, target, _ = recording.split("-")
    relabel(stored, board=board, family=family)
    arguments = programmer(**RECORDED[recording])
    name = BOARDS[board].programmer if board in BOARDS else "mine"
    assert main(["flash", str(stored), *([] if board in BOARDS else ["--programmer", name])]) == 0
    mode = ["--write-flash", "--verify"] if target == "flash" else ["--write-sram"]
    bitstream = str(read_build(stored)[1])
    assert arguments.read_text().splitlines() == [f"--board={name}", *mode, bitstream]


def test_an_icestick_refuses_sram(stored, capsys):
    assert "use --to flash" in error(capsys, "flash", stored, "--to", "sram")


@pytest.mark.parametrize("recording", SUCCESSES)
def test_a_success_counts_however_often_its_bars_are_drawn(stored, capsys, programmer, recording):
    output = RECORDED[recording]["output"]
    slow = re.sub(r"(\r.*: \[)=+\] 100.00%\n", r"\1==   ] 4.00%\n\g<0>", output)
    assert slow != output
    for printed in output, slow:
        programmer(printed)
        assert main(command_for(recording, stored)) == 0
        assert capsys.readouterr().out.startswith("Wrote")


@pytest.mark.parametrize("recording", [name for name in RECORDED if name not in SUCCESSES])
def test_a_failure_is_named_whatever_the_exit_status(stored, capsys, programmer, recording):
    for status in 0, 1:
        programmer(RECORDED[recording]["output"], status)
        assert CAUSES[recording.split("-")[2]] in error(capsys, *command_for(recording, stored))


@pytest.mark.parametrize("recording", SUCCESSES)
def test_the_lack_of_a_complaint_is_no_success(stored, capsys, programmer, recording):
    output = RECORDED[recording]["output"]
    cut = output[: output.rindex("%")]
    # Of other chips, most say no more than that the transfer is done.
    for printed in ["", cut, cut + "%\n\nDone\n"][: 2 if recording.startswith("other") else 3]:
        programmer(printed)
        assert "did not confirm" in error(capsys, *command_for(recording, stored))


def test_the_bridge_to_a_xilinx_flash_is_found(stored, tmp_path, programmer, monkeypatch):
    monkeypatch.setattr("ternfield.boards.flash.shutil", SimpleNamespace(which=lambda _: None))
    monkeypatch.delenv("OPENFPGALOADER_SOJ_DIR", raising=False)
    programmer("")
    main(command_for("other-flash-", stored))
    assert Path((tmp_path / "bridges").read_text(), "spiOverJtag_xc7a35tcsg324.bit.gz").is_file()
    monkeypatch.setenv("OPENFPGALOADER_SOJ_DIR", "mine")
    main(command_for("other-flash-", stored))
    assert (tmp_path / "bridges").read_text() == "mine"


def max_10_output(last_verify="Done", status="OK"):
    """In the order of `Altera::max10_program`."""
    bar, sectors = "[====] 100.00%\n", ("UFM1", "UFM0", "CFM2", "CFM1", "CFM0")
    written = "".join(f"Write {name}\n\rWrite Flash: {bar}\nDone\n" for name in sectors)
    verified = "Done\n".join(f"Verify {name}\n\rVerify: {bar}\n" for name in sectors) + last_verify
    return (
        f"BSM: 01\nDSM Verify: OK\n{written}{verified}\n" + f"BSM: 01\nDSM Verify: {status}\n" * 3
    )


def test_a_max_10_gets_only_a_pof_file_and_only_into_its_flash(tmp_path, capsys, programmer):
    directory = tmp_path / "build"
    shutil.unpack_archive(Path(__file__).parent / "data" / "icestick-v2.zip", directory)
    for name in ("ternfield.rbf", "ternfield.pof"):
        shutil.copy(directory / "ternfield.bin", directory / name)
    arguments, words = programmer(max_10_output()), ["flash", directory, "--programmer", "mine"]

    relabel(
        directory, board="my:Board", family="other", device="10M08SA", bitstream="ternfield.rbf"
    )
    assert "user flash; build it again" in error(capsys, *words) and not arguments.exists()
    relabel(directory, bitstream="ternfield.pof")
    assert "use --to flash" in error(capsys, *words, "--to", "sram")
    assert main([*map(str, words)]) == 0 and "--write-flash\n--verify" in arguments.read_text()
    for output, cause in {
        max_10_output(last_verify="Fail"): "does not read back",
        max_10_output(status="KO"): "does not read back",
        "Model not supported. Please update max10_memory_map.": "Quartus's programmer",
    }.items():
        programmer(output)
        assert cause in error(capsys, *words)


def test_a_missing_library_is_named(stored, capsys, programmer):
    programmer("openFPGALoader: error while loading shared libraries: libftdi1.so.2", 127)
    assert "apt install libusb" in error(capsys, "flash", stored)


@pytest.mark.needs("libftdi1-2")
def test_openfpgaloader_knows_our_boards_and_flags(tmp_path):
    loader = find_tool("OPENFPGALOADER", ["openfpgaloader-cli", "openFPGALoader"], "install it")
    known = run_tool([loader, "--list-boards"], tmp_path).split()
    assert all(board.programmer in known for board in BOARDS.values())
    usage = run_tool([loader, "--help"], tmp_path)
    assert all(flag in usage for flag in ("--board", "--write-flash", "--write-sram", "--verify"))
