"""What both kinds of tile have: their members, and the way from the feed to the dot product.

store ─▶ feed ─▶ weight memory ─▶ dot product ─▶ fields
"""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.core.links import array_link, store_link
from ternfield.hdl.core.ports import place_layout
from ternfield.hdl.core.stages import Stages
from ternfield.hdl.core.transfer import outputs_layout, states_layout
from ternfield.hdl.core.weights import WeightMemory
from ternfield.hdl.geometry import WeightLayout
from ternfield.hdl.parts.pipeline import chosen, delayed, staged
from ternfield.hdl.signatures import settings_layout, weight_access

from .dot import DotProduct


def store_members(layout: WeightLayout) -> dict[str, wiring.Member]:
    """A store keeps the states of one recall.

    Members:
        settings: of the loaded network.
        link: from that recall.
        cue, updated: the states that it takes from the cue, and from a sweep.
        place, fetched: for the result port; the place's states come `fetch_latency` clocks later.
        chunk, outputs: the port that reads the outputs, `latency` clocks later.
    """
    return {
        "settings": In(settings_layout(layout)),
        "link": In(store_link(layout.units)),
        "cue": In(states_layout(layout.group)),
        "updated": In(states_layout(layout.units)),
        "place": Out(place_layout(layout.result_columns, layout.result_group)),
        "fetched": Out(states_layout(layout.result_columns)),
        "chunk": In(range(layout.chunks)),
        "outputs": Out(outputs_layout(layout.columns)),
    }


