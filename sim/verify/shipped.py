"""Checks the very thing that a user takes away, from reset and through its ports alone."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, dataclass, replace

from ternfield.golden.network import MAX_NEURONS, Network
from ternfield.hdl import protocol, registers
from ternfield.hdl.designs import EXPORT_MHZ
from ternfield.hdl.geometry import Geometry, check_fit
from ternfield.hdl.link.uart import MIN_DIVISOR
from ternfield.hdl.protocol import Action, Request
from ternfield.hdl.registers import Register
from ternfield.hdl.timing import max_recall_clocks_of_any_shape
from ternfield.host.board import Board, Build
from ternfield.sim.axi_host import AxiHost, AxiPorts
from ternfield.sim.benches.cases import own_network
from ternfield.sim.benches.drills import mixed, saturating
from ternfield.sim.failure import BenchFailure, assert_matches_model
from ternfield.sim.netlist.model import power_on
from ternfield.sim.serial_port import StrictPort, Wire
from ternfield.support.chip import Chip
from ternfield.support.progress import Progress, silent

from . import learning

_START_UP_SECONDS = 200e-6
"""More than a board takes to lock its PLL and leave its reset."""
_BOOT_CLOCKS_PER_WEIGHT = 32
"""Reading a weight from the flash takes nearly this long, and checking it one more."""
_BLANK_NEURONS = 40
_GUESS_STEP = 1.04
"""A UART accepts a far end that is more than half of this off."""
_LARGEST_DIVISOR = 25_000
"""9,600 baud at 240 MHz. A design that is slower still must say so in its header."""


@dataclass(frozen=True)
class Expectation:
    """Attributes:
    preloaded: the file says that it holds a network. It may also hold one without saying so.
    cues_of_each_kind: stored, noisy, half-known and random ones.
        learns: the file says that it does. It may also learn without saying so.
    """

    network: Network
    preloaded: bool
    cues_of_each_kind: int = 4
    learns: bool = False


@dataclass(frozen=True)
class Verdict:
    """What a design was, and what it did, when it passed."""

    build: Build
    preloaded: bool
    cues: int
    steps: int = 0

    def __str__(self) -> str:
        start = "holds the network from reset" if self.preloaded else "is blank, takes the network"
        learnt = f"; {self.steps} learning steps leave the model's weights" * bool(self.steps)
        return f"it {start}, and recalls as the model does on {self.cues} cues{learnt}"


def check_axi(ports: AxiPorts, expected: Expectation, progress: Progress = silent) -> Verdict:
    return _check(AxiHost(ports), ports.loaded, expected, progress)


def check_uart(
    wire: Wire, expected: Expectation, stated_divisor: int | None, progress: Progress = silent
) -> Verdict:
    """The design's clocks per bit are found by asking it, at every rate unless it states one."""
    divisor = _find_divisor(wire, [stated_divisor] if stated_divisor else _every_divisor())
    wire.reset(2)  # In mid-request, a design of the first release needs the second clock.
    wire.run(round(20 * wire.clocks_per_bit))  # The far end may be in the middle of a byte.
    port = StrictPort(
        wire, divisor * protocol.BAUD, protocol.BAUD, _longest_pause(MAX_NEURONS, divisor)
    )
    board = Board(port, "the design", protocol.BAUD, now=port.now)
    return _check_board(board, port, lambda: wire.lights["loaded"], expected, progress)


def connect_chip(
    chip: Chip, *, neurons: int, baud: int, progress: Progress = silent
) -> tuple[Board, StrictPort]:
    """Power it on, with the far end at `baud` and the chip on the clock that its PLL gives."""
    wire, mhz = power_on(chip, progress)
    progress("Powering on", 0, 0)
    wire.run(round(_START_UP_SECONDS * mhz * 1e6))
    port = StrictPort(wire, mhz * 1e6, baud, _longest_pause(neurons, mhz * 1e6 / baud))
    return Board(port, "the build", None if baud == protocol.BAUD else baud, now=port.now), port


