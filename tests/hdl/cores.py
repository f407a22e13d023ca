# amaranth: UnusedElaboratable=no
"""Tiny cores of every kind, and what docs/arithmetic.md and the docstrings say that they do."""

from dataclasses import replace

import numpy as np
from harness import pack, unpack

from ternfield.golden import core
from ternfield.golden.network import Dynamics, Network
from ternfield.golden.neuron.table import Table
from ternfield.hdl import registers
from ternfield.hdl.core.feeds.columns import ColumnFeed
from ternfield.hdl.core.feeds.rows import RowFeed
from ternfield.hdl.core.ports import ResultPort
from ternfield.hdl.core.stages import JUDGING, Stages
from ternfield.hdl.core.tiles.states import StateStore
from ternfield.hdl.geometry import Geometry, Ram, ceil_div
from ternfield.hdl.registers import Register


class SpreadOut(Geometry):
    """The pipeline of a core with scores of RAM blocks, at a size that simulates quickly."""

    spread_out = True


SHAPES = {
    "one chunk": Geometry(6, 8, 6, event_slices=0),
    "four rows": Geometry(7, 2, 28, event_slices=0),
    "one lane": Geometry(3, 5, 1, event_slices=0),
    "compact": Geometry(10, 4, 4, Ram(16, 32), compact=True),
    "huge scratch": Geometry(18, 3, 16, Ram(16, 64), huge_scratch=True),
    "stacked rows": Geometry(11, 4, 3, Ram(8, 32), event_slices=0),
    "spread rows": SpreadOut(9, 3, 6, Ram(8, 16), event_slices=0),
    "one slice": Geometry(7, 8, 3, event_slices=1),
    "four slices": Geometry(17, 2, 16, event_slices=4),
    "spread slices": SpreadOut(13, 3, 8, Ram(8, 16), event_slices=2),
}


def own_neuron(g, dice, neurons=None, **dynamics):
    """`network_for`, with a random table, biases and `hold`. Half of its numbers are extreme."""
    network, count = network_for(g, neurons), dice.randint(0, 3)
    most = network.neurons << g.bits - 1
    if dice.chance():
        edges = {"gains": [step / 16 for step in sorted(dice.sample(range(1, 64), count))]}
    else:
        edges = {"thresholds": sorted(dice.sample([*range(most), 2**22 - 1], count))}
    table = Table([dice.randint(-1, 1) for _ in range(count + 1)], **edges)
    bias = [dice.between(-most, most) >> dice.choice([0, 2, 3]) for _ in range(network.neurons)]
    dynamics = {"transfer": table, "hold": bool(dice.chance()), "max_sweeps": 4} | dynamics
    return replace(network, bias=bias, dynamics=Dynamics(**dynamics))


def network_for(g, neurons=None, **dynamics):
    """Random weights. A smaller network is the corner of the full one."""
    half = 1 << g.bits - 1
    weights = np.random.default_rng(0).integers(-half, half, (g.neurons, g.neurons))
    weights[0, :2] = -half, half - 1
    return Network(weights[:neurons, :neurons], bits=g.bits, dynamics=Dynamics(**dynamics))


def with_dynamics(network, **dynamics):
    return replace(network, dynamics=Dynamics(**dynamics))


def settings_of(g, network):
    words, last = registers.network_settings(network), network.neurons - 1
    return {
        "neurons": network.neurons,
        "last_neuron": last,
        "last_chunk": last // g.columns,
        "last_column": last % g.columns,
        "dynamics": words[Register.DYNAMICS],
        "threshold": words[Register.THRESHOLD],
    }


def place_of(g, row, column):
    """Where a weight is kept."""
    (group, tile_row), (chunk, tile_column) = divmod(row, g.rows), divmod(column, g.columns)
    turn, unit = divmod(tile_row, g.units)
    block, slot = divmod(tile_row if g.slices else tile_column, g.block_weights)
    tile = {"base": group * g.chunks, "chunk": chunk, "turn": turn, "units": 1 << unit}
    return {"tile": tile, "column": tile_column, "block": block, "slot": slot}


