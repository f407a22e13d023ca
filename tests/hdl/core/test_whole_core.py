"""Whole cores against the model: every bit of every result, and every clock."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from cores import (
    SHAPES,
    cue_of,
    network_for,
    own_neuron,
    place_of,
    recall_clocks,
    result_of,
    settings_of,
    table_of,
    with_dynamics,
)
from harness import pack, simulate, unpack
from peers import Sink, Source, beats

from ternfield.golden.network import Dynamics, Network
from ternfield.golden.neuron.table import Table
from ternfield.hdl.assembly import make_core, make_weights
from ternfield.hdl.core.stages import Stages
from ternfield.hdl.geometry import Geometry
from ternfield.hdl.loader.image import memory_image
from ternfield.hdl.registers import needs_state_words

SMALLEST = {"rows": Geometry(3, 2, 6, event_slices=0), "slices": Geometry(4, 2, 4, event_slices=2)}


def thorough(*shapes):
    return [pytest.param(shape, marks=pytest.mark.thorough) for shape in shapes]


def simulate_core(g, network):
    return simulate(make_core(g, make_weights(g, memory_image(g, network))), limit=20_000)


async def begin(dut, clock, g, network, words, hindrance=0):
    """Offers a cue, with the loader's cursor far from the start. Returns the result's sink."""
    clock.peers.clear()
    dut.set(enable=0, settings=settings_of(g, network), table=table_of(network))
    dut.two_parts = needs_state_words(network.dynamics)
    dut.access = place_of(g, g.rows * g.row_groups - 1, g.neurons - 1) | {"read_last": 1}
    await clock(2)
    dut.enable = 1
    Source(clock, dut.cue, beats(words, g.port_bits), gaps=hindrance)
    return Sink(clock, dut.result, stalls=hindrance)


async def walk_like_a_check(dut, clock, g, network):
    """From that, an event-driven core takes the rows' sums."""
    clock.peers.clear()
    dut.set(enable=0, settings=settings_of(g, network), access={"checking": 1})
    await clock(4)
    for row, column in np.ndindex(network.weights.shape):
        last = row == column == network.neurons - 1
        dut.access = place_of(g, row, column) | {"read": 1, "read_last": last}
        await clock()
    dut.access = {"read": 0}
    await clock(Stages(g).state)
    dut.access = {"checking": 0}


async def give_biases(dut, clock, network):
    for at, bias in enumerate([0] * network.neurons if network.bias is None else network.bias):
        dut.biases = {"valid": 1, "payload": {"bias": bias, "last": at == network.neurons - 1}}
        await clock()
    dut.biases = {"valid": 0}


async def check_recall(dut, clock, g, network, cue, *, hindrance=0, twice=False, checked=False):
    if g.slices and not checked:
        await walk_like_a_check(dut, clock, g, network)
    if network.own_neuron:
        await give_biases(dut, clock, network)
    words, result = cue_of(cue), result_of(g, network, cue)
    words[-1] |= 0x9D72_36C9 << 2 * ((len(cue) - 1) % 16 + 1) & 0xFFFF_FFFF  # It must be ignored.
    sink = await begin(dut, clock, g, network, words, hindrance)
    if twice:
        clock.peers[0].queue *= 2
    wanted = beats(result, g.result_bits)
    for _ in range(1 + twice):
        await clock.until(lambda: dut.busy)
        dut.enable = twice  # A recall that has begun needs it no longer.
        busy_clocks = await clock.until(lambda: not dut.busy)
        assert await sink.take(0) == wanted, network.dynamics
        assert hindrance or 1 + busy_clocks == result[-1]
        dut.expect(overload=not result[-2] >> 16)


