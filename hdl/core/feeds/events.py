"""Notes which neurons are active and which have changed, and picks a sweep's shortest list."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.core.tiles.dot import operand_layout
from ternfield.hdl.core.transfer import change, outputs_layout
from ternfield.hdl.parts.pipeline import copies_by_row, delayed, staged
from ternfield.hdl.parts.ram import READ_LATENCY

from .lists import KINDS, Lengths, SliceLists, of_choice, orders_layout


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

    Args:
        spread_out: the slices lie far apart. Each then gets the cue and its orders a clock late,
            through registers of its own, and counts its lists for itself.

    Members:
        sequential: the network's setting.
        sums_valid: the rows' sums are those of the present weights.
        chunk: where the states of `cue` or `new` belong. Each sweep, and the cue before the first,
            writes every neuron once and in order.
        taken, cue: these slices get a state of the cue.
        written, old, new: in a sweep, these slices' neurons go from state `old` to `new`.
        changes: their ΔS, in the same clock; 0 for the others.
        clear: forget all that was written.
        start: a sweep begins, two clocks or more after the last write.
        first_sweep: there is no earlier field to add to.
        uses_changes, steps: this sweep's choice, and its longest list; from `CHOOSING` clocks on.
        from_minus: a first sweep's changes are from all −1; from then on too.
        read, index: fetch this entry of every slice's list.
        chunks, factors: those entries, `latency` clocks later; 0 if none is read, and for a list
            that has ended.
    """

    _COMPARING, _LATCHING = 1, 1
    CHOOSING = _COMPARING + _LATCHING

    def __init__(self, *, slices: int, chunks: int, spread_out: bool = False) -> None:
        self._chunks, self._crossing = chunks, int(spread_out)
        self._slices = [SliceLists(chunks) for _ in range(slices)]
        self._lengths = {kind: Lengths(slices=slices, chunks=chunks) for kind in KINDS}
        factors = operand_layout(slices, doubles=True)
        super().__init__(
            {
                "sequential": In(1),
                "sums_valid": In(1),
                "chunk": In(range(chunks)),
                "taken": In(slices),
                "cue": In(outputs_layout(slices)),
                "written": In(slices),
                "old": In(outputs_layout(slices)),
                "new": In(outputs_layout(slices)),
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

    @staticmethod
    def latency(*, spread_out: bool) -> int:
        return int(spread_out) + READ_LATENCY

    def elaborate(self, platform: object) -> Module:
        m = Module()
        delta, doubled = change(self.old, self.new)
        m.d.comb += [
            self.changes.active.eq(delta.active & self.written),
            self.changes.negative.eq(delta.negative & self.written),
            self.changes.doubled.eq(doubled & self.written),
        ]
        near_taken = delayed(m, self.taken, "taken", self._crossing)
        near_cue = data.View(
            self.cue.shape(), staged(m, self.cue.as_value(), "cue", self._crossing)
        )
        orders = self._choose(m, near_taken, near_cue)
        restart, joins = orders.chosen | self.clear, self._joins(self.taken, self.cue)
        for kind, lengths in self._lengths.items():
            m.submodules[f"{kind}_lengths"] = lengths
            m.d.sync += lengths.append.eq(joins[kind])
            m.d.comb += lengths.restart.eq(restart)

        self._give_entries(m, near_taken, near_cue, delta, doubled)
        near = {"rows": len(self._slices), "per_copy": self._crossing}
        own_orders = copies_by_row(m, orders.as_value(), "orders", **near)
        own_restarts = copies_by_row(m, restart, "restart", **near)
        for at, lists in enumerate(self._slices):
            m.submodules[f"slice{at}"] = lists
            m.d.comb += [
                lists.orders.eq(own_orders[at]),
                *(lists.lengths[k].eq(self._length(m, k, at, own_restarts[at])) for k in KINDS),
                self.chunks[at].eq(lists.chunk),
                *(
                    self.factors[name][at].eq(lists.factor[name])
                    for name, _ in lists.factor.shape()
                ),
            ]
        return m

    def _joins(self, taken: Value, cue: Any) -> dict[str, Value]:
        """A cue's neurons come from +1 if they are −1, and otherwise from −1."""
        every = self.sequential.replicate(len(taken))
        return {
            "active": (cue.active | every) & taken | (self.new.active | every) & self.written,
            "changed": taken & ~cue.negative | self.changes.active,
            "fallen": taken & cue.negative,
        }

    def _give_entries(self, m: Module, taken: Value, cue: Any, delta: Any, doubled: Value) -> None:
        """The cue joins in only here: before `change`, it would set the clock rate."""
        chunk = self.chunk
        if self._crossing:
            chunk = Mux(taken[0], staged(m, chunk, "cue_chunk"), chunk)
        joins = self._joins(taken, cue)
        for at, (lists, written) in enumerate(zip(self._slices, self.written, strict=True)):
            m.d.comb += [lists.joins[kind].eq(joins[kind][at]) for kind in KINDS]
            for entry, of_sweep, cue_flag, sweep_flag in (
                (lists.active, self.new, ~cue.active, ~self.new.active),
                (lists.changed, delta, cue.active, doubled),
            ):
                m.d.comb += [
                    entry.chunk.eq(chunk),
                    entry.negative.eq(Mux(written, of_sweep.negative[at], cue.negative[at])),
                    entry.flag.eq(Mux(written, sweep_flag[at], cue_flag[at])),
                ]

    def _length(self, m: Module, kind: str, at: int, restart: Value) -> Value:
        length: Value = self._lengths[kind].each[at]
        if self._crossing:
            m.submodules[f"{kind}_length{at}"] = own = Lengths(slices=1, chunks=self._chunks)
            m.d.sync += own.append.eq(self._slices[at].joins[kind])
            m.d.comb += own.restart.eq(restart)
            length = own.longest
        return length

    def _choose(self, m: Module, taken: Value, cue: Any) -> Any:
        """Returns the orders for the slices."""
        active, changed, fallen = (self._lengths[kind].longest for kind in KINDS)
        whole = Signal(reset_less=True)
        # A core that is spread out has the cue in registers already.
        unknown = delayed(m, (taken & ~cue.active).any(), "unknown", 1 - self._crossing)
        m.d.sync += whole.eq(self.clear | whole & ~unknown)

        uses_fallen, active_bank, changed_bank = Signal(), Signal(), Signal()
        with m.If(self.start):
            may_choose = ~self.sequential & (~self.first_sweep | self.sums_valid)
            has_fallen = may_choose & self.first_sweep & whole
            m.d.sync += [
                # No list is longer than the active ones of a whole cue.
                self.uses_changes.eq(has_fallen | may_choose & (changed < active)),
                uses_fallen.eq(has_fallen & (fallen < changed)),
            ]
        m.d.sync += self.from_minus.eq(self.first_sweep & self.uses_changes & ~uses_fallen)

        orders = Signal(orders_layout(self._chunks))
        m.d.comb += [
            orders.sequential.eq(self.sequential),
            orders.chosen.eq(delayed(m, self.start, "chosen", self._COMPARING)),
            orders.uses_changes.eq(self.uses_changes),
            orders.uses_fallen.eq(uses_fallen),
            orders.active_bank.eq(active_bank),
            orders.changed_bank.eq(changed_bank),
            orders.read.eq(self.read),
            orders.index.eq(self.index),
        ]
        with m.If(orders.chosen):
            m.d.sync += [
                self.steps.eq(of_choice(orders, active, changed, fallen)),
                active_bank.eq(active_bank ^ ~self.sequential),
                changed_bank.eq(changed_bank ^ ~uses_fallen),
            ]
        return orders
