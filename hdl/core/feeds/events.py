"""Notes which neurons are active and which have changed, and picks the shorter list for a sweep."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.core.dot import operand_layout
from ternfield.hdl.core.transfer import change, outputs, states_layout
from ternfield.hdl.parts.pipeline import delayed, staged
from ternfield.hdl.parts.ram import READ_LATENCY

from .lists import ColumnLists


class Events(wiring.Component):
    """A field is Σ J·S over the active neurons. It is also the last sweep's field plus Σ J·ΔS over
    the neurons that have changed. Both are exact, so a sweep takes the one with the shorter lists.

    With sequential updating the states change during the sweep. The active lists then keep an entry
    for every neuron, silent or not, which is overwritten in place.

    Members:
        sequential: the network's setting.
        old_reverse, new_reverse: the transfer function inverts strong neurons in `old`, in `new`.
        written, chunk, old, new: these slices' neurons in `chunk` go from state `old` to `new`.
            Each sweep, and the cue before the first, writes every neuron once and in order.
        changes: their ΔS, in the same clock.
        clear: forget all that was written.
        start: a sweep begins, two clocks or more after the last write.
        first_sweep: there is no earlier field to add to.
        uses_changes, steps: this sweep's choice, and its longest list; from `CHOOSING` clocks on.
        read, index: fetch this entry of every slice's list.
        chunks, factors: those entries, `READ_LATENCY` clocks later; 0 for a list that has ended.
    """

    _COMPARING, _LATCHING = 1, 1
    CHOOSING = _COMPARING + _LATCHING

    def __init__(self, *, slices: int, chunks: int) -> None:
        self._slices = slices
        self._active = ColumnLists(slices=slices, chunks=chunks)
        self._changed = ColumnLists(slices=slices, chunks=chunks)
        factors = operand_layout(slices, doubles=True)
        super().__init__(
            {
                "sequential": In(1),
                "old_reverse": In(1),
                "new_reverse": In(1),
                "written": In(slices),
                "chunk": In(range(chunks)),
                "old": In(states_layout(slices)),
                "new": In(states_layout(slices)),
                "changes": Out(factors),
                "clear": In(1),
                "start": In(1),
                "first_sweep": In(1),
                "uses_changes": Out(1),
                "steps": Out(range(chunks + 1)),
                "read": In(1),
                "index": In(range(chunks)),
                "chunks": Out(data.ArrayLayout(range(chunks), slices)),
                "factors": Out(factors),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.active = active = self._active
        m.submodules.changed = changed = self._changed
        self._note(m)

        with m.If(self.start):
            may_choose = ~self.first_sweep & ~self.sequential
            m.d.sync += self.uses_changes.eq(may_choose & (changed.longest < active.longest))
        chosen = delayed(m, self.start, "chosen", self._COMPARING)
        bank = Signal()
        lengths = Signal.like(active.lengths, reset_less=True)
        with m.If(chosen):
            m.d.sync += [
                bank.eq(bank ^ ~self.sequential),
                lengths.eq(Mux(self.uses_changes, changed.lengths, active.lengths)),
                self.steps.eq(Mux(self.uses_changes, changed.longest, active.longest)),
            ]
        for lists in (active, changed):
            m.d.comb += [
                lists.restart.eq(chosen | self.clear),
                lists.r_bank.eq(bank),
                lists.w_bank.eq(bank ^ ~self.sequential),
                lists.index.eq(self.index),
            ]
        listed = Cat(self.read & (self.index < length) for length in lengths)
        self._give(m, delayed(m, listed, "listed", READ_LATENCY))
        return m

    def _note(self, m: Module) -> None:
        """The flag of an entry means "silent" in the active lists, and "doubled" in the others."""
        old = outputs(self.old.negative, self.old.strong, self.old_reverse)
        new = outputs(self.new.negative, self.new.strong, self.new_reverse)
        delta, doubled = change(old, new)
        m.d.comb += [
            self.changes.active.eq(delta.active & self.written),
            self.changes.negative.eq(delta.negative & self.written),
            self.changes.doubled.eq(doubled),
        ]
        kept = new.active | self.sequential.replicate(self._slices)
        chunk = staged(m, self.chunk, "chunk")
        for lists, append, negative, flag in (
            (self._active, kept & self.written, new.negative, ~new.active),
            (self._changed, self.changes.active, delta.negative, doubled),
        ):
            m.d.sync += lists.append.eq(append)
            negative, flag = staged(m, negative, "negative"), staged(m, flag, "flag")
            for at, entry in enumerate(lists.w_entries):
                m.d.comb += [
                    entry.chunk.eq(chunk),
                    entry.negative.eq(negative[at]),
                    entry.flag.eq(flag[at]),
                ]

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
