"""The neuron: capacitive decay, integration, and comparison with the threshold."""

from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ternfield.golden.network import MAX_DECAY
from ternfield.hdl.parts.pipeline import chosen, delayed, staged
from ternfield.hdl.parts.ram import READ_LATENCY, SweepMemory

from .transfer import LEVEL, PLUS, exceeds, level_of, new_state, outputs_layout, states_layout


def sweep_layout(recalls: int) -> data.StructLayout:
    """What a neuron must know of its sweep.

    It belongs to this `recall`, and may be its `first`. With `is_change`, a field comes as the
    difference from the last sweep's. In a first sweep that is the difference from the row's sum, or
    with `from_minus` from its negative.
    """
    fields = {"recall": range(recalls), "first": 1, "is_change": 1, "from_minus": 1}
    return data.StructLayout(fields)


@dataclass(frozen=True)
class NeuronStages:
    """The clocks of a neuron unit, counted from the arrival of a field.

    Attributes:
        speed: 1 to have the registers that are there only for the clock rate, else 0.
        keeps_field: remember each neuron's field, so that a sweep may give only its change.
        keeps_sum: remember its row's sum too, so that a first sweep may do likewise.
        biasing, deciding: 1 to add a bias; 1 to give the transfer function a clock of its own.
        travels: what a sweep is travels beside its fields. Otherwise it stands still until the
            sweep is done, which saves those registers.
        crossing: 1 to give the old potential a clock to come from its RAM, which may be far away.
    """

    speed: int
    keeps_field: bool
    keeps_sum: bool = False
    biasing: int = 0
    deciding: int = 0
    travels: bool = False
    crossing: int = 0

    @property
    def field(self) -> int:
        """The whole field is known."""
        return int(self.keeps_field)

    @property
    def potential(self) -> int:
        return self.field + 1

    @property
    def magnitude(self) -> int:
        return self.potential + 1

    @property
    def state(self) -> int:
        return self.magnitude + 1 + self.deciding

    @property
    def remembered(self) -> int:
        """Counted from the fetch, as `decayed` is: the old potential is there."""
        return READ_LATENCY + self.speed + self.crossing

    @property
    def decayed(self) -> int:
        return self.remembered + Decay.latency(self.speed)

    @property
    def lead(self) -> int:
        """How long before the field the old potential must be fetched, to be ready in time."""
        return self.decayed + self.biasing - self.field


class Decay(wiring.Component):
    """old · (1 − 2^−decay), rounded toward zero.

    That is old − (old >> decay), and one less if the shift rounded a positive value down.

    Members:
        old, decay: the potential, and k of λ = 1 − 2^−k.
        discharge: give 0 in the next clock.
        decayed: `latency` clocks after `old`.
    """

    def __init__(self, bits: int, *, speed: int) -> None:
        self._speed = speed
        super().__init__(
            {
                "old": In(signed(bits)),
                "decay": In(range(MAX_DECAY + 1)),
                "discharge": In(1),
                "decayed": Out(signed(bits)),
            }
        )

    @staticmethod
    def latency(speed: int) -> int:
        subtracting = 1
        return speed + subtracting

    def elaborate(self, platform: object) -> Module:
        m = Module()
        old, decays = self.old, range(MAX_DECAY + 1)
        leak = chosen([old >> decay for decay in decays], self.decay)
        lost_bits = chosen([old[:decay].any() for decay in decays], self.decay)
        exact = ~(lost_bits & ~old[-1])
        old, minus_leak, exact = (staged(m, x, "term", self._speed) for x in (old, ~leak, exact))
        decayed = Mux(self.discharge, 0, old + minus_leak + exact)[: len(old)]
        m.d.comb += self.decayed.eq(staged(m, decayed, "decayed"))
        return m


