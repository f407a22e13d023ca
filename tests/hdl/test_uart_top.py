"""Through the pins. The far end keeps exact time, so a few clocks a bit are enough."""

from collections import deque

import numpy as np
import pytest
from cores import SHAPES, cue_of, network_for, result_of
from harness import pack, simulate
from peers import Flash, Peer, uart_levels

from ternfield.hdl import protocol, registers
from ternfield.hdl.geometry import Geometry
from ternfield.hdl.loader.flash_boot import FlashPlace, flash_image
from ternfield.hdl.loader.image import memory_image
from ternfield.hdl.protocol import Action, Request, Status
from ternfield.hdl.registers import LinkRegister, Register
from ternfield.hdl.uart_top import FastRate, UartTop

DIVISOR = 4


class FarEnd(Peer):
    def __init__(self, clock, dut, divisor=DIVISOR):
        super().__init__(clock, dut)
        self.divisor, self.levels, self._heard, self._received = divisor, deque(), [], []

    async def ask(self, request):
        """Returns the status and the data, once the reply's last stop bit has begun."""
        body, self._received = request.body(0x7D7E01), []
        self.levels += uart_levels(protocol.frame(body), self.divisor)
        await self.clock.until(lambda: self._received.count(protocol.FLAG) == 2)
        (answer,) = protocol.FrameSplitter().feed(bytes(self._received))
        assert protocol.frame(answer) == bytes(self._received) and answer[:4] == body[:4]
        return answer[-1], answer[4:-1]

    def drive(self):
        if self.levels:
            self.pins.rx = self.levels.popleft()
        if (level := self.pins.tx) == 0 or self._heard:
            self._heard.append(level)
        if len(self._heard) == 9 * self.divisor + 1:
            byte = pack(self._heard[self.divisor : -1 : self.divisor])
            assert self._heard == uart_levels([byte], self.divisor)[: len(self._heard)]
            self._heard, self._received = [], [*self._received, byte]


def test_a_preloaded_design_recalls_after_a_reset_in_the_middle_of_a_frame():
    g = Geometry(2, 4, 1, compact=True)
    network, cue = network_for(g, max_sweeps=2), [-1, 1]
    payload = np.array(cue_of(cue), "<u4").tobytes()
    recall = Request(Action.RECALL, Register.EXPECT, registers.checksum(network), payload)

    @simulate(UartTop(g, memory_image(g, network), divisor=DIVISOR, buffer_bytes=32))
    async def _(dut, clock):
        FarEnd(clock, dut).levels += uart_levels(b"\x7eab\x7d\xff", DIVISOR)
        await clock(43 * DIVISOR)
        await clock.reset()
        far, result = FarEnd(clock, dut), np.array(result_of(g, network, cue), "<u4")
        assert await far.ask(recall) == (Status.OK, result.tobytes())
        dut.expect(loaded=1, busy=0, overload=1)
        assert (await far.ask(Request(Action.READ, LinkRegister.FEATURES)))[0] == Status.REFUSED


def test_a_host_changes_to_the_fast_rate_and_a_broken_byte_changes_back():
    fast = FastRate(3_000_000, DIVISOR, idle_clocks=700)

    @simulate(UartTop(SHAPES["one lane"], divisor=2 * DIVISOR, fast=fast), limit=8000)
    async def _(dut, clock):
        far = FarEnd(clock, dut, 2 * DIVISOR)
        assert await far.ask(Request(Action.SPEED_UP)) == (Status.OK, b"")
        far.divisor = DIVISOR
        await clock(DIVISOR)
        features = await far.ask(Request(Action.READ, LinkRegister.FEATURES))
        assert features == (Status.OK, (3_000_000 << 8 | 1).to_bytes(4, "little"))
        far.divisor = 2 * DIVISOR
        far.levels += uart_levels(protocol.SLOW_DOWN, far.divisor)
        assert await far.ask(Request(Action.READ, Register.STATUS)) == (Status.OK, bytes(4))


@pytest.mark.parametrize("lost", [(), (0,), (0, 1)], ids=["nothing", "wake-up", "read"])
def test_a_design_boots_from_flash_while_a_request_waits(lost):
    g, place = Geometry(2, 4, 2, huge_scratch=True), FlashPlace(0x20000, 10e3)
    network = network_for(g)

    @simulate(UartTop(g, divisor=DIVISOR, flash=place))
    async def _(dut, clock):
        Flash(clock, dut.starting_with("flash_"), place, flash_image(network), lost=lost)
        identity = await FarEnd(clock, dut).ask(Request(Action.READ, Register.IDENTITY))
        assert identity == (Status.OK, b"TF\1\x0a") and dut.loaded


def test_a_request_of_the_wrong_length_changes_nothing():
    @simulate(UartTop(SHAPES["one lane"], divisor=DIVISOR), limit=10_000)
    async def _(dut, clock):
        far = FarEnd(clock, dut)
        assert await far.ask(Request(Action.WRITE, Register.NEURONS, 3)) == (Status.OK, b"")
        for request in (
            Request(Action.WRITE_PACKED, 5, 0, bytes(4)),
            Request(Action.WRITE, Register.NEURONS, 0, bytes(4)),
        ):
            assert await far.ask(request) == (Status.MALFORMED, b"")
        assert await far.ask(Request(Action.WRITE_PACKED, 4, 0, bytes(4))) == (Status.OK, b"")
