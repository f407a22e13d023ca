"""Chooses between the link's usual rate and its fast one."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class RateSwitch(wiring.Component):
    """The fast rate lasts only while it works, so that a new host always finds the chip.

    Args:
        idle_clocks: how long the fast rate lasts with no request.

    Members:
        speed_up: change to the fast rate when the reply under way has been sent.
        sent: nothing is being sent.
        broken: a byte had no stop bit. A probe at the usual rate looks so at the fast one.
        serving: an intact request is being served.
        fast: the rate, for both directions.
    """

    def __init__(self, idle_clocks: int) -> None:
        self._idle_clocks = idle_clocks
        super().__init__(
            {
                "speed_up": In(1),
                "sent": In(1),
                "broken": In(1),
                "serving": In(1),
                "fast": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wanted = Signal()
        left = Signal(range(-1, self._idle_clocks), reset_less=True)
        with m.If(self.serving | ~self.fast):
            m.d.sync += left.eq(self._idle_clocks - 2)
        with m.Else():
            m.d.sync += left.eq(left - 1)

        m.d.sync += wanted.eq(self.speed_up | wanted & ~self.sent)
        with m.If(wanted & self.sent):
            m.d.sync += self.fast.eq(1)
        with m.Elif(self.broken | left[-1]):
            m.d.sync += self.fast.eq(0)
        return m
