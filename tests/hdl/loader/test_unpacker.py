from harness import pack, simulate, unpack

from ternfield.hdl.loader.unpacker import BlockUnpacker

MOST = 40


def neuron(levels=(1, 0, -1, 1), version=1, hold=0):
    return version | pack(levels, 2) << 8 | hold << 16


async def give(dut, clock, words, dice):
    """Returns the biases that come out, each with its `last`."""
    biases, data = [], unpack(pack(words, 32), 4 * len(words), 8)

    async def step(**inputs):
        dut.set(**{"start": 0, "valid": 0, "last": 0, "byte": 0xA5} | inputs)
        await clock()
        biases.extend([(dut.biases.payload.bias, dut.biases.payload.last)] * dut.biases.valid)

    await step(start=1)
    for count, byte in enumerate(data, 1):
        for _ in range(dice.chance(0.2)):
            await step()
        await step(valid=1, byte=byte, last=count == len(data))
    for _ in range(BlockUnpacker.LATENCY - 1):
        await step()
    return biases


def test_it_gives_the_table_and_the_biases(dice):
    @simulate(BlockUnpacker(max_bias=MOST))
    async def _(dut, clock):
        for levels, hold, two_parts in (
            ([1, 0, -1, 1], 1, 1),
            ([0, 1, 1, 1], 0, 0),
            ([-1, 1, 1, -1], 1, 0),
            ([-1, 1, 1, 0], 0, 1),
        ):
            dut.set(fixed=1, lowest=7)
            words = [neuron(levels, hold=hold), 7, 2**22 - 1, MOST, -MOST, 3]
            assert await give(dut, clock, words, dice) == [(MOST, 0), (-MOST, 0), (3, 1)]
            table = {"levels": levels, "higher": words[1:3], "hold": hold}
            dut.expect(table=table, sound=1, two_parts=two_parts)


def test_one_value_out_of_range_makes_a_block_unsound(dice):
    good = [neuron(), 20, 63, 0, 0]
    wrong = [
        *((0, neuron(version=version)) for version in (0, 2, 129)),
        (0, neuron([1, 0, 0, -2])),
        (0, neuron() | 1 << 17),
        (1, 9),
        (1, 20 | 1 << 22),
        (2, 19),
        *((2, 1 << bit) for bit in range(6, 22)),
        (2, 63 | 1 << 22),
        (3, MOST + 1),
        (3, 1 << 20),
        (4, -MOST - 1),
    ]

    @simulate(BlockUnpacker(max_bias=MOST))
    async def _(dut, clock):
        dut.lowest = 10
        for at, word in wrong:
            await give(dut, clock, [*good[:at], word, *good[at + 1 :]], dice)
            assert not dut.sound, (at, word)
            await give(dut, clock, good, dice)
            assert dut.sound
        await give(dut, clock, [neuron(), 10, 10, 0, 0], dice)
        assert dut.sound
