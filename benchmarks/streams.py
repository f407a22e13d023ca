"""Streams of cues through the AXI block, with and without --overlap, beside recall.c.

Each block is made and placed by the commands in docs/ip.md.
"""

import argparse
import json
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

import cpu
import numpy as np
from numpy.typing import NDArray
from tables import table
from tasks import Task, task
from threadpoolctl import threadpool_limits

from ternfield.boards.families.ecp5 import SYNTHESIS_SCRIPT
from ternfield.boards.families.family import tool
from ternfield.golden import core as model
from ternfield.golden.network import Network
from ternfield.sim.axi_host import AxiHost
from ternfield.sim.compiled.axi import CompiledAxi
from ternfield.support.tools import run_tool

CUES = 200
_FLIPPED = 0.1
_PLACING = "--85k --package CABGA381 --speed 6 --freq 140 --timing-allow-fail"
_LARGE_PLACING = "--placer-heap-beta 0.7 --placer-heap-timingweight 25"


@dataclass(frozen=True)
class Core:
    neurons: int
    bits: int
    lanes: int
    slices: int
    seed: int = 1

    @property
    def is_large(self) -> bool:
        return self.lanes > 1000

    def tasks(self) -> dict[str, Task]:
        n, bits = self.neurons, self.bits
        return {
            "paper's": task(n, n // 8, CUES, _FLIPPED, "hebb", bits),
            "default": task(n, n // 4, CUES, _FLIPPED, "auto", bits),
        }


CORES = {
    128: Core(128, 4, 64, 2),
    768: Core(768, 4, 1536, 16),
    1024: Core(1024, 3, 2048, 16, seed=2),
}


def ternfield(words: str, folder: Path) -> None:
    run_tool([sys.executable, "-m", "ternfield.cli", *shlex.split(words)], folder)


def exported(core: Core, overlap: bool, builds: Path, keep: bool) -> Path:
    folder = builds / f"{core.neurons}{'-overlap' * overlap}"
    if not (keep and (folder / "block.v").exists()):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "report.json").unlink(missing_ok=True)
        sizes = f"--neurons {core.neurons} --bits {core.bits} --lanes {core.lanes}"
        options = f"--slices {core.slices} --ram-width 36 {'--overlap' * overlap}"
        ternfield(f"verilog --interface axi {sizes} {options} -o block.v", folder)
    return folder


def placed(core: Core, folder: Path) -> dict:
    """nextpnr's report."""
    if not (folder / "report.json").exists():
        print(f"Placing {folder}", file=sys.stderr, flush=True)
        (folder / "surroundings.v").write_text(
            Path(__file__).with_name("surroundings.v").read_text()
        )
        script = f"read_verilog block.v surroundings.v\n{SYNTHESIS_SCRIPT}\nwrite_json in.json\n"
        (folder / "top.ys").write_text(script)
        run_tool([tool("yosys"), "-q", "-l", "synthesis.log", "top.ys"], folder)
        ternfield(f"ecp5 in.json -o top.json {'--spread' * core.is_large}", folder)
        options = f"{_PLACING} {_LARGE_PLACING * core.is_large} --seed {core.seed}"
        files = "--json top.json --log place-and-route.log --report report.json"
        run_tool([tool("nextpnr-ecp5"), "-q", *options.split(), *files.split()], folder)
    return json.loads((folder / "report.json").read_text())


def clocks_a_recall(folder: Path, tasks: dict[str, Task]) -> dict[str, float]:
    """From the stream's first word to its last, with every result checked against the model."""
    ports, clocks = CompiledAxi((folder / "block.v").read_text()), {}
    host = AxiHost(ports)
    for name, (network, cues) in tasks.items():
        host.load(network)
        began = ports.clocks
        result = host.recall(network, cues)
        clocks[name] = (ports.clocks - began) / len(cues)
        cpu.check_result("the RTL", result, network, cues)
    return clocks


def clocks_of_reading(core: Core, network: Network, cues: NDArray[np.int8]) -> float:
    """If every lane had a useful weight on every clock, and nothing else took any time."""
    states, columns = cues.copy(), 0
    known = [np.full_like(cues, 1), np.full_like(cues, -1)]  # The rows' sums give these fields.
    for sweep in model.trace(network, cues):
        lists = [states, *(states - earlier for earlier in known)]
        columns += np.count_nonzero(lists, axis=2).min(axis=0)[sweep.cues].sum()
        known = [states.copy()]
        states[sweep.cues] = sweep.state
    return columns * core.neurons / core.lanes / len(cues)


def measure(core: Core, builds: Path, keep: bool) -> tuple[list[dict], list[dict]]:
    tasks = core.tasks()
    folders = {overlap: exported(core, overlap, builds, keep) for overlap in (False, True)}
    reports = {overlap: placed(core, folder) for overlap, folder in folders.items()}
    clocks = {overlap: clocks_a_recall(folder, tasks) for overlap, folder in folders.items()}
    mhz = {key: min(c["achieved"] for c in each["fmax"].values()) for key, each in reports.items()}
    title = f"{core.neurons} × {core.bits} bits, {core.lanes} lanes"

    costs = [
        {
            "Core": title,
            "`--overlap`": "yes" if overlap else "no",
            "Look-up tables": str(report["utilization"]["TRELLIS_COMB"]["used"]),
            "Flip-flops": str(report["utilization"]["TRELLIS_FF"]["used"]),
            "Block RAMs": str(report["utilization"]["DP16KD"]["used"]),
            "Fmax, MHz": f"{mhz[overlap]:.1f}",
        }
        for overlap, report in reports.items()
    ]
    speeds = []
    for name, (network, cues) in tasks.items():
        microseconds = {
            "Without": clocks[False][name] / mhz[False],
            "With `--overlap`": clocks[True][name] / mhz[True],
            "RAM's limit": clocks_of_reading(core, network, cues) / mhz[True],
            "C": cpu.each_cues_microseconds(network, cues).mean(),
        }
        speeds.append(
            {
                "Core": title,
                "Network": name,
                "Clocks without, with": f"{clocks[False][name]:.0f}, {clocks[True][name]:.0f}",
                "µs with": f"{microseconds['With `--overlap`']:.3g}",
                **{column: f"{1000 / time:.0f}" for column, time in microseconds.items()},
            }
        )
    return speeds, costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--neurons", type=int, nargs="+", choices=CORES, default=list(CORES))
    parser.add_argument("--builds", type=Path, default=Path("build/streams"), metavar="DIR")
    parser.add_argument("--keep-builds", action="store_true", help="use the blocks found in DIR")
    args = parser.parse_args()
    with threadpool_limits(1):
        both = [measure(CORES[n], args.builds, args.keep_builds) for n in args.neurons]
    print("The last four columns are thousands of recalls a second.\n")
    for rows in zip(*both, strict=True):
        print(table([row for some in rows for row in some]))


if __name__ == "__main__":
    main()
