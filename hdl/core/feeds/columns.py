"""The feed of an event-driven tile: only the columns that matter."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.hdl.core.transfer import states_layout
from ternfield.hdl.geometry import Tiling
from ternfield.hdl.parts.pipeline import delayed, staged
from ternfield.hdl.parts.ram import READ_LATENCY
from ternfield.hdl.registers import Transfer

from .events import Events
from .neuron_counter import NeuronCounter
from .signature import feed_members
from .walker import ListWalker


class ColumnFeed(wiring.Component):
    """For each group of rows, every slice reads the columns on its own list. The neuron units then
    take the group's fields in turns, while the next group is read.

    With sequential updating the units take one field at a time. Each neuron's change is added to
    the group's fields before the next neuron's turn.

    Args:
        learning: `sequential` may fall after the cue, for the one sweep of a learning step.

    Members, beside those of `feed_members`:
        w_chunk: where the store is writing.
        taken, cue: the states that it takes from the cue.
        written, updated: those that it takes from a sweep.
        chunk_ends: the store takes the last state of a chunk in as many clocks as a read takes.
        sums_valid, uses_changes, from_minus: as in `Events`.
        capture, clear, turn: with each tile, the controls of `SharedFields`.
    """

    RESUMING = 1
    """From `next_neuron` to the next tile, within a group of rows."""
    LATENCY = Events.CHOOSING + ListWalker.LATENCY + READ_LATENCY + RESUMING
    """From `start` to the first tile."""

    def __init__(self, tiling: Tiling, *, weight_latency: int, learning: bool = False) -> None:
        self._tiling, self._learning = tiling, learning
        self._weight_latency = weight_latency
        self._events = Events(slices=tiling.slices, chunks=tiling.chunks)
        self._walker = ListWalker(
            neurons=tiling.neurons, rows=tiling.rows, turns=tiling.turns, chunks=tiling.chunks
        )
        super().__init__(
            {
                **feed_members(tiling),
                "w_chunk": In(range(tiling.chunks)),
                "taken": In(tiling.slices),
                "cue": In(states_layout(tiling.slices)),
                "written": In(tiling.slices),
                "updated": In(states_layout(tiling.slices)),
                "chunk_ends": In(1),
                "sums_valid": In(1),
                "uses_changes": Out(1),
                "from_minus": Out(1),
                "capture": Out(1),
                "clear": Out(1),
                "turn": Out(range(tiling.turns)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tiling, probe, sequential = self._tiling, self.probe, self.settings.dynamics.sequential
        m.submodules.walker = walker = self._walker
        self._connect_events(m)

        group_served = Signal()
        next_group = self.next_neuron & group_served
        # It waits as long as a sweep's start does, by when the lists hold the newest state.
        go = delayed(m, self.start | next_group, "go", Events.CHOOSING)
        m.d.comb += [
            walker.last_neuron.eq(self.settings.last_neuron),
            walker.one_group.eq(sequential),
            walker.steps.eq(self._events.steps),
            walker.rewind.eq(~self.sweeping),
            walker.go.eq(go),
        ]
        listing, group_ends = delayed(
            m, Cat(walker.running, walker.group_ends), clocks=READ_LATENCY
        )
        follows_up = self.next_neuron & ~group_served
        self._name_tile(m, listing, follows_up)

        completes = delayed(m, group_ends | follows_up, "completes", self.RESUMING)
        read = delayed(m, probe.read, "read", self.RESUMING)
        m.d.comb += self.capture.eq(completes | read)
        m.d.sync += self.clear.eq(go | group_ends & ~sequential | ~self.recalling)
        with m.If(~self.sweeping):
            m.d.sync += self.base.eq(Mux(self.recalling, 0, probe.tile.base))
        with m.Elif(completes & ~sequential | next_group):
            m.d.sync += self.base.eq(self.base + tiling.chunks)
        self._serve_units(m, completes, read, group_served)
        return m

    def _connect_events(self, m: Module) -> None:
        m.submodules.events = events = self._events
        dynamics = self.settings.dynamics
        reverse = staged(m, dynamics.transfer == Transfer.REVERSE, "reverse")
        in_place = dynamics.sequential
        if self._learning:  # The lists must be read in the way that the cue wrote them.
            in_place = Signal(reset_less=True)
            with m.If(~self.recalling):
                m.d.sync += in_place.eq(dynamics.sequential)
        # The store is read ahead of its write, so that each old state meets the new one.
        m.d.sync += self.chunk.eq(Mux(self.sweeping, self.chunk + self.chunk_ends, 0))
        m.d.comb += [
            events.sequential.eq(in_place),
            events.sums_valid.eq(self.sums_valid),
            events.taken.eq(self.taken),
            events.cue.eq(self.cue),
            events.old_reverse.eq(staged(m, reverse & ~self.first_sweep, "old_reverse")),
            events.new_reverse.eq(reverse),
            events.written.eq(self.written),
            events.chunk.eq(self.w_chunk),
            events.old.eq(self.states),
            events.new.eq(self.updated),
            events.clear.eq(~self.recalling),
            events.start.eq(self.start),
            events.first_sweep.eq(self.first_sweep),
            events.read.eq(self._walker.running),
            events.index.eq(self._walker.index),
            self.uses_changes.eq(events.uses_changes),
            self.from_minus.eq(events.from_minus),
        ]

    def _name_tile(self, m: Module, listing: Value, follows_up: Value) -> None:
        """From the lists, from the neuron just updated, or from the loader."""
        events, probe = self._events, self.probe
        one_chunk = Mux(self.recalling, self.w_chunk, probe.tile.chunk)
        for chunk, listed in zip(self.chunks, events.chunks, strict=True):
            m.d.sync += chunk.eq(Mux(listing, listed, one_chunk))

        factors = Signal.like(self.operand)
        m.d.sync += factors.eq(Mux(follows_up, events.changes, events.factors))
        with m.If(~self.recalling):
            probed = Cat(probe.column == at for at in range(self._tiling.slices))
            m.d.sync += [factors.active.eq(probed), factors.doubled.eq(0)]
        m.d.comb += self.operand.eq(staged(m, factors.as_value(), "factors", self._weight_latency))

    def _serve_units(self, m: Module, completes: Value, read: Value, group_served: Signal) -> None:
        tiling, probe, sequential = self._tiling, self.probe, self.settings.dynamics.sequential
        m.submodules.counter = counter = NeuronCounter(neurons=tiling.neurons, units=tiling.units)
        more = Signal()
        serving = completes | more
        group_ends = counter.round_ends & (self.turn == tiling.turns - 1)
        m.d.sync += more.eq(serving & ~sequential & ~group_ends & ~counter.last)
        with m.If(~self.sweeping):
            m.d.sync += self.turn.eq(Mux(self.recalling, 0, probe.tile.turn))
        with m.Elif(serving):
            m.d.sync += [
                self.turn.eq(Mux(group_ends, 0, self.turn + counter.round_ends)),
                group_served.eq(group_ends),
            ]
        probed_unit = staged(m, probe.tile.units, "probed_unit", self.RESUMING)
        probed_last = staged(m, probe.last, "probed_last", self.RESUMING)
        m.d.comb += [
            counter.last_neuron.eq(self.settings.last_neuron),
            counter.sequential.eq(sequential),
            counter.rewind.eq(~self.sweeping),
            counter.advance.eq(serving),
            self.units.eq(counter.served | Mux(read, probed_unit, 0)),
            self.last.eq(serving & counter.last | read & probed_last),
        ]
