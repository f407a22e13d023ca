"""The core with its loader: everything but the interface to the outside."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .assembly import make_core, make_loader, make_weights
from .geometry import Geometry
from .loader.boot import BootRecord
from .loader.image import Image
from .parts.resize import Resize
from .signatures import BUS, packets

LIGHTS = ("loaded", "busy", "overload")


class Engine(wiring.Component):
    """Registers in, cues in, results out.

    Args:
        image: what the weight memory holds at power-on. A reset then boots from it.
        stream_bits: the width of `cue` and `result`.
        buffer_bytes, features: what IDENTITY and FEATURES tell of the link.

    Members:
        bus: the registers.
        cue, result: packets as docs/registers.md describes them.
        pause: take no new cue. One that has begun is finished.
        last_neuron: the loaded network's size, less one.
        loaded, busy, overload: as in STATUS.
    """

    def __init__(
        self,
        geometry: Geometry,
        image: Image | None = None,
        *,
        stream_bits: int,
        buffer_bytes: int = 1,
        features: int = 0,
    ) -> None:
        self._boots = image is not None
        self._weights = make_weights(geometry, image)
        self._core = make_core(geometry, self._weights)
        self._resize_cue = Resize(stream_bits, geometry.port_bits)
        self._resize_result = Resize(geometry.result_bits, stream_bits)
        self._loader = make_loader(geometry, buffer_bytes=buffer_bytes, features=features)
        super().__init__(
            {
                "bus": In(BUS),
                "cue": In(packets(stream_bits)),
                "result": Out(packets(stream_bits)),
                "loaded": Out(1),
                "busy": Out(1),
                "overload": Out(1),
                "pause": In(1),
                "last_neuron": Out(range(geometry.neurons)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.submodules.loader = loader = self._loader
        m.submodules.resize_cue = resize_cue = self._resize_cue
        m.submodules.resize_result = resize_result = self._resize_result
        wiring.connect(m, wiring.flipped(self.cue), resize_cue.input)
        wiring.connect(m, resize_cue.output, core.cue)
        wiring.connect(m, core.result, resize_result.input)
        wiring.connect(m, resize_result.output, wiring.flipped(self.result))
        wiring.connect(m, loader.access, core.access)
        m.d.comb += [
            core.settings.eq(loader.settings),
            core.enable.eq(loader.enable & ~self.pause),
            self.last_neuron.eq(loader.settings.last_neuron),
            loader.busy.eq(core.busy),
            loader.overload.eq(core.overload),
            self.loaded.eq(loader.loaded),
            self.busy.eq(core.busy),
            self.overload.eq(core.overload),
        ]
        if core.learner is not None:
            wiring.connect(m, core.learner.tiles, self._weights.tiles)
            wiring.connect(m, core.learner.name, loader.name)
        if self._boots:
            self._boot(m)
        else:
            wiring.connect(m, wiring.flipped(self.bus), loader.bus)
        return m

    def _boot(self, m: Module) -> None:
        m.submodules.boot = boot = BootRecord()
        wiring.connect(m, wiring.flipped(self.bus), boot.host)
        wiring.connect(m, boot.bus, self._loader.bus)
        m.d.comb += [
            self._loader.booting.eq(boot.booting),
            self._weights.read_record.eq(boot.fetch),
            self._weights.record_index.eq(boot.index),
            boot.byte.eq(self._weights.record),
        ]
