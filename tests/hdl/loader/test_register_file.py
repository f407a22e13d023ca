import pytest
from harness import pack, simulate, unpack

from ternfield.hdl.loader.register_file import RegisterFile
from ternfield.hdl.registers import DYNAMICS, Register

CONSTANTS = {Register.IDENTITY: 0x8123_4567, Register.BUILD: 0xFEDC_BA98, 11: 0x0F1E_2D3C}
FIELD_MASKS = {"NEURONS": 0x3F, "DYNAMICS": 0x03FF_0FF7, "THRESHOLD": 0x3F_FFFF, "PAGE": 0x7}


def simulate_file(compact):
    return simulate(
        RegisterFile(
            neurons=40, constants=CONSTANTS, speed=int(not compact), settings_in_ram=compact
        )
    )


async def write(dut, clock, name, word):
    for at, byte in enumerate(unpack(word, 4, 8)):
        dut.set(byte=at, w_data=byte, write={name: 1})
        await clock()
    dut.set(write=0, w_data=~byte)
    await clock(2)


async def read(dut, clock, register):
    word = []
    for at in range(4):
        dut.set(shown=register, byte=at)
        await clock(RegisterFile.LATENCY)
        word.append(dut.r_data)
    return pack(word, 8)


@pytest.mark.parametrize("compact", [False, True])
def test_each_register_shows_its_fields_and_no_other_bits(compact, dice):
    @simulate_file(compact)
    async def _(dut, clock):
        for draw in (lambda bits: (1 << bits) - 1, dice.getrandbits, dice.getrandbits):
            words = {name: draw(32) for name in FIELD_MASKS}
            for name, word in words.items():
                await write(dut, clock, name, word)
            kept = {name: word & FIELD_MASKS[name] for name, word in words.items()}
            shown = {"STATUS": draw(4), "CHECKSUM": draw(32), "POSITION": draw(11)}
            dut.set(**{name.lower(): word for name, word in shown.items()}, weight=0xA5)
            shown |= kept | {"EXPECT": shown["CHECKSUM"], "WEIGHTS": 0}
            for register, word in (CONSTANTS | {Register[n]: w for n, w in shown.items()}).items():
                assert await read(dut, clock, register) == word, register
            assert [dut.neurons, int(dut.dynamics), dut.threshold, dut.page] == [*kept.values()]
        dut.set(shown=Register.WEIGHTS, weight_valid=1)
        await clock()
        dut.expect(r_data=0xA5)


def test_every_field_is_held_to_its_documented_range():
    usual = {"quiet_sweeps": 1, "max_sweeps": 1}
    ranges = [("decay", value, value <= 5) for value in range(8)]
    ranges += [("transfer", value, value <= 2) for value in range(4)]
    ranges += [("quiet_sweeps", value, value > 0) for value in (0, 1, 2, 4, 8, 15)]
    ranges += [("max_sweeps", value, value > 0) for value in (0, *(1 << at for at in range(10)))]

    @simulate_file(compact=False)
    async def _(dut, clock):
        for neurons in (0, 1, 2, 3, 39, 40, 41, 63):
            await write(dut, clock, "NEURONS", neurons)
            dut.expect(size_valid=2 <= neurons <= 40)
        await write(dut, clock, "THRESHOLD", 16)
        for name, value, valid in ranges:
            await write(dut, clock, "DYNAMICS", DYNAMICS.const(usual | {name: value}).as_bits())
            dut.expect(dynamics_valid=valid)
        for fixed in (0, 1):
            word = DYNAMICS.const(usual | {"fixed_threshold": fixed}).as_bits()
            await write(dut, clock, "DYNAMICS", word)
            for value in (0, 1, 2, 32, 63, 64, 100, *(1 << at | 16 for at in range(6, 22))):
                await write(dut, clock, "THRESHOLD", value)
                dut.expect(dynamics_valid=fixed or 1 <= value <= 63)
