"""What both kinds of tile, and both kinds of store, must do."""

from itertools import zip_longest

import numpy as np
from cores import network_for, operand_of, place_of, random_states, settings_of, states_of
from harness import Script, pack, simulate

from ternfield.hdl.core.feeds.columns import ColumnFeed
from ternfield.hdl.core.stages import Stages
from ternfield.hdl.geometry import ceil_div


def check_reading_back(g, tile, dice):
    script, time = Script(), 0
    network = network_for(g, min(g.neurons, 7))
    weights = list(np.ndenumerate(network.weights))
    latency = ColumnFeed.RESUMING * bool(g.slices) + Stages(g).field + 1 + g.spread_out
    script.give(0, settings=settings_of(g, network))
    for (row, column), weight in weights:
        script.give(time, access=place_of(g, row, column) | {"w_data": weight, "write": 0})
        time += 1 + g.spread_out
        script.give(time, access={"write": 1})
        time += 1
    script.give(time, access={"write": 0})
    time += 3
    for count, ((row, column), weight) in enumerate(weights, 1):
        last, answered = count == len(weights), time + latency
        script.give(time, access=place_of(g, row, column) | {"read": 1, "read_last": last})
        script.give(time + 1, access={"read": 0})
        script.expect(answered, access={"r_valid": 1, "r_last": last, "r_data": int(weight) % 256})
        script.expect(answered + 1, access={"r_valid": 0, "r_last": 0})
        script.expect(
            answered - 1 - g.spread_out - Stages(g).neuron.lead, array={"fetch": 0, "last": 0}
        )
        time += 1 + dice.chance(0.2)
    script.run(tile, otherwise_zero="reading waiting")


async def take_cue(g, dut, link, clock, states):
    link.set(rewind=1, moving=1)
    await clock(2)
    link.set(rewind=0, busy=1, first_sweep=1)
    starts = range(0, 16 * ceil_div(len(states), 16), g.group)
    for start in starts:
        dut.cue = states_of((states[start:] + [(-1, 1)] * g.group)[: g.group])
        link.taking = 1
        link.expect(last=start == starts[-1], padding=start >= len(states))
        await clock()
    link.set(taking=0, rewind=1)
    await clock(2)
    link.rewind = 0


def check_fields(g, network, tile, dice):
    """Each recall's first sweep, once all have their cues."""
    lead, cues = Stages(g).neuron.lead, [random_states(dice, g.neurons) for _ in tile.recalls]
    for number, link in enumerate(tile.recalls):
        setattr(tile, f"link{number}", link)

    @simulate(tile)
    async def _(dut, clock):
        dut.set(settings=settings_of(g, network), recalling=1)
        links = [getattr(dut, f"link{number}") for number in range(g.recalls)]
        for link, cue in zip(links, cues, strict=True):
            await take_cue(g, dut, link, clock, cue)
        for number, (link, cue) in enumerate(zip(links, cues, strict=True)):
            link.set(start=1, sweeping=1)
            fetches, fields, lasts = [0] * lead, [], []
            while len(fields) < g.neurons:
                await clock()
                link.start = 0
                fetches.append(dut.array.fetch)
                if dut.array.fetch:
                    dut.array.sweep.expect(recall=number, first=1, is_change=0)
                    lasts.append(dut.array.last)
                fields += dut.array.fields[: fetches[-1 - lead].bit_length()]
            assert fields == list(network.weights.astype(int) @ [output for output, _ in cue])
            assert lasts == [0] * (len(lasts) - 1) + [1] and not dut.reading


def check_store(g, store, dice):
    """A cue, a sweep that reads its states and replaces them, and the result."""
    cue, new = random_states(dice, g.neurons), random_states(dice, g.neurons)

    @simulate(store)
    async def _(dut, clock):
        dut.settings, link = settings_of(g, network_for(g)), dut.link
        await take_cue(g, dut, link, clock, cue)
        link.sweeping = 1
        for chunk in range(g.neurons // g.columns):
            dut.chunk = chunk
            await clock(store.latency)
            outputs = [output for output, _ in cue[chunk * g.columns :][: g.columns]]
            dut.outputs.expect(**operand_of(outputs))
        for start in range(0, g.neurons, g.units):
            some = new[start:][: g.units]
            dut.updated = states_of(some)
            link.set(written=pack([1] * len(some)), swept=start + g.units >= g.neurons)
            await clock()
        link.set(written=0, swept=0, sweeping=0, rewind=1)
        await clock(2)

        link.set(rewind=0, fetching=1)
        starts = range(0, g.neurons, g.result_group)
        for fetching, start in zip_longest(starts, [None] * (store.fetch_latency - 1) + [*starts]):
            if fetching is not None:
                dut.place.expect(final=fetching + g.result_group >= g.neurons)
            await clock()
            if start is None:
                continue
            held = new[start - start % g.result_columns :][: g.result_columns]
            for name, bits in states_of(held).items():
                assert getattr(dut.fetched, name) & pack([1] * len(held)) == bits