class Neuron(wiring.Component):
    """One pipelined unit that serves `count` neurons in turn: h ← λ·h + bias + field.

    Args:
        thresholds: how many its transfer function has.
        recalls: how many it keeps potentials for.
        single_port: keep the potentials in RAM that has only one port.

    Members:
        decay, levels: k of λ = 1 − 2^−k, and the output of each band.
        fetch, sweep: the next neuron's `field` arrives in `stages.lead` clocks, in this sweep.
        last: no neuron of that sweep follows.
        bias: that neuron's, `stages.decayed` clocks after the fetch.
        held: the output that it must keep, if any, `stages.potential` clocks after the field.
        inverted_thresholds: with their bits inverted, `stages.magnitude` clocks after the field.
        keep_sum, row_sum, last_sum: between recalls, this is the next row's sum; none follows.
        magnitude, changed: |potential|, and whether the answer has changed, `stages.magnitude`
            clocks after the field; both 0 between neurons.
        valid, potential, state: the new state, `stages.state` clocks after the field.
    """

    def __init__(
        self,
        stages: NeuronStages,
        *,
        count: int,
        field_bits: int,
        magnitude_bits: int,
        thresholds: int = 1,
        recalls: int = 1,
        single_port: bool = False,
    ) -> None:
        self._stages, self._recalls = stages, recalls
        potential_bits = magnitude_bits + 1
        width = potential_bits + field_bits * stages.keeps_field
        sets = recalls + stages.keeps_sum
        self._memory = SweepMemory(width, count, single_port=single_port, sets=sets)
        super().__init__(
            {
                "decay": In(range(MAX_DECAY + 1)),
                "levels": In(data.ArrayLayout(LEVEL, thresholds + 1)),
                "fetch": In(1),
                "sweep": In(sweep_layout(recalls)),
                "last": In(1),
                "field": In(signed(field_bits)),
                "bias": In(signed(field_bits)),
                "held": In(outputs_layout(1)),
                "inverted_thresholds": In(data.ArrayLayout(magnitude_bits, thresholds)),
                "keep_sum": In(1),
                "row_sum": In(signed(field_bits)),
                "last_sum": In(1),
                "magnitude": Out(magnitude_bits),
                "changed": Out(1),
                "valid": Out(1),
                "potential": Out(signed(potential_bits)),
                "state": Out(states_layout(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        stages, bits = self._stages, len(self.potential)
        self._sweeps = [self.sweep]
        for _ in range(stages.lead + stages.state):
            later = staged(m, self._sweeps[-1].as_value(), "sweep", int(stages.travels))
            self._sweeps.append(data.View(self.sweep.shape(), later))

        m.submodules.leak = leak = Decay(bits, speed=stages.speed)
        remembered = staged(m, self._memory.r_data, "remembered", stages.remembered - READ_LATENCY)
        old_potential = remembered[:bits].as_signed()
        m.d.comb += [
            leak.old.eq(old_potential),
            leak.decay.eq(self.decay),
            leak.discharge.eq(self._sweeps[stages.decayed - 1].first),
        ]
        charge = leak.decayed
        if stages.biasing:
            charge = staged(m, (charge + self.bias)[:bits].as_signed(), "biased")
        field = self._whole_field(m, remembered[bits:])
        potential = staged(m, (charge + field)[:bits].as_signed(), "potential")
        updated = delayed(m, self.fetch, "updated", stages.lead + stages.potential)
        self._remember(m, updated, potential, field)

        negative = potential[-1]
        old_to_new = stages.lead + stages.potential - stages.remembered
        was_negative = delayed(m, old_potential[-1], "was_negative", old_to_new)
        m.d.sync += [
            self.magnitude.eq(Mux(updated, (potential ^ negative.as_signed()) + negative, 0)),
            self.changed.eq(updated & (negative != was_negative) & ~self.held.active),
        ]
        to_state = stages.state - stages.potential
        m.d.comb += [
            self.valid.eq(delayed(m, updated, "measured", to_state)),
            self.potential.eq(staged(m, potential, "shown", to_state)),
            self.state.eq(staged(m, self._transfer(m, negative), "state", stages.deciding)),
        ]
        return m

    def _whole_field(self, m: Module, old_field: Value) -> Value:
        stages = self._stages
        if not stages.keeps_field:
            return self.field
        sweep = self._sweeps[stages.remembered]
        old_field ^= sweep.from_minus.replicate(len(old_field))
        wait = stages.lead - stages.remembered
        base = staged(m, Mux(sweep.is_change, old_field, 0), "old_field", wait)
        # −x = ~x + 1, and that one enters as the carry from an extra lowest bit.
        total = Cat(1, base) + Cat(self._sweeps[stages.lead].from_minus, self.field)
        return staged(m, total[1 : 1 + len(self.field)].as_signed(), "field")

    def _remember(self, m: Module, updated: Value, potential: Value, field: Value) -> None:
        """Each recall has a set of words. The rows' sums have the set after those."""
        m.submodules.memory = memory = self._memory
        stages, sums_set = self._stages, self._recalls
        writing = stages.lead + stages.potential
        keep_sum, last_sum = delayed(m, Cat(self.keep_sum, self.last_sum), "keep_sum")
        kept = staged(m, Mux(self.keep_sum, self.row_sum, field), "kept")
        m.d.comb += [
            memory.read.eq(self.fetch),
            memory.read_last.eq(self.last),
            memory.r_set.eq(Mux(self.sweep.first & stages.keeps_sum, sums_set, self.sweep.recall)),
            memory.write.eq(updated | keep_sum),
            memory.write_last.eq(delayed(m, self.last, "last", writing) | last_sum),
            memory.w_set.eq(Mux(keep_sum, sums_set, self._sweeps[writing].recall)),
            memory.w_data.eq(Cat(potential, kept)),
        ]

    def _transfer(self, m: Module, negative: Value) -> Value:
        """A first sweep has no thresholds, and its outputs are the signs."""
        stages = self._stages
        comparing = stages.lead + stages.magnitude
        above = Cat(exceeds(self.magnitude, inverted) for inverted in self.inverted_thresholds)
        exceeded = staged(m, Mux(self._sweeps[comparing].first, 0, above), "exceeded")
        lowest, *others = self.levels
        levels = [Mux(self._sweeps[comparing + 1].first, PLUS, lowest), *others]
        measuring_and_comparing = 2
        held: Any = Signal.like(self.held)
        m.d.comb += held.eq(staged(m, self.held.as_value(), "held", measuring_and_comparing))
        negative = staged(m, negative, "negative", measuring_and_comparing)
        state: Value = new_state(negative, level_of(exceeded, levels), held).as_value()
        return state
