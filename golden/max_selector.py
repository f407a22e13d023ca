"""The maximum selector of Didday (1976) and Amari and Arbib (1977), from the NSL book."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ternfield.support.checks import Floats, count, positive, real_number, rows, whole_number
from ternfield.support.errors import InputError

from .mapping import Mapping
from .mapping.units import check_size, map_units
from .network import MAX_BITS, MIN_BITS, Dynamics

_ON_THE_CORE = Dynamics(transfer="sign", decay=3, quiet_sweeps=15, max_sweeps=200)


@dataclass(frozen=True, eq=False)
class TimeCourse:
    """A batch of runs, from the start at rest to the last step.

    Attributes:
        time: (1 + steps,).
        potential: u, as (1 + steps, runs, units).
        inhibitor: v, as (1 + steps, runs).
    """

    time: Floats
    potential: Floats
    inhibitor: Floats

    @property
    def winners(self) -> NDArray[np.bool_]:
        """Which units are on at the end, as (runs, units). There may be none, or several."""
        return np.asarray(self.potential[-1] > 0)


class MaxSelector:
    """Units that excite themselves and compete through one inhibitor.

        τ_u·du_i/dt = −u_i + w_u·step(u_i) − w_m·max(v, 0) − h_u + s_i
        τ_v·dv/dt   = −v + w_n·Σ_i step(u_i) − h_v

    Args:
        units: how many compete.
        self_excitation: w_u.
        inhibition: w_m.
        pooling: w_n.
        unit_threshold: h_u.
        inhibitor_threshold: h_v.
        unit_time: τ_u.
        inhibitor_time: τ_v.
        step: the time step of Euler's method.
    """

    def __init__(
        self,
        units: int = 10,
        *,
        self_excitation: float = 1.0,
        inhibition: float = 1.0,
        pooling: float = 1.0,
        unit_threshold: float = 0.1,
        inhibitor_threshold: float = 0.5,
        unit_time: float = 1.0,
        inhibitor_time: float = 1.0,
        step: float = 0.1,
    ) -> None:
        self._units = count("units", units)
        self._self_excitation = real_number("self_excitation", self_excitation)
        self._inhibition = real_number("inhibition", inhibition)
        self._pooling = real_number("pooling", pooling)
        self._unit_threshold = real_number("unit_threshold", unit_threshold)
        self._inhibitor_threshold = real_number("inhibitor_threshold", inhibitor_threshold)
        self._unit_time = positive("unit_time", unit_time)
        self._inhibitor_time = positive("inhibitor_time", inhibitor_time)
        self._step = positive("step", step)
        limit = 2 * min(self._unit_time, self._inhibitor_time)
        if self._step >= limit:
            raise InputError(
                f"a step of {step} diverges: keep it below {limit:g}, twice the shorter time"
            )

    def run(self, inputs: ArrayLike, *, steps: int = 100) -> TimeCourse:
        """Hold each row of `inputs` (s) constant for `steps` steps."""
        stimulus = rows("inputs", inputs, self._units)
        potential = np.zeros((count("steps", steps) + 1, *stimulus.shape))
        inhibitor = np.zeros(potential.shape[:2])
        for now in range(steps):
            u, v = potential[now], inhibitor[now]
            feedback = self._self_excitation * (u > 0) - self._inhibition * v.clip(0)[:, None]
            du = -u + feedback - self._unit_threshold + stimulus
            potential[now + 1] = u = u + self._step / self._unit_time * du
            # The book leaves the method and the order open: v is computed from the new u.
            dv = -v + self._pooling * (u > 0).sum(axis=1) - self._inhibitor_threshold
            inhibitor[now + 1] = v + self._step / self._inhibitor_time * dv
        return TimeCourse(self._step * np.arange(steps + 1.0), potential, inhibitor)

    def to_core(self, *, bits: int = MAX_BITS) -> Mapping:
        """A network for the core, in which the units inhibit each other without the inhibitor.

        Each input gets one bit less than the weights have. The time constants are not kept.
        """
        input_bits = whole_number("bits", bits, MIN_BITS, MAX_BITS) - 1
        check_size(self._units * bits)
        # The inhibition w_m·max(v, 0) once v has come to rest, with no, one and two units on.
        pooled = self._pooling * np.arange(3) - self._inhibitor_threshold
        idle, one, two = self._inhibition * pooled.clip(0)
        # A unit gets the model's field when none is on, when it is one of two that are, and when
        # it is off beside one. The last gives way if a lone winner would then turn itself off.
        own = max(self._self_excitation + one - two, 0)
        lateral = np.full((self._units, self._units), self._self_excitation + idle - two - own)
        np.fill_diagonal(lateral, own)
        return map_units(
            np.eye(self._units),
            lateral,
            np.full(self._units, -self._unit_threshold - idle),
            outputs=self._units,
            dynamics=_ON_THE_CORE,
            rule="max-selector",
            bits=bits,
            input_bits=input_bits,
        )
