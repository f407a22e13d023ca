"""Two recalls at once, across all that can happen to a stream of cues."""

from dataclasses import replace
from typing import Any

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiStreamFrame

from ternfield.golden.network import Network
from ternfield.hdl import registers
from ternfield.hdl.registers import CONTROL, EVENTS, SUMMARY, Register, SafeRegister, field
from ternfield.sim.benches.axi_bench import AxiBench, axi_test, start
from ternfield.sim.benches.cases import Case, own_network
from ternfield.sim.benches.job import CLOCK_NS, Job
from ternfield.sim.benches.learning.drills import mixed
from ternfield.sim.failure import assert_same


def _stream(network: Network, count: int = 2) -> Case:
    """Cues of four kinds, which take unequal times. So a later one may be done first."""
    case = own_network(network, count)
    return replace(case, cues=np.random.default_rng(0).permutation(case.cues))


def _one(case: Case, at: int) -> Case:
    return replace(case, cues=case.cues[at : at + 1])


@axi_test
async def a_stream_gives_the_same_words_as_its_cues_one_by_one(dut: Any) -> None:
    bench, cases = await start(dut), Job.current().cases
    in_turn = replace(cases[1].network.dynamics, update="sequential", max_sweeps=3)
    networks = [*(case.network for case in cases), replace(cases[1].network, dynamics=in_turn)]
    for number, network in enumerate(networks):
        await bench.load(network)
        case, alone = _stream(network), []
        for at in range(len(case.cues)):
            bench.send(_one(case, at))
            alone += await bench.check_results(_one(case, at))
        if number == 1:
            bench.throttle()
        began = get_sim_time("ns")
        bench.send(case)
        assert_same("cycle counts", await bench.check_results(case), alone)
        clocks = (get_sim_time("ns") - began) / CLOCK_NS
        assert number or clocks < sum(alone), f"the stream took {clocks} of {sum(alone)} clocks"


@axi_test
async def a_cue_of_the_wrong_length_keeps_its_place(dut: Any) -> None:
    bench, case = await start(dut), _stream(Job.current().cases[0].network, 1)
    await bench.load(case.network)
    right = registers.cue_words(case.cues).shape[1]
    lengths = [right - 1 or 2, right + 1, right + 3]
    for throttled in (False, True):
        if throttled:
            bench.throttle()
        for at, length in enumerate(lengths):
            bench.send(_one(case, at))
            for _ in range(1 + at % 2):
                bench.cues.send_nowait(AxiStreamFrame([0x5555_5555] * length))
        bench.send(case)
        for at in range(len(lengths)):
            await bench.check_results(_one(case, at))
            for _ in range(1 + at % 2):
                summary = (await bench.results.recv()).tdata[-registers.TRAILER_WORDS]
                assert_same("summary", summary, 1 << SUMMARY["malformed"].offset)
        await bench.check_results(case)


async def _control(bench: AxiBench, **flags: bool) -> None:
    word = CONTROL.const({"key": registers.MAGIC, **flags}).as_bits()
    assert await bench.write(SafeRegister.CONTROL, word)


class _BegunCues:
    """Counts the cues whose first word the design has taken."""

    def __init__(self, dut: Any) -> None:
        self.count = 0
        cocotb.start_soon(self._watch(dut))

    async def _watch(self, dut: Any) -> None:
        in_a_cue = False
        while True:
            await RisingEdge(dut.aclk)
            if dut.s_axis_tvalid.value and dut.s_axis_tready.value:
                if not in_a_cue:
                    self.count += 1
                in_a_cue = not dut.s_axis_tlast.value


@axi_test
async def a_pause_and_a_load_wait_for_both_recalls(dut: Any) -> None:
    bench, old = await start(dut), _stream(Job.current().cases[0].network)
    new = replace(old, network=replace(old.network, weights=~old.network.weights))
    await bench.load(old.network)
    begun = _BegunCues(dut)
    bench.results.pause = True
    bench.send(old)
    await RisingEdge(dut.m_axis_tvalid)
    assert not await bench.write(Register.NEURONS, 2), "a load began under two recalls"
    await _control(bench, safe=True, pause=True)
    taken = begun.count
    # A core that covers a chip has a buffer of two beats at its port, and each may begin a cue.
    most = 4 if Job.current().geometry.spread_out else 2
    assert 2 <= taken <= most, f"{taken} cues began before the pause"
    bench.results.pause = False
    while not field(EVENTS, "drained", await bench.read(SafeRegister.EVENTS)):
        assert begun.count == taken, "a cue was taken in the pause"
    assert_same("results before the pause took hold", bench.results.count(), taken)
    await bench.check_results(replace(old, cues=old.cues[:taken]))

    for register, word in registers.load_sequence(new.network):
        await bench.write(register, word)
        while field(EVENTS, "working", await bench.read(SafeRegister.EVENTS)):
            pass
    assert begun.count == taken and not dut.busy.value, "a cue was taken in the pause"
    bench.throttle()
    await _control(bench, safe=True)
    await bench.check_results(replace(new, cues=new.cues[taken:]))


@axi_test
async def a_reset_drops_both_recalls(dut: Any) -> None:
    bench, case = await start(dut), _stream(Job.current().cases[1].network, 1)
    for clocks in range(3, 160, 17):
        await bench.load(case.network)
        bench.send(case)
        await bench.check_results(case)
        bench.send(case)
        await ClockCycles(dut.aclk, clocks)
        await bench.reset()
        await ClockCycles(dut.aclk, 100)
        assert not dut.busy.value and bench.results.empty(), "a recall has outlived a reset"


@cocotb.test(timeout_time=100, timeout_unit="ms")
async def a_step_waits_for_the_recall_before_it_and_holds_off_the_next(dut: Any) -> None:
    bench, job = await start(dut), Job.current()
    case = _stream(job.cases[1].network, 1)
    await bench.load(case.network)
    showings = list(mixed("", case.network, 2, projects=job.geometry.projects).showings())
    expected = []
    for at, showing in enumerate(showings):
        # No cue, one or two between the steps, so that either recall gets its share of them.
        between = replace(case, network=showing.network, cues=case.cues[: at % 3])
        bench.cues.send_nowait(AxiStreamFrame(showing.words.tolist()))
        bench.send(between)
        expected.append((showing.result, between))
    for at, (result, between) in enumerate(expected):
        if at == len(expected) // 2:
            bench.throttle()
        found = registers.step_result(np.array((await bench.results.recv()).tdata, np.uint32))
        assert_same(f"step {at}", found, result if job.geometry.learning else None)
        if len(between.cues):
            network = between.network if job.geometry.learning else case.network
            await bench.check_results(replace(between, network=network))
