"""Serial ports to a simulated board, in this process, that damage what passes through them."""

import random
from collections import Counter

from ternfield.hdl.export import to_verilog
from ternfield.hdl.geometry import Geometry
from ternfield.hdl.protocol import BAUD, FLAG
from ternfield.hdl.uart_top import FastRate, UartTop
from ternfield.sim.compiled.wire import compile_wire
from ternfield.sim.serial_port import SimulatedPort

KINDS = ("flip", "drop", "repeat", "cut", "garbage", "repeat frame")
BOTH_WAYS = ("to the board", "from the board")
CLOCK_HZ, FAST_BAUD = 16 * BAUD, 2 * BAUD
IDLE_CLOCKS = 200_000
"""In place of a whole second."""


def two_rate_chip(learning=False):
    fast = FastRate(FAST_BAUD, divisor=8, idle_clocks=IDLE_CLOCKS)
    core = Geometry(12, 8, 2, event_slices=0, learning=learning)
    design = UartTop(core, divisor=16, buffer_bytes=256, fast=fast)
    return compile_wire(to_verilog(design))


class Killed(BaseException):
    """The host has died."""


class Damage:
    """Attributes:
    gap: the mean number of bytes between faults; 0 for none.
    """

    def __init__(self, seed, gap):
        self.gap, self.faults, self._random = gap, Counter(), random.Random(seed)

    def _damaged(self, data, direction):
        dice = self._random
        if not data or not self.gap or dice.random() > len(data) / self.gap:
            return data
        kind, at = dice.choice(KINDS), dice.randrange(len(data))
        self.faults[kind, direction] += 1
        before, byte, after = data[:at], data[at : at + 1], data[at + 1 :]
        garbage = bytes(
            dice.choice([FLAG, 0x7D, 0, dice.randrange(256)]) for _ in range(dice.randint(1, 40))
        )
        return {
            "flip": before + bytes([data[at] ^ 1 << dice.randrange(8)]) + after,
            "drop": before + after,
            "repeat": before + byte + byte + after,
            "cut": before,
            "garbage": before + garbage + byte + after,
            "repeat frame": data + data,
        }[kind]


class FaultyPort(Damage):
    """A read returns nothing only once the board is idle, so no real time is spent waiting.

    Attributes:
        lifetime: the bytes that the host may still write.
    """

    def __init__(self, board, seed=0, gap=0):
        super().__init__(seed, gap)
        self.board = board
        self.lifetime = None
        self._received = b""

    def write(self, data):
        if self.lifetime is not None:
            self.lifetime -= len(data)
            if self.lifetime < 0:
                self.board.send(data[: self.lifetime])
                raise Killed
        self.board.send(self._damaged(data, "to the board"))

    def read(self, size=1):
        arrived = b""
        while len(self._received + arrived) < size and not self.board.idle:
            arrived += self.board.run()
        self._received += self._damaged(arrived, "from the board")
        data, self._received = self._received[:size], self._received[size:]
        return data

    def close(self):
        pass


class TwoRatePort(SimulatedPort, Damage):
    """Its baud rate is real: the far end sends and samples at whatever the host has set.

    Attributes:
        fails_fast: the directions in which nothing gets through intact above the usual rate.
        steps: the calls that the host may still make.
        waits: how often the host has turned from writing to reading.
    """

    def __init__(self, wire, clock_hz, *, seed=0, gap=0, fails_fast=(), steps=None, pause=4000):
        self.fails_fast, self.steps = fails_fast, None
        SimulatedPort.__init__(self, wire, clock_hz, BAUD, pause)
        Damage.__init__(self, seed, gap)
        self.steps, self.waits = steps, 0
        self._heard, self._wrote = b"", False

    def write(self, data):
        self._step()
        self._wrote = True
        return super().write(self._carried(data, "to the board"))

    def read(self, size=1):
        self._step()
        self.waits, self._wrote = self.waits + self._wrote, False
        if len(self._heard) < size:
            self._heard += self._carried(super().read(size - len(self._heard)), "from the board")
        data, self._heard = self._heard[:size], self._heard[size:]
        return data

    def _set_baud(self, baud):
        self._step()
        super()._set_baud(baud)

    def _step(self):
        if self.steps is not None:
            self.steps -= 1
            if self.steps < 0:
                raise Killed

    def _carried(self, data, direction):
        if data and self.baudrate > BAUD and direction in self.fails_fast:
            self.faults["too fast", direction] += 1
            return bytes(byte if byte == FLAG else byte ^ 4 for byte in data)
        return self._damaged(data, direction)
