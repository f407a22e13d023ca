"""The order of a step's pass over the weights."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.geometry import Tiling
from ternfield.hdl.parts.pipeline import Countdown


class TileWalk(wiring.Component):
    """Names the neurons of a group of rows, then that group's tiles, and so on to the last neuron.

    It names one thing on every second clock, which leaves the RAM's port free for the writes.

    Members:
        last_neuron, last_chunk: the network's settings.
        run: hold from the beginning until after `last`, and then lower it for a clock.
        row, neuron: this neuron's verdict is due.
        tile, address, chunk: this tile is to be read.
        offset: the tile's first row less its first column.
        last: this is the last tile.
    """

    def __init__(self, tiling: Tiling) -> None:
        self._tiling = tiling
        super().__init__(
            {
                "last_neuron": In(range(tiling.neurons)),
                "last_chunk": In(range(tiling.chunks)),
                "run": In(1),
                "row": Out(1),
                "neuron": Out(range(tiling.neurons)),
                "tile": Out(1),
                "address": Out(range(tiling.words)),
                "chunk": Out(range(tiling.chunks)),
                "offset": Out(range(-tiling.neurons, tiling.neurons)),
                "last": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tiling = self._tiling
        m.submodules.neurons = neurons = Countdown(tiling.neurons)
        m.submodules.rows = rows = Countdown(tiling.rows)
        m.submodules.chunks = chunks = Countdown(tiling.chunks)
        for counter, final, advance in (
            (neurons, self.last_neuron, self.row),
            (rows, tiling.rows - 1, self.row),
            (chunks, self.last_chunk, self.tile),
        ):
            m.d.comb += [counter.final.eq(final), counter.advance.eq(advance)]
            m.d.comb += counter.restart.eq(~self.run)

        base, first_row = Signal.like(self.address), Signal.like(self.neuron)
        rows_next, tiles_next, in_last_group = Signal(init=1), Signal(), Signal()
        m.d.comb += self.last.eq(self.tile & chunks.last & in_last_group)
        m.d.sync += [self.row.eq(rows_next & self.run), self.tile.eq(tiles_next)]
        m.d.sync += [rows_next.eq(0), tiles_next.eq(0)]
        with m.If(self.row):
            group_ends = rows.last | neurons.last
            m.d.sync += [
                rows_next.eq(~group_ends),
                tiles_next.eq(group_ends),
                in_last_group.eq(neurons.last),
                self.neuron.eq(self.neuron + 1),
                self.address.eq(base),
                self.chunk.eq(0),
                self.offset.eq(first_row),
            ]
        with m.If(self.tile):
            m.d.sync += [
                rows_next.eq(chunks.last & ~in_last_group),
                tiles_next.eq(~chunks.last),
                self.address.eq(self.address + 1),
                self.chunk.eq(self.chunk + 1),
                self.offset.eq(self.offset - tiling.columns),
            ]
            with m.If(chunks.last):
                m.d.sync += [base.eq(base + tiling.chunks), first_row.eq(self.neuron)]
        with m.If(~self.run):
            m.d.sync += [rows_next.eq(1), self.neuron.eq(0), base.eq(0), first_row.eq(0)]
        return m
