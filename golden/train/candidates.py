"""Candidate networks for a set of patterns, and the choice among them by measurement."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ternfield.golden.network import Dynamics, Network
from ternfield.golden.patterns import distinct
from ternfield.golden.quantize import quantize
from ternfield.golden.rules import hebb, projection, storkey
from ternfield.support.progress import Progress

from . import detectors, tuning
from .bptt import BpttTrainer
from .layout import Layout
from .validation import ValidationSet, cheapest_dynamics

_CLOSED_FORMS = {"projection": projection, "storkey": storkey, "hebb": hebb}


def best_network(
    patterns: NDArray[np.int8],
    rule: str,
    bits: int,
    given: dict[str, Any],
    random: np.random.Generator,
    progress: Progress,
) -> Network:
    """The best that `rule` can do without hidden neurons, and with the `given` dynamics."""
    count, visible = patterns.shape
    search = Search(patterns, bits, given, random, progress)
    if rule == "auto":
        # Beyond N patterns every closed form fails, and Storkey's takes long to do so.
        search.try_closed_forms(list(_CLOSED_FORMS) if count <= visible else ["hebb"])
    elif rule != "trained":
        search.try_closed_forms([rule])
        return search.cheapest()
    search.train_weights()
    return search.cheapest()


class Search:
    """Makes candidate networks, and keeps the one that scores best."""

    best: Network

    def __init__(
        self,
        patterns: NDArray[np.int8],
        bits: int,
        given: dict[str, Any],
        random: np.random.Generator,
        progress: Progress,
        *,
        hard: bool = False,
    ) -> None:
        self._patterns, self._distinct = patterns, distinct(patterns)
        self._bits, self._given, self._random, self._progress = bits, given, random, progress
        self._hard = hard
        self._validation = ValidationSet(self._distinct, tuning.VALIDATION_CUES, random, hard=hard)
        self._best_score = -1.0

    @property
    def finished(self) -> bool:
        return self._best_score >= self._validation.target

    def try_closed_forms(self, rules: list[str]) -> None:
        """Screen each rule with each choice of dynamics, and validate the best few in full."""
        screening = ValidationSet(self._distinct, tuning.SCREENING_CUES, self._random)
        choices = self._allowed(tuning.CLOSED_FORM_DYNAMICS)
        screened: list[tuple[float, Network]] = []
        for done, rule in enumerate(rules):
            weights = quantize(_CLOSED_FORMS[rule](self._patterns), self._bits)
            for count, dynamics in enumerate(choices, done * len(choices)):
                self._progress("Comparing rules", count, len(rules) * len(choices))
                network = Network(weights, bits=self._bits, dynamics=dynamics, rule=rule)
                score = screening.score(network)
                if score < screening.target:
                    screened.append((score, network))
                    continue
                self.validate(network)
                if self.finished:
                    return
        screened.sort(key=lambda entry: -entry[0])
        for _, network in screened[: tuning.FINALISTS]:
            self.validate(network)

    def try_untrained_detectors(self, layout: Layout) -> None:
        for network in detectors.untrained(self._distinct, self._bits, layout):
            self._validate_detectors(network)

    def train_detectors(self, layout: Layout) -> None:
        # Without timers, training does not bring detectors up to features.
        if self.finished or not layout.timers:
            return
        trainer = detectors.DetectorTrainer(self._distinct, self._bits, layout, self._random)
        for step in range(1, trainer.steps + 1):
            trainer.step()
            self._progress("Training detectors", step, trainer.steps)
            if (trainer.steps - step) % (trainer.steps // tuning.CHECKPOINTS) == 0:
                self._validate_detectors(trainer.network)
                if self.finished:
                    return

    def train_weights(self, hidden: int = 0) -> None:
        """Train with each choice of dynamics for a while, then finish with the leader."""
        if self.finished:
            return
        count, visible = self._distinct.shape
        interval = _checkpoint_interval(count, visible, hidden)
        steps, seed = interval * tuning.CHECKPOINTS, int(self._random.integers(2**63))
        trainers = [
            BpttTrainer(self._distinct, self._bits, dynamics, steps, seed, hidden)
            for dynamics in self._allowed(tuning.TRAINED_DYNAMICS)
        ]
        total = steps + interval * tuning.TRIAL_CHECKPOINTS * (len(trainers) - 1)
        done = 0
        for checkpoint in range(1, tuning.CHECKPOINTS + 1):
            scores = []
            for trainer in trainers:
                for _ in range(interval):
                    trainer.step()
                    done += 1
                    self._progress("Training features" if hidden else "Training", done, total)
                scores.append(self.validate(trainer.network))
                if self.finished:
                    return
            if checkpoint == tuning.TRIAL_CHECKPOINTS:
                trainers = [trainers[int(np.argmax(scores))]]

    def cheapest(self) -> Network:
        """The best network, with dynamics that need less work if they recall as well."""
        self._progress("Shortening the recall", 0, 0)
        own = self.best.dynamics
        kinds = [own, replace(own, decay=0)] if own.transfer == "sign" else [own]
        waits = range(1, own.quiet_sweeps + 1)
        choices = [replace(kind, quiet_sweeps=wait) for wait in waits for kind in kinds]
        fresh = ValidationSet(self._distinct, tuning.SHORTENING_CUES, self._random, hard=self._hard)
        return cheapest_dynamics(self.best, self._allowed(choices), fresh)

    def validate(self, network: Network) -> float:
        score = self._validation.score(network)
        if score > self._best_score:
            self.best, self._best_score = network, score
        return score

    def _validate_detectors(self, network: Network) -> None:
        (dynamics,) = self._allowed([detectors.DYNAMICS])
        self.validate(replace(network, dynamics=dynamics))

    def _allowed(self, choices: Sequence[Dynamics]) -> list[Dynamics]:
        """The distinct choices that are left once the given values are put in."""
        given = dict(self._given)
        if "gain" in given or "threshold" in given:
            given.setdefault("transfer", "inhibit")  # `sign` would ignore them
        if "threshold" in given or given.get("transfer") == "sign":
            given.setdefault("gain", 1.0)  # it has no effect, so there is nothing to choose
        if "max_sweeps" in given:
            room = max(given["max_sweeps"] // 2, 1)
            choices = [replace(c, quiet_sweeps=min(c.quiet_sweeps, room)) for c in choices]
        return list(dict.fromkeys(replace(choice, **given) for choice in choices))


def _checkpoint_interval(patterns: int, visible: int, hidden: int) -> int:
    """Steps: more for more patterns, and fewer where each is slow."""
    speed = tuning.BPTT_USUAL_NEURONS / (visible + hidden)
    affordable = tuning.BPTT_MOST_STEPS * min(speed, 1) ** 0.5
    wanted = (tuning.BPTT_BASE_STEPS + tuning.BPTT_STEPS_PER_PATTERN * patterns) * max(speed, 1)
    interval: int = round(min(wanted, affordable)) // tuning.CHECKPOINTS
    repaid = visible <= tuning.SHORT_PATTERN or patterns >= tuning.CROWDED_LOAD * visible
    doubled = hidden and repaid and visible + hidden <= tuning.DOUBLED_STEPS_NEURONS
    return 2 * interval if doubled else interval
