import pytest
from harness import simulate
from peers import END, Sink

from ternfield.hdl.link.buffer import FrameBuffer

KINDS = {
    "usual": {},
    "compact": {"speed": 0},
    "one port": {"single_port": True},
    "spread out": {"spread_out": True},
    "one port, spread out": {"single_port": True, "spread_out": True},
}
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


async def receive(dut, clock, body, *, intact=1, cut=0):
    """As a deframer gives it, only faster."""
    for byte in body + b"crc!":
        dut.set(is_data=1, data=byte, crc_matches=not intact)
        await clock()
        dut.set(is_data=0, data=~byte, crc_matches=intact)
        await clock(2)
    dut.set(is_flag=1, cut=cut)
    await clock()
    dut.set(is_flag=0, crc_matches=0, cut=not cut)
    await clock(3)


def frames_of(entries):
    return [min(entry, END) for entry in entries]


@each_kind
def test_only_intact_frames_of_whole_words_pass(kind, dice):
    @simulate(FrameBuffer(64, **kind))
    async def _(dut, clock):
        sink, wanted = Sink(clock, dut.frames, stalls=0.3), []
        for length in (4, 8, 5, 4, 0, 6, 12, 7, 4, 4, 8, 12, 4, 8, 4):
            body, intact = dice.randbytes(length), dice.chance(0.8)
            await receive(dut, clock, body, intact=intact)
            wanted += [*body, END] if intact and length % 4 == 0 else []
        await clock(120)
        assert frames_of(sink.taken) == wanted


@each_kind
def test_a_frame_that_is_cut_keeps_its_first_word(kind, dice):
    @simulate(FrameBuffer(64, **kind))
    async def _(dut, clock):
        sink, wanted = Sink(clock, dut.frames), []
        for intact, cut in [(1, 1), (0, 1), (1, 0), (1, 1)] * 3:
            body = dice.randbytes(12)
            await receive(dut, clock, body, intact=intact, cut=cut)
            wanted += [*body[: 4 if cut else None], END] * intact
        await clock(80)
        assert frames_of(sink.taken) == wanted


@each_kind
def test_all_but_a_word_can_be_filled_and_what_overflows_is_dropped(kind, dice):
    clocks_an_entry = 4 + kind.get("speed", 1)

    @simulate(FrameBuffer(32, **kind))
    async def _(dut, clock):
        for lengths, kept in (
            ([24], [0]),
            ([28, 4], [1]),
            ([8, 16, 12, 0], [0, 2]),
            ([8, 56], [0]),
        ):
            bodies = [dice.randbytes(length) for length in lengths]
            for body in bodies:
                await receive(dut, clock, body)
            sink = Sink(clock, dut.frames)
            await clock(4 * clocks_an_entry)
            assert len(sink.taken) == 4
            await clock(160)
            assert frames_of(sink.taken) == [e for at in kept for e in (*bodies[at], END)]
            clock.peers.clear()
            dut.frames.ready = 0


@pytest.mark.parametrize("speed", [0, 1])
def test_a_reset_of_one_clock_at_any_moment_empties_it(speed):
    class Reset(Exception):
        pass

    @simulate(FrameBuffer(32, speed=speed), limit=10_000)
    async def _(dut, clock):
        async def interrupted(clocks=1):
            for _ in range(clocks):
                if clock.now == moment:
                    raise Reset
                await clock()

        for offset in range(42):
            moment = clock.now + offset
            with pytest.raises(Reset):
                await receive(dut, interrupted, b"lost")
                await interrupted(20)
            await clock.reset()
            dut.set(is_data=0, is_flag=0)
            sink = Sink(clock, dut.frames)
            await receive(dut, clock, b"next")
            await clock(35)
            assert frames_of(sink.taken) == [*b"next", END]
            clock.peers.clear()
