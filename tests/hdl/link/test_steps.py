import numpy as np
import pytest
from harness import Script, simulate
from peers import END, Peer, Sink, Source, packet

from ternfield.hdl.link.steps import EchoHeader, EndReply, MoveWords, RelayRecall, UnpackWeights
from ternfield.hdl.protocol import pack_weights


class Streams:
    def __init__(self, dut, clock):
        self._dut, self._clock, self._is_late = dut, clock, False
        self._requests = Source(clock, dut.requests, gaps=0.4)
        self._replies = Sink(clock, dut.replies, stalls=0.6, patient=True)

    async def run(self, request):
        """Returns the reply, and what the step has left of `request`."""
        dut, clock = self._dut, self._clock
        self._is_late = not self._is_late
        self._requests.queue += [] if self._is_late else request
        for _ in range(20):
            await clock()
            dut.expect(done=0, requests={"ready": 0}, replies={"valid": 0})
        dut.run = 1
        self._requests.queue += request if self._is_late else []
        await clock.until(lambda: dut.done)
        await clock()
        dut.run = 0
        return await self._replies.take(0), list(self._requests.queue)

    async def skip(self):
        self._clock.peers.remove(self._requests)
        self._requests = Source(self._clock, self._dut.requests, gaps=0.4)
        await self._clock()


class Bus(Peer):
    """Attributes:
    moved: the bytes of the transfers, from `byte()`.
    """

    def __init__(self, clock, dut, byte):
        super().__init__(clock, dut)
        self.moved, self._byte, self._asked = [], byte, False

    def sample(self):
        dut = self.pins
        assert dut.bus_valid or not self._asked, "a transfer was taken back"
        self._asked = dut.bus_valid and not dut.bus_ready
        self.moved += [self._byte()] if dut.bus_ready else []

    def drive(self):
        self.pins.bus_ready = self._asked and self.dice.chance(0.7)


def test_the_header_is_echoed_and_empty_frames_are_skipped(dice):
    @simulate(EchoHeader())
    async def _(dut, clock):
        streams = Streams(dut, clock)
        for empty in (0, 1, 3, 0):
            header = list(dice.randbytes(4))
            assert await streams.run([END] * empty + header + [7]) == (header, [7])
            await streams.skip()
            dut.expect(command=header[-1])


@pytest.mark.parametrize(("write", "page", "count"), [(1, 0, 4), (0, 0, 4), (0, 1, 256)])
def test_a_word_is_written_or_a_word_or_a_page_is_read(write, page, count, dice):
    @simulate(MoveWords())
    async def _(dut, clock):
        def byte():
            return dut.requests.payload.data if write else dut.r_data

        streams, bus = Streams(dut, clock), Bus(clock, dut, byte)
        for _ in range(2):
            request, data = list(dice.randbytes(5)), dice.getrandbits(8)
            dut.set(write=write, page=page, r_data=data)
            expected = ([], request[4:]) if write else ([data] * count, request)
            assert await streams.run(request) == expected
            await streams.skip()
            assert bus.moved == (request[:4] if write else [data] * count)
            bus.moved = []


def test_a_cue_goes_to_the_core_and_its_result_to_the_reply(dice):
    @simulate(RelayRecall())
    async def _(dut, clock):
        streams = Streams(dut, clock)
        cues, results = Sink(clock, dut.cue, stalls=0.5), Source(clock, dut.result, gaps=0.5)
        for length in (1, 4, 9):
            cue, result = list(dice.randbytes(length)), list(dice.randbytes(length + 3))
            results.queue += packet(result, 8)
            assert await streams.run([*cue, END]) == (result, [END])
            assert await cues.take(0) == packet(cue, 8) and not results.queue
            await streams.skip()


def test_the_rest_of_a_request_is_skipped_and_the_status_ends_the_reply(dice):
    @simulate(EndReply())
    async def _(dut, clock):
        streams = Streams(dut, clock)
        for status in (0, 1, 2) * 3:
            dut.status = status
            (last, end), left = await streams.run([*dice.randbytes(3 * status), END, 7])
            assert (last, end & END, left) == (status, END, [7])
            await streams.skip()


def test_packed_weights_of_every_width_become_signed_bytes(dice):
    @simulate(UnpackWeights(), limit=10_000)
    async def _(dut, clock):
        streams, bus = Streams(dut, clock), Bus(clock, dut, lambda: dut.weight)

        async def unpacked(bits, payload, refused=0):
            dut.set(bits=bits, refused=refused)
            reply, left = await streams.run([*payload, END | 0xFF])
            weights, bus.moved = bus.moved, []
            await streams.skip()
            assert reply == [] and left[-1] & END
            return np.array(weights, np.uint8).view(np.int8).tolist()

        for bits in range(2, 9):
            weights = [dice.signed(bits) for _ in range(8)]
            payload = pack_weights(np.array(weights, np.int8), bits)
            assert await unpacked(bits, payload, refused=1) == weights[:4]
            assert await unpacked(bits, payload) == weights


def test_a_weight_is_written_without_waiting_for_the_next_entry():
    @simulate(UnpackWeights(), limit=100)
    async def _(dut, clock):
        Source(clock, dut.requests, [0b01_10_11_00])
        bus = Bus(clock, dut, lambda: dut.weight)
        dut.set(run=1, bits=2)
        await clock.until(lambda: len(bus.moved) == 4)
        assert bus.moved == [0, 0xFF, 0xFE, 1]


def test_an_empty_frame_is_skipped_though_the_framer_is_not_ready():
    script = Script()
    script.give(0, run=1, requests={"valid": 1, "payload": END})
    script.expect(0, requests={"ready": 1}, replies={"valid": 0})
    script.run(EchoHeader(), otherwise_zero="done")


def test_the_status_and_the_end_each_wait_for_the_framer():
    script = Script()
    script.give(0, run=1, status=2, requests={"valid": 1, "payload": END})
    script.give(1, requests={"valid": 0})
    for time in range(1, 7):
        script.give(time, replies={"ready": time % 3 == 0})
        script.expect(time, replies={"valid": 1, "payload": {"end": time > 3}}, done=time == 6)
    script.run(EndReply())
