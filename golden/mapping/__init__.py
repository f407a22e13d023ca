"""Other papers' networks on the core: what their models' `to_core` returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ternfield.support.checks import Floats, rows
from ternfield.support.errors import InputError

from ..network import Network, Recall


@dataclass(frozen=True, eq=False)
class Mapping:
    """A network for the core, with the ways from a model's inputs and to its outputs.

    The visible neurons are first the inputs, each as a binary number with its highest bit first,
    and then the output units. A neuron's +1 stands for 1 or on, and its −1 for 0 or off.

    Attributes:
        inputs: how many the model has.
        input_bits: the neurons that hold each input.
        neurons_per_unit: the neurons that stand for each output unit.
    """

    network: Network
    inputs: int
    input_bits: int
    neurons_per_unit: int

    def cues(self, inputs: ArrayLike) -> NDArray[np.int8]:
        """A cue for each row of `inputs`, which lie from 0 to 1. Every unit starts off."""
        values = rows("inputs", inputs, self.inputs)
        if (outside := values[(values < 0) | (values > 1)]).size:
            raise InputError(f"on the core, inputs must be from 0 to 1, not {outside[0]:g}")
        if self.input_bits == 1 and (between := values[values % 1 != 0]).size:
            raise InputError(
                f"an input of one bit must be 0 or 1, not {between[0]:g}: give it more bits"
            )
        levels = np.rint(values * (2**self.input_bits - 1)).astype(np.int64)
        digits = levels[:, :, None] >> np.arange(self.input_bits)[::-1] & 1
        cues = np.full((len(values), self.network.visible), -1, np.int8)
        cues[:, : digits[0].size] = 2 * digits.reshape(len(values), -1) - 1
        return cues

    def outputs(self, result: Recall) -> Floats:
        """For each cue and output unit, the share of its neurons that are on: 0 or 1 for one."""
        if result.pattern.shape[1] != self.network.visible:
            raise InputError(
                f"a result of {result.pattern.shape[1]} neurons is not from this network, "
                f"which shows {self.network.visible}"
            )
        on = result.pattern[:, self.inputs * self.input_bits :] > 0
        units = on.shape[1] // self.neurons_per_unit
        return np.asarray(on.reshape(len(on), units, self.neurons_per_unit).mean(axis=2))
