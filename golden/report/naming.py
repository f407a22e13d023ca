"""What a recall has reached."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ternfield.golden.network import Network, Recall
from ternfield.golden.patterns import nearest
from ternfield.support.errors import InputError
from ternfield.support.text import counted, printable

Kind = Literal["stored", "inverted", "spurious", "unsettled", "unknown", "labelled"]


@dataclass(frozen=True, slots=True)
class Match:
    """What one recall has reached.

    Attributes:
        kind: `stored` or `inverted` if it settled exactly on a stored pattern or its inverse,
            `spurious` if it settled elsewhere, `unsettled` if it did not settle, and `unknown`
            if it settled but the network does not list its patterns. A network that has
            learnt classes gives only `labelled`.
        index, name: the nearest stored pattern, or the one that is inverted; None if unknown.
            If labelled, the class and its label.
        distance: in how many bits the result differs from that pattern (N, if inverted).
    """

    kind: Kind
    index: int | None = None
    name: str | None = None
    distance: int | None = None

    def __str__(self) -> str:
        if self.kind == "unknown":
            return "settled (the network does not list its patterns)"
        if self.kind == "labelled":
            return f"label {printable(str(self.name))}"
        if self.name is None or self.distance is None:
            return self.kind
        pattern = f"pattern {printable(self.name)}"
        if self.kind == "stored":
            return pattern
        if self.kind == "inverted":
            return f"{pattern}, inverted"
        return f"{self.kind}, {counted(self.distance, 'bit')} from {pattern}"


def identify(network: Network, recall: Recall) -> list[Match]:
    """Name the result of each cue."""
    if network.classes and recall.label is not None:
        places = {label: at for at, label in enumerate(network.classes.labels.tolist())}
        return [Match("labelled", places[label], str(label)) for label in recall.label.tolist()]
    if network.patterns is None or not len(network.patterns):
        return [Match("unknown" if settled else "unsettled") for settled in recall.settled]
    neurons = network.visible
    if recall.pattern.shape[1] != neurons:
        raise InputError(
            f"results of {recall.pattern.shape[1]} bits are not from a network of {neurons} neurons"
        )
    index, overlap = nearest(network.patterns, recall.pattern)
    kinds = np.array(["spurious", "stored"], object)[(overlap == neurons).astype(np.intp)]
    others = np.flatnonzero(recall.settled & (overlap < neurons))
    opposite, opposite_overlap = nearest(network.patterns, -recall.pattern[others])
    exact = opposite_overlap == neurons
    inverted = others[exact]
    kinds[inverted], index[inverted], overlap[inverted] = "inverted", opposite[exact], -neurons
    kinds[~recall.settled] = "unsettled"
    distances = (neurons - overlap) // 2
    return [
        Match(kind, at, network.names[at], distance)
        for kind, at, distance in zip(kinds, index.tolist(), distances.tolist(), strict=True)
    ]
