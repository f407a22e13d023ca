from collections import deque
from dataclasses import replace

import numpy as np
import pytest
from cores import SHAPES, SpreadOut, network_for, settings_of
from harness import pack, simulate, unpack, wrapped
from peers import Peer, beats

from ternfield.golden.learning.step import PROJECTION, Step, take_step
from ternfield.hdl import registers
from ternfield.hdl.assembly import make_learner
from ternfield.hdl.core.tiles.states import StateStore
from ternfield.hdl.core.weights import WeightMemory
from ternfield.hdl.geometry import Geometry, Ram


def store_latency(g):
    return 2 + g.spread_out if g.slices else StateStore.latency(g.chunks)


class Memories(Peer):
    """The weight memory and the state store, each with its latency."""

    def __init__(self, clock, dut, g, weights):
        super().__init__(clock, dut)
        self.g, self.checksum, self.pattern = g, [], []
        self.weights = np.pad(weights, (0, g.lanes))
        self._tiles = deque([0] * (WeightMemory.latency(g, spread_out=g.spread_out) - 1))
        self._chunks = deque([0] * (store_latency(g) - 1))
        self._writes = deque([None] * WeightMemory.write_lag(spread_out=g.spread_out))

    def _tile(self, address):
        (group, chunk), g = divmod(address, self.g.chunks), self.g
        return self.weights[group * g.rows :, chunk * g.columns :][: g.rows, : g.columns]

    def sample(self):
        dut, g, tiles = self.pins, self.g, self.pins.tiles
        self.checksum += [dut.checksum.payload] * dut.checksum.valid
        self._tiles.append(pack(self._tile(tiles.address).flat, g.bits) * tiles.active)
        self._chunks.append(pack(x < 0 for x in self.pattern[dut.chunk * g.columns :][: g.columns]))
        self._writes.append(tiles.address if tiles.write else None)
        if (address := self._writes.popleft()) is not None:
            assert len(self.checksum) > 4 and tiles.active and dut.hold
            new = [wrapped(weight, g.bits) for weight in unpack(tiles.w_data, g.lanes, g.bits)]
            self._tile(address).flat = new

    def drive(self):
        self.pins.set(tiles={"r_data": self._tiles.popleft()}, columns=self._chunks.popleft())


async def send(dut, clock, g, neurons, words):
    packet = beats([int(word) for word in words], g.port_bits)
    for at, beat in enumerate(packet):
        surplus = at >= len(packet) - 32 // g.port_bits
        dut.set(beat=beat, taking=not surplus, surplus=surplus, padding=at * g.group >= neurons)
        dut.expect(hold=0, stepping=0)
        await clock()
        dut.busy = 1
    dut.set(taking=0, surplus=0, alone=0)
    dut.expect(hold=1)
    for _ in range(6):  # An earlier recall is still under way.
        dut.expect(accepted=0, stepping=0, checksum={"valid": 0})
        await clock()
    dut.expect(waiting=dut.hold)
    dut.alone, accepted = 1, 0
    while dut.hold:
        accepted |= dut.accepted
        await clock()
    return accepted


async def sweep(dut, clock, g, fields):
    for first in range(0, len(fields), g.units):
        some = np.pad(fields, (0, g.units))[first:][: g.units]
        dut.set(magnitudes=abs(some), valid=0)
        await clock()
        dut.expect(hold=0, measuring=1, stepping=1, done=0)
        dut.set(valid=1, negative=pack(some < 0), sweep_done=first + g.units >= len(fields))
        await clock()
    dut.set(valid=0, sweep_done=0)
    dut.expect(hold=1, measuring=0)


async def answer(dut, clock):
    await clock(2)
    dut.busy = 0
    await clock()
    dut.expect(stepping=0, done=0, weak=0, outcome=0, hold=0, measuring=0)


@pytest.mark.parametrize("shape", ["one chunk", "four rows", "stacked rows", "spread slices"])
def test_steps_rewrite_the_tiles_and_anything_else_is_let_through(shape, dice):
    g = replace(SHAPES[shape], learning=True)
    network = network_for(g, g.neurons - 1)
    n, weights = network.neurons, network.weights.copy()

    @simulate(make_learner(g, store_latency=store_latency(g)))
    async def _(dut, clock):
        memories = Memories(clock, dut, g, weights)
        dut.settings = settings_of(g, network)
        for step in (Step(g.bits, 1), Step(g.bits), Step(g.bits, 2, forget=True)):
            pattern = np.array([dice.choice([-1, 1]) for _ in range(n)], np.int8)
            (words,) = registers.step_words(pattern[None], step)
            memories.pattern, memories.checksum = pattern, []
            assert not await send(dut, clock, g, n, [*words[:-1], 0])
            await sweep_of_a_recall(dut, clock)
            await answer(dut, clock)

            assert await send(dut, clock, g, n, words)
            await sweep(dut, clock, g, weights.astype(int) @ pattern)
            await clock.until(lambda: not dut.hold)
            weak = take_step(weights, pattern, step)
            for _ in range(3):
                np.testing.assert_array_equal(memories.weights[:n, :n], weights)
                dut.expect(done=1, stepping=1, weak=weak, tiles={"active": 0})
                await clock()
            assert memories.checksum == [*unpack(int(words[-1]), 4, 8), *(pattern < 0)]
            await answer(dut, clock)


@pytest.mark.parametrize(
    "g",
    [
        Geometry(6, 8, 12, event_slices=0, learning=True),
        SpreadOut(7, 8, 3, Ram(8, 4), event_slices=1, learning=True),
    ],
    ids=["two rows", "spread slices"],
)
def test_projections_take_turns_with_other_steps(g):
    n = g.neurons - 1
    weights = np.zeros((n, n), np.int8)
    a, b, c = np.array([[1, 1, -1, 1, -1, 1], [1, -1, -1, -1, 1, 1], [1] * 6], np.int8)[:, :n]
    steps = [(a, Step(8)), (a, PROJECTION), (a, PROJECTION), (b, PROJECTION), (b, Step(8, 900))]

    @simulate(make_learner(g, store_latency=store_latency(g)))
    async def _(dut, clock):
        memories = Memories(clock, dut, g, weights)
        dut.settings = settings_of(g, network_for(g, n))
        for pattern, step in [*steps, (c, PROJECTION)]:
            (words,) = registers.step_words(pattern[None], step)
            memories.pattern, memories.checksum = pattern, []
            assert await send(dut, clock, g, n, words)
            await sweep(dut, clock, g, weights.astype(int) @ pattern)
            await clock.until(lambda: not dut.hold)
            result = take_step(weights, pattern, step)
            assert (dut.outcome, dut.weak) == (result if step.project else (0, result))
            np.testing.assert_array_equal(memories.weights[:n, :n], weights)
            assert memories.checksum == [*unpack(int(words[-1]), 4, 8), *(pattern < 0)]
            await answer(dut, clock)


async def sweep_of_a_recall(dut, clock):
    dut.set(valid=1, sweep_done=1)
    await clock()
    dut.set(valid=0, sweep_done=0)
    dut.expect(hold=0, stepping=0)
