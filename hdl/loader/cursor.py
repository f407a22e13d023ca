"""Walks the weight matrix, weight by weight, for a load and for its check."""

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.geometry import WeightLayout
from ternfield.hdl.parts.pipeline import Countdown
from ternfield.hdl.signatures import tile_layout


class WeightCursor(wiring.Component):
    """Points at one weight of the loaded network, and steps through them row by row.

    Members:
        last_neuron: the network's setting.
        rewind, step: go to the first weight, or to the next.
        tile, column: the weight's tile and row, and its column in that tile.
        block, slot: its RAM block along the tile's line, and its place in that block's word.
        position: how many steps were taken since `rewind`.
        row_end, last: this is the last weight of its row, or of the matrix.
        ended: the cursor has stepped off the last weight. It must not be stepped again.
    """

    def __init__(self, layout: WeightLayout) -> None:
        self._layout = layout
        self._columns, self._rows = Countdown(layout.neurons), Countdown(layout.neurons)
        super().__init__(
            {
                "last_neuron": In(range(layout.neurons)),
                "rewind": In(1),
                "step": In(1),
                "tile": Out(tile_layout(layout), init={"units": 1}),
                "column": Out(range(layout.columns)),
                "block": Out(range(layout.line_blocks)),
                "slot": Out(range(layout.block_weights)),
                "position": Out(range(layout.neurons**2 + 1)),
                "row_end": Out(1),
                "last": Out(1),
                "ended": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout, tile = self._layout, self.tile
        m.submodules.columns = columns = self._columns
        m.submodules.rows = rows = self._rows
        for counter in (columns, rows):
            m.d.comb += [counter.final.eq(self.last_neuron), counter.restart.eq(self.rewind)]
        m.d.comb += [
            columns.advance.eq(self.step),
            rows.advance.eq(self.step & self.row_end),
            self.row_end.eq(columns.last),
            self.last.eq(columns.last & rows.last),
        ]

        chunk_end, group_end = Signal(), Signal()
        m.d.comb += [
            chunk_end.eq(self.row_end | (layout.chunks > 1) & (self.column == layout.columns - 1)),
            group_end.eq(tile.units[-1] & (tile.turn == layout.turns - 1)),
        ]
        with m.If(self.rewind):
            m.d.sync += [self.position.eq(0), self.ended.eq(0), self.column.eq(0)]
            m.d.sync += [tile.base.eq(0), tile.chunk.eq(0), tile.turn.eq(0), tile.units.eq(1)]
        with m.Elif(self.step):
            m.d.sync += [self.position.eq(self.position + 1), self.ended.eq(self.last)]
            m.d.sync += self.column.eq(self.column + 1)
            with m.If(chunk_end):
                m.d.sync += [self.column.eq(0), tile.chunk.eq(tile.chunk + 1)]
            with m.If(self.row_end):
                m.d.sync += [tile.chunk.eq(0), tile.units.eq(tile.units.rotate_left(1))]
                m.d.sync += tile.turn.eq(tile.turn + tile.units[-1])
                with m.If(group_end):
                    m.d.sync += [tile.turn.eq(0), tile.base.eq(tile.base + layout.chunks)]

        if layout.slices:
            self._walk_line(m, self.step & self.row_end, group_end)
        else:
            self._walk_line(m, self.step, chunk_end)
        return m

    def _walk_line(self, m: Module, moves: Value, line_end: Value) -> None:
        with m.If(self.rewind | moves & line_end):
            m.d.sync += [self.block.eq(0), self.slot.eq(0)]
        with m.Elif(moves):
            m.d.sync += self.slot.eq(self.slot + 1)
            with m.If(self.slot == self._layout.block_weights - 1):
                m.d.sync += [self.slot.eq(0), self.block.eq(self.block + 1)]
