"""Checks the very thing that a user takes away, from reset and through its ports alone."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, dataclass, replace
from enum import Enum

from ternfield.golden.learning.step import Step
from ternfield.golden.network import MAX_NEURONS, Network
from ternfield.hdl import protocol, registers
from ternfield.hdl.designs import EXPORT_MHZ
from ternfield.hdl.geometry import Geometry
from ternfield.hdl.link.uart import MIN_DIVISOR
from ternfield.hdl.protocol import Action, Request
from ternfield.hdl.registers import FEATURES, LinkRegister, Register
from ternfield.hdl.timing import max_recall_clocks_of_any_shape
from ternfield.host.board import Board, Build
from ternfield.sim.axi_host import AxiHost, AxiPorts
from ternfield.sim.benches.cases import own_network
from ternfield.sim.benches.learning.drills import Drill, mixed, projecting, saturating
from ternfield.sim.benches.neuron_cases import other_neurons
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
    learns, programmable: the file says so. It may also be so without saying it.
    is_build: it may have no reset, or be of a release in which a reset lost what was learnt.
    """

    network: Network
    preloaded: bool
    cues_of_each_kind: int = 4
    learns: bool = False
    is_build: bool = False
    programmable: bool = False


class AfterReset(Enum):
    """What became of a learning step."""

    KEPT = "a reset keeps them"
    LOST = "a reset loses them"
    NO_RESET = "it has no reset to try"


@dataclass(frozen=True)
class Verdict:
    """What a design was, and what it did, when it passed."""

    build: Build
    preloaded: bool
    cues: int
    steps: int = 0
    after_reset: AfterReset | None = None
    projects: bool = False
    own_neurons: int = 0

    def __str__(self) -> str:
        start = "holds the network from reset" if self.preloaded else "is blank, takes the network"
        text = f"it {start}, and recalls as the model does on {self.cues} cues"
        if self.own_neurons:
            text += f"; so it does with {self.own_neurons} other tables, biases and holds"
        if self.after_reset:
            kinds = ", projections among them," * self.projects
            learnt = f"{self.steps} learning steps{kinds} leave the model's weights"
            text += f"; {learnt}, and {self.after_reset.value}"
        return text


def check_axi(ports: AxiPorts, expected: Expectation, progress: Progress = silent) -> Verdict:
    return _check(AxiHost(ports), ports.loaded, ports.reset, expected, progress)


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
    port = StrictPort(wire, mhz * 1e6, baud, _longest_pause(neurons, mhz * 1e6 / baud))
    port.wait(_START_UP_SECONDS)
    return Board(port, "the build", None if baud == protocol.BAUD else baud, now=port.now), port


def check_chip(
    chip: Chip, expected: Expectation, *, neurons: int, baud: int, progress: Progress = silent
) -> Verdict:
    expected = replace(expected, is_build=True)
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

    def reset() -> None:
        board.close()  # This brings the link back to its usual rate, as the reset will.
        port.wire.reset(2)
        port.wait(_START_UP_SECONDS)

    return _check(board, light, reset, expected, progress)


def _check(
    host: Board | AxiHost,
    light: Callable[[], bool] | None,
    reset: Callable[[], None],
    expected: Expectation,
    progress: Progress,
) -> Verdict:
    case = own_network(expected.network, expected.cues_of_each_kind)
    network = case.network
    host.check_fit(network)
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
    if expected.programmable and not host.programmable:
        raise BenchFailure("it should be programmable, but FEATURES does not say so")
    network = replace(network, bits=min(network.bits, host.build.bits))
    neurons = _check_neurons(host, network, progress) if host.programmable else 0
    if not host.learns:
        return Verdict(host.build, preloaded, len(case.cues), own_neurons=neurons)
    own = mixed("the network", network, projects=host.projects)
    after_reset = _step_and_reset(host, _check_drill(host, own, progress), reset, progress)
    if expected.is_build:
        promised = registers.field(FEATURES, "resumes", host.read(LinkRegister.FEATURES))
        failed = promised and after_reset is AfterReset.LOST
    else:
        failed = preloaded and after_reset is not AfterReset.KEPT
    if failed:
        raise BenchFailure(
            "after a learning step and a reset, it does not hold what it has learnt; "
            "if an earlier release of ternfield made it, make it again"
        )
    small = min(host.build.neurons, _BLANK_NEURONS)
    from_blank = [saturating(small)]
    if host.projects:
        from_blank += [projecting(host.build.neurons, 1, repeats=1), projecting(min(small, 8), 5)]
    for drill in from_blank:
        _check_drill(host, drill, progress)
    steps = len(own) + 1 + sum(map(len, from_blank))
    return Verdict(
        host.build, preloaded, len(case.cues), steps, after_reset, host.projects, neurons
    )


def _check_neurons(host: Board | AxiHost, network: Network, progress: Progress) -> int:
    """Downloads other neurons for the network's weights, and returns how many."""
    cases = list(other_neurons(network))
    for case in cases:
        progress(f"Trying {case.name}", 0, 0)
        host.load(case.network)
        assert_matches_model(case, host.recall(case.network, case.cues))
    return len(cases)


def _check_drill(host: Board | AxiHost, drill: Drill, progress: Progress) -> Network:
    """Returns what the design then holds."""
    if not host.holds(drill.network):
        host.load(drill.network, progress=progress)
    progress(f"Learning on {drill.name}", 0, 0)
    learnt, wrong = learning.take(host, drill)
    if wrong:
        raise BenchFailure(f"{drill.name}: step {wrong[0]} gives another result than the model's")
    if not host.confirms(learnt):
        raise BenchFailure(f"{drill.name}: after learning, its weights are not the model's")
    return learnt


def _step_and_reset(
    host: Board | AxiHost, network: Network, reset: Callable[[], None], progress: Progress
) -> AfterReset:
    """A step leaves a checksum that is not its weights' own. That tells what the reset did."""
    progress("Resetting after a step", 0, 0)
    learnt, _ = learning.take(host, Drill("one step", network, (Step(network.bits),)))
    after_step = host.read(Register.CHECKSUM)
    reset()
    if host.write(Register.EXPECT, after_step):
        return AfterReset.NO_RESET
    if not host.holds(learnt):
        return AfterReset.LOST
    case = own_network(learnt, 1)
    assert_matches_model(case, host.recall(learnt, case.cues))
    return AfterReset.KEPT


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
