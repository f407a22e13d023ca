"""Each request of docs/protocol.md: what it does on the bus, and how it is answered."""

import itertools

import numpy as np
import pytest
from harness import pack, simulate
from peers import END, FakeLoader, Peer, Sink, Source, packet

from ternfield.hdl.link.requests import Link
from ternfield.hdl.protocol import Action, Status, pack_weights
from ternfield.hdl.registers import Register

WORD, OTHER = b"\x11\x22\x33\xc4", b"\xd5\x66\x77\x88"


class Far(Peer):
    """Both sides of a link."""

    def __init__(self, clock, dut):
        super().__init__(clock, dut)
        self.requests = Source(clock, dut.requests, gaps=0.6)
        self._replies = Sink(clock, dut.replies, stalls=0.4, patient=True)
        self.loader, self.speed_ups = FakeLoader(clock, dut.bus), 0

    def sample(self):
        self.speed_ups += self.pins.speed_up

    async def ask(self, action, register, rest=b"", *, refuses=None):
        """Returns the status, the accesses, and the reply's data."""
        loader, replies = self.loader, self._replies
        loader.log, loader.given, loader.refuses = [], [], {refuses}
        header = [*self.dice.randbytes(3), action << 4 | register]
        assert not self.pins.serving
        self.requests.queue += [*header, *rest, END | self.dice.getrandbits(8)]
        await self.clock.until(lambda: self.pins.replies.valid and self.pins.replies.payload.end)
        assert self.pins.serving and not self.requests.queue
        await self.clock.until(lambda: replies.taken[-1] & END)
        *reply, status, _ = await replies.take(0)
        assert reply[:4] == header
        return status, loader.log, reply[4:]


def writes(register, *words):
    return [(register, pack(word, 8)) for word in words]


@pytest.mark.parametrize("extras", [False, True])
def test_reads_and_writes_stop_at_the_first_refusal(extras):
    @simulate(Link(packed=extras, fast=extras))
    async def _(dut, clock):
        far = Far(clock, dut)
        for register, (refuses, status) in itertools.product((0, 5, 15), ((None, 0), (0, 1))):
            answer = await far.ask(Action.READ, register, refuses=refuses)
            assert answer == (status, [(register, None)], far.loader.given)
            answer = await far.ask(Action.WRITE, register, WORD, refuses=refuses)
            assert answer == (status, writes(register, WORD), [])

        whole = writes(Register.POSITION, WORD) + writes(Register.WEIGHTS, OTHER, WORD)
        request = Action.WRITE_WEIGHTS, Register.POSITION, WORD + OTHER + WORD
        assert await far.ask(*request) == (Status.OK, whole, [])
        for at in range(3):
            assert await far.ask(*request, refuses=at) == (Status.REFUSED, whole[: at + 1], [])

        request, seek = (Action.READ_WEIGHTS, Register.PAGE, WORD), writes(Register.PAGE, WORD)
        assert await far.ask(*request, refuses=0) == (Status.REFUSED, seek, [])
        answer = await far.ask(*request)
        assert answer == (Status.OK, seek + [(Register.WEIGHTS, None)] * 64, far.loader.given)
        assert (await far.ask(Action.READ, 0))[1] == [(0, None)]


def test_a_recall_runs_only_behind_its_guard():
    @simulate(Link())
    async def _(dut, clock):
        far, cues = Far(clock, dut), Sink(clock, dut.cue, stalls=0.5)
        Source(clock, dut.result, packet([1, 0x7E, 0xFF], 8), gaps=0.5)
        request, guard = (Action.RECALL, Register.EXPECT, WORD + OTHER), writes(7, WORD)
        assert await far.ask(*request, refuses=0) == (Status.REFUSED, guard, [])
        assert await far.ask(*request) == (Status.OK, guard, [1, 0x7E, 0xFF])
        assert cues.taken == packet(OTHER, 8)


def test_packed_weights_go_to_the_position_that_is_named(dice):
    @simulate(Link(packed=True))
    async def _(dut, clock):
        far, seek = Far(clock, dut), writes(Register.POSITION, WORD)
        for bits in (2, 8):
            weights = np.array([dice.signed(bits) for _ in range(16)], np.int8)
            request = Action.WRITE_PACKED, bits, WORD + pack_weights(weights, bits)
            whole = seek + writes(Register.WEIGHTS, *weights.reshape(-1, 4))
            assert await far.ask(*request) == (Status.OK, whole, [])
            assert await far.ask(*request, refuses=2) == (Status.REFUSED, whole[:3], [])


@pytest.mark.parametrize("extras", [False, True])
def test_malformed_requests_do_no_more_than_write_their_argument(extras):
    untouched = [(action, 7, rest) for action in (7, 8, 9, 12, 15) for rest in (b"", WORD)]
    untouched += [(action, 7, b"") for action in range(1, 6)]
    untouched += [(Action.READ, 4, WORD), (Action.SPEED_UP, 0, WORD)]
    untouched += [(Action.RECALL, register, WORD + OTHER) for register in (3, 6, 15)]
    untouched += [(Action.WRITE_PACKED, bits, WORD) for bits in ((0, 1, 9) if extras else (4,))]
    after_the_argument = [(Action.WRITE, OTHER), (Action.READ_WEIGHTS, OTHER), (Action.RECALL, b"")]

    @simulate(Link(packed=extras, fast=extras))
    async def _(dut, clock):
        far = Far(clock, dut)
        for request in untouched:
            assert await far.ask(*request) == (Status.MALFORMED, [], []), request
        for action, rest in after_the_argument:
            assert await far.ask(action, 7, WORD + rest) == (Status.MALFORMED, writes(7, WORD), [])
        assert await far.ask(Action.SPEED_UP, 0) == (0 if extras else Status.MALFORMED, [], [])
        assert far.speed_ups == extras


def test_a_reset_of_one_clock_at_any_moment_of_a_request():
    @simulate(Link(packed=True), limit=10_000)
    async def _(dut, clock):
        for moment in range(0, 90, 2):
            Far(clock, dut).requests.queue += [1, 2, 3, 0x53, *WORD, *OTHER, END]
            await clock(moment)
            await clock.reset()
            answer = await Far(clock, dut).ask(Action.WRITE_PACKED, 4, WORD + b"\x21\xf3")
            assert answer == (0, writes(8, WORD) + writes(10, [1, 2, 3, -1]), [])
            clock.peers.clear()
