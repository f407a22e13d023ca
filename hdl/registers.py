"""The loader's registers and the words of a cue and a result, for gateware and host alike.

docs/registers.md describes them.
"""

import enum
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
from amaranth.lib import data
from numpy.typing import NDArray

from ternfield.golden.learning.projection import Outcome, Projection
from ternfield.golden.learning.step import MAX_MARGIN, Step, StepResult
from ternfield.golden.network import (
    GAIN_STEPS,
    MAX_DECAY,
    MAX_GAIN,
    MAX_NEURONS,
    MAX_QUIET_SWEEPS,
    MAX_SWEEPS,
    MAX_THRESHOLD,
    Dynamics,
    Network,
    Recall,
)
from ternfield.golden.neuron.table import MOST_THRESHOLDS, Table

from .geometry import BLOCK_HEAD_WORDS, WORD_NEURONS, ceil_div

MAGIC = int.from_bytes(b"TF", "little")
VERSION = 1
PAGE_WEIGHTS = 256
"""Weights are read back in pages of this many."""
PAGE_BITS = PAGE_WEIGHTS.bit_length() - 1
BLOCK_PAGE = 0x10000
"""From this page on, WEIGHTS holds the parameter block of a programmable core."""
BLOCK_VERSION = 1
STEP_KEY = 0xFE5
"""No cue word from ternfield's drivers has these bits: it would call an unknown neuron −1."""
TRAILER_WORDS = 2
"""A result ends with a summary and a cycle count."""


class Address(enum.IntEnum):
    """A register's number; its byte address on AXI is four times that.

    Attributes:
        access: R, W or R/W.
        purpose: one line about it.
    """

    access: str
    purpose: str

    def __new__(cls, number: int, access: str = "", purpose: str = "") -> Self:
        member = int.__new__(cls, number)
        member._value_, member.access, member.purpose = number, access, purpose
        return member


class Register(Address):
    """The loader's registers."""

    NEURONS = 0, "R/W", "Neurons in use. A write begins a new load"
    DYNAMICS = 1, "R/W", "How a recall runs"
    THRESHOLD = 2, "R/W", "The fixed threshold, or else the gain in sixteenths"
    CHECKSUM = 3, "R/W", "A write checks the load against this CRC-32, and ends it"
    IDENTITY = 4, "R", "What answers here"
    BUILD = 5, "R", "The core's size"
    STATUS = 6, "R", "What the core is doing"
    EXPECT = 7, "R/W", "A write succeeds only if the network with this checksum is loaded"
    POSITION = 8, "R/W", "The index of the next weight. A write succeeds only if it is this"
    PAGE = 9, "R/W", "A write moves POSITION to this page, to read weights back"
    WEIGHTS = 10, "R/W", "The next four weights, as signed bytes"


class LinkRegister(Address):
    """Refused by a design that has none of the features."""

    FEATURES = 11, "R", "What the design can do beyond loading and recalling"


class LearningRegister(Address):
    """Only in a core that learns."""

    FILL = 11, "W", "Gives every weight that is still to come the value of the low byte"


class SafeRegister(Address):
    """Only behind AXI, and refused until safe mode is on."""

    CONTROL = 12, "R/W", "Safe mode, the pause, direct recall and the interrupt"
    EVENTS = 13, "R/W", "What has happened. Write 1 to clear one of the first three bits"
    DATA = 14, "R/W", "A write gives a word of a cue, and a read takes a word of a result"
    LAST = 15, "R/W", "A write gives a cue's last word. A read gives the value of a late read"


SETTINGS = (Register.NEURONS, Register.DYNAMICS, Register.THRESHOLD)
"""The registers that the checksum covers, in its order."""
BOOT_RECORD = (*SETTINGS, Register.CHECKSUM)


class Transfer(enum.IntEnum):
    INHIBIT = 0
    SIGN = 1
    REVERSE = 2
    PROGRAMMED = 3


@dataclass(frozen=True)
class Bits:
    """One field of a word."""

    lowest: int
    width: int
    meaning: str


