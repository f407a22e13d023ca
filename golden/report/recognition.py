"""How well a network that has learnt classes does on examples that it has never seen."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ternfield.golden import core
from ternfield.golden.classes import USUAL_HIDDEN, Accuracy, Classes
from ternfield.golden.network import MAX_NEURONS, Network
from ternfield.golden.noise import invert
from ternfield.support.text import counted

from .nearest import nearest

Labelled = tuple[NDArray[np.int8], NDArray[Any]]
"""Flat pictures, and their labels."""

_POOR_SHARE = 0.95
"""Of the labels that nearest-neighbour search gets right."""


def accuracy(
    network: Network,
    known: Labelled,
    unseen: Labelled,
    share: float,
    seed: int | np.random.Generator,
) -> Accuracy:
    """Recall the `unseen` examples with `share` flipped, and search the `known` ones for each."""
    pictures, labels = unseen
    cues = invert(pictures, share, seed)
    result = core.recall(network, cues)
    found = nearest(known[0], cues)[0]
    return Accuracy(
        flipped=share,
        right_labels=float(np.mean(result.label == labels)),
        wrong_bits=float(np.mean(result.pattern != pictures)),
        nearest_right_labels=float(np.mean(known[1][found] == labels)),
        nearest_wrong_bits=float(np.mean(known[0][found] != pictures)),
    )


@dataclass(frozen=True, eq=False)
class ClassReport:
    """What was measured when `network` learnt its `classes`."""

    network: Network
    classes: Classes

    @property
    def warning(self) -> str | None:
        """One sentence if most labels are wrong, or they are little better than guesses."""
        least = max(0.5, 1.2 / len(self.classes.labels))
        if not self.classes.accuracy or self.classes.accuracy[0].right_labels >= least:
            return None
        return (
            f"The network has not learnt its classes: it labels "
            f"{self.classes.accuracy[0].right_labels:.1%} of unseen examples rightly."
        )

    def lines(self) -> list[str]:
        """The report, for people. It does not repeat the `warning`."""
        classes = self.classes
        heading = f"On {counted(classes.held_out, 'example')} kept out:"
        lines = [
            f"Learnt {len(classes.labels)} labels from {counted(classes.learnt, 'example')}; "
            f"a recall takes {self.network.dynamics.max_sweeps} sweeps",
            f"{heading:<28}  network  nearest neighbour",
        ]
        for score in classes.accuracy:
            cue = f"{score.flipped:.0%} flipped" if score.flipped else "clean"
            for title, ours, theirs in (
                (f"{cue}, right labels", score.right_labels, score.nearest_right_labels),
                (f"{cue}, wrong bits", score.wrong_bits, score.nearest_wrong_bits),
            ):
                lines.append(f"{title:>28}{ours:>9.1%}{theirs:>19.1%}")
        return lines + [f"To improve: {advice}" for advice in self._advice()]

    def _advice(self) -> list[str]:
        behind = any(
            score.right_labels < _POOR_SHARE * score.nearest_right_labels
            for score in self.classes.accuracy
        )
        if not behind and self.warning is None:
            return []
        ample = min(self.network.visible + USUAL_HIDDEN, MAX_NEURONS)
        more = [f"use more hidden neurons, with --neurons {ample}"] * (self.network.neurons < ample)
        return [*more, "give more examples of each label"]
