"""The receive buffer.

It is no FIFO of `amaranth.lib`, since those cannot take back a frame that turns out to be damaged.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.parts.pipeline import delayed, staged
from ternfield.hdl.parts.ram import DualPortRam, SinglePortRam
from ternfield.hdl.signatures import FRAMES


class _Pointer:
    """A byte address in the buffer, which also moves by whole words."""

    def __init__(self, size: int) -> None:
        self.byte = Signal(2)
        self.word = Signal(range(size // 4))
        self.address = Cat(self.byte, self.word)


class FrameBuffer(wiring.Component):
    """Passes on only those frames that are intact and a whole number of words, without their CRC.

    A frame that finds the buffer full is dropped like a damaged one.

    Args:
        size: in bytes; a power of two.
        single_port: use huge RAM, which has one port.
        speed: 1 to have the register that is there only for the clock rate, else 0.
        spread_out: weights fill the chip, so the RAM may be far away. It then has an output
            register too, which most block RAMs can take into themselves.

    Members:
        is_data, data, is_flag, crc_matches: from the deframer.
        cut: with the flag, keep only the frame's first word.
        frames: the intact ones.
    """

    def __init__(
        self, size: int, *, single_port: bool = False, speed: int = 1, spread_out: bool = False
    ) -> None:
        self._size, self._single_port, self._speed = size, single_port, speed
        self._crossing = int(spread_out and not single_port)
        super().__init__(
            {
                "is_data": In(1),
                "is_flag": In(1),
                "crc_matches": In(1),
                "cut": In(1),
                "data": In(8),
                "frames": Out(FRAMES),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write_at, read_at = _Pointer(self._size), _Pointer(self._size)
        committed = Signal.like(write_at.word)
        freed = Signal.like(write_at.word, init=(1 << len(committed)) - 1)
        write, written = self._receive(m, write_at, freed, committed)

        entry, offered = self.frames.payload, self.frames.valid
        stepping = delayed(m, offered & self.frames.ready, "stepping")
        settling = stepping | delayed(m, stepping, "comparing")
        waiting = delayed(m, read_at.word != committed, "waiting") & ~offered & ~settling
        with m.If(stepping):
            m.d.sync += read_at.byte.eq(Mux(entry.end, 0, read_at.byte + 1))
            with m.If(entry.end | read_at.byte.all()):
                m.d.sync += [read_at.word.eq(read_at.word + 1), freed.eq(read_at.word)]

        ram: SinglePortRam | DualPortRam
        if self._single_port:
            # With one port, a read waits for a clock with no write.
            ram = SinglePortRam(len(written), self._size, style="huge")
            m.d.comb += ram.address.eq(Mux(write, write_at.address, read_at.address))
            waiting &= ~write
        else:
            ram = DualPortRam(len(written), self._size)
            m.d.comb += [ram.w_address.eq(write_at.address), ram.r_address.eq(read_at.address)]
        m.submodules.ram = ram
        if self._speed:
            arriving = Signal()
            m.d.sync += arriving.eq(waiting & ~arriving)
            # A RAM with two ports shows the entry from `waiting` on, which leaves a clock to spare.
            shown = staged(m, ram.r_data, "output", self._crossing)
            with m.If(arriving | (not self._single_port)):
                m.d.sync += entry.eq(shown)
        else:
            arriving = waiting
            m.d.comb += entry.eq(ram.r_data)
        m.d.comb += [ram.write.eq(write), ram.w_data.eq(written)]
        m.d.sync += offered.eq(arriving | offered & ~self.frames.ready)
        return m

    def _receive(
        self, m: Module, write_at: _Pointer, freed: Signal, committed: Signal
    ) -> tuple[Value, Value]:
        """Returns when to write an entry to the buffer, and the entry.

        An intact frame's CRC is overwritten by its end mark, so frames stay aligned to words.
        """
        is_data, is_flag = self.is_data, self.is_flag
        overflowed = Signal()
        full = staged(m, write_at.word == freed, "full")
        intact = staged(m, self.crc_matches & (write_at.byte == 0) & ~overflowed, "intact")
        whole = intact & ~self.cut
        cutting = delayed(m, is_flag & intact & self.cut, "cutting")
        marking = delayed(m, is_flag & whole | cutting, "marking")
        m.d.sync += overflowed.eq(~is_flag & (overflowed | is_data & full))
        m.d.sync += write_at.byte.eq(Mux(is_flag, 0, write_at.byte + is_data))
        with m.If(is_flag & ~whole):
            m.d.sync += write_at.word.eq(committed)
        with m.Elif(is_flag | cutting | marking | is_data & write_at.byte.all() & ~full):
            # At the flag, step back onto the CRC.
            m.d.sync += write_at.word.eq(write_at.word + Mux(is_flag, -1, 1))
        with m.If(delayed(m, marking, "marked")):
            m.d.sync += committed.eq(write_at.word)
        return is_data | marking, Cat(self.data, marking)
