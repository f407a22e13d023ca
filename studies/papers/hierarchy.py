"""Silverman and Noetzel (1987): both simulations, and the receptive fields.

The sizes, the reaches and the kinds of pattern are the paper's. The thresholds, rates, initial
weights, priorities and lessons are ours, chosen so that the paper's results appear.
"""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.figure import Figure, SubFigure
from numpy.typing import NDArray

from ternfield.golden.hierarchy import Hierarchy, Layer, Lesson

from .claims import Study, over_seeds
from .figures import picture
from .load_scan import Floats
from .workers import Workers

_SEEDS = 100
_TEST_TICKS = 1000


@dataclass(frozen=True)
class _Outcome:
    """The patterns (horizontal, then vertical), first-layer weights and top-layer firing counts."""

    patterns: Floats
    fields: Floats
    counts: NDArray[np.int64]

    def captures(self) -> NDArray[np.bool_]:
        """(cells, patterns): whether a cell's weights above 0.5 are exactly that pattern."""
        return np.asarray(((self.fields > 0.5)[:, None] == self.patterns).all(axis=2))

    def captures_all(self) -> bool:
        return bool(self.captures().any(axis=0).all())

    def preferences(self) -> NDArray[np.int64]:
        """For each top cell: +1 if it is selective for horizontal, −1 for vertical, else 0."""
        horizontal, vertical = np.split(self.counts, 2)
        selective = [
            own.min(axis=0) > 2 * other.max(axis=0)
            for own, other in ((horizontal, vertical), (vertical, horizontal))
        ]
        return np.select(selective, [1, -1], 0)

    def separates(self) -> bool:
        return {1, -1} <= set(self.preferences())

    def alternates(self) -> bool:
        return bool((self.preferences() * np.roll(self.preferences(), 1) == -1).all())


def study(workers: Workers) -> Study:
    pairs = workers.map("hierarchy: simulation 1", _simulation_1, range(_SEEDS))
    first, strongest_first = zip(*pairs, strict=True)
    second = workers.map("hierarchy: simulation 2", _simulation_2, range(_SEEDS))
    fewest = np.array([outcome.captures().sum(axis=0).min() for outcome in first])
    used = np.array([outcome.captures().any(axis=1) for outcome in first])
    otherwise = sum(outcome.alternates() for outcome in strongest_first)
    findings = [
        over_seeds(
            "Simulation 1: every line is captured",
            "yes",
            [outcome.captures_all() for outcome in first],
        ),
        over_seeds("Simulation 1: every line is captured by two cells or more", "yes", fewest >= 2),
        over_seeds("Simulation 1: all 25 cells capture a line", "yes", used.all(axis=1)),
        over_seeds(
            "Simulation 1: each orientation has a selective top cell",
            "yes",
            [outcome.separates() for outcome in first],
        ),
        over_seeds(
            "Simulation 1: all 8 top cells are selective, and alternate around the ring",
            "yes",
            [outcome.alternates() for outcome in first],
            f"{otherwise} if the strongest top cell fires first",
        ),
        over_seeds(
            "Simulation 2: every pair of lines is captured, and the top cells split by orientation",
            "yes",
            [outcome.captures_all() and outcome.separates() for outcome in second],
        ),
    ]
    figure = Figure(figsize=(9.5, 7), dpi=100, layout="constrained")
    upper, lower = figure.subfigures(2, 1, squeeze=False, height_ratios=[3, 2]).flat
    _draw(upper, first[0], "Simulation 1, seed 0", (5, 5))
    _draw(lower, second[0], "Simulation 2, seed 0", (2, 3))
    return Study(findings, {"hierarchy": figure})


def _bars(count: int, thickness: int) -> Floats:
    """(2, count, pixels): the horizontal bars of a square, and the vertical ones."""
    across = np.eye(count).repeat(thickness, axis=1)
    horizontal = across[:, :, None].repeat(count * thickness, axis=2)
    return np.stack([horizontal, horizontal.transpose(0, 2, 1)]).reshape(2, count, -1)


def _simulation_1(seed: int) -> tuple[_Outcome, _Outcome]:
    """The outcome, and that of a top layer with the other priority on the same first layer.

    In index order, cells 0, 2, 4 and 6 take the first orientation and leave the others for the
    second. The strongest land at random places, which often leave room for only three.
    """
    groups = _bars(4, 1)
    lines = np.concatenate(groups)
    lower = Layer(25, reach=5, priority="first")
    upper = Layer(8, reach=1, threshold=12, rate=0.05, priority="first")
    network = Hierarchy(16, [lower, upper], seed=seed)
    network.train([Lesson(lines, firings=[5], cycles=150)])
    other = Hierarchy(16, [lower, replace(upper, priority="strongest")], seed=seed)
    other.weights[0] = network.weights[0]
    lesson = Lesson(groups, firings=[3, 8], cycles=5)
    network.train([lesson])
    other.train([lesson])
    return _outcome(network, lines), _outcome(other, lines)


def _simulation_2(seed: int) -> _Outcome:
    groups = _bars(3, 2)
    layers = [Layer(6, weight=0.25), Layer(2, threshold=1, rate=0.06, weight=0.1)]
    lessons = [
        Lesson(np.concatenate(groups), firings=[3], cycles=60),
        Lesson(groups, firings=[1, 1], cycles=25),
    ]
    network = Hierarchy(36, layers, seed=seed)
    network.train(lessons)
    return _outcome(network, np.concatenate(groups))


def _outcome(network: Hierarchy, patterns: Floats) -> _Outcome:
    return _Outcome(patterns, network.weights[0], network.run(patterns, ticks=_TEST_TICKS)[-1])


def _draw(part: SubFigure, outcome: _Outcome, title: str, grid: tuple[int, int]) -> None:
    left, right = part.subfigures(1, 2, squeeze=False).flat
    left.suptitle(f"{title}: first-layer weights (black is 1)", fontsize=11)
    side = round(outcome.fields.shape[1] ** 0.5)
    for axes, field in zip(left.subplots(*grid).flat, outcome.fields, strict=True):
        picture(axes, field.reshape(side, side), "")
    right.suptitle(f"Top-layer firings in {_TEST_TICKS} ticks", fontsize=11)
    patterns, cells = outcome.counts.shape
    names = [f"{way} {n + 1}" for way in ("horizontal", "vertical") for n in range(patterns // 2)]
    axes = right.subplots()
    top = float(outcome.counts.max())
    picture(axes, outcome.counts, "", top=top, columns=[str(n) for n in range(cells)], rows=names)
    axes.set(xlabel="top cell", aspect="auto")
    for (row, cell), firings in np.ndenumerate(outcome.counts):
        colour = "white" if firings > top / 2 else "black"
        axes.text(cell, row, str(firings), color=colour, ha="center", va="center", fontsize=9)
