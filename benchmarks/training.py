"""Regenerate the figures in docs/measured-recall.md: recall, training time and peak memory.

python benchmarks/training.py [FILE...]    each file or folder is one more set of patterns
python benchmarks/training.py --hidden [FILE...]    the same with hidden neurons
"""

import argparse
import resource
import string
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from ternfield.golden import core
from ternfield.golden.noise import erase, flip, invert
from ternfield.golden.report.assessment import assess
from ternfield.golden.train.metrics import measure
from ternfield.golden.train.search import train
from ternfield.support.errors import TernfieldError

CUES = 2000
CUE_SEED = 1000
CLOSED_FORMS = ("hebb", "storkey", "projection")
Patterns = NDArray[np.bool_]
Figures = dict[str, float]

TABLES = {
    "Exact recall in %, 10% flipped": [*CLOSED_FORMS, "10% flipped", "10% flipped, nearest"],
    "auto against nearest-neighbour search, in %": [
        "stable",
        "settled",
        "20% flipped",
        "20% flipped, nearest",
        "30% unknown",
        "30% unknown, nearest",
    ],
    "Cost of auto": ["CPU s", "peak MB", "weights, kbit", "patterns, kbit"],
}
HIDDEN_TABLES = {
    "Exact recall in %, with hidden neurons": [
        f"{cue}{rival}"
        for cue in ("10% flipped", "20% flipped", "30% flipped", "30% unknown")
        for rival in ("", ", nearest")
    ],
    "Cost with hidden neurons": ["neurons", "sweeps", *TABLES["Cost of auto"]],
}


def bundled(name: str) -> Path:
    """A file that comes with Matplotlib. Imported here to keep it out of the workers' memory."""
    import matplotlib

    return Path(matplotlib.get_data_path(), name)