def check_chip(
    chip: Chip, expected: Expectation, *, neurons: int, baud: int, progress: Progress = silent
) -> Verdict:
    board, port = connect_chip(chip, neurons=neurons, baud=baud, progress=progress)
    light = (lambda: port.wire.lights["loaded"]) if "loaded" in chip.pins else None
    return _check_board(board, port, light, expected, progress)


def _longest_pause(neurons: int, clocks_per_bit: float) -> int:
    return round(_BOOT_CLOCKS_PER_WEIGHT * neurons**2 + 100 * clocks_per_bit + 20_000)


def _check_board(
    board: Board,
    port: StrictPort,
    light: Callable[[], bool] | None,
    expected: Expectation,
    progress: Progress,
) -> Verdict:
    size, network = Geometry(*astuple(board.build)), expected.network
    port.longest_pause = _longest_pause(size.neurons, port.wire.clocks_per_bit)
    port.longest_wait = port.longest_pause + max_recall_clocks_of_any_shape(
        size, size.neurons, network.dynamics
    )
    return _check(board, light, expected, progress)


def _check(
    host: Board | AxiHost,
    light: Callable[[], bool] | None,
    expected: Expectation,
    progress: Progress,
) -> Verdict:
    case = own_network(expected.network, expected.cues_of_each_kind)
    network = case.network
    check_fit(network, host.build.neurons, host.build.bits, "it")
    is_loaded = registers.field(registers.STATUS, "loaded", host.read(Register.STATUS))
    # A boot record sets NEURONS even if the weights that belong to it are gone.
    preloaded = bool(expected.preloaded or is_loaded or host.read(Register.NEURONS))
    if not preloaded:
        host.load(network, progress=progress)
    elif not is_loaded:
        raise BenchFailure(
            "its preloaded network fails the chip's own check: the weights are missing or damaged"
        )
    if not host.holds(network):
        found, wanted = host.read(Register.CHECKSUM), registers.checksum(network)
        raise BenchFailure(f"it holds another network: checksum {found:#010x}, not {wanted:#010x}")
    if light and not light():
        raise BenchFailure("its `loaded` output is off")
    assert_matches_model(case, host.recall(network, case.cues, progress=progress))
    if expected.learns and not host.learns:
        raise BenchFailure("it should learn, but FEATURES does not say so")
    steps = _check_learning(host, network, progress) if host.learns else 0
    return Verdict(host.build, preloaded, len(case.cues), steps)


def _check_learning(host: Board | AxiHost, network: Network, progress: Progress) -> int:
    """On the network that it holds, and then on a blank one. Returns the number of steps."""
    drills = [
        mixed("the network", replace(network, bits=min(network.bits, host.build.bits))),
        saturating(min(host.build.neurons, _BLANK_NEURONS)),
    ]
    for drill in drills:
        if not host.holds(drill.network):
            host.load(drill.network, progress=progress)
        progress(f"Learning on {drill.name}", 0, 0)
        learnt, wrong = learning.take(host, drill)
        if wrong:
            raise BenchFailure(f"{drill.name}: step {wrong[0]} miscounts its weak neurons")
        if not host.confirms(learnt):
            raise BenchFailure(f"{drill.name}: after learning, its weights are not the model's")
    return sum(len(drill.steps) * drill.repeats for drill in drills)


def _every_divisor() -> Iterator[float]:
    yield EXPORT_MHZ * 1e6 / protocol.BAUD
    guess = float(MIN_DIVISOR)
    while guess <= _LARGEST_DIVISOR:
        yield guess
        guess *= _GUESS_STEP


def _find_divisor(wire: Wire, guesses: Iterable[float]) -> int:
    """A reply begins with a start bit and the flag's first 0, which are two bits long."""
    question = protocol.frame(Request(Action.READ, Register.IDENTITY).body(0))
    for guess in guesses:
        wire.clocks_per_bit = guess
        wire.send(question)
        wire.run(round(10 * (len(question) + 4) * guess) + 100)
        if wire.first_pulse:
            return max(round(wire.first_pulse / 2), 1)
    raise BenchFailure("the design does not answer on its UART")