class Word(data.FlexibleLayout):
    """A 32-bit layout whose fields are the `Bits` in the body of its class."""

    def __init__(self) -> None:
        fields = {
            name: data.Field(bits.width, bits.lowest) for name, bits in self.described().items()
        }
        super().__init__(32, fields)

    @classmethod
    def described(cls) -> dict[str, Bits]:
        return {name: value for name, value in vars(cls).items() if isinstance(value, Bits)}


class IdentityWord(Word):
    magic = Bits(0, 16, 'The letters "TF"')
    version = Bits(16, 8, "Of the registers and the protocol")
    log2_buffer = Bits(24, 8, "Of the bytes in the serial link's buffer")


class BuildWord(Word):
    neurons = Bits(0, 12, "The most neurons")
    bits = Bits(12, 4, "Bits in a weight")
    lanes = Bits(16, 16, "Weights read on each clock")


class StatusWord(Word):
    loaded = Bits(0, 1, "A whole network has passed its check")
    complete = Bits(1, 1, "Every weight has been written")
    busy = Bits(2, 1, "A recall is under way")
    overload = Bits(3, 1, "The last recall hit its sweep limit")
    wiped = Bits(4, 1, "A reset cut a learning step short, so every weight is now 0")


class DynamicsWord(Word):
    decay = Bits(0, MAX_DECAY.bit_length(), "A potential keeps 1 - 2^-decay of itself")
    transfer = Bits(4, 2, "0 inhibit, 1 sign, 2 reverse, 3 as the parameter block says")
    sequential = Bits(6, 1, "Update the neurons one by one")
    fixed_threshold = Bits(7, 1, "THRESHOLD is the threshold itself, not a gain")
    quiet_sweeps = Bits(8, MAX_QUIET_SWEEPS.bit_length(), "Settled after this many quiet sweeps")
    max_sweeps = Bits(16, MAX_SWEEPS.bit_length(), "The sweep limit")


class NeuronWord(Word):
    """The first word of a parameter block."""

    version = Bits(0, 8, "Of the block's layout")
    levels = Bits(8, 2 * (MOST_THRESHOLDS + 1), "Two signed bits for each band, the lowest first")
    hold = Bits(16, 1, "A neuron that is known in the cue keeps that value")


class SummaryWord(Word):
    """The word of a result that follows its states."""

    sweeps = Bits(0, MAX_SWEEPS.bit_length(), "How many sweeps ran")
    outcome = Bits(12, 2, "Of a projection step: 1 stored, 2 known, 3 full")
    settled = Bits(16, 1, "The recall settled before the sweep limit")
    malformed = Bits(17, 1, "The cue had the wrong length, and no sweep ran")
    stepped = Bits(18, 1, "This answers a learning step")
    weak = Bits(20, MAX_NEURONS.bit_length(), "The weak neurons, or else the stored patterns")


class StepWord(Word):
    """The word that follows a pattern, and makes it a learning step."""

    margin = Bits(0, MAX_MARGIN.bit_length(), "A neuron is weak below this; 0 makes all weak")
    project = Bits(14, 1, "Take the projection step, with no margin and 8 bits")
    forget = Bits(15, 1, "Subtract the pattern")
    bits = Bits(16, 4, "The weights saturate at this width")
    key = Bits(20, 12, "Must be the step's key")


class FeaturesWord(Word):
    packed_weights = Bits(0, 1, "The link knows WRITE_PACKED")
    learning = Bits(1, 1, "The core takes learning steps")
    resumes = Bits(2, 1, "A reset keeps what the core has learnt")
    projection = Bits(3, 1, "The core takes the projection step")
    programmable = Bits(4, 1, "The core takes a parameter block")
    batches = Bits(5, 1, "Cues on the stream are told apart by their length")
    fast_baud = Bits(8, 24, "The rate that SPEED_UP changes to; 0 if there is none")


