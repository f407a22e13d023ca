import pytest
from harness import simulate

from ternfield.hdl.core.feeds.lists import ColumnLists, Lengths

SIZES = pytest.mark.parametrize(("slices", "chunks"), [(1, 4), (2, 3), (4, 4)])


@SIZES
def test_each_list_and_the_longest_are_counted(slices, chunks, dice):
    @simulate(Lengths(slices=slices, chunks=chunks))
    async def _(dut, clock):
        for sweep in range(10):
            dut.set(restart=1, append=0)
            await clock()
            lengths = [0] * slices
            dut.expect(each=lengths, longest=0)
            for _ in range(chunks):
                append = dice.getrandbits(slices) if sweep else (1 << slices) - 1
                dut.set(restart=0, append=append)
                await clock()
                lengths = [length + (append >> at & 1) for at, length in enumerate(lengths)]
                dut.expect(each=lengths, longest=max(lengths))


@SIZES
def test_each_slice_writes_its_own_place_while_all_read_one(slices, chunks, dice):
    @simulate(ColumnLists(slices=slices, chunks=chunks))
    async def _(dut, clock):
        kept = {}
        for _ in range(100):
            write, banks = dice.getrandbits(slices), dice.getrandbits(slices)
            indices = [dice.randrange(chunks) for _ in range(slices)]
            entries = [dice.getrandbits(4) for _ in range(slices)]
            bank, index = dice.getrandbits(1), dice.randrange(chunks)
            dut.set(write=write, w_banks=banks, w_indices=indices, w_entries=entries)
            dut.set(r_bank=bank, index=index)
            await clock()
            for at in range(slices):
                place = at, banks >> at & 1, indices[at]
                if write >> at & 1:
                    kept[place] = entries[at]
                if not (write >> at & 1 and place == (at, bank, index)):
                    assert int(dut.r_entries[at]) == kept.get((at, bank, index), 0)
