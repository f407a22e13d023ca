"""A paper's claim beside our measurement, and the one rule that judges a rate over seeds."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ternfield.golden import core
from ternfield.golden.mapping import Mapping
from ternfield.support.checks import Floats

AGREEING_PERCENT = 70
"""A stochastic claim is reproduced if at least this share of the seeds bears it out."""


@dataclass(frozen=True)
class Finding:
    claim: str
    paper: str
    measured: str
    reproduced: bool


@dataclass(frozen=True)
class Study:
    """What one network's experiments gave.

    Attributes:
        figures: keyed by file name, less `.png`.
        mapped: a network for the core, and the model's inputs to try on it.
    """

    findings: list[Finding]
    figures: dict[str, Figure]
    mapped: tuple[Mapping, ArrayLike] | None = None


def over_seeds(claim: str, paper: str, holds: ArrayLike, detail: str = "") -> Finding:
    """Judge a claim by `holds`, one truth value per seed."""
    agreeing, seeds = int(np.count_nonzero(holds)), np.size(holds)
    rate = f"{agreeing} of {seeds} seeds"
    reproduced = 100 * agreeing >= AGREEING_PERCENT * seeds > 0
    return Finding(claim, paper, f"{rate}; {detail}" if detail else rate, reproduced)


def on_the_core(mapping: Mapping, inputs: ArrayLike) -> Floats:
    """A mapped network's outputs, from the bit-exact model of the core."""
    return mapping.outputs(core.recall(mapping.network, mapping.cues(inputs)))
