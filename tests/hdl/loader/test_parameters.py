import pytest
from harness import Script, pack, simulate

from ternfield.hdl.assembly import make_parameters
from ternfield.hdl.geometry import Geometry, ParameterLayout, Ram
from ternfield.hdl.loader.parameters import ParameterRam
from ternfield.hdl.registers import BLOCK_PAGE


@pytest.mark.parametrize("ram", [Ram(), Ram(8, 16), Ram(16, 8), Ram(36, 4)])
def test_the_ram_gives_its_preloaded_bytes_and_then_those_written(ram, dice):
    layout, script, time = ParameterLayout(6, ram), Script(), 0
    held, size = dice.randbytes(layout.size), layout.word_bytes
    words = [pack(held[at : at + size], 8) for at in range(0, len(held), size)]
    contents = {at: words[at * layout.depth :][: layout.depth] for at in range(layout.blocks)}
    for _ in range(2):
        for address in dice.sample(range(len(held)), len(held)):
            script.give(time := time + 1, address=address)
            script.expect(time + ParameterRam.LATENCY, r_data=held[address])
        held = dice.randbytes(layout.size)
        for address, byte in enumerate(held):
            script.give(time := time + 1, address=address, w_data=byte)
            script.pulse(time, write=1)
    script.run(ParameterRam(layout, contents))


async def pulse(dut, clock, name, clocks=2):
    setattr(dut, name, 1)
    await clock()
    setattr(dut, name, 0)
    await clock(clocks - 1)


def test_the_block_is_written_and_read_by_pages_and_checked_whole(dice):
    @simulate(make_parameters(Geometry(70, programmable=True)))
    async def _(dut, clock):
        held = dice.randbytes(4 * (3 + 62))
        beyond = [(62, 1 << bit, 0) for bit in range(1, 16)]
        for neurons, page, exists in ((61, 1, 0), (62, 1, 1), *beyond, (62, -BLOCK_PAGE, 0)):
            dut.set(neurons=neurons, page=BLOCK_PAGE + page)
            await clock(2)
            dut.expect(has_page=exists, shown=0)

        dut.page = BLOCK_PAGE
        await pulse(dut, clock, "enter")
        for at, byte in enumerate(held):
            dut.expect(shown=1, ended=0, position=256 * BLOCK_PAGE + at, r_valid=0)
            dut.w_data = byte
            await pulse(dut, clock, "write")
        dut.expect(ended=1)

        dut.page = BLOCK_PAGE + 1
        await pulse(dut, clock, "enter")
        for at in range(256, len(held)):
            await clock(ParameterRam.LATENCY + 1)
            dut.expect(r_valid=0, r_last=0)
            await pulse(dut, clock, "read", ParameterRam.LATENCY)
            is_last = at == len(held) - 1
            dut.expect(r_valid=1, r_data=held[at], r_last=is_last, ended=is_last)

        await pulse(dut, clock, "leave")
        await pulse(dut, clock, "check", ParameterRam.LATENCY)
        for at, byte in enumerate(held):
            await clock()
            dut.expect(shown=0, r_valid=1, r_data=byte, r_last=at == len(held) - 1)
        await clock()
        dut.expect(r_valid=0, r_last=0)
