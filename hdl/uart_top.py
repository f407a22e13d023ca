"""The engine behind a UART: the design that runs on boards."""

from dataclasses import dataclass

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ternfield.support.errors import InputError

from .engine import LIGHTS, Engine
from .geometry import Geometry
from .link.buffer import FrameBuffer
from .link.framing import Deframer, Framer
from .link.lengths import LengthCheck
from .link.rate import RateSwitch
from .link.requests import Link
from .link.uart import Receiver, Transmitter
from .loader.flash_boot import FlashBoot, FlashPlace
from .loader.image import Image
from .parts.spi import SPI
from .registers import FEATURES, PAGE_WEIGHTS

BUFFER_BYTES = 1024


@dataclass(frozen=True)
class FastRate:
    """A second baud rate, at least twice the usual one, that a host can change to.

    Attributes:
        idle_clocks: how long it lasts with no request.
    """

    baud: int
    divisor: int
    idle_clocks: int


class UartTop(wiring.Component):
    """Ports: `clk`, `rst` (synchronous, active high), `rx`, `tx`, `loaded`, `busy`, `overload`.

    Args:
        image: what the weight memory holds at power-on.
        divisor: clocks per bit.
        buffer_bytes: room for requests that wait; a power of two that holds at least one cue.
        fast: the link's second rate, if it has one.
        flash: where to load a network from after a reset. It adds the ports `flash_cs_n`,
            `flash_clk`, `flash_copi` and `flash_cipo`.
    """

    def __init__(
        self,
        geometry: Geometry,
        image: Image | None = None,
        *,
        divisor: int,
        buffer_bytes: int = BUFFER_BYTES,
        fast: FastRate | None = None,
        flash: FlashPlace | None = None,
    ) -> None:
        if geometry.programmable and buffer_bytes <= PAGE_WEIGHTS:
            raise InputError(f"a parameter block needs a buffer of over {PAGE_WEIGHTS} bytes")
        self._fast, self._flash = fast, flash
        self._checks_lengths = packed = not geometry.compact
        features = FEATURES.const({"packed_weights": packed, "fast_baud": fast.baud if fast else 0})
        divisors = divisor, fast.divisor if fast else None
        self._receiver, self._transmitter = Receiver(*divisors), Transmitter(*divisors)
        self._buffer = FrameBuffer(
            buffer_bytes,
            single_port=geometry.huge_scratch,
            speed=geometry.speed_stages,
            spread_out=geometry.spread_out,
        )
        self._link = Link(packed=packed, fast=fast is not None)
        self._engine = Engine(
            geometry,
            image,
            stream_bits=8,
            buffer_bytes=buffer_bytes,
            features=features.as_bits(),
            booted_outside=flash is not None,
        )
        pins = {f"flash_{name}": member for name, member in SPI.members.items() if flash}
        super().__init__(
            {
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "loaded": Out(1),
                "busy": Out(1),
                "overload": Out(1),
                **pins,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = self._receiver
        m.submodules.deframer = deframer = Deframer()
        m.submodules.buffer = buffer = self._buffer
        m.submodules.link = link = self._link
        m.submodules.engine = engine = self._engine
        m.submodules.framer = framer = Framer()
        m.submodules.transmitter = transmitter = self._transmitter
        wiring.connect(m, receiver.bytes, deframer.bytes)
        self._fill_buffer(m, deframer)
        wiring.connect(m, buffer.frames, link.requests)
        wiring.connect(m, self._after_boot(m, link.bus), engine.bus)
        wiring.connect(m, link.cue, engine.cue)
        wiring.connect(m, engine.result, link.result)
        wiring.connect(m, link.replies, framer.frames)
        wiring.connect(m, framer.bytes, transmitter.bytes)
        m.d.comb += [receiver.rx.eq(self.rx), self.tx.eq(transmitter.tx)]
        m.d.comb += [getattr(self, name).eq(getattr(engine, name)) for name in LIGHTS]

        if self._fast:
            m.submodules.rate = rate = RateSwitch(self._fast.idle_clocks)
            m.d.comb += [
                rate.speed_up.eq(link.speed_up),
                rate.serving.eq(link.serving),
                rate.sent.eq(framer.idle & transmitter.idle),
                rate.broken.eq(receiver.broken),
                receiver.fast.eq(rate.fast),
                transmitter.fast.eq(rate.fast),
            ]
        return m

    def _fill_buffer(self, m: Module, deframer: Deframer) -> None:
        buffer, received = self._buffer, ("is_data", "data", "is_flag")
        m.d.comb += [getattr(buffer, name).eq(getattr(deframer, name)) for name in received]
        m.d.comb += buffer.crc_matches.eq(deframer.crc_matches)
        if self._checks_lengths:
            # Cut down to its header, the request lacks an argument: it is malformed, and harmless.
            m.submodules.lengths = lengths = LengthCheck()
            m.d.comb += [getattr(lengths, name).eq(getattr(deframer, name)) for name in received]
            m.d.comb += buffer.cut.eq(lengths.wrong)

    def _after_boot(self, m: Module, bus: wiring.PureInterface) -> wiring.PureInterface:
        if self._flash is None:
            return bus
        m.submodules.flash = boot = FlashBoot(self._flash)
        wiring.connect(m, bus, boot.host)
        m.d.comb += [
            boot.skip.eq(self._engine.resuming),
            self.flash_cs_n.eq(boot.spi.cs_n),
            self.flash_clk.eq(boot.spi.clk),
            self.flash_copi.eq(boot.spi.copi),
            boot.spi.cipo.eq(self.flash_cipo),
        ]
        return boot.bus
