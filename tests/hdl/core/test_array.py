import numpy as np
import pytest
from amaranth import Fragment
from cores import SHAPES, network_for, place_of, settings_of, states_of
from harness import Script, pack, simulate, wrapped

from ternfield.golden import core
from ternfield.hdl.assembly import make_array, make_weights
from ternfield.hdl.core.feeds.columns import ColumnFeed
from ternfield.hdl.core.stages import Stages
from ternfield.hdl.loader.image import memory_image


@pytest.mark.parametrize("shape", ["four rows", "compact", "one slice", "spread slices"])
def test_the_loader_reads_back_what_it_wrote_through_the_datapath(shape, dice):
    g, script, time = SHAPES[shape], Script(), 0
    network = network_for(g, min(g.neurons, 7), transfer="reverse")
    weights = list(np.ndenumerate(network.weights))
    latency = ColumnFeed.RESUMING * bool(g.slices) + Stages(g).field + 1
    script.give(0, settings=settings_of(g, network), states=dice.bits(2 * g.columns))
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
        time += 1 + dice.chance(0.2)
    script.run(make_array(g, make_weights(g)), otherwise_zero="valid sweep_done changed")


@pytest.mark.parametrize("transfer", ["inhibit", "reverse"])
def test_sweeps_give_the_models_states_on_time_and_show_them_to_the_benches(transfer, dice):
    g = SHAPES["one chunk"]
    network, stages = network_for(g, max_sweeps=4, transfer=transfer), Stages(g)
    cue = [dice.randint(-1, 1) for _ in range(g.neurons)]

    array = make_array(g, make_weights(g, memory_image(g, network)))
    fragment = Fragment.get(array, None)
    for statement in fragment.statements["comb"]:
        if getattr(statement.lhs, "name", "").startswith("trace_"):
            setattr(array, statement.lhs.name, statement.lhs)

    @simulate(fragment, array)
    async def _(dut, clock):
        states, trace = [(value < 0, value == 0) for value in cue], dut.starting_with("trace_")
        dut.set(settings=settings_of(g, network), recalling=1)
        for sweep in core.trace(network, cue):
            first, old = sweep.threshold is None, states
            limit = np.inf if first else sweep.threshold[0]
            states = [(value < 0, abs(value) > limit) for value in sweep.potential[0]]
            dut.set(states=states_of(old), first_sweep=first)
            await clock(1 + stages.threshold_wait)
            dut.start = 1
            await clock()
            dut.start = 0
            await clock(stages.starting + stages.state - 2)
            for at, (negative, strong) in enumerate(states):
                assert first or dut.changed == (negative != old[at][0])
                await clock()
                dut.expect(valid=1, sweep_done=at == g.neurons - 1, access={"r_valid": 0})
                assert int(dut.updated) == pack([negative, strong])
                potential, state = int(sweep.potential[0, at]), sweep.state[0, at]
                trace.expect(valid=1, active=state != 0, negative=state < 0, compare=not first)
                assert wrapped(trace.potentials, g.magnitude_bits + 1) == potential
                assert first or trace.threshold == limit
            await clock()
            dut.expect(valid=0, sweep_done=0)
