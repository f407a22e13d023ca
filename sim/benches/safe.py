"""Safe mode on the AXI export: prompt answers, the pause, direct recall and the interrupt."""

from typing import Any

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles

from ternfield.golden.network import Network
from ternfield.hdl import registers
from ternfield.hdl.bus.axi_lite import DEADLINE, SAFE_CLOCKS
from ternfield.hdl.registers import CONTROL, EVENTS, MAGIC, Register, SafeRegister
from ternfield.sim.failure import assert_matches_model

from .axi_bench import AxiBench, axi_test, start
from .cases import Case
from .job import CLOCK_NS, Job


class _Cpu:
    """Every access must be answered soon, and with OKAY."""

    def __init__(self, bench: AxiBench) -> None:
        self._bench = bench

    async def write(self, register: int, word: int) -> None:
        began = get_sim_time("ns")
        assert await self._bench.write(register, word), f"a write to {register} got SLVERR"
        self._check_time(began)

    async def read(self, register: int) -> int:
        began = get_sim_time("ns")
        word = await self._bench.read(register)
        assert word is not None, f"a read of {register} got SLVERR"
        self._check_time(began)
        return word

    async def control(self, **fields: int) -> None:
        word = CONTROL.const({"key": MAGIC, "safe": 1} | fields).as_bits()
        await self.write(SafeRegister.CONTROL, word)

    async def events(self) -> set[str]:
        word = await self.read(SafeRegister.EVENTS)
        return {name for name, _ in EVENTS if registers.field(EVENTS, name, word)}

    async def wait_for(self, event: str, *, present: bool = True) -> set[str]:
        while (event in (events := await self.events())) != present:
            pass
        return events

    async def outcome(self) -> set[str]:
        """Waits for the work to end, and takes the events that stay until they are cleared."""
        events = await self.wait_for("working", present=False)
        await self.write(SafeRegister.EVENTS, 0b111)
        return events & {"refused", "dropped", "finished"}

    async def load(self, network: Network) -> None:
        for register, word in registers.load_sequence(network):
            await self.write(register, word)
        assert await self.outcome() <= {"finished"}, "a load was refused, or a write dropped"

    def _check_time(self, began: float) -> None:
        clocks = (get_sim_time("ns") - began) / CLOCK_NS
        assert clocks <= SAFE_CLOCKS, f"an access took {clocks} clocks"


@axi_test
async def refusals_and_long_work_show_in_events(dut: Any) -> None:
    bench = await start(dut)
    cpu, network = _Cpu(bench), Job.current().cases[0].network
    await cpu.control()
    assert await cpu.events() == set()
    refused = [(Register.NEURONS, 1), (Register.BUILD, 0), (11, 0), (SafeRegister.DATA, 0)]
    for register, word in [*refused, (SafeRegister.CONTROL, 0)]:
        await cpu.write(register, word)
        assert await cpu.outcome() == {"refused"}, f"a write to {register} was not refused"
    assert await cpu.read(SafeRegister.CONTROL) == MAGIC << 16 | 1

    await cpu.load(network)
    await cpu.write(Register.CHECKSUM, registers.checksum(network) ^ 1)
    assert "working" in await cpu.events()
    assert await cpu.outcome() == {"refused", "finished"} and not dut.loaded.value
    await cpu.write(Register.CHECKSUM, registers.checksum(network))
    if network.neurons**2 > 2 * DEADLINE:
        await cpu.write(Register.NEURONS, 2)
        assert await cpu.outcome() == {"dropped", "finished"}
    assert "loaded" in await cpu.wait_for("working", present=False)

    await cpu.write(Register.PAGE, 0)
    await cpu.outcome()
    for expected in np.frombuffer(registers.weight_bytes(network), "<u4")[:3]:
        word = await cpu.read(Register.WEIGHTS)
        if "finished" in await cpu.outcome():
            word = await cpu.read(SafeRegister.LAST)
        assert word == expected, "the weights read back wrongly"

    await cpu.control(safe=0)
    assert await bench.read(SafeRegister.EVENTS) is None
    assert not await bench.write(Register.BUILD, 0)


