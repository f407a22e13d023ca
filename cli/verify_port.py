"""`ternfield verify --port`: tests a running board, and prints a summary to paste into a report."""

import platform
import textwrap
import time
from collections.abc import Iterator
from importlib.metadata import version

from ternfield.golden.network import Network
from ternfield.hdl import registers
from ternfield.host.board import connect, fixed_rate
from ternfield.sim.verify.real_board import Findings, check_board
from ternfield.support.text import printable

from . import hardware
from .console import note, progress_display

_WIDTH = 100


def verify_port(port: str, baud: int | None, network: Network | None) -> int:
    """Returns the exit status."""
    note(f"This test replaces the network that is loaded on {printable(port)}.")
    began = time.monotonic()
    with progress_display() as progress:
        findings = check_board(
            lambda rate: connect(port, baud=rate),
            network,
            baud=fixed_rate(port, baud),
            progress=progress,
        )
    facts = [*_facts(findings, port, network), ("Time", f"{time.monotonic() - began:.0f} s")]
    for name, value in facts:
        print(f"{name + ':':<12}{printable(value)}")
    print()
    for line in _verdict(findings, network):
        print(
            textwrap.fill(printable(line), _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
        )
    return 1 if findings.faults else 0


def _facts(findings: Findings, port: str, network: Network | None) -> Iterator[tuple[str, str]]:
    build, held = findings.build, findings.held
    system = f"Python {platform.python_version()}, {platform.platform()}"
    yield "Software", f"ternfield {version('ternfield')}, pyserial {version('pyserial')}, {system}"
    yield "Port", port
    yield "Core", hardware.describe(build.neurons, build.bits, build.lanes)
    if held is None:
        yield "Before", "it held no network"
    elif network and held == registers.checksum(network):
        yield "Before", "it held your network"
    else:
        yield "Before", f"it held the network with checksum {held:#010x}"
    for run in findings.runs:
        done = f"{run.weights:,} weights read back, {run.wrong:,} of {run.recalls:,} recalls wrong"
        done += f", {run.steps:,} learning steps" * bool(run.steps)
        link = f"{run.tally.lost:,} of {run.tally.requests:,} requests lost"
        gave_up = "; it went back to the usual rate" * bool(run.tally.fast_failure)
        yield "Link", f"at {run.baud:,} baud: {done}, {link}{gave_up}"
    if not findings.offered_baud:
        yield "Fast rate", "this bitstream has none"
    elif all(run.baud != findings.offered_baud for run in findings.runs):
        yield "Fast rate", f"{findings.offered_baud:,} baud was not tried"


def _verdict(findings: Findings, network: Network | None) -> Iterator[str]:
    if not findings.faults:
        recalls = sum(run.recalls for run in findings.runs)
        yield f"PASS: every weight read back right, and all {recalls:,} recalls equal the model's."
        if network:
            yield "The board now holds your network."
        else:
            yield "The board now holds a test network; `ternfield load` puts yours back."
        return
    first, *others = findings.faults
    yield f"FAIL: {first.symptom}."
    yield from (f"Also: {fault.symptom}." for fault in others)
    yield first.advice
    yield "If that does not help, please paste all of this into a report, with the board's name."
