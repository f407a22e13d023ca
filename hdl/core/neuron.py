"""The neuron: capacitive decay, integration, and comparison with the threshold."""

from dataclasses import dataclass

from amaranth import Cat, Module, Mux, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.golden.network import MAX_DECAY
from ternfield.hdl.parts.pipeline import chosen, delayed, staged
from ternfield.hdl.parts.ram import READ_LATENCY, SweepMemory

from .transfer import is_strong


@dataclass(frozen=True)
class NeuronStages:
    """The clocks of a neuron unit, counted from the arrival of a field.

    Attributes:
        speed: 1 to have the registers that are there only for the clock rate, else 0.
        keeps_field: remember each neuron's field, so that a sweep may give only its change.
        keeps_sum: remember its row's sum too, so that a first sweep may do likewise.
    """

    speed: int
    keeps_field: bool
    keeps_sum: bool = False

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
        return self.magnitude + 1

    @property
    def lead(self) -> int:
        """How long before the field the old potential must be fetched, to be decayed in time."""
        return READ_LATENCY + self.speed + Decay.latency(self.speed) - self.field


class Decay(wiring.Component):
    """old · (1 − 2^−decay), rounded toward zero.

    That is old − (old >> decay), and one less if the shift rounded a positive value down.

    Members:
        old, decay: the potential, and k of λ = 1 − 2^−k.
        discharge: give 0.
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
    """One pipelined unit that serves `count` neurons in turn: h ← λ·h + field.

    Args:
        single_port: keep the potentials in RAM that has only one port.

    Members:
        restart: a sweep begins.
        first_sweep: start from a potential of 0.
        decay: k of λ = 1 − 2^−k.
        fetch: the next neuron's `field` arrives in `stages.lead` clocks.
        is_change: in this sweep, `field` is the difference from the last sweep's. In a first sweep
            it is the difference from the row's sum, or with `from_minus` from its negative.
        keep_sum, row_sum: between recalls, and after a `restart`, this is the next row's sum.
        compare, inverted_threshold: whether this sweep has a threshold, and its inverted bits.
        updated: a potential is known, `stages.potential` clocks after the field.
        magnitude, changed: |potential|, and whether the potential's sign has changed,
            `stages.magnitude` clocks after the field; all 0 between neurons.
        valid, potential, strong: the new state, `stages.state` clocks after the field.
    """

    def __init__(
        self,
        stages: NeuronStages,
        *,
        count: int,
        field_bits: int,
        magnitude_bits: int,
        single_port: bool = False,
    ) -> None:
        self._stages = stages
        potential_bits = magnitude_bits + 1
        width = potential_bits + field_bits * stages.keeps_field
        self._memory = SweepMemory(width, count, single_port=single_port, spare=stages.keeps_sum)
        super().__init__(
            {
                "restart": In(1),
                "first_sweep": In(1),
                "decay": In(range(MAX_DECAY + 1)),
                "fetch": In(1),
                "field": In(signed(field_bits)),
                "is_change": In(1),
                "from_minus": In(1),
                "keep_sum": In(1),
                "row_sum": In(signed(field_bits)),
                "compare": In(1),
                "inverted_threshold": In(magnitude_bits),
                "updated": Out(1),
                "magnitude": Out(magnitude_bits),
                "changed": Out(1),
                "valid": Out(1),
                "potential": Out(signed(potential_bits)),
                "strong": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        stages, bits = self._stages, len(self.potential)
        m.submodules.memory = memory = self._memory
        m.submodules.leak = leak = Decay(bits, speed=stages.speed)
        remembered = staged(m, memory.r_data, "remembered", stages.speed)
        old_potential = remembered[:bits].as_signed()
        field = self._whole_field(m, remembered[bits:])
        potential = staged(m, (leak.decayed + field)[:bits].as_signed(), "potential")
        updated = delayed(m, self.fetch, "updated", stages.lead + stages.potential)
        m.d.comb += [
            leak.old.eq(old_potential),
            leak.decay.eq(self.decay),
            leak.discharge.eq(self.first_sweep),
            memory.restart.eq(self.restart),
            memory.read.eq(self.fetch),
            memory.write.eq(updated),
            memory.w_data.eq(potential),
            self.updated.eq(updated),
        ]
        if stages.keeps_field:
            keep_sum = delayed(m, self.keep_sum, "keep_sum")
            m.d.comb += [
                memory.r_spare.eq(self.first_sweep),
                memory.w_spare.eq(keep_sum),
                memory.write.eq(updated | keep_sum),
                memory.w_data[bits:].eq(staged(m, Mux(self.keep_sum, self.row_sum, field), "kept")),
            ]

        negative = potential[-1]
        old_to_new = Decay.latency(stages.speed) + stages.potential - stages.field
        was_negative = delayed(m, old_potential[-1], "was_negative", old_to_new)
        m.d.sync += [
            self.magnitude.eq(Mux(updated, (potential ^ negative.as_signed()) + negative, 0)),
            self.changed.eq(updated & (negative != was_negative)),
            self.valid.eq(delayed(m, updated, "measured")),
            self.potential.eq(staged(m, potential)),
            self.strong.eq(self.compare & is_strong(self.magnitude, self.inverted_threshold)),
        ]
        return m

    def _whole_field(self, m: Module, old_field: Value) -> Value:
        stages = self._stages
        if not stages.keeps_field:
            return self.field
        wait = Decay.latency(stages.speed) - stages.field
        old_field ^= self.from_minus.replicate(len(old_field))
        base = staged(m, Mux(self.is_change, old_field, 0), "old_field", wait)
        # −x = ~x + 1, and that one enters as the carry from an extra lowest bit.
        total = Cat(1, base) + Cat(self.from_minus, self.field)
        return staged(m, total[1 : 1 + len(self.field)].as_signed(), "field")
