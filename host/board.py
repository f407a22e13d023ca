"""The driver for a real or virtual board."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from types import TracebackType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ternfield.golden.learning.learn import learn_on_model
from ternfield.golden.learning.origin import Rule
from ternfield.golden.learning.step import StepResult
from ternfield.golden.network import Dynamics, Network, Recall
from ternfield.hdl import protocol, registers
from ternfield.hdl.geometry import BLOCK_HEAD_WORDS, Geometry, ceil_div, check_fit
from ternfield.hdl.protocol import BAUD, PACKED_RUN, Action, Reply, Request, Status
from ternfield.hdl.registers import (
    BLOCK_PAGE,
    FEATURES,
    LearningRegister,
    LinkRegister,
    Register,
    field,
)
from ternfield.hdl.timing import max_access_clocks, max_recall_clocks_of_any_shape, max_step_clocks
from ternfield.support.checks import whole_number
from ternfield.support.progress import Progress, silent

from .channel import Channel
from .chip_learning import repeat_on_chip
from .lag import SLOWEST_CLOCK_HZ
from .ports import BoardError, Port, open_port

_PATIENCE_SECONDS = 3.0
_TRIES = 100
"""Losses in a row before the link counts as unusable. A page of weights is a long target."""
_LOADS = 3
_MOST_BYTES_PER_FRAME = 512
_FRAME_OVERHEAD = 32
"""Bytes in the buffer beside a frame's weights, with its share of the room for probes."""


class FailedCheck(BoardError):
    """The chip's RAM does not hold what was sent."""


class NetworkGone(BoardError):
    """The chip has lost its network in the middle of a batch."""


@dataclass(frozen=True)
class Build:
    """What a board's bitstream holds at most, and how wide it is."""

    neurons: int
    bits: int
    lanes: int

    @classmethod
    def from_word(cls, word: int) -> Self:
        return cls(*(field(registers.BUILD, key, word) for key, _ in registers.BUILD))


def fixed_rate(port: str, baud: int | None) -> int | None:
    """The one rate that the link may use; None if it is free to change."""
    if baud is not None:
        return whole_number("baud", baud, 300, 100_000_000)
    # A plain socket cannot change the rate of the line behind it.
    return BAUD if port.lower().startswith("socket://") else None


def connect(port: str, *, baud: int | None = None) -> "Board":
    """Open `port`, a device or any pyserial URL, and identify the board.

    Args:
        baud: use only this rate. Without it, the link changes to the board's fastest.
    """
    baud = fixed_rate(port, baud)
    opened = open_port(port, baud or BAUD)
    try:
        return Board(opened, port, baud)
    except BaseException:
        with contextlib.suppress(Exception):
            opened.close()
        raise


