"""The state store of an event-driven core, whose chunks are too narrow for a quick result."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.geometry import ceil_div
from ternfield.hdl.parts.pipeline import chosen, delayed, staged
from ternfield.hdl.parts.ram import READ_LATENCY, DualPortRam

from .transfer import states_layout


class WordStore(wiring.Component):
    """Like `StateStore`, but it keeps several chunks in each word, and can give them all at once.

    A word is gathered in a register and written whole, since few RAMs can write single bits. So a
    bank must be written in order, and a write spoils the rest of its word.

    Args:
        style: the kind of RAM to ask synthesis for.

    Members:
        w_bank, w_chunk: where to write. The write shows within two clocks.
        w_mask, w_data: which neurons of the chunk to write, and their states.
        r_bank, r_chunk: where to read.
        word: the word that holds that chunk, `READ_LATENCY` clocks with `r_enable` later.
        states: the chunk itself, `LATENCY` clocks later if `r_enable` holds.
    """

    _CHOOSING = 1
    LATENCY = READ_LATENCY + _CHOOSING

    def __init__(
        self, *, columns: int, chunks: int, word_neurons: int, style: str | None = None
    ) -> None:
        self._parts = word_neurons // columns
        self._ram = DualPortRam(2 * word_neurons, 2 * ceil_div(chunks, self._parts), style=style)
        super().__init__(
            {
                "w_bank": In(1),
                "w_chunk": In(range(chunks)),
                "w_mask": In(columns),
                "w_data": In(states_layout(columns)),
                "r_bank": In(1),
                "r_chunk": In(range(chunks)),
                "r_enable": In(1),
                "word": Out(states_layout(word_neurons)),
                "states": Out(states_layout(columns)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = self._ram
        columns, part_bits = len(self.w_mask), self._parts.bit_length() - 1

        here = (self.w_chunk[:part_bits] == part for part in range(self._parts))
        mask = Cat(self.w_mask & bit.replicate(columns) for bit in here).replicate(2)
        new = Cat(
            half.replicate(self._parts) for half in (self.w_data.negative, self.w_data.strong)
        )
        gathered = Signal(len(new), reset_less=True)
        m.d.sync += gathered.eq(gathered & ~mask | new & mask)
        m.d.comb += [
            ram.write.eq(delayed(m, self.w_mask.any(), "write")),
            ram.w_address.eq(staged(m, Cat(self.w_bank, self.w_chunk[part_bits:]), "w_address")),
            ram.w_data.eq(gathered),
            ram.r_address.eq(Cat(self.r_bank, self.r_chunk[part_bits:])),
            ram.r_enable.eq(self.r_enable),
            self.word.eq(ram.r_data),
        ]

        part = staged(m, self.r_chunk[:part_bits], "part", READ_LATENCY)
        halves = (
            chosen([half.word_select(at, columns) for at in range(self._parts)], part)
            for half in (self.word.negative, self.word.strong)
        )
        m.d.comb += self.states.eq(staged(m, Cat(halves), "states", self._CHOOSING))
        return m
