from harness import simulate

from ternfield.hdl.link.lengths import LengthCheck
from ternfield.hdl.protocol import Action


def is_wrong(action, bits, payload_bytes):
    if action == Action.WRITE_PACKED and 2 <= bits <= 8:
        return 8 * payload_bytes % (4 * bits) != 0
    return action in (Action.WRITE, Action.READ_WEIGHTS) and payload_bytes > 0


def test_only_a_surplus_payload_or_a_ragged_packed_one_is_wrong(dice):
    commands = [(Action.WRITE_PACKED, bits) for bits in range(16)]
    commands += [(action, 5) for action in range(16)]

    @simulate(LengthCheck(), limit=10_000)
    async def _(dut, clock):
        for action, low_half in commands:
            frame = [*dice.randbytes(3), action << 4 | low_half, *dice.randbytes(40)]
            for count, byte in enumerate(frame, 1):
                dut.set(is_data=1, data=byte)
                await clock()
                dut.set(is_data=0, data=~byte)
                await clock()
                if count % 4 == 0:
                    dut.expect(wrong=is_wrong(action, low_half, max(count - 12, 0)))
            dut.is_flag = 1
            await clock()
            dut.is_flag = 0
            await clock()
