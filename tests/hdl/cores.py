# amaranth: UnusedElaboratable=no
"""Tiny cores of every kind, and what docs/arithmetic.md and the docstrings say that they do."""

from dataclasses import replace

import numpy as np
from harness import pack

from ternfield.golden import core
from ternfield.golden.network import Dynamics, Network
from ternfield.hdl import registers
from ternfield.hdl.core.feeds.columns import ColumnFeed
from ternfield.hdl.core.feeds.rows import RowFeed
from ternfield.hdl.core.ports import ResultPort
from ternfield.hdl.core.stages import JUDGING, Stages
from ternfield.hdl.core.states import StateStore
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


def network_for(g, neurons=None, **dynamics):
    """Random weights. A smaller network is the corner of the full one."""
    half = 1 << g.bits - 1
    weights = np.random.default_rng(0).integers(-half, half, (g.neurons, g.neurons))
    weights[0, :2] = -half, half - 1
    return Network(weights[:neurons, :neurons], bits=g.bits, dynamics=Dynamics(**dynamics))


def with_dynamics(network, **dynamics):
    return replace(network, dynamics=Dynamics(**dynamics))


def settings_of(g, network):
    words, last = registers.settings_words(network.neurons, network.dynamics), network.neurons - 1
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


def random_states(dice, count):
    return [(dice.chance(), dice.chance()) for _ in range(count)]


def states_of(pairs):
    negative, strong = zip(*pairs, strict=True)
    return {"negative": pack(negative), "strong": pack(strong)}


def output_of(state, reverse):
    negative, strong = state
    sign = -1 if negative else 1
    return sign if not strong else -sign if reverse else 0


def operand_of(factors):
    return {"active": pack(map(bool, factors)), "negative": pack(f < 0 for f in factors)}


def cue_of(cue):
    return registers.cue_words(np.array([cue], np.int8))[0].tolist()


def result_of(g, network, cue, *, sums_valid=True):
    """Every word of the result."""
    sweeps = list(core.trace(network, cue))
    last = sweeps[-1]
    potential = last.potential[0]
    strong = np.abs(potential) > (np.inf if last.threshold is None else last.threshold[0])
    states = (potential < 0) + 2 * strong
    words = [pack(states[at : at + 16], 2) for at in range(0, network.neurons, 16)]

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
    group, latency = g.result_group, StateStore.latency(g.chunks)
    port = ResultPort(columns=group if g.slices else g.columns, group=group, store_latency=latency)
    cue, result = (ceil_div(neurons, 16) * 16 // size for size in (g.group, group))
    sweeps = sum(_sweep_clocks(g, neurons, dynamics.update, count) + JUDGING for count in steps)
    dynamic = dynamics.transfer != "sign" and dynamics.threshold is None
    waits = (len(steps) - 1) * stages.threshold_wait * dynamic
    return cue + 1 + sweeps + waits + result + port.latency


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
