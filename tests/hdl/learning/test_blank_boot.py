import numpy as np
from harness import simulate

from ternfield.golden.network import Dynamics, Network
from ternfield.hdl.learning.blank_boot import BlankBoot
from ternfield.hdl.registers import blank_sequence

NETWORK = Network(np.zeros((5, 5)), dynamics=Dynamics(threshold=77))
OWN = {"register": 3, "write": 0, "data": 99}


def test_the_users_accesses_wait_for_the_writes_that_follow_each_reset():
    @simulate(BlankBoot(NETWORK))
    async def _(dut, clock):
        for _ in range(2):
            dut.set(request={"valid": 1, "payload": OWN}, inner_request={"ready": 1})
            for register, word in blank_sequence(NETWORK):
                write = {"valid": 1, "payload": {"register": register, "write": 1, "data": word}}
                for answered in (0, 0, 1):
                    dut.inner_response.valid = answered
                    dut.expect(inner_request=write, request={"ready": 0}, response={"valid": 0})
                    await clock()
            for flag in (1, 1, 0):
                dut.set(request={"valid": flag}, inner_request={"ready": flag})
                dut.inner_response.set(valid=flag, payload={"data": 5})
                dut.expect(inner_request={"valid": flag, "payload": OWN}, request={"ready": flag})
                dut.response.expect(valid=flag, payload={"data": 5})
                await clock()
            await clock.reset()