def table_of(network):
    """As the loader gives it to the core. A named neuron must not heed what is left there."""
    words = np.frombuffer(registers.parameter_block(network), "<u4").tolist() or [0x1_33FF, 0, 0]
    return {"levels": unpack(words[0] >> 8, 4, 2), "higher": words[1:3], "hold": words[0] >> 16}


def random_states(dice, count):
    """For each neuron, its output and its answer."""
    return [(dice.randint(-1, 1), dice.choice([-1, 1])) for _ in range(count)]


def states_of(pairs):
    outputs, answers = zip(*pairs, strict=True)
    return operand_of(outputs) | {"answer": pack(answer < 0 for answer in answers)}


def operand_of(factors):
    return {"active": pack(map(bool, factors)), "negative": pack(f < 0 for f in factors)}


def cue_of(cue):
    return registers.cue_words(np.array([cue], np.int8))[0].tolist()


def result_of(g, network, cue, *, sums_valid=True):
    """Every word of the result."""
    sweeps = list(core.trace(network, cue))
    last = sweeps[-1]
    answer, state = last.pattern()[0], last.state[0]
    parts = [(answer < 0) + 2 * (state != answer)]
    if {0, -1} <= set(network.dynamics.table.levels):
        parts.append((state < 0) + 2 * (state == 0))
    words = [pack(part[at : at + 16], 2) for part in parts for at in range(0, network.neurons, 16)]

    inputs = [np.array(cue), *(sweep.state[0] for sweep in sweeps[:-1])]
    steps = [_longest_list(g, state) for state in inputs]
    if sums_valid and g.keeps_sums:
        bases = (-1, 1) if all(cue) else (-1,)
        steps[0] = min(steps[0], *(_longest_list(g, inputs[0] - base) for base in bases))
    for at in range(1, len(inputs)):
        steps[at] = min(steps[at], _longest_list(g, inputs[at] - inputs[at - 1]))
    summary = len(sweeps) | int(last.settled[0]) << 16
    return [*words, summary, recall_clocks(g, network.neurons, network.dynamics, steps)]


def _longest_list(g, factors):
    return max(np.count_nonzero(factors[at :: g.columns]) for at in range(g.columns))


def recall_clocks(g, neurons, dynamics, steps):
    """`steps` has the longest list of each sweep, which only an event-driven tile goes by."""
    stages = Stages(g)
    group, latency = g.result_group, StateStore.latency(g.chunks) + (g.spread_out and g.slices > 0)
    port = ResultPort(columns=group if g.slices else g.columns, group=group, store_latency=latency)
    cue, result = (ceil_div(neurons, 16) * 16 // size for size in (g.group, group))
    sweeps = sum(_sweep_clocks(g, neurons, dynamics.update, count) + JUDGING for count in steps)
    dynamic = bool(dynamics.table.gains)
    parts = 1 + registers.needs_state_words(dynamics)
    waits = (len(steps) - 1) * stages.threshold_wait * dynamic
    return cue + sweeps + waits + parts * (1 + result) + port.latency


def _sweep_clocks(g, neurons, update, steps):
    """From its start to its last state."""
    stages, groups, chunks = Stages(g), ceil_div(neurons, g.rows), ceil_div(neurons, g.columns)
    if update == "sequential" and g.slices:
        reading = groups * (stages.starting + chunks - 1)
        return reading + (neurons - groups) * ColumnFeed.RESUMING + neurons * stages.state
    if update == "sequential":
        resuming = (neurons - 1) * RowFeed.RESUMING
        return stages.starting + resuming + neurons * (chunks - 1 + stages.state)
    tiles = groups * chunks
    if g.slices:
        last_turns = ceil_div(neurons - (groups - 1) * g.rows, g.units)
        tiles = max(steps, 1) + (groups - 1) * max(steps, g.turns) + last_turns - 1
    return stages.starting + tiles - 1 + stages.state
