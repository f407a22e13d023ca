"""One learning step in integers, bit for bit as the chip takes it.

docs/arithmetic.md states the same in words.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ternfield.golden.network import MAX_BITS, MIN_BITS
from ternfield.support.checks import whole_number

MAX_MARGIN = 2**14 - 1


@dataclass(frozen=True)
class Step:
    """How a pattern changes the weights.

    Attributes:
        bits: the weights saturate at this width, which is the network's and not the core's.
        margin: only a neuron whose field falls short of this is weak, and learns. With 0, every
            neuron is weak: that is Hebb's rule.
        forget: subtract the pattern.
    """

    bits: int
    margin: int = 0
    forget: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "bits", whole_number("bits", self.bits, MIN_BITS, MAX_BITS))
        object.__setattr__(self, "margin", whole_number("margin", self.margin, 0, MAX_MARGIN))


def take_step(weights: NDArray[np.int8], pattern: NDArray[np.int8], step: Step) -> int:
    """Changes `weights` in place, and returns how many neurons were weak."""
    weak = np.arange(len(pattern))
    if step.margin:
        # A field is at most 2^17 in size, so float32 sums it exactly.
        weak = np.flatnonzero(pattern * (weights @ pattern.astype(np.float32)) < step.margin)
    change = np.outer(pattern[weak], pattern).astype(np.int16) * (-1 if step.forget else 1)
    change[np.arange(len(weak)), weak] = 0
    limit = 2 ** (step.bits - 1)
    weights[weak] = np.clip(weights[weak] + change, -limit, limit - 1)
    return len(weak)
