"""The steps that requests are made of."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Member, Out

from ternfield.hdl.protocol import HEADER_BYTES, Status
from ternfield.hdl.registers import PAGE_WEIGHTS
from ternfield.hdl.signatures import FRAMES, packets


class Step(wiring.Component):
    """What every step has.

    Members:
        run, done: it works while `run` is high, and raises `done` in its last clock.
        requests, replies: it takes entries from one and gives entries to the other, but only while
            it runs.
    """

    def __init__(self, members: dict[str, Member]) -> None:
        super().__init__(
            {
                "requests": In(FRAMES),
                "replies": Out(FRAMES),
                "run": In(1),
                "done": Out(1),
                **members,
            }
        )


class EchoHeader(Step):
    """Begins a reply with its request's header, and skips empty frames.

    Members:
        command: the header's last byte, after `done`.
    """

    def __init__(self) -> None:
        super().__init__({"command": Out(8)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        entry, replies = self.requests.payload, self.replies
        count = Signal(range(HEADER_BYTES))
        m.d.comb += replies.payload.data.eq(entry.data)
        with m.If(self.run):
            m.d.sync += self.command.eq(entry.data)
            m.d.comb += [
                replies.valid.eq(self.requests.valid & ~entry.end),
                self.requests.ready.eq(replies.ready | entry.end),
            ]
            with m.If(replies.valid & replies.ready):
                m.d.sync += count.eq(count + 1)
                m.d.comb += self.done.eq(count.all())
        return m


class MoveWords(Step):
    """Writes a word of the request to the register bus, or reads a word or a page into the reply.

    Members:
        write, page: the direction; and for a read, whether to read a whole page of weights.
        bus_valid, bus_ready, r_data: the bus. What is written is the request's present byte.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "write": In(1),
                "page": In(1),
                "bus_ready": In(1),
                "bus_valid": Out(1),
                "r_data": In(8),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count = Signal(range(PAGE_WEIGHTS))
        m.d.comb += self.replies.payload.data.eq(self.r_data)
        with m.If(self.run & self.write):
            m.d.comb += self.bus_valid.eq(self.requests.valid)
            m.d.comb += self.requests.ready.eq(self.bus_ready)
        with m.Elif(self.run):
            m.d.comb += self.bus_valid.eq(self.replies.ready)
            m.d.comb += self.replies.valid.eq(self.bus_ready)
        with m.If(self.run):
            m.d.sync += count.eq(count + self.bus_ready)
            word_ends, page_ends = count[:2].all(), count[2:].all()
            m.d.comb += self.done.eq(self.bus_ready & word_ends & (~self.page | page_ends))
        with m.Else():
            m.d.sync += count.eq(0)
        return m


class RelayRecall(Step):
    """Gives the rest of the request to the core as a cue, and its result to the reply.

    Members:
        cue, result: the core's streams.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "cue": Out(packets(8)),
                "result": In(packets(8)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        entry, cue, result = self.requests.payload, self.cue, self.result
        m.d.comb += [
            cue.payload.last.eq(entry.end),
            self.replies.payload.data.eq(result.payload.data),
        ]
        with m.FSM():
            with m.State("GATHER"):
                m.d.comb += self.requests.ready.eq(self.run)
                m.d.sync += cue.payload.data.eq(entry.data)
                with m.If(self.run & self.requests.valid):
                    m.next = "CUE"
            with m.State("CUE"):
                # The entry after a byte tells whether it was the cue's last.
                m.d.comb += cue.valid.eq(self.requests.valid)
                with m.If(cue.valid & cue.ready):
                    m.next = "GATHER"
                    with m.If(entry.end):
                        m.next = "RESULT"
            with m.State("RESULT"):
                m.d.comb += self.replies.valid.eq(result.valid)
                with m.If(result.valid & self.replies.ready):
                    m.next = "SENT"
            with m.State("SENT"):
                # A clock of its own keeps the framer's `ready` off the core's long stall path.
                m.d.comb += [result.ready.eq(1), self.done.eq(result.payload.last)]
                m.next = "RESULT"
                with m.If(result.payload.last):
                    m.next = "GATHER"
        return m


class EndReply(Step):
    """Skips what is left of the request, and ends the reply.

    Members:
        status: the reply's last byte.
    """

    def __init__(self) -> None:
        super().__init__({"status": In(range(max(Status) + 1))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        requests, replies = self.requests, self.replies
        m.d.comb += replies.payload.data.eq(self.status)
        with m.FSM():
            with m.State("SKIP"):
                m.d.comb += requests.ready.eq(self.run)
                with m.If(self.run & requests.valid & requests.payload.end):
                    m.next = "STATUS"
            with m.State("STATUS"):
                m.d.comb += replies.valid.eq(1)
                with m.If(replies.ready):
                    m.next = "END"
            with m.State("END"):
                m.d.comb += [replies.valid.eq(1), replies.payload.end.eq(1)]
                with m.If(replies.ready):
                    m.d.comb += self.done.eq(1)
                    m.next = "SKIP"
        return m


class UnpackWeights(Step):
    """Writes the rest of the request to the register bus as weights, a bit at a time.

    They must fill whole words. It is `done` after the last, or at the first that is refused.

    Members:
        bits: the width of a weight in the request.
        bus_valid, bus_ready, refused, weight: the bus, and what is written: a signed byte.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "bits": In(4),
                "weight": Out(8),
                "bus_ready": In(1),
                "refused": In(1),
                "bus_valid": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        entry = self.requests.payload
        # Bits of the request's byte, bits of the weight, and weights of the bus's word.
        taken, made, in_word = Signal(3), Signal(3), Signal(2)
        extending = Signal()
        with m.FSM():
            with m.State("WORD"):
                with m.If(~self.run):
                    m.d.sync += taken.eq(0)
                with m.Elif(self.requests.valid):
                    m.d.comb += self.done.eq(entry.end)
                    with m.If(~entry.end):
                        m.next = "BIT"
            with m.State("BIT"):
                with m.If(extending | self.requests.valid):
                    new_bit = entry.data.bit_select(taken, 1)
                    m.d.sync += self.weight.eq(
                        Cat(self.weight[1:], Mux(extending, self.weight[-1], new_bit))
                    )
                    m.d.sync += [
                        made.eq(made + 1),
                        extending.eq(extending | (made + 1 == self.bits)),
                    ]
                    with m.If(~extending):
                        m.d.sync += taken.eq(taken + 1)
                        m.d.comb += self.requests.ready.eq(taken.all())
                    with m.If(made.all()):
                        m.next = "WRITE"
            with m.State("WRITE"):
                m.d.comb += self.bus_valid.eq(1)
                m.d.sync += extending.eq(0)
                with m.If(self.bus_ready):
                    m.d.sync += in_word.eq(in_word + 1)
                    m.d.comb += self.done.eq(in_word.all() & self.refused)
                    m.next = "BIT"
                    with m.If(in_word.all()):
                        m.next = "WORD"
        return m
