"""Makes the memory blank after a reset, for a design with no CPU to do that."""

from amaranth import Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.golden.network import Network
from ternfield.hdl.parts.pipeline import chosen
from ternfield.hdl.registers import blank_sequence
from ternfield.hdl.signatures import REQUEST, REQUESTS, RESPONSES


class BlankBoot(wiring.Component):
    """Makes the writes that begin `network`, whose weights must be 0.

    Members:
        request, response: the user's accesses, which wait until then.
        inner_request, inner_response: to the registers.
    """

    def __init__(self, network: Network) -> None:
        self._writes = [
            REQUEST.const({"register": register, "write": 1, "data": word}).as_bits()
            for register, word in blank_sequence(network)
        ]
        super().__init__(
            {
                "request": In(REQUESTS),
                "response": Out(RESPONSES),
                "inner_request": Out(REQUESTS),
                "inner_response": In(RESPONSES),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        answered = Signal(range(len(self._writes) + 1))
        write = chosen([Const(bits, REQUEST.size) for bits in self._writes], answered)
        with m.If(answered == len(self._writes)):
            wiring.connect(m, wiring.flipped(self.request), wiring.flipped(self.inner_request))
            wiring.connect(m, wiring.flipped(self.response), wiring.flipped(self.inner_response))
        with m.Else():
            # The next request is not taken before this one's response, by when it has changed.
            m.d.comb += [self.inner_request.valid.eq(1), self.inner_request.payload.eq(write)]
            m.d.sync += answered.eq(answered + self.inner_response.valid)
        return m
