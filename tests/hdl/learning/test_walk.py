import pytest
from cores import SHAPES
from harness import Script

from ternfield.hdl.geometry import ceil_div
from ternfield.hdl.learning.walk import TileWalk


@pytest.mark.parametrize("shape", ["one chunk", "four rows", "stacked rows", "spread slices"])
def test_each_groups_rows_come_before_its_tiles(shape):
    g, script, time = SHAPES[shape], Script(), 0
    for neurons in (g.neurons, 2, g.neurons - 2):
        chunks = ceil_div(neurons, g.columns)
        script.give(time, last_neuron=neurons - 1, last_chunk=chunks - 1, run=0)
        script.give(time + 1, run=1)
        for group, first in enumerate(range(0, neurons, g.rows)):
            for neuron in range(first, min(first + g.rows, neurons)):
                script.expect(time := time + 2, row=1, neuron=neuron)
            for chunk in range(chunks):
                place = {"address": group * g.chunks + chunk, "offset": first - chunk * g.columns}
                script.expect(time := time + 2, tile=1, chunk=chunk, **place)
        script.expect(time, last=1)
        time += 9
    script.run(TileWalk(g), otherwise_zero="row tile last")
