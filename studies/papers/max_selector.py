"""The NSL book's maximum selector: its run, and where it fails to pick one winner."""

from itertools import permutations

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from ternfield.golden.max_selector import MaxSelector, TimeCourse
from ternfield.support.checks import Floats

from .claims import Finding, Study, on_the_core
from .figures import label, panels
from .workers import Workers

_BOOK_INPUTS = np.array([0, 0.5, 0, 1, 0, 0, 0, 0, 0, 0])
_LEVELS = np.arange(101) / 100
_RANDOM_CASES = 1000
_OUTCOMES = {
    "neither": "#dddddd",
    "the larger alone": "#2c7fb8",
    "both": "#fdae61",
    "the smaller alone": "#d7191c",
    "still switching": "#333333",
}


def study(workers: Workers) -> Study:
    book = MaxSelector().run(_BOOK_INPUTS)
    winners = np.flatnonzero(book.winners[0]).tolist()
    potential = book.potential[-1, 0]
    drift = np.abs(MaxSelector().run(_BOOK_INPUTS, steps=1000).potential[-1, 0] - potential).max()
    outcomes = np.array(workers.map("max-selector: pairs of inputs", _outcomes, _LEVELS))
    unequal = outcomes[~np.eye(len(_LEVELS), dtype=bool)]
    shares = np.bincount(unequal, minlength=len(_OUTCOMES)) / len(unequal)
    by_name = dict(zip(_OUTCOMES, shares, strict=True))
    beaten = _LEVELS[outcomes[-1] == list(_OUTCOMES).index("the larger alone")]
    mapping = MaxSelector().to_core()
    core_winners = np.flatnonzero(on_the_core(mapping, _BOOK_INPUTS)[0]).tolist()
    pairs = np.array(list(permutations(_LEVELS, 2)))
    tens = np.random.default_rng(0).random((_RANDOM_CASES, len(_BOOK_INPUTS)))
    findings = [
        Finding(
            "With s1 = 0.5 and s3 = 1, only unit 3 stays on",
            "unit 3",
            f"units on: {winners}; u3 = {potential[3]:.4f}, u1 = {potential[1]:.4f}, "
            f"v = {book.inhibitor[-1, 0]:.4f}; on the core: {core_winners}",
            winners == [3],
        ),
        Finding(
            "After 100 steps every potential is within 0.02 of where 1000 steps take it",
            "100 steps are enough",
            f"within {drift:.4f}",
            bool(drift < 0.02),
        ),
        Finding(
            "Of two unequal inputs from 0 to 1 the larger mostly wins alone, but not always",
            "a single winner in many cases",
            ", ".join(f"{name} {share:.1%}" for name, share in by_name.items())
            + f"; 1.0 beats rivals up to {beaten.max(initial=0):.2f}"
            + f"; the core has the same winners for {_agreement(pairs):.1%} of the pairs, "
            + f"and {_agreement(tens):.1%} of {len(tens)} random sets of ten",
            bool(0.5 < by_name["the larger alone"] < 1),
        ),
    ]
    return Study(findings, {"max-selector": _figure(book, outcomes)}, (mapping, _BOOK_INPUTS))


def _agreement(inputs: Floats) -> float:
    """The share of the rows for which the core has exactly the winners of the book's 100 steps."""
    model = MaxSelector(inputs.shape[1])
    same = on_the_core(model.to_core(), inputs) == model.run(inputs).winners
    return float(same.all(axis=1).mean())


def _outcomes(first: float) -> NDArray[np.int64]:
    """Against each rival, the index into `_OUTCOMES` of what steps 300 to 400 show."""
    pairs = np.column_stack([np.full_like(_LEVELS, first), _LEVELS])
    on = MaxSelector(2).run(np.sort(pairs, axis=1), steps=400).potential[300:] > 0
    smaller, larger = on[-1].T
    switching = (on != on[-1]).any(axis=(0, 2))
    return np.select([switching, smaller & larger, smaller, larger], [4, 2, 3, 1], 0)


def _figure(book: TimeCourse, outcomes: NDArray[np.int64]) -> Figure:
    figure, (course, regions) = panels(1, 2, 10, 3.9)
    for unit, name in (3, "u3, input 1"), (1, "u1, input 0.5"), (0, "others, input 0"):
        course.plot(book.time, book.potential[:, 0, unit], label=name)
    course.plot(book.time, book.inhibitor[:, 0], "k--", label="inhibitor v")
    course.axhline(0, color="grey", linewidth=0.8)
    course.set_ylim(top=2.3)
    label(course, "The book's run", "time", "potential")
    course.legend(fontsize=9, ncols=2, loc="upper center")
    colours = ListedColormap(list(_OUTCOMES.values()))
    regions.pcolormesh(_LEVELS, _LEVELS, outcomes, cmap=colours, vmin=0, vmax=len(_OUTCOMES) - 1)
    label(regions, "Which of two units stays on", "one input", "the other input")
    keys = [Patch(color=colour, label=name) for name, colour in _OUTCOMES.items()]
    seen = [keys[outcome] for outcome in np.unique(outcomes)]
    regions.legend(handles=seen, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