class Tile(wiring.Component):
    """Works out a sweep's fields. Between recalls it serves the loader through the same datapath.

    Args:
        rows_per_copy: as in `DotProduct`.

    Members:
        settings, access: from the loader.
        recalling: sweeps have the datapath, not the loader.
        sequential: they update the neurons one by one.
        recalls: from each recall, to its store.
        cue: the states in the present beat of a cue.
        array: to the neurons.
        reading: no sweep may start.
        waiting: the recall whose sweep loses this clock to the other's.
        answering, place, fetched: the result port gets this recall's.
        peeking, peek_chunk, peeked: between sweeps, which of a chunk's outputs are −1, in the
            recall that swept last, `store_latency` clocks later.
    """

    def __init__(
        self,
        layout: WeightLayout,
        stages: Stages,
        weights: WeightMemory,
        feed: Any,
        stores: Sequence[Any],
        *,
        field_bits: int,
        rows_per_copy: int = 0,
    ) -> None:
        self._rows_per_copy = rows_per_copy
        self._layout, self._stages, self._field_bits = layout, stages, field_bits
        self._weights, self._feed, self._stores = weights, feed, stores
        self.store_latency: int = stores[0].latency
        self.fetch_latency: int = stores[0].fetch_latency
        self._dot = DotProduct(
            rows=layout.rows,
            columns=layout.columns,
            bits=layout.bits,
            doubles=bool(len(feed.operand.doubled)),
            rows_per_copy=rows_per_copy,
        )
        self._reader = Signal(range(len(stores)), name="reader", reset_less=True)
        super().__init__(
            {
                "settings": In(settings_layout(layout)),
                "access": In(weight_access(layout)),
                "recalling": In(1),
                "sequential": In(1),
                "recalls": In(store_link(layout.units)).array(len(stores)),
                "cue": In(states_layout(layout.group)),
                "array": Out(array_link(layout.units, field_bits, len(stores))),
                "reading": Out(1),
                "waiting": Out(len(stores)),
                "answering": In(range(len(stores))),
                "place": Out(stores[0].place.shape()),
                "fetched": Out(stores[0].fetched.shape()),
                "peeking": In(1),
                "peek_chunk": In(range(layout.chunks)),
                "peeked": Out(layout.columns),
            }
        )

    def _connect_stores(self, m: Module, chunk: Value) -> None:
        """A sweep reads their `chunk`."""
        stores = self._stores
        for number, (store, link) in enumerate(zip(stores, self.recalls, strict=True)):
            m.submodules[f"store{number}"] = store
            wiring.connect(m, wiring.flipped(link), store.link)
            m.d.comb += [
                store.settings.eq(self.settings),
                store.cue.eq(self.cue),
                store.updated.eq(self.array.updated),
                store.chunk.eq(Mux(self.peeking, self.peek_chunk, chunk)),
            ]
            with m.If(link.start):
                m.d.sync += self._reader.eq(number)
        m.d.comb += [
            self.place.eq(chosen([store.place for store in stores], self.answering)),
            self.fetched.eq(chosen([store.fetched for store in stores], self.answering)),
            self.peeked.eq(chosen([store.outputs.negative for store in stores], self._reader)),
        ]

    def _multiply(self, m: Module, written_line: Value) -> None:
        """`written_line` is the line of the tile that holds the loader's weight."""
        access = self.access
        m.submodules.feed = feed = self._feed
        m.submodules.weight_memory = weights = self._weights
        m.submodules.dot = dot = self._dot
        m.d.comb += [
            feed.settings.eq(self.settings),
            feed.recalling.eq(self.recalling),
            feed.sequential.eq(self.sequential),
            feed.start.eq(Cat(link.start for link in self.recalls).any()),
            feed.next_neuron.eq(self.array.next_neuron),
            feed.probe.tile.eq(access.tile),
            feed.probe.column.eq(access.column),
            feed.probe.read.eq(access.read),
            feed.probe.last.eq(access.read_last),
            self.reading.eq(feed.reading),
            weights.base.eq(feed.base),
            weights.chunks.eq(feed.chunks),
            weights.write.eq(Mux(access.write, written_line, 0)),
            weights.block.eq(access.block),
            weights.slot.eq(access.slot),
            weights.column.eq(Cat(access.column, access.tile.chunk)),
            weights.w_data.eq(access.w_data),
            dot.weights.eq(weights.weights),
            dot.operand.eq(feed.operand),
        ]

    def _give_fields(self, m: Module, fields: Any, sweep: Any, sweep_lag: int) -> None:
        """`sweep` describes the fields that the feed announced `sweep_lag` clocks ago."""
        neuron, array = self._stages.neuron, self.array
        to_fetch = self._stages.field - neuron.lead
        # The loader's reads are told from a sweep's a clock before the units hear of them.
        gating = min(to_fetch, 1)
        due = delayed(m, self._feed.units, "due", to_fetch - gating)
        last = delayed(m, self._feed.last, "last", to_fetch - gating)
        travel = (to_fetch - sweep_lag) * neuron.travels
        m.d.comb += [
            array.fetch.eq(delayed(m, Mux(self.recalling, due, 0), "fetch", gating)),
            array.last.eq(delayed(m, self.recalling & last, "fetch_last", gating)),
            array.sweep.eq(staged(m, sweep.as_value(), "sweep", travel)),
            array.fields.eq(fields),
        ]
        arrived, last = (delayed(m, each, "arrived", gating + neuron.lead) for each in (due, last))
        self._answer_reads(m, list(fields), arrived, last)

    def _answer_reads(self, m: Module, fields: list[Value], arrived: Value, last: Value) -> None:
        weights, crossing = [field[: self._layout.bits] for field in fields], self._stages.crossing
        if len(weights) > 1:
            weights = [Mux(bit, weight, 0) for bit, weight in zip(arrived, weights, strict=True)]
        weight = reduce(or_, (staged(m, each, "read", crossing) for each in weights))
        m.d.sync += [
            self.access.r_valid.eq(delayed(m, arrived.any() & ~self.recalling, "read", crossing)),
            self.access.r_last.eq(delayed(m, last, "read_last", crossing)),
        ]
        m.d.comb += self.access.r_data.eq(staged(m, weight.as_signed(), "weight"))
