"""An AXI4-Lite subordinate that does one access at a time.

Written here, with the registers behind it, because amaranth-soc has no release that holds either.
"""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.registers import Register
from ternfield.hdl.signatures import REQUESTS, RESPONSES

_ADDRESS_BITS = 6
_OKAY, _SLVERR = 0b00, 0b10

AXI_LITE = {
    "awaddr": In(_ADDRESS_BITS),
    "awprot": In(3),
    "awvalid": In(1),
    "awready": Out(1),
    "wdata": In(32),
    "wstrb": In(4),
    "wvalid": In(1),
    "wready": Out(1),
    "bresp": Out(2),
    "bvalid": Out(1),
    "bready": In(1),
    "araddr": In(_ADDRESS_BITS),
    "arprot": In(3),
    "arvalid": In(1),
    "arready": Out(1),
    "rdata": Out(32),
    "rresp": Out(2),
    "rvalid": Out(1),
    "rready": In(1),
}


class AxiLite(wiring.Component):
    """Members:
    aw*, w*, b*, ar*, r*: the five channels of the bus.
    request, response: the accesses. A refusal becomes SLVERR.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                **AXI_LITE,
                "request": Out(REQUESTS),
                "response": In(RESPONSES),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        asked, outcome = self.request.payload, Signal(2)
        m.d.comb += [self.rdata.eq(asked.data), self.bresp.eq(outcome), self.rresp.eq(outcome)]
        with m.If(self.request.ready):
            m.d.sync += self.request.valid.eq(0)
        with m.FSM():
            with m.State("IDLE"):
                # Reads and writes take turns, so that neither starves.
                with m.If(self.awvalid & self.wvalid & ~(self.arvalid & asked.write)):
                    m.next = "TAKE_WRITE"
                with m.Elif(self.arvalid):
                    m.next = "TAKE_READ"
            with m.State("TAKE_WRITE"):
                # A write of only some bytes goes to a register that refuses every write.
                register = Mux(self.wstrb.all(), self.awaddr[2:], Register.IDENTITY)
                m.d.comb += [self.awready.eq(1), self.wready.eq(1)]
                m.d.sync += [asked.register.eq(register), asked.data.eq(self.wdata)]
                m.d.sync += [asked.write.eq(1), self.request.valid.eq(1)]
                m.next = "ACCESS"
            with m.State("TAKE_READ"):
                m.d.comb += self.arready.eq(1)
                m.d.sync += asked.register.eq(self.araddr[2:])
                m.d.sync += [asked.write.eq(0), self.request.valid.eq(1)]
                m.next = "ACCESS"
            with m.State("ACCESS"):
                with m.If(self.response.valid):
                    answer = self.response.payload
                    m.d.sync += asked.data.eq(answer.data)
                    m.d.sync += outcome.eq(Mux(answer.refused, _SLVERR, _OKAY))
                    m.next = "RESPOND"
            with m.State("RESPOND"):
                m.d.comb += [self.bvalid.eq(asked.write), self.rvalid.eq(~asked.write)]
                with m.If(Mux(asked.write, self.bready, self.rready)):
                    m.next = "IDLE"
        return m
