"""The weight memory: many RAM blocks side by side, all read on every clock."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.geometry import RECORD_BYTES, WeightLayout, ceil_div
from ternfield.hdl.loader.image import Image
from ternfield.hdl.parts.pipeline import chosen, local_copy, staged
from ternfield.hdl.parts.ram import READ_LATENCY, DualPortRam, SinglePortRam
from ternfield.hdl.signatures import tile_access

_BLOCKS_PER_COPY = 16
_WORTH_A_BLOCK = 64
"""Words. Left to itself, synthesis would build much deeper memories from look-up tables."""
_ADDRESSING = 1


class WordBuilder(wiring.Component):
    """Gathers weights into the words of a RAM block, since not every RAM can write part of one.

    Weights come row by row. A word that lies along a row is finished before the next is begun.
    Words that lie along columns are all begun together, so each column has its own.

    Args:
        speed: 1 to have the register that is there only for the clock rate, else 0.

    Members:
        write: put `weight` into place `slot` of the word for `column`.
        column: hold it from 1 + `speed` clocks before `write`.
        word: the word with its earlier slots still in place, one clock later.
    """

    def __init__(self, *, bits: int, slots: int, columns: int, speed: int = 0) -> None:
        self._layout, self._columns, self._speed = data.ArrayLayout(bits, slots), columns, speed
        super().__init__(
            {
                "write": In(1),
                "weight": In(bits),
                "slot": In(range(slots)),
                "column": In(range(columns)),
                "word": Out(bits * slots),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word = earlier = Signal(self._layout, reset_less=True)
        if self._columns > 1 and len(word) > 1:
            m.submodules.begun = begun = DualPortRam(len(self.word), self._columns)
            m.d.comb += [
                begun.r_address.eq(self.column),
                begun.w_address.eq(staged(m, self.column, "written_column")),
                begun.write.eq(staged(m, self.write, "written")),
                begun.w_data.eq(word),
            ]
            earlier = data.View(self._layout, staged(m, begun.r_data, "earlier", self._speed))
        for slot in range(len(word)):
            m.d.sync += word[slot].eq(Mux(self.slot == slot, self.weight, earlier[slot]))
        m.d.comb += self.word.eq(word)
        return m


class WeightMemory(wiring.Component):
    """Gives a tile of weights `latency` clocks after its address.

    Args:
        image: what it holds at power-on.
        record_shares_block: the boot record lies above the weights, not in a block of its own.
        speed: 1 to have the register that is there only for the clock rate, else 0.
        spread_out: the blocks cover much of a chip. Their address then takes a clock to reach them,
            and each has an output register, which most block RAMs can take into themselves.
        learning: a learning step may have the memory, through `tiles`.

    Members:
        base, chunks: the address is their sum; an event-driven tile has a chunk for each slice.
        weights: the tile, row by row.
        write: store `w_data` at that address, in these lines of the tile. Weights come in order.
        block, slot: the weight's place along its line.
        column: the weight's column in the matrix.
        read_record: read the boot record's byte `record_index` instead; hold it for three clocks.
        record: that byte.
        tiles: reads like `weights`. A write's data comes `write_lag` clocks after its address.
    """

    def __init__(
        self,
        layout: WeightLayout,
        image: Image | None,
        *,
        record_shares_block: bool,
        speed: int = 1,
        spread_out: bool = False,
        learning: bool = False,
    ) -> None:
        self._layout, self._spread_out, self._learning = layout, spread_out, learning
        self._image, self._record_shares_block, self._speed = image, record_shares_block, speed
        self._blocks: dict[int, SinglePortRam] = {}
        super().__init__(
            {
                "base": In(range(layout.words)),
                "chunks": In(data.ArrayLayout(range(layout.chunks), layout.slices or 1)),
                "weights": Out(layout.lanes * layout.bits),
                "write": In(layout.lines),
                "block": In(range(layout.line_blocks)),
                "slot": In(range(layout.block_weights)),
                "column": In(range(layout.neurons)),
                "w_data": In(layout.bits),
                "read_record": In(1),
                "record_index": In(range(RECORD_BYTES)),
                "record": Out(8),
                "tiles": In(tile_access(layout)),
            }
        )

    @staticmethod
    def latency(layout: WeightLayout, *, spread_out: bool) -> int:
        output_register, choosing_a_bank = int(spread_out), int(layout.banks > 1)
        reading = READ_LATENCY + output_register + choosing_a_bank
        return WeightMemory.write_lag(spread_out=spread_out) + reading

    @staticmethod
    def write_lag(*, spread_out: bool) -> int:
        crossing_the_chip = int(spread_out)
        return _ADDRESSING + crossing_the_chip

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout = self._layout
        m.submodules.builder = builder = WordBuilder(
            bits=layout.bits,
            slots=layout.block_weights,
            columns=layout.neurons if layout.slices else 1,
            # A learning core fills its weights too quickly for the extra clock.
            speed=int(self._spread_out and not self._learning),
        )
        m.d.comb += [
            builder.write.eq(self.write.any()),
            builder.weight.eq(self.w_data),
            builder.slot.eq(self.slot),
            builder.column.eq(self.column),
        ]
        addresses = Signal(
            data.ArrayLayout(range(layout.banks * layout.bank_depth), len(self.chunks)),
            reset_less=True,
        )
        reads_record = self.read_record & self._record_shares_block
        for at, (address, chunk) in enumerate(zip(addresses, self.chunks, strict=True)):
            with m.If(reads_record & (at == 0)):
                m.d.sync += address.eq(self._record_address(len(address)))
            with m.Elif(self.tiles.active):
                m.d.sync += address.eq(self.tiles.address)
            with m.Else():
                m.d.sync += address.eq(self.base + chunk)

        lines = self._lines(m, addresses, builder.word)
        tile = zip(*lines, strict=True) if layout.slices else lines
        m.d.comb += self.weights.eq(Cat(Cat(row) for row in tile))
        if self._learning:
            m.d.comb += self.tiles.r_data.eq(self.weights)

        if self._image is not None and self._record_shares_block:
            with m.If(self.read_record):
                m.d.sync += self.record.eq(self._blocks[layout.banks - 1].r_data)
        elif self._image is not None:
            number = layout.weight_blocks
            holder = self._block(m, number, 8, len(self._image[number]))
            m.d.comb += holder.address.eq(self._record_address(len(holder.address)))
            m.d.comb += self.record.eq(staged(m, holder.r_data, "record_byte", self._speed))
        return m

    def _lines(self, m: Module, addresses: data.View, word: Value) -> list[Sequence[Value]]:
        """Adds the blocks, and returns the weights of each line of the tile."""
        layout = self._layout
        written_lines = staged(m, self.write, "written_lines", _ADDRESSING)
        written_block = staged(m, self.block, "written_block", _ADDRESSING)
        shared = near = [word, *addresses]
        words: list[list[Value]] = [[] for _ in range(layout.lines)]
        lag = self.write_lag(spread_out=self._spread_out) - 1
        rewrites = staged(m, self.tiles.write, "rewrites", lag) if self._learning else None
        for block in range(layout.line_blocks):
            if (
                self._spread_out
                and block % ceil_div(_BLOCKS_PER_COPY, layout.lines * layout.banks) == 0
            ):
                near = [local_copy(m, value, "near") for value in shared]
            near_word, *near_addresses = near
            for line in range(layout.lines):
                address = near_addresses[line if layout.slices else 0]
                write = written_lines[line] & (written_block == block)
                if self._spread_out:
                    write = local_copy(m, write, "write")
                number = line * layout.line_blocks + block
                w_data = near_word
                if rewrites is not None:
                    rewrite = local_copy(m, rewrites, "rewrite")
                    write |= rewrite
                    w_data = Mux(rewrite, self._word_of_tile(line, block), near_word)
                words[line].append(self._stack(m, number, address, write, w_data))
        return [
            [Cat(line).word_select(at, layout.bits) for at in range(layout.line_weights)]
            for line in words
        ]

    def _word_of_tile(self, line: int, block: int) -> Value:
        layout = self._layout
        lanes = range(layout.lanes)
        if layout.slices:
            lanes = lanes[line :: layout.columns]
        else:
            lanes = lanes[line * layout.columns :][: layout.columns]
        in_block = lanes[block * layout.block_weights :][: layout.block_weights]
        return Cat(self.tiles.w_data.word_select(lane, layout.bits) for lane in in_block)

    def _stack(self, m: Module, number: int, address: Value, write: Value, word: Value) -> Value:
        """Adds enough blocks on top of each other to hold every tile, and returns their output."""
        layout = self._layout
        split = layout.bank_depth.bit_length() - 1 if layout.banks > 1 else len(address)
        offset, bank = address[:split], address[split:]
        outputs = []
        for index in range(layout.banks):
            ram = self._block(m, number * layout.banks + index, len(word), layout.bank_depth)
            m.d.comb += [
                ram.address.eq(offset),
                ram.w_data.eq(word),
                ram.write.eq(write & (bank == index)),
            ]
            outputs.append(staged(m, ram.r_data[: len(word)], "output", int(self._spread_out)))
        if layout.banks == 1:
            return outputs[0]
        read_bank = staged(m, bank, "read_bank", READ_LATENCY + self._spread_out)
        return staged(m, chosen(outputs, read_bank), "stack")

    def _record_address(self, width: int) -> Value:
        """The record is the top words of its block."""
        return Cat(self.record_index, Const(1).replicate(max(width - len(self.record_index), 0)))

    def _block(self, m: Module, index: int, width: int, depth: int) -> SinglePortRam:
        ram = self._layout.ram
        init = () if self._image is None else self._image[index].tolist()
        if ram.depth is None:
            style = "block" if depth >= _WORTH_A_BLOCK else None
            block = SinglePortRam(width, depth, style=style, init=init)
        else:
            # Whole physical blocks, so that each can be found again in a bitstream and patched.
            block = SinglePortRam(
                ram.width, depth, style="huge" if ram.huge else "block", init=init
            )
        m.submodules[self._name(index)] = self._blocks[index] = block
        return block

    def _name(self, index: int) -> str:
        """Blocks that are spread out tell a placer their order, in which those that share states
        or an adder are neighbours.
        """
        layout = self._layout
        if not self._spread_out or index >= layout.weight_blocks:
            return f"block{index}"
        stack, bank = divmod(index, layout.banks)
        line, block = divmod(stack, layout.line_blocks)
        return f"block{index}_at{(block * layout.lines + line) * layout.banks + bank}"
