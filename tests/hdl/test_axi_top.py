from amaranth import ClockSignal, Module, ResetSignal
from cores import SHAPES, cue_of, network_for, result_of
from harness import simulate
from peers import AxiDirection, AxiHost

from ternfield.hdl import registers
from ternfield.hdl.axi_top import AxiTop
from ternfield.hdl.loader.image import memory_image
from ternfield.hdl.registers import Register, SafeRegister

G = SHAPES["one chunk"]


def simulate_block(g, network):
    m = Module()
    m.submodules.top = top = AxiTop(g, memory_image(g, network), interrupt=True)
    m.d.comb += [top.aclk.eq(ClockSignal("bus")), top.aresetn.eq(~ResetSignal("bus"))]
    return simulate(m, top, domain_name="bus")


def test_a_preloaded_block_recalls_and_interrupts_through_its_ports():
    network, cue = network_for(G, 3, max_sweeps=2), [-1, 1, 0]

    @simulate_block(G, network)
    async def _(dut, clock):
        host = AxiHost(clock, dut.starting_with("s_axi_"))
        assert await host.read(Register.NEURONS) == 3
        assert await host.access(Register.NEURONS, 2, write=1, strobes=1) is None
        dut.expect(loaded=1, busy=0, overload=0, irq=0, s_axis_tready=1)
        dut.set(s_axis_tdata=cue_of(cue)[0], s_axis_tlast=1, s_axis_tvalid=1)
        await clock()
        dut.s_axis_tvalid = 0
        dut.expect(busy=1, s_axis_tready=0)
        await clock.until(lambda: dut.m_axis_tvalid)
        await clock(2)
        dut.m_axis_tready = 1
        for at, word in enumerate(result_of(G, network, cue)):
            dut.expect(m_axis_tvalid=1, m_axis_tdata=word, m_axis_tlast=at == 2)
            await clock()
        dut.expect(m_axis_tvalid=0, busy=0, overload=1)

        assert await host.write(SafeRegister.CONTROL, 0x4654_0101)
        assert await host.write(Register.BUILD, 0) and dut.irq
        await clock.reset()
        dut.expect(loaded=0, overload=0, irq=0)


def test_in_safe_mode_a_read_and_a_write_at_once_each_take_at_most_50_clocks():
    g = SHAPES["compact"]
    network = network_for(g)
    check = (Register.CHECKSUM, registers.checksum(network))

    @simulate_block(g, network)
    async def _(dut, clock):
        bus = dut.starting_with("s_axi_")
        writes, reads = AxiDirection(clock, bus, write=1), AxiDirection(clock, bus, write=0)
        writes.queue.append((SafeRegister.CONTROL, 0x4654_0001))
        for lead in (0, 1, 30):
            await clock.until(lambda: dut.loaded)
            writes.queue.append(check)
            await clock.until(lambda: writes.idle)
            reads.queue.append((Register.STATUS, 0))
            await clock(lead)
            writes.queue.append((Register.EXPECT, 0))
            await clock.until(lambda: writes.idle and reads.idle)
        assert len(reads.clocks) == 3 and 45 < max(reads.clocks + writes.clocks) <= 50


def test_a_control_word_with_a_stray_bit_does_not_turn_safe_mode_on():
    @simulate_block(G, network_for(G, 2))
    async def _(dut, clock):
        host = AxiHost(clock, dut.starting_with("s_axi_"))
        assert not await host.write(SafeRegister.CONTROL, 0x4654_0009)
        assert await host.read(SafeRegister.CONTROL) is None
