"""A UART: eight data bits, no parity, one stop bit.

Written here because amaranth-stdio has no release that holds one.
"""

import math

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ternfield.hdl.signatures import BYTES, RECEIVED_BYTES
from ternfield.support.errors import InputError

MIN_DIVISOR = 8
"""With fewer clocks per bit, sampling leaves no room for a far end that is 2% off."""
MAX_BAUD_ERROR = 0.02
_FRAME_BITS = 10


def baud_divisor(clock_hz: float, baud: int) -> int:
    """Clocks per bit, or an error if this clock cannot make the rate."""
    if not (0 < clock_hz < math.inf and baud > 0):
        raise InputError(f"the clock and the baud rate must be positive, not {clock_hz} and {baud}")
    divisor = round(clock_hz / baud)
    clock = f"a {clock_hz / 1e6:g} MHz clock"
    if divisor < MIN_DIVISOR:
        raise InputError(f"{clock} allows at most {clock_hz / MIN_DIVISOR:.0f} baud, not {baud}")
    error = abs(clock_hz / divisor / baud - 1)
    if error > MAX_BAUD_ERROR:
        raise InputError(
            f"{clock} misses {baud} baud by {error:.1%}, and {MAX_BAUD_ERROR:.0%} is the limit; "
            "choose a rate that divides the clock"
        )
    return divisor


def _bit_timer(m: Module, divisor: Value) -> tuple[Signal, Signal]:
    """A down counter and its sign bit, which ticks two clocks after the value loaded runs out."""
    timer = Signal(signed(len(divisor) + 1), reset_less=True)
    m.d.sync += timer.eq(Mux(timer[-1], divisor, timer - 1))
    return timer, timer[-1]


def _reload(fast: Value, slow_clocks: int, fast_clocks: int) -> Value:
    """What to load into the timer for a tick after so many clocks, at either rate."""
    return Mux(fast, fast_clocks - 2, slow_clocks - 2)


class Receiver(wiring.Component):
    """Samples each bit in its middle.

    Args:
        divisor, fast_divisor: clocks per bit.

    Members:
        rx: the pin.
        fast: use `fast_divisor`.
        bytes: each byte, for one clock.
        broken: a byte had no stop bit, and was dropped.
    """

    def __init__(self, divisor: int, fast_divisor: int | None = None) -> None:
        self._divisors = divisor, fast_divisor or divisor
        super().__init__(
            {
                "rx": In(1, init=1),
                "fast": In(1),
                "bytes": Out(RECEIVED_BYTES),
                "broken": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.synchronizer = FFSynchronizer(self.rx, line, init=1)
        timer, tick = _bit_timer(m, _reload(self.fast, *self._divisors))
        half_a_bit = _reload(self.fast, *(divisor // 2 for divisor in self._divisors))
        # The start bit marks how far the byte has been shifted in.
        shifter = Signal(_FRAME_BITS - 1, reset_less=True)
        receiving = Signal()

        m.d.comb += self.bytes.payload.eq(shifter[1:])
        m.d.sync += [self.bytes.valid.eq(0), self.broken.eq(0)]
        with m.If(~receiving):
            m.d.sync += [receiving.eq(~line), timer.eq(half_a_bit), shifter.eq(-1)]
        with m.Elif(tick):
            with m.If(~shifter[0]):
                m.d.sync += [receiving.eq(0), self.bytes.valid.eq(line), self.broken.eq(~line)]
            with m.Else():
                m.d.sync += shifter.eq(Cat(shifter[1:], line))
                # A glitch is no start bit.
                with m.If(line & shifter.all()):
                    m.d.sync += receiving.eq(0)
        return m


class Transmitter(wiring.Component):
    """Args:
        divisor, fast_divisor: clocks per bit.

    Members:
        bytes: what to send.
        fast: use `fast_divisor`, from the next bit on.
        tx: the pin.
        idle: the last stop bit has begun.
    """

    def __init__(self, divisor: int, fast_divisor: int | None = None) -> None:
        self._divisors = divisor, fast_divisor or divisor
        super().__init__(
            {
                "bytes": In(BYTES),
                "fast": In(1),
                "tx": Out(1, init=1),
                "idle": Out(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        _, tick = _bit_timer(m, _reload(self.fast, *self._divisors))
        # The stop bit marks how far the byte has been shifted out.
        shifter = Signal(_FRAME_BITS - 1)
        idle = self.idle

        m.d.comb += self.bytes.ready.eq(idle & tick)
        with m.If(tick):
            with m.If(~idle):
                m.d.sync += [Cat(self.tx, shifter).eq(shifter), idle.eq(shifter[1:] == 0)]
            with m.Elif(self.bytes.valid):
                m.d.sync += [self.tx.eq(0), shifter.eq(Cat(self.bytes.payload, 1)), idle.eq(0)]
        return m
