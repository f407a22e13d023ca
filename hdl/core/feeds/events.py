"""Notes which neurons are active and which have changed, and picks a sweep's shortest list."""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.core.dot import operand_layout
from ternfield.hdl.core.transfer import change, outputs, states_layout
from ternfield.hdl.parts.pipeline import delayed, staged
from ternfield.hdl.parts.ram import READ_LATENCY

from .lists import ColumnLists, Lengths


class _Kinds(NamedTuple):
    active: Lengths
    changed: Lengths
    fallen: Lengths


class Events(wiring.Component):
    """A field is Σ J·S over the active neurons. It is also the last sweep's field plus Σ J·ΔS over
    the neurons that have changed. Both are exact, so a sweep takes the one with the shorter lists.

    A first sweep has no last one, but the fields of all +1 are the rows' sums, and those of all −1
    are their negatives. So the cue's +1 and unknown neurons are listed as changes from all −1. Its
    −1 neurons are listed as *fallen* from all +1, in the bank that no sweep is reading yet. An
    unknown neuron belongs on both lists but can be written to one, so only a whole cue may use the
    fallen ones.

    With sequential updating the states change during the sweep. The active lists then keep an entry
    for every neuron, silent or not, which is overwritten in place.

    Members:
        sequential: the network's setting.
        sums_valid: the rows' sums are those of the present weights.
        chunk: where the states of `cue` or `new` belong. Each sweep, and the cue before the first,
            writes every neuron once and in order.
        taken, cue: these slices get a state of the cue.
        old_reverse, new_reverse: the transfer function inverts strong neurons in `old`, in `new`.
        written, old, new: in a sweep, these slices' neurons go from state `old` to `new`.
        changes: their ΔS, in the same clock.
        clear: forget all that was written.
        start: a sweep begins, two clocks or more after the last write.
        first_sweep: there is no earlier field to add to.
        uses_changes, steps: this sweep's choice, and its longest list; from `CHOOSING` clocks on.
        from_minus: a first sweep's changes are from all −1; from then on too.
        read, index: fetch this entry of every slice's list.
        chunks, factors: those entries, `READ_LATENCY` clocks later; 0 for a list that has ended.
    """

    _COMPARING, _LATCHING = 1, 1
    CHOOSING = _COMPARING + _LATCHING

    def __init__(self, *, slices: int, chunks: int) -> None:
        self._slices = slices
        self._active = ColumnLists(slices=slices, chunks=chunks)
        self._changed = ColumnLists(slices=slices, chunks=chunks)
        self._lengths = _Kinds(*(Lengths(slices=slices, chunks=chunks) for _ in _Kinds._fields))
        factors = operand_layout(slices, doubles=True)
        super().__init__(
            {
                "sequential": In(1),
                "sums_valid": In(1),
                "chunk": In(range(chunks)),
                "taken": In(slices),
                "cue": In(states_layout(slices)),
                "old_reverse": In(1),
                "new_reverse": In(1),
                "written": In(slices),
                "old": In(states_layout(slices)),
                "new": In(states_layout(slices)),
                "changes": Out(factors),
                "clear": In(1),
                "start": In(1),
                "first_sweep": In(1),
                "uses_changes": Out(1),
                "steps": Out(range(chunks + 1)),
                "from_minus": Out(1),
                "read": In(1),
                "index": In(range(chunks)),
                "chunks": Out(data.ArrayLayout(range(chunks), slices)),
                "factors": Out(factors),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.active, m.submodules.changed = self._active, self._changed
        for name, lengths in self._lengths._asdict().items():
            m.submodules[f"{name}_lengths"] = lengths
        lengths = self._choose(m, self._note(m))
        listed = Cat(self.read & (self.index < length) for length in lengths)
        self._give(m, delayed(m, listed, "listed", READ_LATENCY))
        return m

    def _note(self, m: Module) -> Value:
        """Returns whether the cue is whole.

        The flag of an entry means "silent" in the active lists, and "doubled" in the others.
        """
        new = outputs(self.new.negative, self.new.strong, self.new_reverse)
        old = outputs(self.old.negative, self.old.strong, self.old_reverse)
        delta, doubled = change(old, new)
        m.d.comb += [
            self.changes.active.eq(delta.active & self.written),
            self.changes.negative.eq(delta.negative & self.written),
            self.changes.doubled.eq(doubled),
        ]

        # The cue joins in only at the registers: before `change`, it would set the clock rate.
        # Its neurons come from +1 if they are −1, and otherwise from −1.
        cue = outputs(self.cue.negative, self.cue.strong, Const(0))
        every = self.sequential.replicate(self._slices)
        kept = (cue.active | every) & self.taken | (new.active | every) & self.written

        def either(of_cue: Value, of_sweep: Value, name: str) -> Value:
            return staged(m, of_cue & ~self.written | of_sweep & self.written, name)

        chunk = staged(m, self.chunk, "chunk")
        for lists, write, of_sweep, flags in (
            (self._active, kept, new, (~cue.active, ~new.active)),
            (self._changed, self.taken | self.changes.active, delta, (cue.active, doubled)),
        ):
            m.d.sync += lists.write.eq(write)
            negative = either(cue.negative, of_sweep.negative, "negative")
            flag = either(*flags, "flag")
            for at, entry in enumerate(lists.w_entries):
                m.d.comb += [
                    entry.chunk.eq(chunk),
                    entry.negative.eq(negative[at]),
                    entry.flag.eq(flag[at]),
                ]

        active, changed, fallen = self._lengths
        m.d.comb += active.append.eq(self._active.write)
        m.d.sync += [
            fallen.append.eq(self.taken & cue.negative),
            changed.append.eq(self.taken & ~cue.negative | self.changes.active),
        ]
        for at, falling in enumerate(fallen.append):
            m.d.comb += [
                self._active.w_indices[at].eq(active.each[at]),
                self._changed.w_indices[at].eq(Mux(falling, fallen.each[at], changed.each[at])),
            ]
        whole = Signal(reset_less=True)
        unknown = delayed(m, (self.taken & ~cue.active).any(), "unknown")
        m.d.sync += whole.eq(self.clear | whole & ~unknown)
        return whole

    def _choose(self, m: Module, whole: Value) -> data.View:
        """Returns the lengths of the lists that this sweep reads."""
        active, changed, fallen = self._lengths
        uses_fallen = Signal()
        with m.If(self.start):
            may_choose = ~self.sequential & (~self.first_sweep | self.sums_valid)
            has_fallen = may_choose & self.first_sweep & whole
            m.d.sync += [
                # No list is longer than the active ones of a whole cue.
                self.uses_changes.eq(has_fallen | may_choose & (changed.longest < active.longest)),
                uses_fallen.eq(has_fallen & (fallen.longest < changed.longest)),
            ]
        m.d.sync += self.from_minus.eq(self.first_sweep & self.uses_changes & ~uses_fallen)

        def of_choice(*values: Value) -> Value:
            return Mux(uses_fallen, values[2], Mux(self.uses_changes, values[1], values[0]))

        chosen = delayed(m, self.start, "chosen", self._COMPARING)
        lengths = Signal.like(active.each, reset_less=True)
        with m.If(chosen):
            m.d.sync += [
                lengths.eq(of_choice(*(kind.each.as_value() for kind in self._lengths))),
                self.steps.eq(of_choice(*(kind.longest for kind in self._lengths))),
                self._active.r_bank.eq(self._active.r_bank ^ ~self.sequential),
                self._changed.r_bank.eq(self._changed.r_bank ^ ~uses_fallen),
            ]
        m.d.comb += [
            *(kind.restart.eq(chosen | self.clear) for kind in self._lengths),
            self._active.w_banks.eq(
                (self._active.r_bank ^ ~self.sequential).replicate(self._slices)
            ),
            self._changed.w_banks.eq(self._changed.r_bank.replicate(self._slices) ^ ~fallen.append),
            self._active.index.eq(self.index),
            self._changed.index.eq(self.index),
        ]
        return lengths

    def _give(self, m: Module, listed: Value) -> None:
        for at in range(self._slices):
            active, changed = self._active.r_entries[at], self._changed.r_entries[at]
            negative = Mux(self.uses_changes, changed.negative, active.negative)
            m.d.comb += [
                self.chunks[at].eq(Mux(self.uses_changes, changed.chunk, active.chunk)),
                self.factors.active[at].eq(listed[at] & (self.uses_changes | ~active.flag)),
                self.factors.negative[at].eq(listed[at] & negative),
                self.factors.doubled[at].eq(self.uses_changes & changed.flag),
            ]