@pytest.mark.parametrize("g", SHAPES.values(), ids=SHAPES)
def test_every_kind_of_core_equals_the_model_on_time(g, dice):
    fixed, few = round(2 ** (g.bits - 2) * g.neurons**0.5), max(g.neurons // 2 - 1, 2)
    networks = [
        network_for(g, max_sweeps=4, gain=1.25, quiet_sweeps=1),
        network_for(g, g.neurons - 1, max_sweeps=4, transfer="reverse", threshold=fixed, decay=1),
        network_for(g, few, max_sweeps=4, transfer="sign", quiet_sweeps=1, decay=5),
        network_for(g, max_sweeps=2, transfer="reverse", update="sequential", decay=2),
        network_for(g, few, max_sweeps=3, update="sequential", decay=0, gain=0.75),
    ]

    @simulate_core(g, networks[0])
    async def _(dut, clock):
        for at, network in enumerate(networks):
            cue = [dice.randint(-1, 1) for _ in range(network.neurons)]
            await check_recall(
                dut, clock, g, network, cue, hindrance=0.4 * (at == 1), twice=at == 2
            )


@pytest.mark.parametrize(
    "shape", ["four rows", "one slice", *thorough("huge scratch", "stacked rows", "spread slices")]
)
def test_a_programmable_core_runs_any_table_and_then_a_named_neuron(shape, dice):
    g = replace(SHAPES[shape], programmable=True)
    both = Table([-1, 0, 1], gains=[0.5, 1.5])
    networks = [
        own_neuron(g, dice, transfer=both, hold=True),
        own_neuron(g, dice, g.neurons - 1),
        own_neuron(g, dice, 3, update="sequential", hold=True),
        network_for(g, max_sweeps=3, transfer="reverse"),
    ]

    @simulate_core(g, networks[0])
    async def _(dut, clock):
        for at, network in enumerate(networks):
            cue = [dice.randint(-1, 1) for _ in range(network.neurons)]
            await check_recall(dut, clock, g, network, cue, hindrance=0.4 * (at == 0))


@pytest.mark.parametrize(
    "shape",
    [
        "four rows",
        "one slice",
        *thorough("one chunk", "spread rows", "four slices", "spread slices"),
    ],
)
def test_overlapping_recalls_give_the_same_bits_and_counts_in_order_and_sooner(shape, dice):
    programmable = shape in ("four rows", "spread slices")
    g = replace(SHAPES[shape], overlap=True, programmable=programmable)
    networks = [
        own_neuron(g, dice, hold=True) if programmable else network_for(g, max_sweeps=4),
        network_for(g, 3, max_sweeps=5, quiet_sweeps=1, transfer="reverse", decay=1),
        network_for(g, 5, max_sweeps=2, update="sequential"),
    ]

    @simulate_core(g, networks[0])
    async def _(dut, clock):
        for at, network in enumerate(networks):
            await walk_like_a_check(dut, clock, g, network)
            await give_biases(dut, clock, network)
            cues = [[dice.randint(-1, 1) for _ in range(network.neurons)] for _ in range(4)]
            results = [result_of(g, network, cue) for cue in cues]
            sink = await begin(dut, clock, g, network, cue_of(cues[0]), 0.3 * (at == 1))
            for cue in cues[1:]:
                clock.peers[0].queue += beats(cue_of(cue), g.port_bits)
            began = clock.now
            wanted = [beat for result in results for beat in beats(result, g.result_bits)]
            assert await sink.take(len(wanted)) == wanted
            assert at or clock.now - began < 0.85 * sum(result[-1] for result in results)
            assert not dut.busy


def test_no_core_has_become_slower():
    """The counts above follow the parts' own latencies, so only this one sees a new stage."""
    updates = Dynamics(update="parallel"), Dynamics(update="sequential")
    three_sweeps = {
        name: tuple(recall_clocks(g, g.neurons, dynamics, [g.chunks] * 3) for dynamics in updates)
        for name, g in SHAPES.items()
    }
    assert three_sweeps == {
        "one chunk": (72, 237),
        "four rows": (52, 265),
        "one lane": (132, 186),
        "compact": (151, 448),
        "huge scratch": (161, 824),
        "stacked rows": (243, 603),
        "spread rows": (141, 525),
        "one slice": (137, 353),
        "four slices": (144, 804),
        "spread slices": (171, 819),
    }


def test_a_sweep_takes_the_shorter_of_the_active_and_the_changed_lists():
    g = Geometry(8, 2, 4, event_slices=2)
    network = Network(np.diag([1, 1, -1, 1, -1, 1, -1, -1]), bits=2)
    # Few change; all fall silent and then wake; none is active at first.
    cases = [
        ([1, -1, 1, 1], {"transfer": "sign"}),
        ([1] * 8, {"threshold": 0}),
        ([0] * 8, {"transfer": "reverse", "threshold": 0}),
    ]

    @simulate_core(g, network)
    async def _(dut, clock):
        for cue, modes in cases:
            corner = Network(network.weights[: len(cue), : len(cue)], bits=2)
            await check_recall(
                dut, clock, g, with_dynamics(corner, decay=0, max_sweeps=4, **modes), cue
            )


@pytest.mark.parametrize(
    ("name", "row_sums"), [("one slice", True), ("spread slices", True), ("one slice", False)]
)
def test_a_first_sweep_starts_from_the_rows_sums_if_they_are_kept(name, row_sums, dice):
    g = replace(SHAPES[name], row_sums=row_sums)
    network = network_for(g, g.neurons - 1, max_sweeps=2)
    places = range(network.neurons)
    cues = [
        *([state for _ in places] for state in (1, -1, 0)),
        *([-state if at == 1 else state for at in places] for state in (1, -1)),
        *([0 if at == 1 else state for at in places] for state in (1, -1)),
        [1 - 2 * (at // g.slices % 2) for at in places],
        [dice.choice([1, -1]) for _ in places],
    ]

    @simulate_core(g, network)
    async def _(dut, clock):
        await walk_like_a_check(dut, clock, g, network)
        for cue in cues:
            await check_recall(dut, clock, g, network, cue, checked=True)


@pytest.mark.parametrize("g", SMALLEST.values(), ids=SMALLEST)
def test_the_largest_potentials_do_not_wrap(g):
    # The last neuron keeps flipping, which holds off the stop rule while the others charge up.
    network = Network(np.array([[-2, -2, 0], [-2, -2, 0], [0, 0, -1]]), bits=2)
    modes = {"transfer": "reverse", "decay": 5, "quiet_sweeps": 15, "max_sweeps": 30}

    @simulate_core(g, network)
    async def _(dut, clock):
        await check_recall(dut, clock, g, with_dynamics(network, gain=1 / 16, **modes), [1, 1, 1])
        unreachable = with_dynamics(network, threshold=1 << 21, max_sweeps=2)
        await check_recall(dut, clock, g, unreachable, [-1, -1, 0])


@pytest.mark.parametrize("g", [SHAPES["huge scratch"], SHAPES["four slices"]], ids=SMALLEST)
def test_a_cue_of_the_wrong_length_gets_a_flagged_result_and_does_no_harm(g, dice):
    network = network_for(g, max_sweeps=1)
    cue = [dice.randint(-1, 1) for _ in range(g.neurons)]
    right = len(cue_of(cue))

    @simulate_core(g, network)
    async def _(dut, clock):
        for length in {right - 1, right + 2} - {0}:
            sink = await begin(dut, clock, g, network, [0x5555_5555] * length)
            taken = await sink.take((right + 2) * 32 // g.result_bits)
            assert taken[-1] >> g.result_bits and not dut.busy and not dut.overload
            assert unpack(pack(taken, g.result_bits), right + 2, 32)[-2] == 1 << 17
            await check_recall(dut, clock, g, network, cue)


@pytest.mark.parametrize("g", SMALLEST.values(), ids=SMALLEST)
def test_a_reset_of_one_clock_at_any_moment_of_a_recall(g):
    network, cue = network_for(g, 3, max_sweeps=2), [1, -1, 0]
    cut_short = with_dynamics(network, max_sweeps=1, transfer="reverse")

    @simulate_core(g, network)
    async def _(dut, clock):
        await walk_like_a_check(dut, clock, g, network)
        for moment in itertools.count():
            sink = await begin(dut, clock, g, cut_short, cue_of([-1, 1, 1]))
            await clock(moment)
            dut.set(enable=0, cue={"valid": 0})
            await clock.reset()
            for _ in range(Stages(g).sums):
                dut.expect(busy=0, overload=0, result={"valid": 0}, access={"r_valid": 0})
                await clock()
            await check_recall(dut, clock, g, network, cue, checked=True)
            if sink.taken and sink.taken[-1] >> g.result_bits:
                break
