"""The neuron array: from a tile's address to new states, as one pipeline that never stalls.

feed ─▶ weight memory ─▶ dot product ─▶ fields ─▶ neuron units ◀─▶ threshold
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.geometry import WeightLayout, ceil_div
from ternfield.hdl.parts.pipeline import delayed, local_copy, staged
from ternfield.hdl.registers import Transfer
from ternfield.hdl.signatures import settings_layout, weight_access

from .dot import DotProduct
from .feeds.columns import ColumnFeed
from .feeds.rows import RowFeed
from .fields import RowFields, SharedFields
from .neuron import Neuron
from .row_sums import RowSums
from .stages import Stages
from .threshold import Threshold
from .transfer import outputs, states_layout
from .weights import WeightMemory


class NeuronArray(wiring.Component):
    """Runs sweeps, and between recalls serves the loader through the same datapath.

    Args:
        field_bits, max_potential: what any weights can cause.
        single_port: keep the potentials in RAM that has only one port.
        learning: add `magnitudes` and `rewriting`.

    Members:
        settings, access: from the loader.
        recalling: sweeps have the datapath, not the loader.
        first_sweep: holds until the first sweep is done.
        start: begin a sweep.
        chunk, states: the port that reads the state store.
        w_chunk, taken, cue, written: as in `ColumnFeed`. Only an event-driven tile needs them.
        valid, updated: new states, one for each neuron unit.
        changed: a sign changes in the states of the next clock.
        sweep_done: these are the sweep's last states.
        magnitudes: in a first sweep, the |field| of the states of the next clock.
        rewriting: weights are changing, so the rows' sums are wrong until the next check.
    """

    def __init__(
        self,
        layout: WeightLayout,
        stages: Stages,
        weights: WeightMemory,
        feed: RowFeed | ColumnFeed,
        *,
        field_bits: int,
        max_potential: int,
        single_port: bool = False,
        learning: bool = False,
    ) -> None:
        self._learning = learning
        self._layout, self._stages, self._weights, self._feed = layout, stages, weights, feed
        self._field_bits, self._max_potential = field_bits, max_potential
        self._dot = DotProduct(
            rows=layout.rows, columns=layout.columns, bits=layout.bits, doubles=bool(layout.slices)
        )
        self._units = [
            Neuron(
                stages.neuron,
                count=ceil_div(layout.neurons, layout.units),
                field_bits=field_bits,
                magnitude_bits=max_potential.bit_length(),
                single_port=single_port,
            )
            for _ in range(layout.units)
        ]
        magnitudes = data.ArrayLayout(field_bits, layout.units)
        super().__init__(
            {
                "settings": In(settings_layout(layout)),
                "access": In(weight_access(layout)),
                "recalling": In(1),
                "first_sweep": In(1),
                "start": In(1),
                "chunk": Out(range(layout.chunks)),
                "states": In(states_layout(layout.columns)),
                "w_chunk": In(range(layout.chunks)),
                "taken": In(layout.group),
                "cue": In(states_layout(layout.group)),
                "written": In(layout.group),
                "valid": Out(layout.units),
                "updated": Out(states_layout(layout.units)),
                "changed": Out(1),
                "sweep_done": Out(1),
                **({"magnitudes": Out(magnitudes), "rewriting": In(1)} if learning else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        feed, stages = self._feed, self._stages
        self._connect_feed(m)
        self._multiply(m)
        fields = self._shared_fields(m) if self._layout.slices else self._row_fields(m)

        # What each tile is for travels beside the datapath.
        due = delayed(m, feed.units, "due", stages.field - stages.neuron.lead)
        last = delayed(m, feed.last, "last", stages.field)
        self._answer_reads(m, fields, delayed(m, due, "arrived", stages.neuron.lead), last)
        self._update_neurons(m, fields, Mux(self.recalling, due, 0), self.recalling & last)
        if stages.neuron.keeps_sum:
            self._sum_rows(m)
        return m

    def _connect_feed(self, m: Module) -> None:
        m.submodules.feed = feed = self._feed
        access = self.access
        m.d.sync += feed.sweeping.eq(self.start | feed.sweeping & ~self.sweep_done)
        m.d.comb += [
            feed.settings.eq(self.settings),
            feed.recalling.eq(self.recalling),
            feed.first_sweep.eq(self.first_sweep),
            feed.start.eq(self.start),
            feed.probe.tile.eq(access.tile),
            feed.probe.column.eq(access.column),
            feed.probe.read.eq(access.read),
            feed.probe.last.eq(access.read_last),
            feed.states.eq(self.states),
            self.chunk.eq(feed.chunk),
        ]

    def _multiply(self, m: Module) -> None:
        layout, access, feed = self._layout, self.access, self._feed
        m.submodules.weight_memory = weights = self._weights
        m.submodules.dot = dot = self._dot
        line = (
            Cat(access.column == at for at in range(layout.slices))
            if layout.slices
            else access.tile.units
        )
        m.d.comb += [
            weights.base.eq(feed.base),
            weights.chunks.eq(feed.chunks),
            weights.write.eq(Mux(access.write, line, 0)),
            weights.block.eq(access.block),
            weights.slot.eq(access.slot),
            weights.column.eq(Cat(access.column, access.tile.chunk)),
            weights.w_data.eq(access.w_data),
            dot.weights.eq(weights.weights),
            dot.operand.eq(feed.operand),
        ]

    def _row_fields(self, m: Module) -> list[Value]:
        layout, dot = self._layout, self._dot
        m.submodules.totals = totals = RowFields(
            sums=dot.sums.shape(),
            negatives=dot.negatives.shape(),
            bits=self._field_bits,
            chunks=layout.chunks,
        )
        m.d.comb += [
            totals.sums.eq(dot.sums),
            totals.negatives.eq(dot.negatives),
            totals.continues.eq(delayed(m, self._feed.continues, "continues", self._stages.sums)),
        ]
        return list(totals.fields)

    def _shared_fields(self, m: Module) -> list[Value]:
        layout, dot, feed = self._layout, self._dot, self._feed
        m.submodules.totals = totals = SharedFields(
            sums=dot.sums.shape(),
            negatives=dot.negatives.shape(),
            bits=self._field_bits,
            units=layout.units,
        )
        m.d.comb += [
            totals.sums.eq(dot.sums),
            totals.negatives.eq(dot.negatives),
            totals.capture.eq(staged(m, feed.capture, "capture", self._stages.sums)),
            totals.clear.eq(staged(m, feed.clear, "clear", self._stages.sums)),
            totals.turn.eq(staged(m, feed.turn, "turn", self._stages.sums)),
            feed.w_chunk.eq(self.w_chunk),
            feed.taken.eq(self.taken),
            feed.cue.eq(self.cue),
            feed.written.eq(self.written),
            feed.updated.eq(self.updated),
            feed.chunk_ends.eq(self._units[-1].updated),
            *(unit.is_change.eq(feed.uses_changes) for unit in self._units),
            *(unit.from_minus.eq(feed.from_minus) for unit in self._units),
        ]
        return list(totals.fields)

    def _sum_rows(self, m: Module) -> None:
        layout, access = self._layout, self.access
        m.submodules.row_sums = sums = RowSums(
            neurons=layout.neurons,
            units=layout.units,
            bits=layout.bits,
            field_bits=self._field_bits,
        )
        m.d.comb += [
            sums.last_neuron.eq(self.settings.last_neuron),
            sums.checking.eq(access.checking),
            sums.valid.eq(access.r_valid),
            sums.weight.eq(access.r_data),
        ]
        for unit, keeps in zip(self._units, sums.units, strict=True):
            m.d.comb += [
                unit.restart.eq(self.start | sums.restart),
                unit.keep_sum.eq(keeps),
                unit.row_sum.eq(sums.total),
            ]
        valid = self._feed.sums_valid
        if self._learning:
            m.d.sync += valid.eq(sums.restart | valid & ~self.rewriting)
        else:
            m.d.comb += valid.eq(1)

    def _answer_reads(self, m: Module, fields: list[Value], arrived: Value, last: Value) -> None:
        weight, *others = (field[: self._layout.bits] for field in fields)
        for unit, other in enumerate(others, 1):
            weight = Mux(arrived[unit], other, weight)
        m.d.sync += [
            self.access.r_valid.eq(arrived.any() & ~self.recalling),
            self.access.r_last.eq(last),
        ]
        m.d.comb += self.access.r_data.eq(staged(m, weight.as_signed(), "weight"))

    def _update_neurons(self, m: Module, fields: list[Value], fetch: Value, last: Value) -> None:
        layout, dynamics = self._layout, self.settings.dynamics
        m.submodules.threshold = threshold = Threshold(
            neurons=layout.neurons, units=layout.units, largest=self._max_potential
        )
        compare = staged(m, (dynamics.transfer != Transfer.SIGN) & ~self.first_sweep, "compare")
        for at, unit in enumerate(self._units):
            m.submodules[f"neuron{at}"] = unit
            decay = local_copy(m, dynamics.decay, "decay") if layout.spread_out else dynamics.decay
            m.d.comb += [
                unit.restart.eq(self.start),
                unit.first_sweep.eq(self.first_sweep),
                unit.decay.eq(decay),
                unit.fetch.eq(fetch[at]),
                unit.field.eq(fields[at]),
                unit.compare.eq(compare),
                unit.inverted_threshold.eq(threshold.inverted),
                threshold.magnitudes[at].eq(unit.magnitude),
                self.valid[at].eq(unit.valid),
                self.updated.negative[at].eq(unit.potential[-1]),
                self.updated.strong[at].eq(unit.strong),
            ]
            if self._learning:
                m.d.comb += self.magnitudes[at].eq(unit.magnitude)
        neuron = self._stages.neuron
        last = delayed(m, last, "last_magnitude", neuron.magnitude)
        m.d.comb += [
            threshold.count.eq(self.settings.neurons),
            threshold.fixed.eq(dynamics.fixed_threshold),
            threshold.setting.eq(self.settings.threshold),
            threshold.clear.eq(~self.recalling),
            threshold.last.eq(last),
            self.changed.eq(Cat(unit.changed for unit in self._units).any()),
            self.sweep_done.eq(delayed(m, last, "last_state", neuron.state - neuron.magnitude)),
        ]
        if layout.spread_out:  # The units are too far apart to be asked, so foretell their answer.
            measured = delayed(m, fetch.any(), "measured", neuron.lead + neuron.magnitude)
            m.d.sync += self._feed.next_neuron.eq(dynamics.sequential & measured & ~last)
        else:
            has_next = dynamics.sequential & self.valid.any() & ~self.sweep_done
            m.d.comb += self._feed.next_neuron.eq(has_next)
        self._show_to_benches(m, compare, staged(m, ~threshold.inverted))

    def _show_to_benches(self, m: Module, compare: Value, threshold: Value) -> None:
        """Nothing reads these, so synthesis drops them. The benches watch them by name."""
        reverse = self.settings.dynamics.transfer == Transfer.REVERSE
        active, negative = outputs(self.updated.negative, self.updated.strong, reverse)
        watched = {
            "valid": self.valid,
            "potentials": Cat(unit.potential for unit in self._units),
            "active": active,
            "negative": negative,
            "compare": compare,
            "threshold": threshold,
        }
        for name, value in watched.items():
            m.d.comb += Signal(len(value), name=f"trace_{name}").eq(value)