class ControlWord(Word):
    safe = Bits(0, 1, "Answer every access soon, and with OKAY")
    pause = Bits(1, 1, "Take no new cue from the stream")
    direct = Bits(2, 1, "Cues and results go through DATA and LAST, not the streams")
    interrupts = Bits(8, 5, "Which of the first five bits of EVENTS raise the interrupt")
    key = Bits(16, 16, "A write must have IDENTITY's magic number here")


class EventsWord(Word):
    refused = Bits(0, 1, "An access was refused")
    dropped = Bits(1, 1, "An access could not begin in time, and had no effect")
    finished = Bits(2, 1, "An access that was answered early has ended")
    drained = Bits(3, 1, "The stream is held off, and no cue or result is under way")
    result = Bits(4, 1, "DATA has a word of a result")
    working = Bits(8, 1, "An access that was answered early is still going on")
    direct = Bits(9, 1, "Cues and results now go through DATA and LAST")
    cue_open = Bits(10, 1, "A cue was begun in DATA, and needs its LAST")
    loaded = Bits(11, 1, "As in STATUS")


IDENTITY, BUILD, STATUS, DYNAMICS = IdentityWord(), BuildWord(), StatusWord(), DynamicsWord()
SUMMARY, FEATURES, CONTROL, EVENTS = SummaryWord(), FeaturesWord(), ControlWord(), EventsWord()
STEP, NEURON = StepWord(), NeuronWord()
THRESHOLD_BITS = MAX_THRESHOLD.bit_length()
GAIN_BITS = round(MAX_GAIN * GAIN_STEPS).bit_length()


def field(layout: data.FlexibleLayout, name: str, word: Any) -> Any:
    """One field of a word, or of an array of words."""
    return (word >> layout[name].offset) & ((1 << layout[name].width) - 1)


def settings_words(neurons: int, dynamics: Dynamics) -> dict[Register, int]:
    """For a network with no biases."""
    programmed = dynamics.hold or not isinstance(dynamics.transfer, str)
    return _settings_words(neurons, dynamics, programmed)


def network_settings(network: Network) -> dict[Register, int]:
    return _settings_words(network.neurons, network.dynamics, bool(network.own_neuron))


def dynamics_settings(network: Network) -> dict[Register, int]:
    """The settings but for NEURONS, since writing that begins a new load."""
    settings = network_settings(network)
    del settings[Register.NEURONS]
    return settings


def _settings_words(neurons: int, dynamics: Dynamics, programmed: bool) -> dict[Register, int]:
    if programmed:
        transfer, fixed = Transfer.PROGRAMMED, not dynamics.table.gains
        threshold = _threshold_words(dynamics)[0]
    else:
        transfer, fixed = Transfer[str(dynamics.transfer).upper()], dynamics.threshold is not None
        gain = round(dynamics.gain * GAIN_STEPS)
        threshold = gain if dynamics.threshold is None else dynamics.threshold
    word = DYNAMICS.const(
        {
            "decay": dynamics.decay,
            "transfer": transfer.value,
            "sequential": dynamics.update == "sequential",
            "fixed_threshold": fixed,
            "quiet_sweeps": dynamics.quiet_sweeps,
            "max_sweeps": dynamics.max_sweeps,
        }
    )
    return {
        Register.NEURONS: neurons,
        Register.DYNAMICS: word.as_bits(),
        Register.THRESHOLD: threshold,
    }


def _threshold_words(dynamics: Dynamics) -> list[int]:
    """The chip always has three thresholds, so a shorter table repeats its last."""
    table = dynamics.table
    words = [round(gain * GAIN_STEPS) for gain in table.gains] or list(table.thresholds) or [0]
    return _filled(words, MOST_THRESHOLDS)


def _filled(values: list[int], count: int) -> list[int]:
    return values + values[-1:] * (count - len(values))


