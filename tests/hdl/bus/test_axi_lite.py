import pytest
from harness import simulate
from peers import AxiDirection, AxiHost, Peer, Sink

from ternfield.hdl.bus.axi_lite import AxiLite
from ternfield.hdl.registers import Register
from ternfield.hdl.signatures import REQUEST


class Registers(Peer):
    """Answers with `answer`, or refuses if that is None."""

    def __init__(self, clock, dut):
        self._requests = Sink(clock, dut.request, stalls=0.5)
        super().__init__(clock, dut.response)
        self.log, self.answer = [], 0

    def drive(self):
        self.pins.set(valid=0, payload=self.dice.getrandbits(33))
        if self._requests.taken and self.dice.chance():
            asked = REQUEST.from_bits(self._requests.taken.pop())
            self.log.append((asked.register, asked.data if asked.write else None))
            payload = {"data": self.answer or 0, "refused": self.answer is None}
            self.pins.set(valid=1, payload=payload)


def test_accesses_pass_and_a_refusal_becomes_slverr(dice):
    @simulate(AxiLite())
    async def _(dut, clock):
        behind, host = Registers(clock, dut), AxiHost(clock, dut)
        for register in range(16):
            word, behind.answer = dice.bits(32), dice.choice([None, dice.bits(32)])
            assert await host.write(register, word) == (behind.answer is not None)
            assert await host.read(15 - register) == behind.answer
            assert behind.log[2 * register :] == [(register, word), (15 - register, None)]
        for strobes in (0, 0b0111, 0b1011, 0b1101, 0b1110):
            await host.access(Register.NEURONS, 2, write=1, strobes=strobes)
            assert Register(behind.log[-1][0]).access == "R"


def test_reads_and_writes_take_turns_when_both_wait():
    @simulate(AxiLite())
    async def _(dut, clock):
        behind = Registers(clock, dut)
        dut.set(awvalid=1, wvalid=1, arvalid=1, bready=1, rready=1, wstrb=0xF)
        await clock.until(lambda: len(behind.log) == 6)
        assert behind.log == [(0, 0), (0, None)] * 3


class Slowest(Peer):
    """Answers only what is overdue, and that in the same clock, as safe mode does at worst."""

    def __init__(self, clock, dut):
        super().__init__(clock, dut)
        self.writes, self.reads = (AxiDirection(clock, dut, write=write) for write in (1, 0))

    def drive(self):
        due = self.pins.request.valid and self.pins.overdue
        self.pins.set(request={"ready": due}, response={"valid": due})


def test_no_access_takes_over_50_clocks_however_reads_and_writes_fall():
    @simulate(AxiLite(), limit=20_000)
    async def _(dut, clock):
        far = Slowest(clock, dut)
        for first, second in ((far.writes, far.reads), (far.reads, far.writes)):
            for lead in (0, 1, 2, 3, 4, 20, 43, 44, 45, 46):
                first.queue += [(0, 0)] * 2
                await clock(lead)
                second.queue += [(0, 0)] * 2
                await clock.until(lambda: far.writes.idle and far.reads.idle)
        clocks = far.writes.clocks + far.reads.clocks
        assert (len(clocks), min(clocks), max(clocks)) == (80, 46, 49)


@pytest.mark.parametrize("write", [0, 1])
def test_an_answer_that_is_not_taken_holds_up_only_its_own_direction(write):
    @simulate(AxiLite())
    async def _(dut, clock):
        far = Slowest(clock, dut)
        stalled, other = (far.writes, far.reads)[:: 1 if write else -1]
        stalled.takes = False
        stalled.queue += [(0, 0)] * 2
        other.queue += [(0, 0)] * 3
        await clock.until(lambda: other.idle)
        assert max(other.clocks) <= 50 and len(stalled.queue) == 1
        stalled.takes = True
        await clock.until(lambda: stalled.idle)
        assert stalled.clocks[1] == 46
