"""How far a load has come: the rule that only a complete, checked one may recall."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class LoadState(wiring.Component):
    """nothing ─sized─▶ writable ─last_weight─▶ complete ─checked─▶ loaded

    Members:
        resizing: NEURONS is being written, which voids all that came before.
        unsettling: a setting or the checksum is being written, which voids the check.
        sized, last_weight, checked: the steps above.
        booting: the weights are in the RAM already, so `sized` completes them.
        writable: weights are still to come.
        complete: every weight has been written since NEURONS was.
        loaded: the settings and the weights in the RAM match the checksum that the host gave.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "resizing": In(1),
                "unsettling": In(1),
                "sized": In(1),
                "last_weight": In(1),
                "checked": In(1),
                "booting": In(1),
                "writable": Out(1),
                "complete": Out(1),
                "loaded": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        with m.If(self.resizing):
            m.d.sync += [self.writable.eq(0), self.complete.eq(0)]
        with m.Elif(self.sized):
            m.d.sync += [self.writable.eq(~self.booting), self.complete.eq(self.booting)]
        with m.Elif(self.last_weight):
            m.d.sync += [self.writable.eq(0), self.complete.eq(1)]
        m.d.sync += self.loaded.eq(self.checked | self.loaded & ~self.unsettling)
        return m