def parameter_block(network: Network) -> bytes:
    """Its table, `hold` and biases; nothing for a network that every core can run."""
    if not network.own_neuron:
        return b""
    dynamics = network.dynamics
    levels = _filled(list(dynamics.table.levels), MOST_THRESHOLDS + 1)
    packed = sum(level % 4 << 2 * band for band, level in enumerate(levels))
    neuron = NEURON.const({"version": BLOCK_VERSION, "levels": packed, "hold": dynamics.hold})
    words = np.zeros(BLOCK_HEAD_WORDS + network.neurons, "<i4")
    words[:BLOCK_HEAD_WORDS] = neuron.as_bits(), *_threshold_words(dynamics)[1:]
    if network.bias is not None:
        words[BLOCK_HEAD_WORDS:] = network.bias
    return words.tobytes()


def decode_network(
    settings: Mapping[Register, int], weights: NDArray[np.int8], bits: int, block: bytes
) -> Network:
    """What a chip holds, from its SETTINGS, its weights and, if DYNAMICS names it, its block."""
    word = DYNAMICS.from_bits(settings[Register.DYNAMICS])
    lowest, transfer = settings[Register.THRESHOLD], Transfer(word.transfer)
    modes: dict[str, Any] = {name: word[name] for name in ("decay", "quiet_sweeps", "max_sweeps")}
    modes["update"] = "sequential" if word.sequential else "parallel"
    if transfer != Transfer.PROGRAMMED:
        modes["transfer"] = transfer.name.lower()
        modes |= {"threshold": lowest} if word.fixed_threshold else {"gain": lowest / GAIN_STEPS}
        return Network(weights, bits=bits, dynamics=Dynamics(**modes))

    words = np.frombuffer(block, "<i4")
    head, *higher = words[:BLOCK_HEAD_WORDS].tolist()
    neuron = NEURON.from_bits(head)
    first, *others = ((neuron.levels >> 2 * band) % 4 for band in range(MOST_THRESHOLDS + 1))
    above = dict(zip([lowest, *higher], others, strict=True))  # Of equal ones, the last counts.
    if word.fixed_threshold and above == {0: first}:
        above = {}
    levels = [level - 4 * (level > 1) for level in (first, *above.values())]
    if word.fixed_threshold:
        table = Table(levels, thresholds=list(above))
    else:
        table = Table(levels, gains=[sixteenths / GAIN_STEPS for sixteenths in above])
    dynamics = Dynamics(transfer=table, hold=bool(neuron.hold), **modes)
    return Network(weights, bits=bits, dynamics=dynamics, bias=words[BLOCK_HEAD_WORDS:])


def _settings_bytes(network: Network) -> bytes:
    return b"".join(word.to_bytes(4, "little") for word in network_settings(network).values())


def checksum(network: Network) -> int:
    """The CRC-32 by which the chip checks a load, and by which a host tells networks apart."""
    covered = _settings_bytes(network), network.weights.tobytes(), parameter_block(network)
    return zlib.crc32(b"".join(covered))


def boot_record(network: Network) -> bytes:
    return _settings_bytes(network) + checksum(network).to_bytes(4, "little")


def weight_bytes(network: Network) -> bytes:
    """The weights row by row, padded to whole words."""
    return network.weights.tobytes() + bytes(-network.weights.size % 4)


def load_sequence(network: Network) -> list[tuple[Register, int]]:
    """Every register write of a whole load, in order."""
    return [
        *network_settings(network).items(),
        *_weights_writes(weight_bytes(network)),
        *_end_of_load(network),
    ]


def load_sequence_without_weights(network: Network) -> list[tuple[Register, int]]:
    """The same for a core that holds the network's weights already."""
    return [*dynamics_settings(network).items(), *_end_of_load(network)]


def blank_sequence(network: Network) -> list[tuple[int, int]]:
    """The same for a network of zeros, in a core that learns."""
    return [*network_settings(network).items(), (LearningRegister.FILL, 0), *_end_of_load(network)]


def _end_of_load(network: Network) -> Iterator[tuple[Register, int]]:
    if block := parameter_block(network):
        yield Register.PAGE, BLOCK_PAGE
        yield from _weights_writes(block)
    yield Register.CHECKSUM, checksum(network)


def _weights_writes(content: bytes) -> list[tuple[Register, int]]:
    return [(Register.WEIGHTS, word) for word in np.frombuffer(content, "<u4").tolist()]