@axi_test
async def a_read_and_a_write_at_once_are_both_answered_in_time(dut: Any) -> None:
    bench, network = await start(dut), Job.current().cases[0].network
    cpu, checksum = _Cpu(bench), registers.checksum(network)
    await cpu.control()
    await cpu.load(network)
    for lead in (-20, -1, 0, 1, 20):
        await cpu.write(Register.CHECKSUM, checksum)
        accesses = [cpu.read(Register.STATUS), cpu.write(Register.EXPECT, checksum)]
        first, second = accesses if lead < 0 else reversed(accesses)
        earlier = cocotb.start_soon(first)
        if lead:
            await ClockCycles(dut.aclk, abs(lead))
        await second
        await earlier
        assert "refused" not in await cpu.outcome() and dut.loaded.value


@axi_test
async def a_reload_gets_in_under_a_steady_stream_of_cues(dut: Any) -> None:
    bench, case = await start(dut), Job.current().cases[0]
    cpu, old = _Cpu(bench), case.network
    new = Network(-np.sign(old.weights), bits=old.bits, dynamics=old.dynamics)
    await cpu.control()
    await cpu.load(old)
    count = 12
    bench.send(Case("stream", old, np.repeat(case.cues[:1], count, axis=0)))
    frames = [await bench.results.recv()]
    await cpu.control(pause=1)
    await cpu.wait_for("drained")
    assert not dut.busy.value and not dut.m_axis_tvalid.value
    before = 1 + bench.results.count()
    await cpu.load(new)
    await ClockCycles(dut.aclk, 50)
    assert not dut.busy.value, "a cue was taken in the pause"
    await cpu.control()
    frames += [await bench.results.recv() for _ in range(count - 1)]

    words = np.array([frame.tdata for frame in frames], np.uint32)
    assert before < count and not (words[0] == words[-1]).all()
    for network, part in ((old, words[:before]), (new, words[before:])):
        cues = np.repeat(case.cues[:1], len(part), axis=0)
        assert_matches_model(Case("stream", network, cues), registers.decode_results(network, part))


@axi_test
async def recalls_through_the_registers_and_interrupts(dut: Any) -> None:
    bench, case = await start(dut), Job.current().cases[0]
    cpu, network = _Cpu(bench), case.network
    await cpu.control(direct=1, interrupts=1 << EVENTS["result"].offset)
    assert await cpu.wait_for("direct") == {"direct", "drained"}
    await cpu.write(SafeRegister.LAST, 0)
    assert await cpu.outcome() == {"refused"}, "a cue was taken with no network"
    await cpu.load(network)
    bench.send(case)  # These must wait.
    await cpu.read(SafeRegister.DATA)
    assert await cpu.outcome() == {"dropped"} and not dut.irq.value

    results = []
    for *first, last in registers.cue_words(case.cues).tolist():
        for word in first:
            await cpu.write(SafeRegister.DATA, word)
            assert await cpu.events() >= {"cue_open"}
        await cpu.write(SafeRegister.LAST, last)
        assert await cpu.wait_for("result") == {"result", "direct", "loaded"} and dut.irq.value
        length = registers.result_length(network.neurons)
        results.append([await cpu.read(SafeRegister.DATA) for _ in range(length)])
        assert (
            await cpu.wait_for("drained") == {"drained", "direct", "loaded"} and not dut.irq.value
        )
    assert_matches_model(case, registers.decode_results(network, np.array(results, np.uint32)))

    assert bench.results.empty(), "the stream got a result of the registers"
    await cpu.control(interrupts=1 << EVENTS["refused"].offset)
    await bench.check_results(case)
    await cpu.write(Register.STATUS, 0)
    await ClockCycles(dut.aclk, 2)
    assert dut.irq.value and await cpu.outcome() == {"refused"}
    await ClockCycles(dut.aclk, 2)
    assert not dut.irq.value
