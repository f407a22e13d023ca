"""When each thing happens in the pipeline.

Each box is a register stage, and a dashed one exists only in some cores.

 tile named
   │  ┌───────┐ ┌╌╌╌╌╌╌╌╌┐ ┌─────┐ ┌╌╌╌╌╌╌╌╌┐
   └─▶│address├▶╎crossing├▶│ RAM ├▶╎ bank   ├─┐                            weights
      └───────┘ └╌╌╌╌╌╌╌╌┘ └─────┘ └╌╌╌╌╌╌╌╌┘ │
   ┌──────────────────────────────────────────┘
   │  ┌───────┐ ┌────────────────────────────────┐
   └─▶│ J · S ├▶│ adder tree, ⌈log₂ columns⌉ deep├─┐                       sums
      └───────┘ └────────────────────────────────┘ │
   ┌───────────────────────────────────────────────┘
   │  row tile:      ┌───────────┐ ┌╌╌╌╌╌╌╌╌╌╌╌┐
   ├────────────────▶│+ negatives├▶╎accumulate ├──────────────┐
   │                 └───────────┘ └╌╌╌╌╌╌╌╌╌╌╌┘              │
   │  event-driven:  ┌───────────┐ ┌──────────┐ ┌───────────┐ │
   └────────────────▶│accumulate ├▶│take turns├▶│+ negatives├─┤            field
                     └───────────┘ └──────────┘ └───────────┘ │
   ┌──────────────────────────────────────────────────────────┘
   │  ┌╌╌╌╌╌╌╌╌╌╌╌┐ ┌─────────┐ ┌─────┐ ┌─────────┐
   └─▶╎+ old field├▶│λ·h+field├▶│ |h| ├▶│ |h| > γ ├──▶ state store, lists  state
      └╌╌╌╌╌╌╌╌╌╌╌┘ └────▲────┘ └──┬──┘ └────▲────┘
       old h ─▶ decay ───┘         └─▶ Σ ─▶ ÷ n, × gain ─▶ γ of the next sweep
"""

from ternfield.hdl.geometry import Geometry

from .dot import DotProduct
from .feeds.columns import ColumnFeed
from .feeds.rows import RowFeed
from .fields import RowFields, SharedFields
from .neuron import NeuronStages
from .threshold import Threshold
from .weights import WeightMemory

JUDGING = 2
"""Clocks from a sweep's last state to the next sweep's start, if the threshold needs no wait."""


class Stages:
    """The latencies of a core, added up from those of its parts.

    Attributes:
        weights, sums, field, magnitude, state: clocks from naming a tile until each is there.
        starting: clocks from a sweep's start to its first tile.
        threshold_wait: the clocks that a start must wait beyond `JUDGING`, so that a dynamic
            threshold is ready for the sweep's first neuron.
    """

    def __init__(self, g: Geometry) -> None:
        self.neuron = NeuronStages(g.speed_stages, bool(g.slices), g.keeps_sums)
        self.starting = ColumnFeed.LATENCY if g.slices else RowFeed.LATENCY
        self.weights = WeightMemory.latency(g)
        self.sums = self.weights + DotProduct.latency(g.columns)
        self.field = self.sums + (SharedFields.LATENCY if g.slices else RowFields.latency(g.chunks))
        self.magnitude = self.field + self.neuron.magnitude
        self.state = self.field + self.neuron.state

        last_magnitude_to_first = JUDGING + self.starting + self.state
        threshold = Threshold.latency(g.units, g.max_potential)
        self.threshold_wait = max(threshold - last_magnitude_to_first, 0)

    @property
    def drain(self) -> int:
        """The most clocks from a tile until the next one that depends on its neurons."""
        return self.state + JUDGING + self.threshold_wait + self.starting
