"""An SPI controller in mode 0, at half the clock rate."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

SPI = wiring.Signature(
    {
        "cs_n": Out(1, init=1),
        "clk": Out(1),
        "copi": Out(1),
        "cipo": In(1),
    }
)


class SpiByte(wiring.Component):
    """Exchanges one byte, most significant bit first. Every output pin comes from a flip-flop.

    A bit is sampled at the edge that ends it, which leaves the device a whole period to answer.

    Members:
        spi: the pins.
        select: the device is selected, one clock later.
        run: exchange `w_data`. Hold both until `done`.
        r_data: what came in. It is valid with `done`, and until the next `run`.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "spi": Out(SPI),
                "w_data": In(8),
                "r_data": Out(8),
                "select": In(1),
                "run": In(1),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spi, shifting, bits = self.spi, Signal(), Signal(3)
        m.d.sync += [spi.cs_n.eq(~self.select), self.done.eq(0)]
        m.d.comb += spi.copi.eq(self.r_data[-1])
        with m.If(shifting):
            m.d.sync += spi.clk.eq(~spi.clk)
            with m.If(spi.clk):
                m.d.sync += [self.r_data.eq(Cat(spi.cipo, self.r_data)), bits.eq(bits + 1)]
                m.d.sync += [shifting.eq(~bits.all()), self.done.eq(bits.all())]
        with m.Elif(self.run & ~self.done):
            m.d.sync += [shifting.eq(1), self.r_data.eq(self.w_data)]
        return m
