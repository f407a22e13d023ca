"""With the sign transfer and no decay, the core is a Hopfield network. Compare the two."""

from typing import Any

import cocotb
import numpy as np

from ternfield.golden.hopfield import Hopfield
from ternfield.sim.failure import assert_same

from .axi_driver import AxiDriver, reset
from .job import Job, reported


@cocotb.test()
async def every_sweep_equals_the_hopfield_model(dut: Any) -> None:
    job = Job.current()
    await reset(dut)
    driver = AxiDriver(dut, job.geometry)
    for case in reported(job.cases):
        network = case.network
        await driver.load(network)
        model = Hopfield(network.weights, update=network.dynamics.update)
        for cue in case.cues:
            result, trace, _ = await driver.recall(network, cue)
            expected = model.trace(cue[None], int(result.sweeps[0]))[:, 0]
            assert_same(
                f"{case.name}: states", np.reshape(trace.states, (-1, network.neurons)), expected
            )
            assert_same(f"{case.name}: result", result.state[0], expected[-1])
