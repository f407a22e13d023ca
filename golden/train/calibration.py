"""Setting the limits beyond which a label is in doubt, on examples that were not learnt."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ternfield.golden import core
from ternfield.golden.classes import Classes, DoubtLimits, Evidence
from ternfield.golden.network import Network
from ternfield.golden.noise import invert
from ternfield.golden.patterns import in_turn

from . import tuning


def with_doubt_limits(
    network: Network, classes: Classes, unseen: NDArray[np.int8], random: np.random.Generator
) -> Classes:
    """`classes` with the strictest limits that trust most of the `unseen` examples.

    The limit on changed bits is then widened to trust noisy copies too, as far as random cues
    stay in doubt. Where those look like the examples, trusting the examples comes first.
    A few dozen examples say too little about fresh ones, so their noisy copies then widen the
    limit on label errors as well.
    """

    def evidence(cues: NDArray[np.int8]) -> Evidence:
        whole = core.recall(network.all_visible(), network.whole_cues(cues))
        return classes.evidence(cues, whole.pattern)

    def random_cues() -> Evidence:
        shape = (tuning.CALIBRATION_CUES, network.visible)
        return evidence(random.choice(np.array([-1, 1], np.int8), shape))

    copies = in_turn(unseen, tuning.CALIBRATION_CUES, random)
    noisy = evidence(invert(copies, tuning.TRUSTED_NOISE, random))
    widest = math.ceil(np.quantile(noisy.changed_bits, tuning.TRUSTED_NOISY_CUES))
    clean, noise = evidence(unseen), random_cues()
    allowed = _allowed_in_doubt(len(unseen))

    def mistakes(limits: DoubtLimits) -> tuple[float, float]:
        """Random cues trusted, then copies doubted. Any share up to its target counts the same."""
        trusted = 1 - float(noise.doubtful(limits).mean())
        doubted = float(noisy.doubtful(limits).mean()) if allowed < 0 else 0
        return max(trusted, tuning.TRUSTED_RANDOM_CUES), max(doubted, tuning.DOUBTED_EXAMPLES)

    choices = (
        DoubtLimits(errors, changed)
        for errors in range(classes.label_neurons + 1)
        for changed in reversed(range(max(widest, int(clean.changed_bits.max())) + 1))
    )
    # Of equals, `min` takes the first: the fewest label errors, and then the most changed bits.
    limits = min((c for c in choices if clean.doubtful(c).sum() <= max(allowed, 0)), key=mistakes)
    measured = float(random_cues().doubtful(limits).mean())
    return replace(classes, doubt_limits=limits, random_doubtful=measured)


def _allowed_in_doubt(examples: int) -> int:
    """So few that fresh examples are unlikely to exceed the target; negative if 0 is too many."""
    share = tuning.DOUBTED_EXAMPLES
    deviation = math.sqrt(examples * share * (1 - share))
    return math.floor(examples * share - tuning.SAFETY_DEVIATIONS * deviation)
