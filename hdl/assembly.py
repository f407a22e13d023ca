"""Makes the engine's large parts for a `Geometry`.

Here the choices that depend on the chip become plain arguments, so no part knows of them.
"""

from ternfield.golden.network import MAX_SWEEPS, Dynamics

from . import registers
from .core.array import NeuronArray
from .core.core import Core
from .core.feeds.columns import ColumnFeed
from .core.feeds.rows import RowFeed
from .core.ports import ResultPort
from .core.recall import Recall
from .core.stages import Stages
from .core.tiles.event_tile import EventStore, EventTile
from .core.tiles.row_tile import RowStore, RowTile
from .core.weights import WeightMemory
from .geometry import Geometry
from .learning.learner import Learner
from .loader.image import Image
from .loader.loader import Loader
from .loader.parameters import ParameterBlock
from .loader.register_file import RegisterFile
from .registers import LinkRegister, Register
from .timing import max_recall_clocks, max_step_clocks

MAX_CHUNKS_IN_LOGIC = 3
"""A state store this shallow and wide would waste RAM blocks."""


def make_weights(g: Geometry, image: Image | None = None) -> WeightMemory:
    return WeightMemory(
        g.layout,
        image,
        record_shares_block=g.record_shares_block,
        speed=g.speed_stages,
        spread_out=g.spread_out,
        learning=g.learning,
    )


def make_row_store(g: Geometry) -> RowStore:
    style = "block" if g.compact else "logic" if g.chunks <= MAX_CHUNKS_IN_LOGIC else None
    return RowStore(g.layout, speed=g.speed_stages, style=style)


def make_row_tile(g: Geometry, weights: WeightMemory) -> RowTile:
    stages = Stages(g)
    feed = RowFeed(g.layout, weight_latency=stages.weights, local_copies=g.spread_out)
    stores = [make_row_store(g) for _ in range(g.recalls)]
    return RowTile(g.layout, stages, weights, feed, stores, field_bits=g.field_bits)


def make_event_store(g: Geometry) -> EventStore:
    return EventStore(g.layout, spread_out=g.spread_out)


def make_event_tile(g: Geometry, weights: WeightMemory) -> EventTile:
    stages = Stages(g)
    # Where weights fill the chip, the rows of each RAM block have their own copy of the operand.
    to_copies = stages.weights - stages.crossing
    feed = ColumnFeed(g.layout, weight_latency=to_copies, list_latency=stages.listing)
    sizes = {"field_bits": g.field_bits, "rows_per_copy": g.block_weights * stages.crossing}
    stores = [make_event_store(g) for _ in range(g.recalls)]
    return EventTile(g.layout, stages, weights, feed, stores, **sizes)


def make_array(g: Geometry) -> NeuronArray:
    return NeuronArray(
        g.layout,
        Stages(g),
        field_bits=g.field_bits,
        max_potential=g.max_potential,
        recalls=g.recalls,
        programmable=g.programmable,
        single_port=g.huge_scratch,
    )


def make_core(g: Geometry, weights: WeightMemory) -> Core:
    tile = (make_event_tile if g.slices else make_row_tile)(g, weights)
    port = ResultPort(
        columns=g.result_columns, group=g.result_group, store_latency=tile.fetch_latency
    )
    slowest = Dynamics(update="sequential", max_sweeps=MAX_SWEEPS)
    step_clocks = max_step_clocks(g, g.neurons, project=g.projects) if g.learning else 0
    recalls = [
        Recall(
            units=g.units,
            threshold_wait=Stages(g).threshold_wait,
            most_cycles=max(max_recall_clocks(g, g.neurons, slowest), step_clocks),
            result_latency=port.latency,
        )
        for _ in range(g.recalls)
    ]
    learner = make_learner(g, store_latency=tile.store_latency) if g.learning else None
    return Core(g.layout, recalls, tile, make_array(g), port, learner)


def make_learner(g: Geometry, *, store_latency: int) -> Learner:
    return Learner(
        g.layout,
        field_bits=g.field_bits,
        read_latency=Stages(g).weights,
        write_lag=WeightMemory.write_lag(spread_out=g.spread_out),
        store_latency=store_latency,
        projects=g.projects,
    )


def make_parameters(g: Geometry, image: Image | None = None) -> ParameterBlock:
    layout, first = g.parameter_layout, g.first_parameter_block
    numbers = range(first, first + layout.blocks)
    return ParameterBlock(layout, {at: image[at].tolist() if image else () for at in numbers})


def make_loader(
    g: Geometry, image: Image | None = None, *, buffer_bytes: int = 1, features: int = 0
) -> Loader:
    """IDENTITY tells of `buffer_bytes`. Without `features`, FEATURES does not exist."""
    identity = {
        "magic": registers.MAGIC,
        "version": registers.VERSION,
        "log2_buffer": buffer_bytes.bit_length() - 1,
    }
    build = {"neurons": g.neurons, "bits": g.bits, "lanes": g.lanes}
    constants: dict[int, int] = {
        Register.IDENTITY: registers.IDENTITY.const(identity).as_bits(),
        Register.BUILD: registers.BUILD.const(build).as_bits(),
    }
    own = {"learning": g.learning, "projection": g.projects, "programmable": g.programmable}
    if features := features | registers.FEATURES.const(own).as_bits():
        constants[LinkRegister.FEATURES] = features
    file = RegisterFile(
        neurons=g.neurons,
        constants=constants,
        speed=g.speed_stages,
        settings_in_ram=g.compact,
        programmable=g.programmable,
    )
    block = make_parameters(g, image) if g.programmable else None
    return Loader(g.layout, file, max_bias=g.max_field, block=block, learning=g.learning)
