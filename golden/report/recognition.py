"""How well a network that has learnt classes does on examples that it has never seen."""

from dataclasses import dataclass

from ternfield.golden.classes import USUAL_HIDDEN, Classes
from ternfield.golden.network import MAX_NEURONS, Network
from ternfield.support.text import counted

_POOR_SHARE = 0.95
"""Of the labels that nearest-neighbour search gets right."""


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
                lines.append(f"{_row(title, ours)}{theirs:>19.1%}")
            if score.doubtful is not None and score.sure_and_right is not None:
                lines.append(_row(f"{cue}, in doubt", score.doubtful))
                if score.doubtful < 1:
                    rest = score.sure_and_right / (1 - score.doubtful)
                    lines.append(_row(f"{cue}, rest right", rest))
        if classes.random_doubtful is not None:
            lines.append(_row("random cues, in doubt", classes.random_doubtful))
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


def _row(title: str, share: float) -> str:
    return f"{title:>28}{share:>9.1%}"
