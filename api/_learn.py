"""One `learn` for the model, the simulated RTL and boards."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from .golden.learning.lesson import Lesson, Rule
from .golden.network import Network
from .sim.places import teach
from .support.progress import Progress, silent


def learn(
    patterns: ArrayLike,
    *,
    network: Network | None = None,
    rule: Rule | None = None,
    bits: int | None = None,
    forget: bool = False,
    names: Sequence[str] = (),
    on: str = "model",
    baud: int | None = None,
    progress: Progress = silent,
) -> Network:
    """Store patterns by the chip's own learning steps. The weights are the same wherever it runs.

    It warns if weights saturate, or if the margin rule does not converge.

    Args:
        patterns: (P, N) or (P, height, width), as for `train`.
        network: to go on from; otherwise the weights begin at zero.
        rule: "hebb" shows each pattern once. "margin" shows them, and those that `network` has
            stored, until no neuron is weak. The default is "hebb", unless "margin" made `network`.
        bits: at which the weights saturate; by default those of `network`, or else 8.
        forget: take the patterns out of `network` again.
        on, baud: as for `recall`.
    """
    lesson = Lesson(patterns, network=network, rule=rule, bits=bits, forget=forget, names=names)
    return teach(lesson, on, baud, progress).warned_of()