def glyphs(font_file: str, text: str, points: int, width: int, height: int) -> Patterns:
    from PIL import Image, ImageDraw, ImageFont

    font = ImageFont.truetype(bundled(f"fonts/ttf/{font_file}"), points)
    sheet = Image.new("1", (width, height * len(text)))
    for row, character in enumerate(text):
        cell = Image.new("1", (width, height))
        baseline = (width // 2, height * 3 // 4 + 1)
        ImageDraw.Draw(cell).text(baseline, character, fill=1, font=font, anchor="ms")
        sheet.paste(cell, (0, height * row))
    return np.array(sheet).reshape(-1, height, width)


def photograph_crops(count: int, side: int) -> Patterns:
    """Random squares of one photograph, each thresholded at its median."""
    from PIL import Image

    photograph = Image.open(bundled("sample_data/grace_hopper.jpg")).convert("L")
    random = np.random.default_rng(0)
    crops = []
    for size in random.integers(120, 300, count).tolist():
        x, y = (int(random.integers(edge - size)) for edge in photograph.size)
        grey = np.array(photograph.resize((side, side), box=(x, y, x + size, y + size)))
        crops.append(grey > np.median(grey))
    return np.array(crops)


def built_in_sets(seeds: int, hidden: bool) -> Iterator[tuple[str, list[Patterns]]]:
    """Each set's name, and its patterns for each seed."""
    sizes = (128, 256, seeds), (154, 256, seeds), (400, 1024, seeds), (614, 1024, 1)
    for count, neurons, draws in [(154, 256, seeds), (240, 256, seeds)] if hidden else sizes:
        shape = (count, neurons)
        yield "random", [np.random.default_rng(seed).random(shape) < 0.5 for seed in range(draws)]
    mono, alphanumeric = "DejaVuSansMono.ttf", string.ascii_letters + string.digits
    yield "DejaVu Sans Mono 0-9", [glyphs(mono, string.digits, 8, 6, 8)] * seeds
    yield "DejaVu Sans Mono a-z, A-Z, 0-9", [glyphs(mono, alphanumeric, 13, 8, 16)] * seeds
    if hidden:
        yield "DejaVu Sans Mono A-Z", [glyphs(mono, string.ascii_uppercase, 9, 8, 8)] * seeds
        yield "DejaVu Sans Mono a-z, A-Z, 0-9", [glyphs(mono, alphanumeric, 9, 8, 8)] * seeds
        return
    capitals = glyphs("DejaVuSerif.ttf", string.ascii_uppercase, 15, 16, 16)
    yield "DejaVu Serif A-Z", [capitals] * seeds
    yield "photograph crops", [photograph_crops(12, 32)] * seeds


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 * (1 if sys.platform == "darwin" else 1024)


def one_run(patterns: Patterns, seed: int, hidden: bool) -> Figures:
    """Runs in a process of its own, so that earlier runs do not count toward its peak memory."""
    threadpool_limits(1)
    bits = patterns[0].size
    # The smallest sets get the 120 neurons of an iCEBreaker.
    offered = 120 if bits <= 64 else min(2 * bits, 1024)
    start = time.process_time()
    network = train(patterns, neurons=offered if hidden else None, seed=seed)
    report = assess(network, seed)
    costs = {
        "CPU s": time.process_time() - start,
        "peak MB": peak_megabytes(),
        "neurons": network.neurons,
        "sweeps": core.recall(network, flip(patterns, 0.1, CUE_SEED)).sweeps.mean(),
        "weights, kbit": network.weights.size * network.bits / 1000,
        "patterns, kbit": patterns.size / 1000,
    }
    shares = {"stable": 1 - len(report.unstable) / report.checked}
    for share, kind in (0.1, "flipped"), (0.2, "flipped"), (0.3, "flipped"), (0.3, "unknown"):
        damage = erase if kind == "unknown" else invert
        rates = measure(network, share, damage=damage, cues=CUES, seed=CUE_SEED + seed)
        cue = f"{share:.0%} {kind}"
        shares |= {cue: rates.recall, f"{cue}, nearest": rates.nearest}
        shares.setdefault("settled", rates.settled)
    for rule in () if hidden else CLOSED_FORMS:
        other = train(patterns, rule=rule, seed=seed)
        shares[rule] = measure(other, 0.1, cues=CUES, seed=CUE_SEED + seed).recall
    return {name: 100 * share for name, share in shares.items()} | costs


def spread(runs: list[Figures], column: str) -> str:
    places = 0 if column in ("neurons", "peak MB") else 1
    low, high = (f"{pick(run[column] for run in runs):.{places}f}" for pick in (min, max))
    return low if low == high else f"{low}–{high}"


def main() -> None:
    from ternfield.host.pattern_files import read_patterns

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="more pattern sets")
    parser.add_argument("--seeds", type=int, default=3, choices=range(1, 21), metavar="COUNT")
    parser.add_argument("--only-files", action="store_true", help="skip the built-in sets")
    parser.add_argument("--hidden", action="store_true", help="offer twice the neurons")
    args = parser.parse_args()
    try:
        sets = [(path.name, [read_patterns(path).values > 0] * args.seeds) for path in args.files]
    except (TernfieldError, OSError) as error:
        parser.exit(1, f"{parser.prog}: error: {error}\n")
    if not args.only_files:
        sets = [*built_in_sets(args.seeds, args.hidden), *sets]
    results = []
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, draws in sets:
            label = f"{name} | {len(draws[0])} | {draws[0][0].size}"
            runs = list(pool.map(one_run, draws, range(len(draws)), [args.hidden] * len(draws)))
            print(f"{label} | {spread(runs, '10% flipped')}%", file=sys.stderr)
            results.append((label, runs))
    for title, columns in (HIDDEN_TABLES if args.hidden else TABLES).items():
        print(f"\n{title}\n\n| Patterns | P | N | {' | '.join(columns)} |")
        print("|---" * (3 + len(columns)) + "|")
        for label, runs in results:
            print(f"| {label} | {' | '.join(spread(runs, column) for column in columns)} |")


if __name__ == "__main__":
    main()
