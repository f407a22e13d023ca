"""Frames on a byte stream: flags, escapes and the CRC."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.parts.crc import SerialCrc
from ternfield.hdl.parts.pipeline import delayed, staged
from ternfield.hdl.protocol import CRC_BYTES, ESCAPE, ESCAPE_XOR, FLAG
from ternfield.hdl.signatures import BYTES, FRAMES, RECEIVED_BYTES


class Deframer(wiring.Component):
    """Takes out the flags and the escapes, and checks the CRC.

    Members:
        bytes: from the receiver. They must be at least twelve clocks apart, as a UART's are.
        is_data, data: the next byte of a frame, for one clock.
        is_flag: a frame ends.
        crc_matches: the bytes since the last flag end in their own CRC.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "bytes": In(RECEIVED_BYTES),
                "is_data": Out(1),
                "data": Out(8),
                "is_flag": Out(1),
                "crc_matches": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.check = crc = SerialCrc()
        arrives, received = self.bytes.valid, self.bytes.payload
        escaped, bits = Signal(), Signal(3)
        byte = Signal(8, reset_less=True)
        with m.If(arrives):
            m.d.sync += escaped.eq(received == ESCAPE)
        m.d.sync += [
            byte.eq(Mux(arrives, received ^ Mux(escaped, ESCAPE_XOR, 0), byte >> 1)),
            bits.eq(bits + crc.valid),
        ]
        m.d.comb += [
            self.is_flag.eq(delayed(m, arrives & (received == FLAG), "flag")),
            self.is_data.eq(delayed(m, arrives & ~received.matches(FLAG, ESCAPE), "plain")),
            self.data.eq(byte),
            self.crc_matches.eq(crc.match),
            crc.clear.eq(self.is_flag),
            crc.valid.eq(self.is_data | bits.any()),
            crc.data.eq(byte[0]),
        ]
        return m


class Framer(wiring.Component):
    """Adds the flags, the escapes and the CRC.

    Members:
        frames: within a frame, `ready` does not wait for `valid`, and stays high until it comes.
        bytes: to the transmitter.
        idle: between frames.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "frames": In(FRAMES),
                "bytes": Out(BYTES),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = SerialCrc()
        entry, out = self.frames.payload, self.bytes
        byte = Signal(8, reset_less=True)
        special = staged(m, byte.matches(FLAG, ESCAPE), "special")
        ended = Signal()
        bits = Signal(3)
        crc_bytes = Signal(range(CRC_BYTES))
        # Fed its own inverse, the CRC shifts out unchanged.
        m.d.comb += crc.data.eq(Mux(ended, ~crc.crc[0], byte[0]))
        m.d.comb += out.payload.eq(FLAG)

        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += self.idle.eq(1)
                with m.If(self.frames.valid):
                    m.next = "OPEN"
            with m.State("OPEN"):
                m.d.comb += [crc.clear.eq(1), out.valid.eq(1)]
                with m.If(out.ready):
                    m.next = "TAKE"
            with m.State("TAKE"):
                m.d.comb += self.frames.ready.eq(1)
                m.d.sync += [byte.eq(entry.data), ended.eq(entry.end)]
                with m.If(self.frames.valid):
                    m.next = "ROTATE"
            with m.State("ROTATE"):
                m.d.comb += crc.valid.eq(1)
                m.d.sync += [byte.eq(Cat(byte[1:], crc.data ^ ended)), bits.eq(bits + 1)]
                with m.If(bits.all()):
                    m.next = "CLASSIFY"
            with m.State("CLASSIFY"):
                m.next = "ESCAPE"
            with m.State("ESCAPE"):
                m.d.comb += [out.valid.eq(special), out.payload.eq(ESCAPE)]
                with m.If(out.ready | ~special):
                    m.next = "SEND"
            with m.State("SEND"):
                m.d.comb += [out.valid.eq(1), out.payload.eq(byte ^ Mux(special, ESCAPE_XOR, 0))]
                with m.If(out.ready):
                    m.d.sync += crc_bytes.eq(crc_bytes + ended)
                    with m.If(~ended):
                        m.next = "TAKE"
                    with m.Elif(crc_bytes.all()):
                        m.next = "CLOSE"
                    with m.Else():
                        m.next = "ROTATE"
            with m.State("CLOSE"):
                m.d.comb += out.valid.eq(1)
                with m.If(out.ready):
                    m.next = "IDLE"
        return m
