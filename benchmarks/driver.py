"""The C driver's time on VexRiscv, through the generated LiteX wrapper: the table in docs/ip.md."""

import argparse
import contextlib
import io
import runpy
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from litex_system import SOURCES, System, c_array
from numpy.typing import NDArray

import ternfield
from ternfield.cli.main import main as command
from ternfield.hdl import registers

NEURONS, CUES = 64, 31
_NOT_LOADED = -4
_ANY = 1 << 40
"""Stands for the count of cycles, which the model does not know."""
Task = tuple[ternfield.Network, NDArray[np.int8]]


@dataclass(frozen=True)
class Clocks:
    """Medians over the cues, but for the load, and the first recall with its cold caches."""

    core: float
    packed: float
    plain: float
    first_plain: int
    load_per_weight: float


def tasks() -> dict[str, Task]:
    """Networks that fill the block, and cues with a tenth of their bits flipped."""
    stored = np.random.default_rng(0).choice([-1, 1], (16, NEURONS))
    recipes = {
        "Hebb's rule, 8 patterns": (stored[:8], {"rule": "hebb"}),
        "Default, 16 patterns": (stored, {}),
        "29 of the neurons hidden": (stored[:, :35], {"neurons": NEURONS}),
        "4 classes": (stored[:, :35], {"neurons": NEURONS, "labels": np.arange(16) % 4}),
    }
    with warnings.catch_warnings(action="ignore"):
        return {
            name: (
                ternfield.train(patterns, **options),
                ternfield.flip(patterns[np.arange(CUES) % len(patterns)], 0.1, seed=1),
            )
            for name, (patterns, options) in recipes.items()
        }


class Bench:
    """A system with the block of `ternfield ip --interrupt`, which is preloaded with `network`."""

    def __init__(self, folder: Path, network: ternfield.Network) -> None:
        self._folder = folder
        self._block = self._package("memory", network, "--interrupt")
        wrapper = runpy.run_path(str(self._block / "memory_litex.py"))
        self._system = System(folder / "system", wrapper["add_to"])

    def measure(
        self, network: ternfield.Network, cues: NDArray[np.int8], options: str, *, load: bool = True
    ) -> Clocks:
        """Checks every result against the model. Without `load`, the firmware has no weights."""
        net = self._package("net", network)
        header = f"enum {{ CUES = {len(cues)} }};\n" + c_array("static const int8_t cues", cues)
        header += c_array("static const uint32_t packed", registers.cue_words(cues))
        (net / "cues.h").write_text(header)
        sources = [SOURCES / "driver.c", self._block / "memory_driver.c", net / "net_network.c"]
        flags = [
            *options.split(),
            f"-I{self._block}",
            f"-I{net}",
            *["-Dnet_NO_WEIGHTS"] * (not load),
        ]
        clocks, words = self._system.run([*flags, *sources])

        plain, packed = _expected_reports(network, cues)
        parts = [np.array([[0, 0, 0 if load else _NOT_LOADED]]), plain, packed, packed]
        expected = np.concatenate([part.ravel() for part in parts])
        if len(words) != len(expected) or not (words == expected)[expected != _ANY].all():
            raise SystemExit("the firmware's results differ from the model's")
        loading, *recalls = np.split(clocks, np.cumsum([part.size for part in parts[:3]]))
        plain_clocks, packed_clocks = (
            np.diff(part.reshape(len(cues), -1))[:, 0] for part in recalls[:2]
        )
        return Clocks(
            core=np.median(words[expected == _ANY]),
            packed=np.median(packed_clocks),
            plain=np.median(plain_clocks),
            first_plain=plain_clocks[0],
            load_per_weight=(loading[2] - loading[1]) / network.weights.size,
        )

    def _package(self, name: str, network: ternfield.Network, *flags: str) -> Path:
        file, package = self._folder / f"{name}.npz", self._folder / name
        ternfield.save_network(network, file)
        with contextlib.redirect_stdout(io.StringIO()):
            if command(
                ["ip", "-o", str(package), "--weights", str(file), "--module", name, *flags]
            ):
                raise SystemExit(1)
        return package


def _expected_reports(
    network: ternfield.Network, cues: NDArray[np.int8]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """What soc/driver.c reports for each cue, by the plain call and by the packed ones."""
    model, zeros = ternfield.recall(network, cues), np.zeros(len(cues), np.int64)
    label, doubtful = zeros - 1, zeros
    if network.classes:
        label = [list(network.classes.labels).index(name) for name in model.label]
        doubtful = model.doubtful
    result = [zeros, zeros, zeros + _ANY, model.sweeps, model.settled, label, doubtful]
    values = np.stack([model.pattern, model.state], axis=2).reshape(len(cues), -1)
    # A result's "strong" lies where a cue's "unknown" does.
    weak = (model.state == model.pattern).astype(np.int8)
    words = registers.cue_words(model.pattern) | registers.cue_words(weak)
    return np.column_stack([*result, values]), np.column_stack([*result, words.view(np.int32)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-O", default="s", choices=list("123s"), help="as GCC's; LiteX uses -Os")
    optimize, networks = f"-O{parser.parse_args().O}", tasks()
    print("| Network | Core | Packed | Plain | First plain | Load, for each weight |")
    print("|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), next(iter(networks.values()))[0])
        for name, task in networks.items():
            c = bench.measure(*task, optimize)
            recalls = " | ".join(f"{n:,.0f}" for n in (c.core, c.packed, c.plain, c.first_plain))
            print(f"| {name} | {recalls} | {c.load_per_weight:.1f} |")


if __name__ == "__main__":
    main()
