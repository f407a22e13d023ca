"""The time-sequential self-organising hierarchy of Silverman and Noetzel (1987)."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ternfield.support.checks import Floats, count, one_of, positive, real_number, rows
from ternfield.support.errors import InputError

_Priority = Literal["strongest", "first"]
_Spikes = NDArray[np.bool_]
_Plan = Floats | list["_Plan"]
"""A pattern's firing probabilities, or a group of plans."""

_WEIGHT_SPREAD = 0.01


@dataclass(frozen=True)
class Layer:
    """A ring of integrate-and-fire cells. The defaults suit a first layer on 4×4 inputs.

    Attributes:
        cells: how many.
        reach: m; a firing cell discharges this many on either side. None is the whole layer.
        threshold: θ, the total excitation above which a cell fires.
        rate: k, the largest change of a weight in one firing.
        weight: the initial weights are uniform within 0.01 of this. The paper has "small, random
            numbers", with which most cells stay untrained.
        priority: of the cells that pass θ in one tick, the `strongest` fires first, or the
            `first` in index order. It may inhibit the others.
    """

    cells: int
    _: KW_ONLY
    reach: int | None = None
    threshold: float = 40.0
    rate: float = 0.02
    weight: float = 0.45
    priority: _Priority = "strongest"

    def __post_init__(self) -> None:
        count("cells", self.cells)
        one_of("priority", self.priority, get_args(_Priority))
        if self.reach is not None:
            count("reach", self.reach, 0)
        positive("threshold", self.threshold)
        positive("rate", self.rate, 1)
        real_number("weight", self.weight, _WEIGHT_SPREAD, 1 - _WEIGHT_SPREAD)


@dataclass(frozen=True, eq=False)
class Lesson:
    """What the instructor shows to train one layer, while all the others are frozen.

    Attributes:
        patterns: a list of patterns for the first layer, a list of groups of patterns for the
            second, a list of groups of groups for the third, and so on.
        firings: an entry for each layer up to the one that learns. A pattern is shown until the
            first layer has fired `firings[0]` times; a group's members take turns until the
            second layer has fired `firings[1]` times; and so on.
        cycles: how often the whole list is shown.
        shuffle: whether each pass through a list or group takes a new random order.
    """

    patterns: Sequence[Any] | NDArray[Any]
    _: KW_ONLY
    firings: Sequence[int]
    cycles: int
    shuffle: bool = True

    def __post_init__(self) -> None:
        if np.ndim(self.firings) != 1 or not len(self.firings):
            raise InputError(f"firings must list a count for each layer, not {self.firings!r}")
        for firings in self.firings:
            count("firings", firings)
        count("cycles", self.cycles)


class Hierarchy:
    """Layers that learn one after another, from inputs that fire at random.

    Args:
        inputs: how many.
        layers: from the lowest up.
        on: the chance that an input fires in a tick where the pattern is 1.
        background: that chance where the pattern is 0. Values between are interpolated.
        seed: decides the initial weights, the inputs' firing and the shuffles.

    Attributes:
        weights: a matrix for each layer; row j feeds cell j.
    """

    def __init__(
        self,
        inputs: int,
        layers: Sequence[Layer],
        *,
        on: float = 0.5,
        background: float = 0.05,
        seed: int = 0,
    ) -> None:
        if not isinstance(layers, Sequence) or {type(layer) for layer in layers} != {Layer}:
            raise InputError(f"layers must be a list of one Layer or more, not {layers!r}")
        self._layers = tuple(layers)
        self._on = positive("on", on, 1)
        self._background = real_number("background", background, 0, 1)
        self._seed = count("seed", seed, 0)
        self._random = np.random.default_rng(self._seed)
        fan_ins = [count("inputs", inputs)] + [layer.cells for layer in layers[:-1]]
        self.weights = [
            layer.weight + _WEIGHT_SPREAD * self._random.uniform(-1, 1, (layer.cells, fan_in))
            for layer, fan_in in zip(layers, fan_ins, strict=True)
        ]

    def train(self, lessons: Sequence[Lesson], *, patience: int = 100_000) -> None:
        """Give the lessons in order. A layer that is silent for `patience` ticks is an error."""
        if not isinstance(lessons, Sequence) or {type(lesson) for lesson in lessons} != {Lesson}:
            raise InputError("lessons must be a list of one Lesson or more")
        count("patience", patience)
        deepest = max(len(lesson.firings) for lesson in lessons)
        if deepest > len(self._layers):
            raise InputError(f"a lesson is for layer {deepest}, but there are {len(self._layers)}")
        plans = [self._plan(lesson.patterns, len(lesson.firings)) for lesson in lessons]
        weights = [matrix.copy() for matrix in self.weights]
        for lesson, plan in zip(lessons, plans, strict=True):
            rings = self._rings(weights[: len(lesson.firings)])
            rings[-1].learning = True
            _Instructor(rings, lesson, self._random, patience).teach(plan)
        self.weights = weights

    def run(self, patterns: ArrayLike, *, ticks: int = 2000) -> list[NDArray[np.int64]]:
        """Show each pattern from rest; for each layer, its firing counts as (patterns, cells)."""
        chances = self._chances(patterns)
        count("ticks", ticks)
        counts = [np.zeros((len(chances), layer.cells), np.int64) for layer in self._layers]
        for index, chance in enumerate(chances):
            random = np.random.default_rng([self._seed, 1])  # not the stream that training used
            rings = self._rings(self.weights)
            for _ in range(ticks):
                _tick(rings, random.random(len(chance)) < chance)
            for layer, ring in zip(counts, rings, strict=True):
                layer[index] = ring.counts
        return counts

    def _rings(self, weights: list[Floats]) -> list["_Ring"]:
        return [_Ring(*pair) for pair in zip(self._layers, weights, strict=False)]

    def _chances(self, patterns: ArrayLike) -> Floats:
        values = rows("patterns", patterns, self.weights[0].shape[1])
        outside = values[(values < 0) | (values > 1)]
        if outside.size:
            raise InputError(f"patterns must hold values from 0 to 1, not {outside[0]:g}")
        return self._background + (self._on - self._background) * values

    def _plan(self, patterns: Any, depth: int) -> list[_Plan]:
        if depth == 1:
            return list(self._chances(patterns))
        groups = list(patterns) if np.iterable(patterns) else []
        if not groups:
            raise InputError("a lesson's groups must be lists with one member or more")
        return [self._plan(group, depth - 1) for group in groups]


