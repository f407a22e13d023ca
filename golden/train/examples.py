"""Learning classes from labelled examples, some of which are kept out to measure on."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ternfield.golden import core
from ternfield.golden.classes import MAX_CLASSES, USUAL_HIDDEN, Classes, as_labels, label_codes
from ternfield.golden.network import MAX_DECAY, MAX_NEURONS, Dynamics, Network
from ternfield.support.errors import InputError
from ternfield.support.progress import Progress

from . import tuning
from .augmentation import random_warps, training_cues
from .calibration import with_doubt_limits
from .classifier import ClassTrainer
from .metrics import accuracy

_REPORTED_NOISE = (0.0, 0.1)


def learn_classes(
    pictures: NDArray[np.int8],
    labels: ArrayLike,
    bits: int,
    neurons: int | None,
    given: dict[str, Any],
    random: np.random.Generator,
    progress: Progress,
) -> Network:
    """A network that cleans and labels pictures like these, with its accuracy on unseen ones."""
    shape, flat = pictures.shape[1:], pictures.reshape(len(pictures), -1)
    names, index = _classes_of(labels, len(flat))
    visible = flat.shape[1]
    neurons = min(
        neurons or visible + USUAL_HIDDEN, visible + tuning.MOST_CLASS_HIDDEN, MAX_NEURONS
    )
    classes = Classes(names, label_codes(len(names), _label_neurons(len(names), visible, neurons)))
    training = _Training(classes, neurons, bits, _dynamics(given), random, progress)
    learnt, held_out = _Examples(flat, index).split(random)
    network = training.fit("Learning classes", learnt, training.choose_schedule(learnt, shape))
    classes = with_doubt_limits(network, classes, held_out.pictures, random.spawn(1)[0])
    network = replace(network, classes=classes)

    known, unseen = ((part.pictures, names[part.classes]) for part in (learnt, held_out))
    scores = tuple(accuracy(network, known, unseen, share, random) for share in _REPORTED_NOISE)
    measured = replace(classes, learnt=len(known[0]), held_out=len(unseen[0]), accuracy=scores)
    return replace(network, shape=shape, classes=measured)


@dataclass(frozen=True, eq=False)
class _Examples:
    pictures: NDArray[np.int8]
    classes: NDArray[np.intp]

    def split(self, random: np.random.Generator) -> tuple["_Examples", "_Examples"]:
        """Most of them, and about a tenth of each class, though never its only example."""
        share = min(tuning.HELD_OUT_SHARE, tuning.MOST_HELD_OUT / len(self.classes))
        out = np.zeros(len(self.classes), np.bool_)
        for label in np.unique(self.classes):
            members = random.permutation(np.flatnonzero(self.classes == label))
            out[members[1 : 1 + max(round(share * len(members)), 1)]] = True
        most, rest = (_Examples(self.pictures[rows], self.classes[rows]) for rows in (~out, out))
        return most, rest


class _Schedule(NamedTuple):
    steps: int
    warps: NDArray[np.intp] | None = None


@dataclass(frozen=True)
class _Training:
    """What the trial runs and the final run share."""

    classes: Classes
    neurons: int
    bits: int
    dynamics: Dynamics
    random: np.random.Generator
    progress: Progress

    def choose_schedule(self, examples: _Examples, shape: tuple[int, ...]) -> _Schedule:
        """Warps, or else stopping early, keep the network from overfitting."""
        steps = _planned_steps(*examples.pictures.shape)
        if len(shape) == 2 and min(shape) > 1:
            # In some sets a picture's position is its label, and warps would mislead.
            warps, trial = random_warps(shape, self.random), round(steps * tuning.WARP_TRIAL_SHARE)
            if self._best_of(examples, [_Schedule(trial, warps), _Schedule(trial)]) == 0:
                return _Schedule(steps, warps)
        if len(examples.classes) >= tuning.MANY_EXAMPLES:
            return _Schedule(steps)
        schedules = [
            _Schedule(max(steps // part, tuning.LEAST_CLASS_STEPS)) for part in tuning.EARLY_STOPS
        ]
        return schedules[self._best_of(examples, schedules)]

    def fit(self, title: str, examples: _Examples, schedule: _Schedule) -> Network:
        random, (steps, warps) = self.random, schedule
        usual = (1 - tuning.CLASS_NOISE) * examples.pictures.mean(axis=0, dtype=np.float32)
        trainer = ClassTrainer(usual, self.classes, self.neurons, self.bits, self.dynamics, random)
        for step in range(steps):
            batch = random.integers(len(examples.classes), size=tuning.CLASS_BATCH)
            pictures = examples.pictures[batch]
            if warps is not None:
                rows = np.flatnonzero(random.random(len(batch)) < tuning.WARPED_SHARE)
                pictures[rows] = pictures[rows[:, None], random.choice(warps, len(rows))]
            cues = training_cues(pictures, tuning.CLASS_NOISE, random)
            trainer.step(cues, pictures, examples.classes[batch], step / steps)
            self.progress(title, step + 1, steps)
        return trainer.network

    def _best_of(self, examples: _Examples, schedules: list[_Schedule]) -> int:
        """Fit each to most of the examples. The first wins unless another is clearly better."""
        learnt, validation = examples.split(self.random)
        if not len(validation.classes):
            return 0
        scores = []
        for count, schedule in enumerate(schedules, 1):
            network = self.fit(f"Trial run {count} of {len(schedules)}", learnt, schedule)
            found = core.recall(network, validation.pictures).label
            scores.append(np.mean(found == self.classes.labels[validation.classes]))
        scores[0] += tuning.CLEAR_LEAD
        return int(np.argmax(scores))


def _classes_of(labels: ArrayLike, examples: int) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The distinct labels in order, and each example's place among them."""
    names, index = np.unique(as_labels(labels), return_inverse=True)
    if len(index) != examples:
        raise InputError(f"there are {len(index)} labels for {examples} examples")
    if not 2 <= len(names) <= MAX_CLASSES:
        raise InputError(f"there must be 2 to {MAX_CLASSES} different labels, not {len(names)}")
    if len(names) == examples:
        raise InputError("every example has a label of its own, but a class needs many examples")
    return names, index


