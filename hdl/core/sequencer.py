"""The steps of one recall: cue, sweeps, result."""

from contextlib import nullcontext

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Sequencer(wiring.Component):
    """A cue of the wrong length gets a result all the same, so that the streams stay paired.

    Args:
        threshold_wait: the clocks between sweeps that a dynamic threshold needs.
        learning: add `hold` and `accepted`.

    Members:
        enable: a new cue may begin.
        cue_valid, cue_last, cue_ready: the cue's stream.
        place_last: this beat of a cue or a result should be the last with states in it.
        dynamic_threshold: the next sweep's threshold is computed from this one.
        sweep_done, stop: a sweep ends; after that, it was the recall's last.
        result_moves, result_sent: the result's pipeline advances; its last beat leaves.
        taking: a beat of the cue goes into the state store.
        start: begin a sweep.
        sweeping, judging, fetching, trailing: the present step. Judging precedes every sweep, and
            the result.
        busy: from the cue's first beat to the result's last.
        malformed: the cue had the wrong length.
        hold: put off the judging.
        accepted: while that holds, the cue has turned out to be a learning step.
    """

    def __init__(self, *, threshold_wait: int, learning: bool = False) -> None:
        self._wait, self._learning = threshold_wait, learning
        super().__init__(
            {
                "enable": In(1),
                "cue_valid": In(1),
                "cue_last": In(1),
                "place_last": In(1),
                "dynamic_threshold": In(1),
                "sweep_done": In(1),
                "stop": In(1),
                "result_moves": In(1),
                "result_sent": In(1),
                "cue_ready": Out(1),
                "taking": Out(1),
                "start": Out(1),
                "sweeping": Out(1),
                "judging": Out(1),
                "fetching": Out(1),
                "trailing": Out(1),
                "busy": Out(1),
                "malformed": Out(1),
                **({"hold": In(1), "accepted": In(1)} if learning else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wait_left = Signal(range(-1, max(self._wait, 1)), reset_less=True)
        must_wait = self.sweeping & self.dynamic_threshold
        m.d.sync += wait_left.eq(
            Mux(self.judging, wait_left - 1, Mux(must_wait, self._wait - 1, -1))
        )

        m.d.sync += self.start.eq(0)
        with m.FSM() as self._fsm:
            with m.State("IDLE"):
                m.d.comb += self.cue_ready.eq(self.enable)
                self._take_cue(m)
            with m.State("CUE"):
                m.d.comb += self.cue_ready.eq(1)
                self._take_cue(m)
            with m.State("DISCARD"):
                m.d.comb += self.cue_ready.eq(1)
                with m.If(self.cue_valid & self.cue_last):
                    m.next = "JUDGE"
            with m.State("SWEEP"):
                m.d.comb += self.sweeping.eq(1)
                with m.If(self.sweep_done):
                    m.next = "JUDGE"
            with m.State("JUDGE"), m.If(~self.hold) if self._learning else nullcontext():
                m.d.comb += self.judging.eq(1)
                with m.If(self.stop | self.malformed):
                    m.next = "RESULT"
                with m.Elif(wait_left[-1]):
                    m.d.sync += self.start.eq(1)
                    m.next = "SWEEP"
            with m.State("RESULT"):
                m.d.comb += self.fetching.eq(1)
                with m.If(self.result_moves & self.place_last):
                    m.next = "TRAILER"
            with m.State("TRAILER"):
                m.d.comb += self.trailing.eq(1)
                with m.If(self.result_sent):
                    m.d.sync += self.busy.eq(0)
                    m.next = "IDLE"
        if self._learning:
            with m.If(self.accepted):
                m.d.sync += self.malformed.eq(0)
        return m

    def _take_cue(self, m: Module) -> None:
        with m.If(self.cue_valid & self.cue_ready):
            m.d.comb += self.taking.eq(1)
            m.d.sync += [self.busy.eq(1), self.malformed.eq(self.cue_last != self.place_last)]
            with m.If(self.cue_last):
                m.next = "JUDGE"
            with m.Elif(self.place_last):
                m.next = "DISCARD"
            with m.Else():
                m.next = "CUE"
