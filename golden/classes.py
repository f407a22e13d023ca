"""The labels that a network has learnt, how they are read from its label neurons, and doubt."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ternfield.support.checks import numbers, whole_number
from ternfield.support.errors import InputError

MAX_CLASSES = 1024
USUAL_HIDDEN = 256
"""The hidden neurons that classes get, unless the user says how many there are."""
_MAX_LIMIT = 1024
"""No network has more neurons."""


@dataclass(frozen=True)
class Accuracy:
    """How the network and nearest-neighbour search do on examples that neither has seen.

    Attributes:
        flipped: the share of each cue's bits that was flipped.
        right_labels: the share of the cues.
        wrong_bits: the share of the bits in which the results differ from the clean examples.
        doubtful, sure_and_right: the shares of the cues that are in doubt, and that are not and
            have the right label. None in a network that was stored without them.
    """

    flipped: float
    right_labels: float
    wrong_bits: float
    nearest_right_labels: float
    nearest_wrong_bits: float
    doubtful: float | None = None
    sure_and_right: float | None = None


@dataclass(frozen=True)
class DoubtLimits:
    """The most that a result may show of each sign of doubt, and still be trusted.

    Attributes:
        label_errors: label neurons that differ from the nearest code.
        changed_bits: bits of a cue that the recall has overturned, if none was unknown.
    """

    label_errors: int
    changed_bits: int

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, whole_number(name, value, 0, _MAX_LIMIT))

    @classmethod
    def usual(cls, label_neurons: int, visible: int) -> "DoubtLimits":
        """For a network without its own. Random cues tend to change by more than these 15%."""
        return cls(label_neurons // 8, visible * 3 // 20)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the cues and results show of doubt, with one entry for each cue."""

    label_errors: NDArray[np.int64]
    changed_bits: NDArray[np.int64]
    known_bits: NDArray[np.int64]
    visible: int

    def doubtful(self, limits: DoubtLimits) -> NDArray[np.bool_]:
        """The one rule of doubt. The C driver has a copy, which a test holds to this."""
        # The limit shrinks with the known bits, so a cue with next to none is always in doubt.
        allowed = (limits.changed_bits + 1) * self.known_bits
        overturned = (self.changed_bits + 1) * self.visible > allowed
        return overturned | (self.label_errors > limits.label_errors)


@dataclass(frozen=True, eq=False)
class Classes:
    """The label neurons are the first hidden ones. Each label has a code of one bit for each.

    Attributes:
        labels: whole numbers or text, one for each class.
        codes: (classes, label neurons) of ±1.
        learnt, held_out: how many examples were trained on, and how many were kept out.
        accuracy: measured on those kept out, when the network was trained.
        doubt_limits: set on those too. Without them, `DoubtLimits.usual` hold.
        random_doubtful: the share of random cues that are in doubt, if that was measured.
    """

    labels: NDArray[Any]
    codes: NDArray[np.int8] = field(repr=False)
    learnt: int = 0
    held_out: int = 0
    accuracy: tuple[Accuracy, ...] = field(default=(), repr=False)
    doubt_limits: DoubtLimits | None = field(default=None, repr=False)
    random_doubtful: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        labels, codes = as_labels(self.labels), numbers("label codes", self.codes)
        if codes.ndim != 2 or len(codes) != len(labels) or not codes.size:
            raise InputError(f"label codes of shape {codes.shape} do not fit {len(labels)} labels")
        if (np.abs(codes) != 1).any():
            raise InputError("label codes must hold only -1 and +1")
        for name, array in ("labels", labels), ("codes", codes.astype(np.int8)):
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @property
    def label_neurons(self) -> int:
        return int(self.codes.shape[1])

    def decode(self, signs: NDArray[np.int8]) -> NDArray[Any]:
        """For each row of the label neurons' signs, the first label whose code differs least."""
        return np.asarray(self.labels[self._overlaps(signs).argmax(axis=1)])

    def evidence(self, cues: NDArray[np.int8], signs: NDArray[np.int8]) -> Evidence:
        """From the visible part of the cues, and the signs of all neurons in their results."""
        visible = cues.shape[1]
        overlaps = self._overlaps(signs[:, visible : visible + self.label_neurons])
        return Evidence(
            label_errors=(self.label_neurons - overlaps.max(axis=1).astype(np.int64)) // 2,
            changed_bits=np.count_nonzero(cues == -signs[:, :visible], axis=1),
            known_bits=np.count_nonzero(cues, axis=1),
            visible=visible,
        )

    def limits(self, visible: int) -> DoubtLimits:
        """The limits of doubt that are in force."""
        return self.doubt_limits or DoubtLimits.usual(self.label_neurons, visible)

    def _overlaps(self, signs: NDArray[np.int8]) -> NDArray[np.float32]:
        return np.asarray(signs.astype(np.float32) @ self.codes.T)


def as_labels(labels: ArrayLike) -> NDArray[Any]:
    """A new flat array of whole numbers, or else of text."""
    try:
        array = np.array(labels)
    except ValueError:
        raise InputError("labels must be a flat list of numbers or of text") from None
    if array.ndim != 1:
        raise InputError(f"labels must be a flat list, not of shape {array.shape}")
    if array.dtype.kind == "f":
        fractions = array[numbers("labels", array) % 1 != 0]
        if len(fractions):
            raise InputError(f"labels must be whole numbers or text, not {fractions[0]}")
    return array.astype(np.int64 if array.dtype.kind in "biuf" else np.str_)


def label_codes(classes: int, neurons: int) -> NDArray[np.int8]:
    """Rows of a Hadamard matrix, which differ in as many bits as codes can.

    The first columns are the class's number in binary, so that even the shortest codes differ.
    """
    digits = (classes - 1).bit_length()
    powers = [1 << digit for digit in range(digits)]
    # Odd counts of ones come first: they alone keep half the bits apart.
    others = sorted(set(range(1, 2**digits)) - set(powers), key=lambda m: 1 - m.bit_count() % 2)
    masks = np.resize(powers + others, neurons)
    parity = np.bitwise_count(np.arange(classes)[:, None] & masks) % 2
    return np.where(parity, np.int8(1), np.int8(-1))
