"""Adds up the tiles of each row into its field Σ_j J_ij · S_j, and hands it to a neuron unit."""

from amaranth import Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.parts.pipeline import chosen, delayed, staged


class RowFields(wiring.Component):
    """For a row tile, where each row has a neuron unit to itself.

    Members:
        sums, negatives: from the dot product.
        continues: add to the previous clock's fields; 0 on a row's first tile.
        fields: `latency` clocks later.
    """

    def __init__(self, *, sums: data.ArrayLayout, negatives: Shape, bits: int, chunks: int) -> None:
        self._accumulates = chunks > 1
        super().__init__(
            {
                "sums": In(sums),
                "negatives": In(negatives),
                "continues": In(1),
                "fields": Out(data.ArrayLayout(signed(bits), sums.length)),
            }
        )

    @staticmethod
    def latency(chunks: int) -> int:
        completing, accumulating = 1, int(chunks > 1)
        return completing + accumulating

    def elaborate(self, platform: object) -> Module:
        m = Module()
        continues = delayed(m, self.continues, "continues")
        for row_sum, output in zip(self.sums, self.fields, strict=True):
            field = staged(m, row_sum + self.negatives, "field")
            if self._accumulates:
                total = Signal(output.shape(), reset_less=True)
                m.d.sync += total.eq(Mux(continues, total, 0) + field)
                field = total
            m.d.comb += output.eq(field)
        return m


class SharedFields(wiring.Component):
    """For an event-driven tile, where the rows take turns at a few neuron units.

    Each row has an accumulator, as in the paper's chip, and a register that holds its result while
    the next rows are added up. Sums wrap, which is harmless: the true field always fits.

    Members:
        sums, negatives: from the dot product.
        capture: hold the totals, with these sums in them.
        clear: start from 0 after these sums.
        turn: which rows of the held totals to give out; it may come with `capture`.
        fields: unit u gets row `turn` × units + u, `LATENCY` clocks after `turn`.
    """

    _HOLDING, _CHOOSING, _COMPLETING = 1, 1, 1
    LATENCY = _HOLDING + _CHOOSING + _COMPLETING

    def __init__(self, *, sums: data.ArrayLayout, negatives: Shape, bits: int, units: int) -> None:
        self._units, self._shape = units, signed(bits)
        super().__init__(
            {
                "sums": In(sums),
                "negatives": In(negatives),
                "capture": In(1),
                "clear": In(1),
                "turn": In(range(sums.length // units)),
                "fields": Out(data.ArrayLayout(self._shape, units)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        totals = [self._held_total(m, row_sum) for row_sum in self.sums]
        negatives = staged(m, self._held_total(m, self.negatives), "negatives", self._CHOOSING)
        turn = staged(m, self.turn, "turn", self._HOLDING)
        for unit, output in enumerate(self.fields):
            total = staged(m, chosen(totals[unit :: self._units], turn), "chosen", self._CHOOSING)
            field = (total + negatives)[: len(output)]
            m.d.comb += output.eq(staged(m, field, "field", self._COMPLETING))
        return m

    def _held_total(self, m: Module, term: Value) -> Signal:
        total = Signal(self._shape, reset_less=True)
        held = Signal(self._shape, reset_less=True)
        with_term = total + term
        m.d.sync += total.eq(Mux(self.clear, 0, with_term))
        with m.If(self.capture):
            m.d.sync += held.eq(with_term)
        return held
