"""The synapses' arithmetic: each weight of a tile goes up or down by one, or stays."""

from amaranth import Cat, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.parts.pipeline import local_copy, staged
from ternfield.hdl.registers import STEP

_LANES_PER_COPY = 16


class TileUpdate(wiring.Component):
    """J_ij ← J_ij + y_i·x_j for each weak row i and each j ≠ i, saturating.

    Members:
        bits: the width at which to saturate. Hold it from two clocks before the first tile.
        weights: the tile, row by row.
        weak, row_negative: for each row, whether it learns, and whether y is −1.
        column_negative: for each column, whether x is −1.
        offset: the tile's first row less its first column, a clock before the rest.
        updated: the new tile, `LATENCY` clocks later.
    """

    _HOLDING, _CHECKING_THE_END, _ADDING = 1, 1, 1
    LATENCY = _HOLDING + _CHECKING_THE_END + _ADDING

    def __init__(self, *, neurons: int, rows: int, columns: int, bits: int) -> None:
        self._bits = bits
        super().__init__(
            {
                "bits": In(STEP["bits"].width),
                "weights": In(rows * columns * bits),
                "weak": In(rows),
                "row_negative": In(rows),
                "column_negative": In(columns),
                "offset": In(range(-neurons, neurons)),
                "updated": Out(rows * columns * bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rows, columns = len(self.weak), len(self.column_negative)
        diagonal = {
            offset: staged(m, self.offset == offset, "diagonal")
            for offset in range(1 - rows, columns)
        }
        unused = staged(m, Cat(self.bits <= at + 1 for at in range(self._bits - 1)), "unused")
        lanes = []
        for lane in range(rows * columns):
            row, column = divmod(lane, columns)
            if lane % _LANES_PER_COPY == 0:
                near_unused = local_copy(m, unused, "near_unused")
            learns = self.weak[row] & ~diagonal[column - row]
            falls = self.row_negative[row] ^ self.column_negative[column]
            weight = self.weights.word_select(lane, self._bits)
            lanes.append(self._synapse(m, weight, learns, falls, near_unused))
        m.d.comb += self.updated.eq(Cat(lanes))
        return m

    def _synapse(
        self, m: Module, weight: Value, learns: Value, falls: Value, unused: Value
    ) -> Value:
        weight, learns, falls = (staged(m, value, "held") for value in (weight, learns, falls))
        # The lowest weight is the highest one inverted.
        mirrored = weight ^ falls.replicate(len(weight))
        moves = learns & (mirrored[-1] | ~(mirrored[:-1] | unused).all())
        change = staged(m, Cat(moves, moves & falls), "change").as_signed()
        return staged(m, (staged(m, weight, "checked") + change)[: len(weight)], "updated")
