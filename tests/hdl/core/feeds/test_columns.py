import pytest
from cores import network_for, operand_of, settings_of, states_of
from harness import Script, pack

from ternfield.hdl.core.feeds.columns import ColumnFeed
from ternfield.hdl.geometry import Geometry

WEIGHT_LATENCY = 2


@pytest.mark.parametrize(
    ("cue", "chunks", "factors"),
    [
        ([1, 0, -1, -1, 0, 0, 1, 1], [[0, 1], [1, 3], [3]], [[1, -1], [-1, 1], [1, 0]]),
        ([0, 0, 0, 0, 0, -1, 1, 0], [[3, 2]], [[1, -1]]),
    ],
)
def test_each_slice_reads_only_its_active_columns_for_each_group_of_rows(cue, chunks, factors):
    g, script = Geometry(8, 4, 8, event_slices=2), Script()
    script.give(0, settings=settings_of(g, network_for(g)), first_sweep=1)
    script.give(1, recalling=1)
    for chunk in range(g.chunks):
        states = states_of([(value < 0, value == 0) for value in cue[2 * chunk :][:2]])
        script.give(1 + chunk, w_chunk=chunk, cue=states)
        script.pulse(1 + chunk, taken=pack([1, 1]))
    start = g.chunks + 2
    script.pulse(start, start=1)
    script.give(start + 1, sweeping=1)

    time = start + ColumnFeed.LATENCY
    for group in range(g.row_groups):
        for at, (listed, tile) in enumerate(zip(chunks, factors, strict=True)):
            script.expect(time + at, base=group * g.chunks)
            script.expect(time + at, **{"chunks": listed} if len(listed) == 2 else {})
            script.expect(time + at + WEIGHT_LATENCY, operand=operand_of(tile) | {"doubled": 0})
        time += max(len(chunks), g.turns if group else 1)
        script.expect(time - 1, capture=1, clear=1, uses_changes=0)
        for turn in range(g.turns):
            script.expect(time - 1 + turn, units=0b11, turn=turn)
    script.expect(time - 2 + g.turns, last=1)
    script.run(ColumnFeed(g, weight_latency=WEIGHT_LATENCY), otherwise_zero="units last capture")