def _label_neurons(classes: int, visible: int, neurons: int) -> int:
    """A whole Hadamard code, if that leaves enough of the hidden neurons free."""
    digits = (classes - 1).bit_length()
    room = (neurons - visible) // tuning.HIDDEN_PER_LABEL_NEURON
    if room < digits:
        least = visible + tuning.HIDDEN_PER_LABEL_NEURON * digits
        raise InputError(
            f"{classes} classes of {visible} bits need at least {least} neurons, not {neurons}"
        )
    return min(max(2**digits - 1, tuning.USUAL_LABEL_NEURONS), tuning.MOST_LABEL_NEURONS, room)


def _dynamics(given: dict[str, Any]) -> Dynamics:
    fixed = {"transfer": "sign", "update": "parallel"}
    for name, value in given.items():
        if name not in ("decay", "max_sweeps") and value != fixed.get(name):
            raise InputError(
                f"classes cannot be learnt with {name} {value}; of the dynamics, "
                "only decay and max_sweeps can be chosen"
            )
    sweeps = given.get("max_sweeps", tuning.CLASS_SWEEPS)
    if not 2 <= sweeps <= tuning.MOST_CLASS_SWEEPS:
        raise InputError(
            f"with classes, max_sweeps must be 2 to {tuning.MOST_CLASS_SWEEPS}, not {sweeps}"
        )
    # The first sweep is never quiet, so no recall stops early.
    decay = given.get("decay", MAX_DECAY)
    return Dynamics(transfer="sign", decay=decay, quiet_sweeps=sweeps, max_sweeps=sweeps)


def _planned_steps(examples: int, visible: int) -> int:
    """More for more examples, and fewer where each step is slow."""
    fewest, most = tuning.CLASS_STEP_RANGE
    wanted = min(max(tuning.STEPS_PER_ROOT_EXAMPLE * math.sqrt(examples), fewest), most)
    speed = min(tuning.CLASS_USUAL_BITS / visible, tuning.MOST_SPEED_UP)
    return round(wanted * math.pow(speed, tuning.STEP_COST_POWER))
