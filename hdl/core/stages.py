"""When each thing happens in the pipeline.

Each box is a register stage, and a dashed one exists only in some cores.

 tile named
   │  ┌───────┐ ┌╌╌╌╌╌╌╌╌┐ ┌─────┐ ┌╌╌╌╌╌╌┐ ┌╌╌╌╌╌╌┐
   └─▶│address├▶╎crossing├▶│ RAM ├▶╎output├▶╎ bank ├─┐                     weights
      └───────┘ └╌╌╌╌╌╌╌╌┘ └─────┘ └╌╌╌╌╌╌┘ └╌╌╌╌╌╌┘ │
   ┌─────────────────────────────────────────────────┘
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
   │  ┌╌╌╌╌╌╌╌╌╌╌╌┐ ┌─────────┐ ┌─────┐ ┌─────────┐ ┌╌╌╌╌╌╌╌┐
   └─▶╎+ old field├▶│λ·h+field├▶│ |h| ├▶│ |h| > γ ├▶╎ level ├─▶ store      state
      └╌╌╌╌╌╌╌╌╌╌╌┘ └────▲────┘ └──┬──┘ └────▲────┘ └╌╌╌╌╌╌╌┘
   old h ─▶ decay, bias ─┘         └─▶ Σ ─▶ ÷ n, × gain ─▶ γ of the next sweep
"""

from ternfield.hdl.geometry import Geometry

from .feeds.columns import ColumnFeed
from .feeds.events import Events
from .feeds.rows import RowFeed
from .neuron import NeuronStages
from .threshold import Thresholds
from .tiles.dot import DotProduct
from .tiles.fields import RowFields, SharedFields
from .weights import WeightMemory

JUDGING = 2
"""Clocks from a sweep's last state to the next sweep's start, if the threshold needs no wait."""


class Stages:
    """The latencies of a core, added up from those of its parts.

    Attributes:
        crossing: 1 if what goes to all parts of the chip takes a clock for that, else 0.
        weights, sums, field, magnitude, state: clocks from naming a tile until each is there.
        listing: clocks from reading an event-driven tile's lists until their entries are there.
        starting: clocks from a sweep's start to its first tile.
        threshold_wait: the clocks that a start must wait beyond `JUDGING`, so that a dynamic
            threshold is ready for the sweep's first neuron.
    """

    def __init__(self, g: Geometry) -> None:
        self.crossing = int(g.spread_out)
        self.neuron = NeuronStages(
            speed=g.speed_stages,
            keeps_field=bool(g.slices),
            keeps_sum=g.keeps_sums,
            biasing=int(g.programmable),
            deciding=int(g.programmable or g.spread_out),
            travels=g.overlap or g.spread_out,
            crossing=self.crossing,
        )
        self.listing = Events.latency(spread_out=g.spread_out)
        self.starting = ColumnFeed.latency(self.listing) if g.slices else RowFeed.LATENCY
        self.weights = WeightMemory.latency(g, spread_out=g.spread_out)
        self.sums = self.weights + DotProduct.latency(g.columns)
        shared = SharedFields.latency(spread_out=g.spread_out)
        self.field = self.sums + (shared if g.slices else RowFields.latency(g.chunks))
        self.magnitude = self.field + self.neuron.magnitude
        self.state = self.field + self.neuron.state

        last_magnitude_to_first = JUDGING + self.starting + self.state
        threshold = Thresholds.latency(g.units, g.max_potential) + self.crossing
        self.threshold_wait = max(threshold - last_magnitude_to_first, 0)

    @property
    def drain(self) -> int:
        """The most clocks from a tile until the next one that depends on its neurons."""
        return self.state + JUDGING + self.threshold_wait + self.starting
