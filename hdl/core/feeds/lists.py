"""Lists of the columns that the next sweep must read."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.parts.ram import DualPortRam


def entry_layout(chunks: int) -> data.StructLayout:
    """A column, by its chunk; whether its factor is below 0; and a bit for the list's own use."""
    return data.StructLayout({"chunk": range(chunks), "negative": 1, "flag": 1})


class Lengths(wiring.Component):
    """Counts the entries of one list for each slice.

    Members:
        append: these lists grow.
        restart: begin new lists.
        each, longest: their lengths, one clock later.
    """

    def __init__(self, *, slices: int, chunks: int) -> None:
        super().__init__(
            {
                "append": In(slices),
                "restart": In(1),
                "each": Out(data.ArrayLayout(range(chunks + 1), slices)),
                "longest": Out(range(chunks + 1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for length, grows in zip(self.each, self.append, strict=True):
            m.d.sync += length.eq(Mux(self.restart, 0, length + grows))

        if len(self.append) == 1:
            m.d.comb += self.longest.eq(self.each[0])
            return m
        leading = Signal.like(self.append)
        m.d.comb += leading.eq(Cat(length == self.longest for length in self.each))
        with m.If(self.restart):
            m.d.sync += self.longest.eq(0)
        with m.Elif((leading & self.append).any()):
            m.d.sync += self.longest.eq(self.longest + 1)
        return m


class ColumnLists(wiring.Component):
    """Two banks with a list for each slice, so that one can be read while the other is written.

    Members:
        write: these slices take an entry.
        w_banks, w_indices, w_entries: for each slice, where to write, and what.
        r_bank, index: what to read.
        r_entries: that entry of each list, `READ_LATENCY` clocks later.
    """

    def __init__(self, *, slices: int, chunks: int) -> None:
        self._chunks = chunks
        entries = data.ArrayLayout(entry_layout(chunks), slices)
        super().__init__(
            {
                "write": In(slices),
                "w_banks": In(slices),
                "w_indices": In(data.ArrayLayout(range(chunks), slices)),
                "w_entries": In(entries),
                "r_bank": In(1),
                "index": In(range(chunks)),
                "r_entries": Out(entries),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for at, write in enumerate(self.write):
            ram = DualPortRam(entry_layout(self._chunks).size, 2 * self._chunks)
            m.submodules[f"slice{at}"] = ram
            m.d.comb += [
                ram.write.eq(write),
                ram.w_address.eq(Cat(self.w_banks[at], self.w_indices[at])),
                ram.w_data.eq(self.w_entries[at]),
                ram.r_address.eq(Cat(self.r_bank, self.index)),
                self.r_entries[at].eq(ram.r_data),
            ]
        return m