def step_word(step: Step) -> int:
    return int(STEP.const(asdict(step) | {"key": STEP_KEY}).as_bits())


def step_words(patterns: NDArray[np.int8], step: Step) -> NDArray[np.uint32]:
    """One row of words per learning step."""
    last = np.full((len(patterns), 1), step_word(step), np.uint32)
    return np.hstack([cue_words(patterns), last])


def checksum_after(before: int, pattern: NDArray[np.int8], step: Step) -> int:
    """What CHECKSUM and EXPECT hold after a step, if they held `before`."""
    return zlib.crc32(step_word(step).to_bytes(4, "little") + (pattern < 0).tobytes(), before)


def name_after(name: int, pattern: NDArray[np.int8], step: Step) -> int:
    """`checksum_after`, as release 0.3.0 called it."""
    return checksum_after(name, pattern, step)


def cue_words(cues: NDArray[np.int8]) -> NDArray[np.uint32]:
    """One row of words per cue. Each neuron is two bits: "is −1" below "is unknown"."""
    count, neurons = cues.shape
    padded = ceil_div(neurons, WORD_NEURONS) * WORD_NEURONS
    bits = np.zeros((count, 2 * padded), np.bool_)
    bits[:, 0 : 2 * neurons : 2], bits[:, 1 : 2 * neurons : 2] = cues < 0, cues == 0
    return np.packbits(bits, axis=1, bitorder="little").view("<u4")


def weak_count(result: NDArray[np.uint32]) -> int | None:
    """From the words of a step's result; None if they answer no step."""
    summary = int(result[-TRAILER_WORDS])
    return field(SUMMARY, "weak", summary) if field(SUMMARY, "stepped", summary) else None


def step_result(result: NDArray[np.uint32]) -> StepResult | None:
    """The same for a step of any kind."""
    count, outcome = weak_count(result), field(SUMMARY, "outcome", int(result[-TRAILER_WORDS]))
    return Projection(Outcome(outcome), count) if outcome and count is not None else count


def needs_state_words(dynamics: Dynamics) -> bool:
    """Whether a strong neuron may be silent or inverted, which its two bits cannot tell."""
    return {0, -1} <= set(dynamics.table.levels)


def result_length(neurons: int, dynamics: Dynamics | None = None) -> int:
    """Words in one result. Only a table can make it depend on the `dynamics`."""
    parts = 2 if dynamics and needs_state_words(dynamics) else 1
    return parts * ceil_div(neurons, WORD_NEURONS) + TRAILER_WORDS


def _pairs(words: NDArray[np.uint32], neurons: int) -> tuple[NDArray[np.int8], NDArray[np.int8]]:
    """Each neuron's lower bit as a sign, and its upper bit."""
    packed = np.ascontiguousarray(words, "<u4").view(np.uint8)
    bits = np.unpackbits(packed, axis=1, count=2 * neurons, bitorder="little").view(np.int8)
    return 1 - 2 * bits[:, 0::2], bits[:, 1::2]


def decode_results(
    network: Network, words: NDArray[np.uint32], cues: NDArray[np.int8] | None = None
) -> Recall:
    """What the user gets, from one row of words per result. `doubtful` needs the `cues`."""
    length = ceil_div(network.neurons, WORD_NEURONS)
    pattern, strong = _pairs(words[:, :length], network.neurons)
    if needs_state_words(network.dynamics):
        sign, silent = _pairs(words[:, length : 2 * length], network.neurons)
        state = np.where(silent, 0, sign)
    else:
        inverts = -1 in network.dynamics.table.levels
        state = np.where(strong, -pattern if inverts else 0, pattern)
    summary, cycles = words[:, -TRAILER_WORDS:].astype(np.int64).T
    whole = Recall(
        pattern=pattern,
        state=state,
        settled=field(SUMMARY, "settled", summary).astype(np.bool_),
        sweeps=field(SUMMARY, "sweeps", summary),
        cycles=cycles,
    )
    return network.visible_results(whole, cues)
