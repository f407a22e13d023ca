"""Changes the width of a stream of packets. The first part of a wide beat is its lowest."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.signatures import packets


class Resize(wiring.Component):
    """Packets must be a whole number of wide beats.

    Members:
        input, output: the same packets, `in_bits` and `out_bits` at a time.
    """

    def __init__(self, in_bits: int, out_bits: int) -> None:
        super().__init__(
            {
                "input": In(packets(in_bits)),
                "output": Out(packets(out_bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source, sink = self.input, self.output
        in_bits, out_bits = len(source.payload.data), len(sink.payload.data)
        part = Signal(range(max(in_bits, out_bits) // min(in_bits, out_bits)))
        if in_bits >= out_bits:
            m.d.comb += [
                sink.valid.eq(source.valid),
                sink.payload.data.eq(source.payload.data.word_select(part, out_bits)),
                sink.payload.last.eq(source.payload.last & part.all()),
                source.ready.eq(sink.ready & part.all()),
            ]
            with m.If(sink.valid & sink.ready):
                m.d.sync += part.eq(part + 1)
        else:
            # A full register pauses the input for a clock, which keeps `ready` off a long path.
            m.d.comb += source.ready.eq(~sink.valid)
            m.d.sync += sink.valid.eq(Mux(sink.valid, ~sink.ready, source.valid & part.all()))
            with m.If(source.valid & source.ready):
                m.d.sync += [
                    sink.payload.data.eq(Cat(sink.payload.data[in_bits:], source.payload.data)),
                    sink.payload.last.eq(source.payload.last),
                    part.eq(part + 1),
                ]
        return m
