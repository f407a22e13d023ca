"""Finds the requests whose payload has a wrong length, before any of them is carried out."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.golden.network import MAX_BITS, MIN_BITS
from ternfield.hdl.parts.pipeline import staged
from ternfield.hdl.protocol import CRC_BYTES, HEADER_BYTES, Action

_ARGUMENT_BYTES = 4
_BESIDE_THE_PAYLOAD = HEADER_BYTES + _ARGUMENT_BYTES + CRC_BYTES


class LengthCheck(wiring.Component):
    """The link sees a request byte by byte, and would find its end too late to take a write back.

    WRITE and READ_WEIGHTS take no payload, and that of WRITE_PACKED must fill whole words of
    WEIGHTS. As a frame is whole words, its bytes must be a multiple of the odd part of the width.

    Members:
        is_data, data, is_flag: from the deframer.
        wrong: the frame must not end here. It is valid two clocks after a byte, until the flag.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "is_data": In(1),
                "data": In(8),
                "is_flag": In(1),
                "wrong": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count, command = Signal(range(_BESIDE_THE_PAYLOAD + 1)), Signal(8, reset_less=True)
        bits, action = command[:4], command[4:]
        in_payload = staged(m, count == _BESIDE_THE_PAYLOAD, "in_payload")
        takes_none = staged(m, action.matches(Action.WRITE, Action.READ_WEIGHTS), "takes_none")

        missing = Signal(range(MAX_BITS))
        after_the_first = Signal.like(missing, reset_less=True)
        m.d.sync += after_the_first.eq(0)
        with m.If(action == Action.WRITE_PACKED), m.Switch(bits):
            for width in range(MIN_BITS, MAX_BITS + 1):
                with m.Case(width):
                    m.d.sync += after_the_first.eq(width // (width & -width) - 1)

        with m.If(count == HEADER_BYTES - 1):
            m.d.sync += command.eq(self.data)
        with m.If(self.is_flag):
            m.d.sync += [count.eq(0), missing.eq(0)]
        with m.Elif(self.is_data & ~in_payload):
            m.d.sync += count.eq(count + 1)
        with m.Elif(self.is_data):
            m.d.sync += missing.eq(Mux(missing.any(), missing - 1, after_the_first) | takes_none)
        m.d.sync += self.wrong.eq(missing.any())
        return m
