"""Marshall's EXIN network, and the modified models MEXIN1, MEXIN2 and MEXIN3."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ternfield.support.checks import Floats, count, one_of, positive, real_number, rows
from ternfield.support.errors import InputError

from .mapping import Mapping
from .mapping.units import map_units
from .network import MAX_BITS, Dynamics

Model = Literal["exin", "mexin1", "mexin2", "mexin3"]
MAPPED_MODELS: tuple[Model, ...] = ("exin", "mexin1")
_Solver = Literal["implicit", "euler"]

_IMPLICIT_STEPS = 100
_MAX_EULER_STEPS = 100_000

_ON_THE_CORE = Dynamics(transfer="sign", decay=5, quiet_sweeps=15, max_sweeps=200)
"""Every excited unit turns on at first. The winners return only when that shock has decayed."""
_ON_ABOVE = 1 / 3
"""The share of full activity at which a unit turns on. Shares from 0.3 to 0.6 do about as well."""


@dataclass(frozen=True, kw_only=True)
class Constants:
    """The terms of da_i/dt = −A·a_i + β·(B − a_i)·E_i − γ·(C + a_i)·I_i, and of learning.

    Attributes:
        decay: A.
        ceiling: B, the highest activity.
        floor: C; the lowest activity is −C.
        excitation: β.
        inhibition: γ. The paper's 750 needs a longer `settling_time`, as in `PAPER`.
        excitatory_rate: α times the paper's time step.
        inhibitory_rate: η times the paper's time step.
        solver: 100 semi-`implicit` steps, stable at any γ; or the paper's `euler` steps, about
            ten times as many.
        settling_time: the time that the implicit steps span.
        euler_step: the time step T.
        euler_tolerance: ε; Euler's method stops when no activity changes by more in a step.
    """

    decay: float = 2.25
    ceiling: float = 1.0
    floor: float = 0.1
    excitation: float = 1.25
    inhibition: float = 7500.0
    excitatory_rate: float = 0.1575
    inhibitory_rate: float = 0.022575
    solver: _Solver = "implicit"
    settling_time: float = 2.0
    euler_step: float = 0.0014
    euler_tolerance: float = 1e-5

    def __post_init__(self) -> None:
        one_of("solver", self.solver, get_args(_Solver))
        for name in ("decay", "ceiling", "excitation"):
            positive(name, getattr(self, name))
        for name in ("settling_time", "euler_step", "euler_tolerance"):
            positive(name, getattr(self, name))
        for name in ("floor", "inhibition"):
            real_number(name, getattr(self, name), 0)
        for name in ("excitatory_rate", "inhibitory_rate"):
            if real_number(name, getattr(self, name), 0) >= 2:
                raise InputError(f"an {name} of {getattr(self, name)} diverges: keep it below 2")


PAPER = Constants(inhibition=750, settling_time=4)
"""The constants that the paper prints. Weaker inhibition takes longer to decide among the units."""


class Exin:
    """One layer that learns excitatory weights from its inputs and inhibitory ones within itself.

    Args:
        inputs: how many; their values may be binary or analogue, and negative ones count as 0.
        units: how many output units.
        model: which pair of learning rules.
        seed: decides the initial weights and the order of presentation.

    Attributes:
        excitatory: (units, inputs); row i feeds unit i.
        inhibitory: (units, units), with a zero diagonal; row i inhibits unit i.
    """

    def __init__(
        self,
        inputs: int,
        units: int,
        *,
        model: Model = "exin",
        constants: Constants | None = None,
        seed: int = 0,
    ) -> None:
        one_of("model", model, get_args(Model))
        shape = count("units", units), count("inputs", inputs)
        self._model = model
        self._constants = constants or Constants()
        self._random = np.random.default_rng(count("seed", seed, 0))
        self.excitatory = self._random.uniform(0.99, 1.01, shape)
        # Our copy of the paper lacks the initial inhibition.
        self.inhibitory = 0.25 * self._random.uniform(0.99, 1.01, (units, units))
        np.fill_diagonal(self.inhibitory, 0)

    def train(self, patterns: ArrayLike, *, presentations: int = 9000) -> None:
        """Learn from patterns drawn at random, from the present weights."""
        train_together([self], patterns, presentations=presentations)

    def run(self, inputs: ArrayLike) -> Floats:
        """The settled activities, a row for each row of `inputs`."""
        batch = rows("inputs", inputs, self.excitatory.shape[1]).clip(0)
        return _settle(self.excitatory[None], self.inhibitory[None], batch, self._constants)

    def to_core(self, *, input_bits: int = 1) -> Mapping:
        """The present weights as a network for a core of 8 bits, where a unit is on or off.

        Args:
            input_bits: 1 for inputs of 0 or 1; more for inputs between them.
        """
        # With the default constants, a mapped MEXIN3 did not classify for any of 20 seeds.
        if self._model not in MAPPED_MODELS:
            raise InputError(
                f"the core can run exin and mexin1, but not {self._model}: "
                "on-off units do not follow its uniform inhibition reliably"
            )
        constants = self._constants
        drives = constants.excitation * self.excitatory / (1 + self.excitatory.sum(axis=1))[:, None]
        # A unit that is on counts with the highest activity that any can reach.
        strongest = drives.sum(axis=1).max()
        full = constants.ceiling * strongest / (constants.decay + strongest)
        # A neuron's field is da/dt at this activity, and so says on which side a comes to rest.
        level = _ON_ABOVE * full
        return map_units(
            (constants.ceiling - level) * drives,
            -constants.inhibition * (constants.floor + level) * full * self.inhibitory,
            np.full(len(drives), -constants.decay * level),
            outputs=len(drives),
            dynamics=_ON_THE_CORE,
            rule=self._model,
            bits=MAX_BITS,
            input_bits=input_bits,
        )


def train_together(
    networks: Sequence[Exin], patterns: ArrayLike, *, presentations: int = 9000
) -> None:
    """`train` on each of many networks that differ only in seed, far faster than one by one."""
    if len({(n.excitatory.shape, n._model, n._constants) for n in networks}) != 1:
        raise InputError("give one network or more, all with the same size, model and constants")
    model, constants = networks[0]._model, networks[0]._constants
    choices = rows("patterns", patterns, networks[0].excitatory.shape[1]).clip(0)
    count("presentations", presentations)
    draws = [network._random.integers(len(choices), size=presentations) for network in networks]
    excitatory = np.stack([network.excitatory for network in networks])
    inhibitory = np.stack([network.inhibitory for network in networks])
    others = 1 - np.eye(inhibitory.shape[1])
    for drawn in np.transpose(draws):
        inputs = choices[drawn]
        activity = _settle(excitatory, inhibitory, inputs, constants)
        receiving, sending = _learning_gates(model, activity)
        excitatory_step = constants.excitatory_rate * receiving[:, :, None]
        inhibitory_step = constants.inhibitory_rate * sending[:, None, :] * others
        excitatory += excitatory_step * (inputs[:, None, :] - excitatory)
        inhibitory += inhibitory_step * (activity.clip(0)[:, :, None] - inhibitory)
    for index, network in enumerate(networks):
        network.excitatory, network.inhibitory = excitatory[index].copy(), inhibitory[index].copy()


def _learning_gates(model: Model, activity: Floats) -> tuple[Floats, Floats]:
    """f_i, how fast unit i's excitatory weights learn, and q_j, how fast inhibition from j does."""
    active = activity.clip(0)
    winner = np.eye(activity.shape[1])[activity.argmax(axis=1)]
    match model:
        case "exin":
            return active**2, active
        case "mexin1":
            return winner, active
        case "mexin2":
            return winner * active**2, np.ones_like(active)
        case "mexin3":
            return winner, np.ones_like(active)


