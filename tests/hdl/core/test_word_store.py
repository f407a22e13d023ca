import pytest
from cores import random_states, states_of
from harness import pack, simulate

from ternfield.hdl.core.word_store import WordStore


@pytest.mark.parametrize(
    ("columns", "chunks", "word"), [(1, 11, 8), (2, 7, 8), (4, 3, 4), (2, 2, 16)]
)
def test_states_come_back_by_the_chunk_and_by_the_word(columns, chunks, word, dice):
    @simulate(WordStore(columns=columns, chunks=chunks, word_neurons=word))
    async def _(dut, clock):
        banks = [random_states(dice, columns * chunks) for _ in range(2)]
        for bank, states in enumerate(banks):
            for chunk in range(chunks):
                # All at once as in a parallel sweep, or one by one as in a sequential one.
                for mask in [1 << at for at in range(columns)] if bank else [(1 << columns) - 1]:
                    noise = random_states(dice, columns)
                    data = [
                        states[chunk * columns + at] if mask >> at & 1 else noise[at]
                        for at in range(columns)
                    ]
                    dut.set(w_bank=bank, w_chunk=chunk, w_mask=mask, w_data=states_of(data))
                    await clock()
        dut.set(w_mask=0, w_bank=0, w_chunk=0)
        await clock(2)

        for bank, states in enumerate(banks):
            for chunk in range(chunks):
                dut.set(r_bank=bank, r_chunk=chunk, r_enable=1)
                await clock()
                dut.set(r_chunk=chunks - 1 - chunk, r_enable=0)
                await clock(WordStore.LATENCY - 1)
                dut.states.expect(**states_of(states[chunk * columns :][:columns]))
                whole = states[chunk * columns // word * word :][:word]
                for name, bits in states_of(whole).items():
                    assert getattr(dut.word, name) & pack([1] * len(whole)) == bits
