"""From accesses by whole words to the loader's bus of bytes."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.signatures import BUS, REQUESTS, RESPONSES


class WordAccess(wiring.Component):
    """Members:
    request: one at a time; the next is taken when this one has had its response.
    response: its data stays until the next request is taken.
    bus: to the loader.
    """

    def __init__(self) -> None:
        self._byte = Signal(2, name="byte")
        super().__init__(
            {
                "request": In(REQUESTS),
                "response": Out(RESPONSES),
                "bus": Out(BUS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, asked, answer = self.bus, self.request.payload, self.response.payload
        byte, word = self._byte, answer.data
        m.d.comb += [self.request.ready.eq(~bus.valid & ~self.response.valid), bus.w_data.eq(word)]
        m.d.sync += self.response.valid.eq(0)
        with m.If(self.request.valid & self.request.ready):
            m.d.sync += [bus.valid.eq(1), word.eq(asked.data)]
            m.d.sync += [bus.register.eq(asked.register), bus.write.eq(asked.write)]
        with m.If(bus.valid & bus.ready):
            m.d.sync += [
                word.eq(Cat(word[8:], bus.r_data)),
                answer.refused.eq(bus.refused),
                byte.eq(byte + 1),
                bus.valid.eq(~byte.all()),
                self.response.valid.eq(byte.all()),
            ]
        return m
