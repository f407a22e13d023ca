"""The event-driven tile: a sweep reads only the columns that matter."""

from functools import reduce
from operator import or_

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ternfield.hdl.core.feeds.columns import listed_layout
from ternfield.hdl.core.feeds.events import Events
from ternfield.hdl.core.ports import Place
from ternfield.hdl.core.transfer import outputs_of
from ternfield.hdl.geometry import WeightLayout
from ternfield.hdl.parts.pipeline import chosen, delayed, staged

from .fields import SharedFields
from .tile import Tile, store_members
from .word_store import WordStore


class EventStore(wiring.Component):
    """Keeps the states, and lists of those that the next sweep must read.

    A sweep must read each chunk's `outputs` so that they meet its new states.

    Args:
        spread_out: as in `Events` and `WordStore`.

    Members, beside the `store_members`:
        read, index, listed: the port that reads the lists.
        sums_valid, uses_changes, from_minus: as in `Events`.
    """

    def __init__(self, layout: WeightLayout, *, spread_out: bool = False) -> None:
        neurons, slices, wide = layout.neurons, layout.slices, layout.result_group
        self._place = Place(neurons=neurons, columns=slices, group=slices, units=slices)
        self._result_place = Place(neurons=neurons, columns=wide, group=wide, units=wide)
        self._events = Events(slices=slices, chunks=layout.chunks, spread_out=spread_out)
        self._states = WordStore(
            columns=slices, chunks=layout.chunks, word_neurons=wide, spread_out=spread_out
        )
        self.latency, self.fetch_latency = self._states.latency, self._states.word_latency
        super().__init__(
            {
                **store_members(layout),
                "read": In(1),
                "index": In(range(layout.chunks)),
                "listed": Out(listed_layout(layout)),
                "sums_valid": In(1),
                "uses_changes": Out(1),
                "from_minus": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.place = place = self._place
        link = self.link
        taken = Mux(link.taking & ~place.padding, Mux(place.final, place.in_final, -1), 0)
        taken = taken[: len(link.written)]
        m.d.comb += [
            place.last_neuron.eq(self.settings.last_neuron),
            place.rewind.eq(link.rewind),
            place.next_group.eq(link.taking),
            place.next_round.eq(link.written[-1]),
            link.last.eq(Mux(link.fetching, self._result_place.last, place.last)),
            link.padding.eq(place.padding),
        ]
        self._keep_lists(m, taken)
        self._keep_states(m, taken)
        return m

    def _keep_lists(self, m: Module, taken: Value) -> None:
        m.submodules.events = events = self._events
        link, listed = self.link, self.listed
        m.d.comb += [
            events.sequential.eq(self.settings.dynamics.sequential),
            events.sums_valid.eq(self.sums_valid),
            events.chunk.eq(self._place.chunk),
            events.taken.eq(taken),
            events.cue.eq(outputs_of(self.cue)),
            events.written.eq(link.written),
            events.old.eq(self.outputs),
            events.new.eq(outputs_of(self.updated)),
            events.clear.eq(~link.busy),
            events.start.eq(link.start),
            events.first_sweep.eq(link.first_sweep),
            events.read.eq(self.read),
            events.index.eq(self.index),
            listed.steps.eq(events.steps),
            listed.chunks.eq(events.chunks),
            listed.factors.eq(events.factors),
            listed.changes.eq(events.changes),
            listed.chunk.eq(self._place.chunk),
            self.uses_changes.eq(events.uses_changes),
            self.from_minus.eq(events.from_minus),
        ]

    def _keep_states(self, m: Module, taken: Value) -> None:
        """A result may be wider than a chunk, so it has a place of its own."""
        m.submodules.states = store = self._states
        m.submodules.result_place = place = self._result_place
        link = self.link
        fetched_chunk = place.chunk << exact_log2(len(place.in_final) // len(taken))
        m.d.comb += [
            place.last_neuron.eq(self.settings.last_neuron),
            place.rewind.eq(link.rewind),
            place.next_group.eq(link.fetching & link.moving),
            store.w_chunk.eq(self._place.chunk),
            store.w_mask.eq(taken | link.written),
            store.w_data.eq(Mux(link.sweeping, self.updated, self.cue)),
            store.w_last.eq(link.swept | taken[0] & self._place.final),
            store.r_chunk.eq(Mux(link.fetching, fetched_chunk, self.chunk)),
            store.r_enable.eq(link.moving),
            self.place.eq(place.whole),
            self.fetched.eq(store.word),
            self.outputs.eq(store.outputs),
        ]


class EventTile(Tile):
    """A `ColumnFeed`, an `EventStore` for each recall, and a neuron unit for each slice."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout, feed, stores = self._layout, self._feed, self._stores
        self._connect_stores(m, self._chunk_due(m))
        self._multiply(m, Cat(self.access.column == at for at in range(layout.slices)))
        for number, store in enumerate(stores):
            m.d.comb += [
                store.read.eq(feed.read & (self._reader == number)),
                store.index.eq(feed.index),
                store.sums_valid.eq(self.array.sums_valid),
                self.waiting[number].eq(feed.waiting & (self._reader == number)),
            ]
        for name in ("steps", "chunk"):
            of_reader = chosen([store.listed[name] for store in stores], self._reader)
            m.d.comb += feed.listed[name].eq(of_reader)
        for name in ("chunks", "factors", "changes"):  # These are 0 in all stores but one.
            each = (store.listed[name].as_value() for store in stores)
            m.d.comb += feed.listed[name].eq(reduce(or_, each))

        # The next sweep may be reading by the time that the units have taken all of a group.
        sweep = Signal.like(self.array.sweep, reset_less=True)
        reader = staged(m, self._reader, "reader", self._stages.crossing)
        with m.If(feed.capture):
            m.d.sync += [
                sweep.recall.eq(reader),
                sweep.first.eq(chosen([link.first_sweep for link in self.recalls], reader)),
                sweep.is_change.eq(chosen([store.uses_changes for store in stores], reader)),
                sweep.from_minus.eq(chosen([store.from_minus for store in stores], reader)),
            ]
        self._give_fields(m, self._add_up(m), sweep, sweep_lag=1)
        return m

    def _chunk_due(self, m: Module) -> Value:
        """The chunk whose new states come in as many clocks as a store needs to read its old."""
        neuron, array = self._stages.neuron, self.array
        wait = neuron.lead + neuron.state - self.store_latency
        ends, last = delayed(m, Cat(array.fetch[-1], array.last), "chunk_ends", wait)
        chunk = Signal(range(self._layout.chunks), name="chunk_due")
        m.d.sync += chunk.eq(Mux(last, 0, chunk + ends))
        return chunk

    def _add_up(self, m: Module) -> Value:
        dot, feed, clocks = self._dot, self._feed, self._stages.sums
        m.submodules.totals = totals = SharedFields(
            sums=dot.sums.shape(),
            negatives=dot.negatives.shape(),
            bits=self._field_bits,
            units=self._layout.units,
            rows_per_copy=self._rows_per_copy,
        )
        to_copies = clocks - self._stages.crossing
        m.d.comb += [
            totals.sums.eq(dot.sums),
            totals.negatives.eq(dot.negatives),
            totals.capture.eq(staged(m, feed.capture, "capture", to_copies)),
            totals.clear.eq(staged(m, feed.clear, "clear", to_copies)),
            totals.turn.eq(staged(m, feed.turn, "turn", clocks)),
        ]
        fields: Value = totals.fields
        return fields
