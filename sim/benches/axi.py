"""The AXI export against cocotbext-axi, with idle gaps and back-pressure on every channel."""

import zlib
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext import axi

from ternfield.hdl import registers
from ternfield.hdl.geometry import ceil_div
from ternfield.hdl.registers import Register, field
from ternfield.sim.failure import assert_same

from .axi_bench import axi_test, start
from .job import Job


@axi_test
async def back_pressure_changes_neither_results_nor_cycles(dut: Any) -> None:
    bench, cases = await start(dut), Job.current().cases
    await bench.load(cases[-1].network)
    bench.send(cases[-1])
    unhindered = await bench.check_results(cases[-1])
    bench.throttle()
    for case in cases:
        await bench.load(case.network)
        bench.send(case)
        cycles = await bench.check_results(case)
    assert cycles == unhindered, f"the core counted {cycles} clocks, but {unhindered} unhindered"


@axi_test
async def registers_read_back(dut: Any) -> None:
    bench, job = await start(dut), Job.current()
    bench.throttle()
    geometry, network = job.geometry, job.cases[-1].network
    assert (
        field(registers.IDENTITY, "magic", await bench.read(Register.IDENTITY)) == registers.MAGIC
    )
    build = await bench.read(Register.BUILD)
    sizes = [field(registers.BUILD, name, build) for name, _ in registers.BUILD]
    assert sizes == [geometry.neurons, geometry.bits, geometry.lanes]
    await bench.load(network)
    for register, word in registers.network_settings(network).items():
        assert await bench.read(register) == word, register.name
    assert await bench.read(Register.CHECKSUM) == registers.checksum(network)
    assert await bench.write(Register.PAGE, 0)
    expected = np.frombuffer(registers.weight_bytes(network), "<u4")
    assert_same("weights", [await bench.read(Register.WEIGHTS) for _ in expected], expected)


@axi_test
async def bad_accesses_get_slverr(dut: Any) -> None:
    bench, job = await start(dut), Job.current()
    network = job.cases[-1].network
    has_features = job.geometry.learning or job.geometry.programmable
    for number in range(len(Register) + has_features, 16):
        assert await bench.read(number) is None, f"register {number} can be read"
        assert not await bench.write(number, 1), f"register {number} can be written"
    assert await bench.read(Register.WEIGHTS) is None
    assert not await bench.write(Register.PAGE, 0), "a page was found with no weights"
    for register in (Register.IDENTITY, Register.BUILD, Register.STATUS):
        word = await bench.read(register)
        assert word is not None and not await bench.write(register, word), register.name
    for neurons in (0, 1, job.geometry.neurons + 1, 1 << 16 | 2):
        assert not await bench.write(Register.NEURONS, neurons), neurons
        assert not await bench.write(Register.WEIGHTS, 0)

    await bench.load(network)
    assert (await bench.lite.write(4 * Register.NEURONS, b"\2")).resp == axi.AxiResp.SLVERR
    assert not await bench.write(Register.WEIGHTS, 0), "a weight past the end was taken"
    for page in (ceil_div(network.neurons**2, registers.PAGE_WEIGHTS), 1 << 13):
        assert not await bench.write(Register.PAGE, page), f"page {page} was found"
    assert not await bench.write(Register.EXPECT, registers.checksum(network) ^ 1 << 31)
    assert await bench.write(Register.EXPECT, registers.checksum(network))
    assert not await bench.write(Register.CHECKSUM, registers.checksum(network) ^ 1)
    assert not dut.loaded.value


@axi_test
async def cues_wait_for_a_load_and_a_load_cannot_disturb_a_recall(dut: Any) -> None:
    bench, case = await start(dut), Job.current().cases[-1]
    bench.results.pause = True
    bench.send(case)
    await ClockCycles(dut.aclk, 50)
    assert not dut.busy.value, "a cue was taken with no network"
    await bench.load(case.network)
    if not dut.busy.value:
        await RisingEdge(dut.busy)
    for register in (Register.NEURONS, Register.DYNAMICS, Register.THRESHOLD, Register.CHECKSUM):
        assert not await bench.write(register, 2), f"{register.name} changed during a recall"
    assert field(registers.STATUS, "busy", await bench.read(Register.STATUS))
    bench.results.pause = False
    await bench.check_results(case)


@axi_test
async def a_cue_of_the_wrong_length_is_flagged(dut: Any) -> None:
    bench, case = await start(dut), Job.current().cases[0]
    bench.throttle()
    await bench.load(case.network)
    length = registers.result_length(case.network.neurons)
    right = length - registers.TRAILER_WORDS
    for wrong in sorted({right - 1, right + 1, right + 3} - {0}):
        bench.cues.send_nowait(axi.AxiStreamFrame([0x5555_5555] * wrong))
        words = (await bench.results.recv()).tdata
        assert len(words) == length and words[-2] == 1 << registers.SUMMARY["malformed"].offset
        bench.send(case)
        await bench.check_results(case)


@axi_test
async def settings_out_of_range_fail_the_check(dut: Any) -> None:
    """Each comes with its true checksum, so only the range can be the reason."""
    bench, network = await start(dut), Job.current().cases[-1].network
    await bench.load(network)
    usual = {"decay": 5, "transfer": 2, "quiet_sweeps": 1, "max_sweeps": 512}

    async def passes(threshold: int, **fields: int) -> bool:
        words = [network.neurons, registers.DYNAMICS.const(usual | fields).as_bits(), threshold]
        assert await bench.write(Register.DYNAMICS, words[1])
        assert not dut.loaded.value, "new dynamics left the old check standing"
        assert await bench.write(Register.THRESHOLD, threshold)
        summed = np.array(words, "<u4").tobytes() + network.weights.tobytes()
        accepted = await bench.write(Register.CHECKSUM, zlib.crc32(summed))
        assert dut.loaded.value == accepted
        return accepted

    for gain in (0, 64, 100, 1 << 6 | 1, 1 << 13 | 16, 1 << 21 | 16):
        assert not await passes(gain), f"a gain of {gain} sixteenths was taken"
        assert await passes(gain, fixed_threshold=1), f"a fixed threshold of {gain} was refused"
    for gain in (1, 32, 63):
        assert await passes(gain, quiet_sweeps=8, max_sweeps=1), f"gain {gain} was refused"
    wrong = [("decay", 6), ("decay", 7), ("transfer", 3), ("quiet_sweeps", 0), ("max_sweeps", 0)]
    for name, value in wrong:
        assert not await passes(16, **{name: value}), f"{name} = {value} was taken"
    assert await passes(16)
    assert await bench.write(Register.THRESHOLD, 16) and not dut.loaded.value
    for register, bits in (
        (Register.DYNAMICS, (3, 12, 15, 26, 31)),
        (Register.THRESHOLD, (22, 31)),
    ):
        for bit in bits:
            assert not await bench.write(register, 1 << bit), f"{register.name} has a bit {bit}"


@axi_test
async def reads_and_writes_take_turns(dut: Any) -> None:
    bench, order = await start(dut), []

    async def access(kind: str) -> None:
        await (bench.read(Register.BUILD) if kind == "r" else bench.write(Register.THRESHOLD, 1))
        order.append(kind)

    for task in [cocotb.start_soon(access(kind)) for kind in "w" * 6 + "r" * 6]:
        await task
    assert "rr" not in (text := "".join(order)) and "ww" not in text, f"the order was {text}"
