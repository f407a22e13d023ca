"""Lets a CPU hold off the stream of cues, and recall through registers instead."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.signatures import packets


class CueSource(wiring.Component):
    """Connects the engine to the streams or to the registers, and changes only between recalls.

    Members:
        stream_cue, stream_result: the block's own streams.
        direct_cue, direct_result: the registers' side. One word of a cue can wait here.
        cue, result, busy, loaded, hold: the engine's side; `hold` pauses it.
        pause, wants_direct: as in CONTROL.
        direct, drained, cue_open: as in EVENTS.
    """

    def __init__(self) -> None:
        words = packets(32)
        super().__init__(
            {
                "stream_cue": In(words),
                "stream_result": Out(words),
                "direct_cue": In(words),
                "direct_result": Out(words),
                "cue": Out(words),
                "result": In(words),
                "busy": In(1),
                "loaded": In(1),
                "pause": In(1),
                "wants_direct": In(1),
                "hold": Out(1),
                "direct": Out(1),
                "drained": Out(1),
                "cue_open": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        waiting, word = Signal(), Signal.like(self.cue.payload)
        with m.If(self.direct_cue.valid & self.direct_cue.ready):
            m.d.sync += [waiting.eq(1), word.eq(self.direct_cue.payload)]
            m.d.sync += self.cue_open.eq(~self.direct_cue.payload.last)
        with m.Elif(self.cue.ready):
            m.d.sync += waiting.eq(0)
        with m.If(~self.loaded):
            # A load has overtaken the word. No core would take it, and nothing could clear it away.
            m.d.sync += [waiting.eq(0), self.cue_open.eq(0)]

        at_rest = ~self.busy & ~self.result.valid & ~waiting
        with m.If(at_rest):
            m.d.sync += self.direct.eq(self.wants_direct)
        m.d.comb += [
            self.hold.eq(~self.direct & (self.pause | self.wants_direct)),
            self.drained.eq((self.hold | self.direct) & at_rest),
            self.direct_cue.ready.eq(self.direct & self.wants_direct & ~waiting),
            self.stream_cue.ready.eq(self.cue.ready & ~self.direct),
            self.cue.valid.eq(Mux(self.direct, waiting, self.stream_cue.valid)),
            self.cue.payload.eq(Mux(self.direct, word, self.stream_cue.payload)),
            self.result.ready.eq(
                Mux(self.direct, self.direct_result.ready, self.stream_result.ready)
            ),
            self.direct_result.valid.eq(self.result.valid & self.direct),
            self.direct_result.payload.eq(self.result.payload),
            self.stream_result.valid.eq(self.result.valid & ~self.direct),
            self.stream_result.payload.eq(self.result.payload),
        ]
        return m
