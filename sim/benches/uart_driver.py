"""Drives the UART export from cocotb, with cocotbext-uart as the far end."""

from typing import Any

import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, Timer, with_timeout
from cocotbext.uart import UartSink, UartSource

from ternfield.golden.network import Network
from ternfield.hdl import protocol, registers
from ternfield.hdl.engine import LIGHTS
from ternfield.hdl.protocol import FLAG, Action, Reply, Request, Status
from ternfield.hdl.registers import Register
from ternfield.hdl.timing import max_access_clocks
from ternfield.sim.failure import assert_matches_model

from .cases import Case
from .job import CLOCK_NS, UART_DIVISOR, Job
from .unknowns import watch

BIT_NS = UART_DIVISOR * CLOCK_NS
_WEIGHTS_PER_FRAME = 64
_IDLE_CLOCKS = 40


async def start(dut: Any) -> None:
    dut.rst.value = dut.rx.value = 1
    Clock(dut.clk, CLOCK_NS, "ns", impl="gpi").start(start_high=False)
    await _release_reset(dut, 1)
    watch(dut, dict.fromkeys(("tx", *LIGHTS)))
    await ClockCycles(dut.clk, _IDLE_CLOCKS, FallingEdge)


async def reset(dut: Any, clocks: int = 1) -> None:
    await FallingEdge(dut.clk)
    dut.rst.value = dut.rx.value = 1
    await _release_reset(dut, clocks)
    await ClockCycles(dut.clk, _IDLE_CLOCKS, FallingEdge)


async def _release_reset(dut: Any, clocks: int) -> None:
    await ClockCycles(dut.clk, clocks)
    await FallingEdge(dut.clk)
    dut.rst.value = 0


def recalls(case: Case) -> list[Request]:
    checksum = registers.checksum(case.network)
    cues = registers.cue_words(case.cues)
    return [Request(Action.RECALL, Register.EXPECT, checksum, cue.tobytes()) for cue in cues]


class FarEnd:
    """Args:
    rate: its baud rate over the design's.
    """

    def __init__(self, dut: Any, rate: float = 1.0) -> None:
        self._dut = dut
        baud = rate * 1e9 / BIT_NS
        self._source, self._sink = UartSource(dut.rx, baud), UartSink(dut.tx, baud)
        self._source.log.setLevel("WARNING")
        self._sink.log.setLevel("WARNING")
        self._sent = 0

    async def send(self, data: bytes) -> None:
        await self._source.write(data)

    async def drive(self, levels: list[int], each_ns: int) -> None:
        """Set the RX pin by hand, for what no UART would send."""
        await self._source.wait()
        for level in levels:
            self._dut.rx.value = level
            await Timer(each_ns, "ns")

    async def call(self, *requests: Request) -> list[Reply]:
        """Send all the requests back to back, and then collect their replies."""
        bodies = [request.body(self._sent + index) for index, request in enumerate(requests)]
        self._sent += len(requests)
        await self.send(b"".join(map(protocol.frame, bodies)))
        return await self.replies_to(*bodies)

    async def replies_to(self, *bodies: bytes) -> list[Reply]:
        """Nothing may come but their replies, and those byte for byte as the protocol says."""
        patience = 5000 * BIT_NS + max_access_clocks(Job.current().geometry.neurons) * CLOCK_NS
        received = b""
        while received.count(FLAG) < 2 * len(bodies):
            received += await with_timeout(self._sink.read(), patience, "ns")
            assert len(received) < 1000 * len(bodies), "a reply does not end"
        answers = protocol.FrameSplitter().feed(received)
        assert b"".join(map(protocol.frame, answers)) == received, "a reply is badly framed"
        replies = [Reply.parse(answer) for answer in answers]
        headers = [body[: protocol.HEADER_BYTES] for body in bodies]
        assert [reply.header for reply in replies] == headers, "replies are out of order"
        return replies

    async def expect(self, status: Status, request: Request) -> bytes:
        (reply,) = await self.call(request)
        assert reply.status == status, f"{request.body(0).hex(' ')[9:32]} gave {reply.status}"
        return reply.data

    async def begin(self, network: Network) -> None:
        for register, word in registers.network_settings(network).items():
            await self.expect(Status.OK, Request(Action.WRITE, register, word))

    async def load(self, network: Network, *, packed: bool = False) -> None:
        await self.begin(network)
        weights = registers.weight_bytes(network)
        for at in range(0, len(weights), _WEIGHTS_PER_FRAME):
            part = weights[at : at + _WEIGHTS_PER_FRAME]
            request = Request(Action.WRITE_WEIGHTS, Register.POSITION, at, part)
            if packed and at + _WEIGHTS_PER_FRAME <= network.weights.size:
                payload = protocol.pack_weights(np.frombuffer(part, np.int8), network.bits)
                request = Request(Action.WRITE_PACKED, network.bits, at, payload)
            await self.expect(Status.OK, request)
        await self.expect(
            Status.OK, Request(Action.WRITE, Register.CHECKSUM, registers.checksum(network))
        )

    async def check_recall(self, case: Case) -> None:
        replies = await self.call(*recalls(case))
        assert all(reply.status == Status.OK for reply in replies), f"{case.name}: recall refused"
        words = np.array([np.frombuffer(reply.data, "<u4") for reply in replies])
        assert_matches_model(case, registers.decode_results(case.network, words))