def _settle(excitatory: Floats, inhibitory: Floats, inputs: Floats, constants: Constants) -> Floats:
    """The activities that each row of `inputs` leads to from rest, on its own weights."""
    solve = _implicit if constants.solver == "implicit" else _euler
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            excitation = _weighted(excitatory, inputs) / (1 + excitatory.sum(axis=2))
            drive = constants.excitation * excitation
            return solve(drive, constants.inhibition * inhibitory, constants)
    except FloatingPointError:
        raise InputError("the activities diverged: lower the rates or the euler_step") from None


def _weighted(weights: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("nij,nj->ni", weights, values))


def _implicit(drive: Floats, coupling: Floats, constants: Constants) -> Floats:
    """a ← (a + h·(βBE − γCI)) / (1 + h·(A + βE + γI)), where βE is the drive.

    The equations are stiff, so plain Euler steps must be tiny.
    """
    step = constants.settling_time / _IMPLICIT_STEPS
    push = step * constants.ceiling * drive
    leak = 1 + step * (constants.decay + drive)
    coupling = step * coupling
    activity = np.zeros_like(drive)
    for _ in range(_IMPLICIT_STEPS):
        shunt = _weighted(coupling, np.maximum(activity, 0))
        activity = (activity + push - constants.floor * shunt) / (leak + shunt)
    return activity


def _euler(drive: Floats, coupling: Floats, constants: Constants) -> Floats:
    activity = np.zeros_like(drive)
    moving = np.ones((len(drive), 1), np.bool_)
    for _ in range(_MAX_EULER_STEPS):
        shunt = _weighted(coupling, np.maximum(activity, 0))
        change = constants.euler_step * (
            -constants.decay * activity
            + (constants.ceiling - activity) * drive
            - (constants.floor + activity) * shunt
        )
        activity += moving * change
        moving &= np.abs(change).max(axis=1, keepdims=True) > constants.euler_tolerance
        if not moving.any():
            return activity
    raise InputError(
        f"the activities do not settle with a euler_step of {constants.euler_step}: "
        "lower it, or use the implicit solver"
    )
