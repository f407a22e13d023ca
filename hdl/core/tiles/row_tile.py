"""The row tile: every sweep reads every weight. It takes the least logic."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring

from ternfield.hdl.core.feeds.operand import Operand
from ternfield.hdl.core.ports import Place
from ternfield.hdl.core.transfer import outputs_of
from ternfield.hdl.geometry import WeightLayout
from ternfield.hdl.parts.pipeline import chosen, delayed, staged

from .fields import RowFields
from .states import StateStore
from .tile import Tile, store_members


class RowStore(wiring.Component):
    """One place serves the cue, the sweeps and the result in turn. It has the `store_members`.

    Args:
        speed, style: as in `StateStore`.
    """

    def __init__(self, layout: WeightLayout, *, speed: int = 1, style: str | None = None) -> None:
        columns, group = layout.columns, layout.group
        self._rounds = group // layout.units
        self._place = Place(
            neurons=layout.neurons, columns=columns, group=group, units=layout.units
        )
        self._states = StateStore(
            columns=columns, chunks=layout.chunks, group=group, speed=speed, style=style
        )
        self.latency = self.fetch_latency = StateStore.latency(layout.chunks)
        super().__init__(store_members(layout))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.place = place = self._place
        m.submodules.states = store = self._states
        link, rounds = self.link, self._rounds
        # A sequential sweep reads its own new states.
        swaps = ~self.settings.dynamics.sequential
        bank = Signal()
        m.d.sync += bank.eq(bank ^ (link.swept & swaps))
        m.d.comb += [
            place.last_neuron.eq(self.settings.last_neuron),
            place.rewind.eq(link.rewind),
            place.next_group.eq(link.taking | link.fetching & link.moving),
            place.next_round.eq(link.written[-1]),
            link.last.eq(place.last),
            link.padding.eq(place.padding),
            store.w_bank.eq(bank ^ (link.sweeping & swaps)),
            store.w_chunk.eq(place.chunk),
            store.w_group.eq(place.group),
            store.r_bank.eq(bank),
            store.r_chunk.eq(Mux(link.fetching, place.chunk, self.chunk)),
            store.r_enable.eq(link.moving),
            self.place.eq(place.whole),
            self.fetched.eq(store.states),
            self.outputs.eq(outputs_of(store.states)),
        ]
        with m.If(link.sweeping):
            mask = Cat(Mux(place.round == at, link.written, 0) for at in range(rounds))
            m.d.comb += store.w_mask.eq(mask)
            for name, _ in self.updated.shape():
                m.d.comb += store.w_data[name].eq(self.updated[name].replicate(rounds))
        with m.Else():
            # The feed masks the columns past the last neuron.
            m.d.comb += store.w_mask.eq((link.taking & ~place.padding).replicate(len(store.w_mask)))
            m.d.comb += store.w_data.eq(self.cue)
        return m


class RowTile(Tile):
    """A `RowFeed`, a `RowStore` for each recall, and a neuron unit for each row."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        feed, dot, stages = self._feed, self._dot, self._stages
        self._connect_stores(m, feed.chunk)
        self._multiply(m, self.access.tile.units)
        reader = staged(m, self._reader, "reader", stages.weights - Operand.LATENCY + 1)
        m.d.comb += feed.states.eq(chosen([store.outputs for store in self._stores], reader))

        m.submodules.totals = totals = RowFields(
            sums=dot.sums.shape(),
            negatives=dot.negatives.shape(),
            bits=self._field_bits,
            chunks=self._layout.chunks,
        )
        sweep = Signal.like(self.array.sweep)
        m.d.comb += [
            totals.sums.eq(dot.sums),
            totals.negatives.eq(dot.negatives),
            totals.continues.eq(delayed(m, feed.continues, "continues", stages.sums)),
            sweep.recall.eq(self._reader),
            sweep.first.eq(chosen([link.first_sweep for link in self.recalls], self._reader)),
        ]
        self._give_fields(m, totals.fields, sweep, sweep_lag=0)
        return m
