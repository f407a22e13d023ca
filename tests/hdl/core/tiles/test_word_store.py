from itertools import product

import pytest
from cores import operand_of, random_states, states_of
from harness import pack, simulate

from ternfield.hdl.core.tiles.word_store import WordStore


@pytest.mark.parametrize(
    ("columns", "chunks", "word"), [(1, 11, 8), (2, 7, 8), (4, 3, 4), (2, 2, 16)]
)
@pytest.mark.parametrize("spread_out", [False, True])
def test_states_come_back_by_the_chunk_and_by_the_word(columns, chunks, word, spread_out, dice):
    store = WordStore(columns=columns, chunks=chunks, word_neurons=word, spread_out=spread_out)
    assert (store.word_latency, store.latency) == (1 + spread_out, 2 + spread_out)

    @simulate(store)
    async def _(dut, clock):
        # All at once as in a parallel sweep, or one by one as in a sequential one.
        for masks in ([(1 << columns) - 1], [1 << at for at in range(columns)]):
            states = random_states(dice, columns * chunks)
            for chunk, mask in product(range(chunks), masks):
                noise = random_states(dice, columns)
                data = [
                    states[chunk * columns + at] if mask >> at & 1 else noise[at]
                    for at in range(columns)
                ]
                last = (chunk, mask) == (chunks - 1, masks[-1])
                dut.set(w_chunk=chunk, w_mask=mask, w_data=states_of(data), w_last=last)
                await clock()
            dut.set(w_mask=0, w_chunk=0, w_last=0)
            await clock()

            for chunk in range(chunks):
                dut.set(r_chunk=chunk, r_enable=1)
                await clock()
                dut.r_chunk = chunks - 1 - chunk
                if spread_out:  # A stall holds the address on its way.
                    dut.r_enable = 0
                    await clock()
                    dut.r_enable = 1
                    await clock()
                dut.r_enable = 0
                await clock()
                outputs = [output for output, _ in states[chunk * columns :][:columns]]
                dut.outputs.expect(**operand_of(outputs))
                whole = states[chunk * columns // word * word :][:word]
                for name, bits in states_of(whole).items():
                    assert getattr(dut.word, name) & pack([1] * len(whole)) == bits
