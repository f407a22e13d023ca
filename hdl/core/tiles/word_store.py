"""The states of an event-driven core, whose chunks are too narrow for a quick result."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.core.transfer import outputs_layout, states_layout
from ternfield.hdl.geometry import ceil_div
from ternfield.hdl.parts.pipeline import chosen, delayed, staged
from ternfield.hdl.parts.ram import READ_LATENCY, DualPortRam


class WordStore(wiring.Component):
    """Written a chunk at a time, and read by the chunk or by words of several chunks.

    Few RAMs can write single bits, so a word is gathered in a register, and the chunks must come in
    order. Until its last one has come, a word reads as it was.

    Args:
        spread_out: weights fill the chip, so a RAM block's output would have no time to travel. The
            words then lie in many small RAMs, and the address takes a clock to reach them.

    Members:
        w_chunk: where to write.
        w_mask, w_data: which neurons of the chunk to write, and their states.
        w_last: no chunk follows, though the word may not be full. A word shows two clocks after it.
        r_chunk: where to read.
        word: the word that holds that chunk, `word_latency` clocks with `r_enable` later.
        outputs: of the chunk itself, `latency` clocks later if `r_enable` holds.
    """

    _CHOOSING = 1

    def __init__(
        self, *, columns: int, chunks: int, word_neurons: int, spread_out: bool = False
    ) -> None:
        self._parts, self._crossing = word_neurons // columns, int(spread_out)
        self.word_latency = self._crossing + READ_LATENCY
        self.latency = self.word_latency + self._CHOOSING
        word, style = states_layout(word_neurons), "distributed" if spread_out else None
        self._ram = DualPortRam(word.size, ceil_div(chunks, self._parts), style=style)
        super().__init__(
            {
                "w_chunk": In(range(chunks)),
                "w_mask": In(columns),
                "w_data": In(states_layout(columns)),
                "w_last": In(1),
                "r_chunk": In(range(chunks)),
                "r_enable": In(1),
                "word": Out(word),
                "outputs": Out(outputs_layout(columns)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = self._ram
        columns, part_bits = len(self.w_mask), self._parts.bit_length() - 1
        planes = [name for name, _ in self.w_data.shape()]

        here = (self.w_chunk[:part_bits] == part for part in range(self._parts))
        neurons = Cat(self.w_mask & bit.replicate(columns) for bit in here)
        mask = neurons.replicate(len(planes))
        new = Cat(self.w_data[name].replicate(self._parts) for name in planes)
        gathered = Signal(len(new), reset_less=True)
        m.d.sync += gathered.eq(gathered & ~mask | new & mask)
        with m.If(self.r_enable):
            r_chunk = staged(m, self.r_chunk, "r_chunk", self._crossing)
        m.d.comb += [
            ram.write.eq(delayed(m, neurons[-1] | self.w_last, "write")),
            ram.w_address.eq(staged(m, self.w_chunk[part_bits:], "w_address")),
            ram.w_data.eq(gathered),
            ram.r_address.eq(r_chunk[part_bits:]),
            ram.r_enable.eq(self.r_enable),
            self.word.eq(ram.r_data),
        ]

        part = staged(m, r_chunk[:part_bits], "part", READ_LATENCY)
        outputs = (
            chosen([plane.word_select(at, columns) for at in range(self._parts)], part)
            for plane in (self.word.active, self.word.negative)
        )
        m.d.comb += self.outputs.eq(staged(m, Cat(outputs), "outputs", self._CHOOSING))
        return m
