"""The AXI export's ports, driven by cocotbext-axi."""

import random
from collections.abc import Iterator
from typing import Any

import cocotb
import numpy as np
from cocotbext import axi

from ternfield.golden.network import Network
from ternfield.hdl import registers
from ternfield.hdl.geometry import WORD_NEURONS, ceil_div
from ternfield.sim.failure import assert_matches_model

from .axi_driver import reset, reset_again
from .cases import Case

axi_test = cocotb.test(timeout_time=20, timeout_unit="ms")


class AxiBench:
    def __init__(self, dut: Any) -> None:
        self._dut = dut
        self.lite = axi.AxiLiteMaster(axi.AxiLiteBus.from_prefix(dut, "s_axi"), dut.aclk)
        self.cues = axi.AxiStreamSource(
            axi.AxiStreamBus.from_prefix(dut, "s_axis"), dut.aclk, byte_size=32
        )
        self.results = axi.AxiStreamSink(
            axi.AxiStreamBus.from_prefix(dut, "m_axis"), dut.aclk, byte_size=32
        )
        writer, reader = self.lite.write_if, self.lite.read_if
        for part in (writer, reader, self.cues, self.results):
            part.log.setLevel("WARNING")
        self._channels = [writer.aw_channel, writer.w_channel, writer.b_channel]
        self._channels += [reader.ar_channel, reader.r_channel, self.cues, self.results]

    async def reset(self) -> None:
        """Of the design and of the streams' far ends, which forget what was under way."""
        for end in (self.cues, self.results):
            end.assert_reset(True)
            end.clear()
        await reset_again(self._dut)
        for end in (self.cues, self.results):
            end.assert_reset(False)

    def throttle(self) -> None:
        for seed, channel in enumerate(self._channels):
            channel.set_pause_generator(_pauses(seed))

    async def write(self, register: int, word: int) -> bool:
        response = await self.lite.write(4 * register, word.to_bytes(4, "little"))
        return bool(response.resp == axi.AxiResp.OKAY)

    async def read(self, register: int) -> int | None:
        response = await self.lite.read(4 * register, 4)
        return (
            int.from_bytes(response.data, "little") if response.resp == axi.AxiResp.OKAY else None
        )

    async def load(self, network: Network) -> None:
        for register, word in registers.load_sequence(network):
            assert await self.write(register, word), f"{register.name} = {word:#x} was refused"

    def send(self, case: Case) -> None:
        for cue in registers.cue_words(case.cues):
            self.cues.send_nowait(axi.AxiStreamFrame(cue.tolist()))

    async def check_results(self, case: Case) -> list[int]:
        """Returns the cycle counts."""
        words = np.array([(await self.results.recv()).tdata for _ in case.cues], np.uint32)
        assert_matches_model(case, registers.decode_results(case.network, words))
        length = ceil_div(case.network.neurons, WORD_NEURONS)
        parts = words[:, : -registers.TRAILER_WORDS].reshape(-1, length)
        unused = np.unpackbits(parts.copy().view(np.uint8), axis=1, bitorder="little")
        assert not unused[:, 2 * case.network.neurons :].any(), "a result's padding is not zero"
        return [int(cycles) for cycles in words[:, -1]]


def _pauses(seed: int) -> Iterator[bool]:
    generator = random.Random(seed)
    while True:
        yield from [generator.random() < 0.5] * generator.choice([1, 1, 2, 5])


async def start(dut: Any) -> AxiBench:
    await reset(dut)
    return AxiBench(dut)