class _Ring:
    """A layer at work: the charge on every synapse, and how often each cell has fired."""

    def __init__(self, layer: Layer, weights: Floats) -> None:
        self.learning = False
        self.counts = np.zeros(layer.cells, np.int64)
        self.firings = 0
        self._layer = layer
        self._weights = weights
        self._charge = np.zeros_like(weights)
        reach = layer.cells if layer.reach is None else min(layer.reach, layer.cells)
        self._surround = np.arange(-reach, reach + 1)

    def tick(self, spikes: _Spikes) -> _Spikes | None:
        """Take one tick's input, and return which cells fired, or None if none did."""
        self._charge += self._weights * spikes
        excitation = self._charge.sum(axis=1)
        fired = None
        while excitation[cell := excitation.argmax()] > self._layer.threshold:
            if self._layer.priority == "first":
                cell = (excitation > self._layer.threshold).argmax()
            if fired is None:
                fired = np.zeros(self._layer.cells, np.bool_)
            fired[cell] = True
            self.counts[cell] += 1
            self.firings += 1
            if self.learning:
                self._learn(self._weights[cell], self._charge[cell])
            inhibited = (cell + self._surround) % self._layer.cells
            self._charge[inhibited] = excitation[inhibited] = 0
        return fired

    def _learn(self, weights: Floats, charge: Floats) -> None:
        direction = np.sign(charge - self._layer.threshold / len(weights))
        # The paper's sine is read as sin(π·w), so that it vanishes at 0 and 1 as its text asks.
        weights += direction * self._layer.rate * np.sin(np.pi * weights)
        weights.clip(0, 1, out=weights)


def _tick(rings: list[_Ring], inputs: _Spikes) -> None:
    spikes = inputs
    for ring in rings:
        if (fired := ring.tick(spikes)) is None:
            return
        spikes = fired


@dataclass
class _Instructor:
    """Shows a lesson, and moves on when it sees the layers fire. Their charge carries over."""

    rings: list[_Ring]
    lesson: Lesson
    random: np.random.Generator
    patience: int

    def teach(self, plan: list[_Plan]) -> None:
        for _ in range(self.lesson.cycles):
            for chance in self._one_pass(plan, len(self.rings) - 1):
                _tick(self.rings, self.random.random(len(chance)) < chance)

    def _one_pass(self, group: list[_Plan], level: int) -> Iterator[Floats]:
        """Each member in turn, tick by tick, until the layer at `level` has fired enough."""
        ring = self.rings[level]
        order = self.random.permutation(len(group)) if self.lesson.shuffle else range(len(group))
        for member in order:
            enough = ring.firings + self.lesson.firings[level]
            shown = self._endlessly(group[member], level)
            seen, silence = ring.firings, 0
            while ring.firings < enough:
                if silence >= self.patience:
                    raise InputError(
                        f"layer {level + 1} did not fire in {self.patience} ticks: "
                        "lower its threshold, or raise the patience"
                    )
                yield next(shown)
                seen, silence = ring.firings, silence + 1 if ring.firings == seen else 0

    def _endlessly(self, plan: _Plan, level: int) -> Iterator[Floats]:
        while True:
            if isinstance(plan, list):
                yield from self._one_pass(plan, level - 1)
            else:
                yield plan