class Board:
    """A connection to one board; `connect` makes it. Use it as a context manager, or `close` it.

    Attributes:
        fast_baud: the rate that the bitstream offers beside the usual one; 0 for none.
        learns: the bitstream was built with `--learning`.
        projects: it also takes the projection step.
        programmable: it takes tables of thresholds, biases and `hold`.
        tally, loads: what the link has mended, and how often the weights were sent.
    """

    def __init__(
        self,
        port: Port,
        name: str,
        baud: int | None = None,
        *,
        now: Callable[[], float] = time.monotonic,
    ) -> None:
        self._name, self._baud = name, baud or BAUD
        self._channel = Channel(port, name, _PATIENCE_SECONDS, now)
        self.tally, self.loads = self._channel.tally, 0
        self._channel.write(protocol.SLOW_DOWN)  # An earlier host may have died at the fast rate.
        wanted = (Register.IDENTITY, Register.BUILD, LinkRegister.FEATURES)
        identity, build, features = self._calls([Request(Action.READ, name) for name in wanted])
        magic, version, log2_buffer = (
            field(registers.IDENTITY, key, identity.word) for key, _ in registers.IDENTITY
        )
        if (magic, version) != (registers.MAGIC, registers.VERSION):
            raise BoardError(
                f"{name} speaks protocol {version}, but this ternfield speaks {registers.VERSION}"
            )
        self.build = Build.from_word(build.word)
        self._channel.buffer_bytes = 1 << log2_buffer
        offered = features.word if features.status == Status.OK else 0
        self._packs = bool(field(FEATURES, "packed_weights", offered))
        self.learns = bool(field(FEATURES, "learning", offered))
        self.projects = bool(field(FEATURES, "projection", offered))
        self.programmable = bool(field(FEATURES, "programmable", offered))
        self.fast_baud: int = field(FEATURES, "fast_baud", offered)
        if baud is None:
            self._channel.fast_baud = self.fast_baud

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def check_fit(self, network: Network) -> None:
        size = self.build.neurons, self.build.bits
        check_fit(network, *size, self._name, programmable=self.programmable)

    def holds(self, network: Network) -> bool:
        """Whether exactly this network, weights and dynamics, is loaded and checked."""
        return self.write(Register.EXPECT, registers.checksum(network))

    def load(self, network: Network, *, progress: Progress = silent) -> None:
        """Send `network`. The chip then reads all its weights back and checks their CRC."""
        self.check_fit(network)
        self._allow_for(max_access_clocks(network.neurons) // 4)
        # If only the neuron is new, the chip's own check says so, and no weight is sent.
        if self.read(Register.NEURONS) == network.neurons and self._commit(network):
            return
        for _ in range(_LOADS):
            self.loads += 1
            if self._send_weights(network, progress) and self._commit(network):
                return
        raise FailedCheck(
            f"{self._name} failed its check of the loaded weights {_LOADS} times; "
            "`ternfield verify --port` looks for the cause"
        )

    def recall(self, network: Network, cues: ArrayLike, *, progress: Progress = silent) -> Recall:
        """Complete `cues` with `network`, which is loaded first unless the board holds it."""
        batch = network.whole_cues(cues)
        words = registers.cue_words(batch)
        self.check_fit(network)
        length = registers.result_length(network.neurons, network.dynamics)
        results = np.zeros((len(words), length), np.uint32)
        # Asking first would cost a round trip, and a chip refuses cues for another network anyway.
        held = (
            self._recall(network, words, results, progress) if len(words) else self.holds(network)
        )
        if not held:
            self.load(network, progress=progress)
            if not self._recall(network, words, results, progress):
                raise self._network_is_gone()
        return registers.decode_results(network, results, batch)

    def learn(
        self,
        patterns: ArrayLike | None = None,
        *,
        network: Network | None = None,
        rule: Rule | None = None,
        bits: int | None = None,
        forget: bool = False,
        names: Sequence[str] = (),
        strict: bool = False,
        progress: Progress = silent,
        **dynamics: Any,
    ) -> Network:
        """As `ternfield.learn`. Afterwards the board holds the network that is returned."""
        result = learn_on_model(
            patterns,
            network=network,
            rule=rule,
            bits=bits,
            forget=forget,
            names=names,
            strict=strict,
            dynamics=dynamics,
            progress=progress,
        )
        repeat_on_chip(self, self._name, result, progress)
        result.warn()
        return result.network

    def take_steps(
        self,
        neurons: int,
        steps: NDArray[np.uint32],
        checksums: Sequence[int],
        dynamics: Dynamics | None = None,
    ) -> list[StepResult | None]:
        """Each step's result, or None if its reply was lost.

        `checksums` has the chip's before each step, and after the last. The chip refuses a step
        out of turn, and after a loss its checksum tells how many it has taken.
        """
        self._allow_for(max_step_clocks(self._size, neurons, project=self.projects))
        dynamics = dynamics or Dynamics()
        length = registers.result_length(neurons, dynamics)
        request = partial(_recall_request, dynamics, is_step=True)
        results: list[StepResult | None] = [None] * len(steps)
        taken = failures = 0
        while taken < len(steps):
            requests = (
                request(checksum, step)
                for checksum, step in zip(checksums[taken:-1], steps[taken:], strict=True)
            )
            before = taken
            for reply in self._channel.exchange(requests):
                if reply is None or reply.status == Status.REFUSED:
                    break
                words = self._result_words(reply, length)
                results[taken], taken = registers.step_result(words), taken + 1
            else:
                break
            checksum = self.read(Register.CHECKSUM)
            if checksum not in checksums[taken:] or not self.write(Register.EXPECT, checksum):
                raise self._network_is_gone()
            taken = checksums.index(checksum, taken)
            failures = self._count_failure(failures) if taken == before else 0
        return results

    def confirms(self, network: Network) -> bool:
        """Has the chip check that it has learnt exactly `network`, which it then `holds`."""
        self._allow_for(max_access_clocks(network.neurons) // 4)
        return self.write(Register.CHECKSUM, registers.checksum(network))

    def read_weights(self, *, progress: Progress = silent) -> NDArray[np.int8]:
        """The weights in the chip's memory."""
        neurons = self.read(Register.NEURONS)
        self._allow_for(max_access_clocks(neurons))
        content = self._read_pages(0, neurons**2, progress)
        return np.frombuffer(content, np.int8).reshape(neurons, neurons).copy()

    def read_network(self, *, progress: Progress = silent) -> Network:
        """All that the chip knows of its network: the weights, the dynamics and the biases."""
        if not field(registers.STATUS, "loaded", self.read(Register.STATUS)):
            raise BoardError(f"{self._name} holds no network")
        settings = {register: self.read(register) for register in registers.SETTINGS}
        weights, block = self.read_weights(progress=progress), b""
        transfer = field(registers.DYNAMICS, "transfer", settings[Register.DYNAMICS])
        if transfer == registers.Transfer.PROGRAMMED:
            block = self._read_pages(BLOCK_PAGE, 4 * (BLOCK_HEAD_WORDS + len(weights)))
        return registers.decode_network(settings, weights, self.build.bits, block)

    def _read_pages(self, first: int, size: int, progress: Progress = silent) -> bytes:
        total = max(ceil_div(size, registers.PAGE_WEIGHTS), 1)
        pages: list[bytes] = []
        failures = 0
        while len(pages) < total:
            requests = (
                Request(Action.READ_WEIGHTS, Register.PAGE, first + page)
                for page in range(len(pages), total)
            )
            for reply in self._channel.exchange(requests):
                if reply is None:
                    failures = self._count_failure(failures)
                    break
                if reply.status != Status.OK:
                    raise BoardError(f"{self._name} holds no complete set of weights")
                pages.append(reply.data)
                failures = 0
                progress("Reading weights", len(pages), total)
        return b"".join(pages)[:size]

    def read(self, register: Register | LinkRegister) -> int:
        """One of the loader's registers."""
        return self._calls([Request(Action.READ, register)])[0].word

    def write(self, register: int, word: int) -> bool:
        """False if it is refused. It is repeated if lost, which all but WEIGHTS allow."""
        return self._calls([Request(Action.WRITE, register, word)])[0].status == Status.OK

    @property
    def _size(self) -> Geometry:
        return Geometry(self.build.neurons, self.build.bits, self.build.lanes)

    def _recall(
        self,
        network: Network,
        words: NDArray[np.uint32],
        results: NDArray[np.uint32],
        progress: Progress,
    ) -> bool:
        """Fills in `results`. False if the board does not hold the network to begin with."""
        self._allow_for(
            max_recall_clocks_of_any_shape(self._size, network.neurons, network.dynamics)
        )
        checksum = registers.checksum(network)
        missing, answered, fruitless = list(range(len(words))), 0, 0
        while missing:
            requests = (_recall_request(network.dynamics, checksum, words[at]) for at in missing)
            lost = []
            for at, reply in zip(missing, self._channel.exchange(requests), strict=True):
                if reply is None:
                    lost.append(at)
                elif reply.status == Status.REFUSED and not answered:
                    return False
                else:
                    results[at] = self._result_words(reply, results.shape[1])
                    answered += 1
                    progress("Recalling on the board", answered, len(words))
            fruitless = self._count_failure(fruitless) if len(lost) == len(missing) else 0
            missing = lost
        return True

    def _send_weights(self, network: Network, progress: Progress) -> bool:
        """Each frame names its position, so the chip refuses any that is out of turn."""
        total = network.weights.size
        # Two frames fit the buffer, so that one can travel while the other is written.
        room = min(self._channel.buffer_bytes // 2 - _FRAME_OVERHEAD, _MOST_BYTES_PER_FRAME)
        bits = min(network.bits, self.build.bits) if self._packs else None
        if not self.write(Register.NEURONS, network.neurons):
            return False
        if self.learns and not network.weights.any():
            # If its reply is lost, the repeat is refused. So the check has the last word.
            self.write(LearningRegister.FILL, 0)
            return True
        position = failures = 0
        while position < total:
            frames = list(_weight_frames(network, position, room, bits))
            replies = self._channel.exchange(request for request, _ in frames)
            for (_, end), reply in zip(frames, replies, strict=True):
                if reply is None or reply.status != Status.OK:
                    break
                progress("Loading weights", end, total)
            else:
                return True
            before, position = position, self.read(Register.POSITION)
            if position <= before and reply is not None:
                return False  # The chip takes no weights: it was reset.
            if position <= before:
                failures = self._count_failure(failures)
                room = max(room // 8, 4) * 4  # Shorter frames get through a worse link.
            else:
                failures = 0
        return True

    def _commit(self, network: Network) -> bool:
        settings = registers.dynamics_settings(network)
        return (
            all(self.write(register, word) for register, word in settings.items())
            and self._send_block(registers.parameter_block(network))
            and self.write(Register.CHECKSUM, registers.checksum(network))
        )

    def _send_block(self, block: bytes) -> bool:
        """Each frame names its page, so any may be sent again."""
        size = registers.PAGE_WEIGHTS
        requests = [
            Request(Action.WRITE_WEIGHTS, Register.PAGE, BLOCK_PAGE + at // size, block[at:][:size])
            for at in range(0, len(block), size)
        ]
        return all(reply.status == Status.OK for reply in self._calls(requests))

    def _network_is_gone(self) -> BoardError:
        return NetworkGone(f"{self._name} no longer holds the network: it was reset or reloaded")

    def _result_words(self, reply: Reply, length: int) -> NDArray[np.uint32]:
        if reply.status == Status.REFUSED:
            raise self._network_is_gone()
        words = np.frombuffer(reply.data, "<u4")
        if (
            reply.status != Status.OK
            or len(words) != length
            or field(registers.SUMMARY, "malformed", words[-2])
        ):
            raise BoardError(f"{self._name} did not understand a cue")
        return words

    def _calls(self, requests: list[Request]) -> list[Reply]:
        """For requests that may be repeated, in any order."""
        replies: dict[Request, Reply] = {}
        failures = 0
        while missing := [request for request in requests if request not in replies]:
            answers = zip(missing, self._channel.exchange(missing), strict=True)
            replies |= {request: reply for request, reply in answers if reply is not None}
            failures = self._count_failure(failures) if len(replies) < len(requests) else 0
        return [replies[request] for request in requests]

    def _count_failure(self, failures: int) -> int:
        if failures + 1 >= _TRIES:
            raise BoardError(f"{self._name} lost {_TRIES} requests in a row; try a lower baud rate")
        return failures + 1

    def _allow_for(self, clocks: int) -> None:
        on_wire = 2 * 10 * self._channel.buffer_bytes / self._baud
        self._channel.patience = _PATIENCE_SECONDS + on_wire + clocks / SLOWEST_CLOCK_HZ


def _recall_request(
    dynamics: Dynamics, checksum: int, words: NDArray[np.uint32], *, is_step: bool = False
) -> Request:
    has_states = registers.needs_state_words(dynamics)
    return Request(Action.RECALL, Register.EXPECT, checksum, words.tobytes(), is_step, has_states)


def _weight_frames(
    network: Network, start: int, room: int, bits: int | None
) -> Iterator[tuple[Request, int]]:
    """Requests with up to `room` bytes for the weights from `start` on, and where each one ends.

    With `bits` they are packed to that width, but for the last few.
    """
    weights, padded = network.weights.ravel(), registers.weight_bytes(network)
    while start < len(weights):
        left = len(weights) - start
        if bits and (count := min(8 * room // bits, left) // PACKED_RUN * PACKED_RUN):
            packed = protocol.pack_weights(weights[start : start + count], bits)
            request = Request(Action.WRITE_PACKED, bits, start, packed)
        else:
            count = min(room, left)
            plain = padded[start : start + room]
            request = Request(Action.WRITE_WEIGHTS, Register.POSITION, start, plain)
        start += count
        yield request, start
