"""Runs other papers' networks on one core, and compares each with its floating-point model."""

from dataclasses import dataclass
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import with_timeout
from numpy.typing import ArrayLike, NDArray

from ternfield.golden.backprop import Backprop
from ternfield.golden.exin import Exin
from ternfield.golden.mapping import Mapping
from ternfield.golden.max_selector import MaxSelector
from ternfield.golden.network import Network, Recall
from ternfield.hdl import registers
from ternfield.hdl.geometry import Geometry
from ternfield.hdl.timing import max_recall_clocks
from ternfield.sim.failure import assert_matches_model, assert_same

from .axi_driver import AxiDriver, AxiPins, reset
from .cases import Case
from .job import CLOCK_NS, current_job, hand_back


@dataclass(frozen=True, eq=False)
class Trial:
    """The core runs `mapping`, and must give the answer of `model` for every row of `inputs`."""

    name: str
    model: Backprop | MaxSelector | Exin
    mapping: Mapping
    inputs: ArrayLike

    def answer(self) -> tuple[str, NDArray[np.bool_]]:
        """What the model's paper looks at, and for which inputs and units that holds."""
        match self.model:
            case Backprop():
                return "outputs above a half", self.model.run(self.inputs) > 0.5
            case MaxSelector():
                return "winners", self.model.run(self.inputs).winners
            case Exin():
                activity = self.model.run(self.inputs)
                return "active units", activity > activity.max(axis=1, keepdims=True) / 2


@dataclass(frozen=True)
class PapersJob:
    geometry: Geometry
    trials: tuple[Trial, ...]


@cocotb.test()
async def the_core_answers_as_each_papers_model(dut: Any) -> None:
    """Hands back the RTL's outputs, by the trials' names."""
    job: PapersJob = current_job()
    await reset(dut)
    driver, pins = AxiDriver(dut, job.geometry), AxiPins(dut)
    outputs = {}
    for trial in job.trials:
        case = Case(trial.name, trial.mapping.network, trial.mapping.cues(trial.inputs))
        await driver.load(case.network)
        result = await _recall(pins, job.geometry, case.network, case.cues)
        outputs[trial.name] = trial.mapping.outputs(result)
        what, expected = trial.answer()
        assert_same(f"{trial.name}: {what}", outputs[trial.name] > 0.5, expected)
        assert result.settled.all(), f"{trial.name}: a recall reached its sweep limit"
        assert_matches_model(case, result)
    hand_back(outputs)


async def _recall(
    pins: AxiPins, geometry: Geometry, network: Network, cues: NDArray[np.int8]
) -> Recall:
    """At the ports alone: watching every sweep, as `AxiDriver` does, takes far longer."""
    limit = max_recall_clocks(geometry, network.neurons, network.dynamics) * CLOCK_NS
    results = [
        (await with_timeout(pins.exchange(cue), limit, "ns"))[0]
        for cue in registers.cue_words(network.whole_cues(cues)).tolist()
    ]
    return registers.decode_results(network, np.array(results, np.uint32))
