"""Regenerate the figures in docs/measured-recall.md: accuracy and doubt on a test file, and cost.

python benchmarks/classes.py TRAIN TEST [--neurons N] [--seeds COUNT] [--copies COUNT]
"""

import argparse
import itertools
import time

import numpy as np
from threadpoolctl import threadpool_limits
from training import CUE_SEED, CUES, Figures, peak_megabytes, spread

from ternfield.golden import core
from ternfield.golden.train import train
from ternfield.golden.train.metrics import Labelled, accuracy
from ternfield.host.pattern_files import read_patterns

SHIFTS = sorted(itertools.product(range(-2, 3), repeat=2), key=lambda shift: np.hypot(*shift))


def read(path: str, copies: int = 1) -> Labelled:
    """Each copy after the first is shifted by a pixel or two."""
    examples = read_patterns(path)
    shifted = [np.roll(examples.values, shift, (1, 2)) for shift in SHIFTS[1:copies]]
    return np.concatenate([examples.values, *shifted]), np.tile(examples.labels, copies)


def flat(examples: Labelled) -> Labelled:
    return examples[0].reshape(len(examples[0]), -1), examples[1]


def one_run(known: Labelled, unseen: Labelled, neurons: int | None, seed: int) -> Figures:
    start = time.process_time()
    network = train(known[0], labels=known[1], neurons=neurons, seed=seed)
    figures = {
        "neurons": network.neurons,
        "CPU s": time.process_time() - start,
        "peak MB": peak_megabytes(),
        "weights, kbit": network.weights.size * network.bits / 1000,
        "examples, kbit": known[0].size / 1000,
    }
    for share in 0, 0.1:
        scores = vars(accuracy(network, flat(known), flat(unseen), share, CUE_SEED + seed))
        scores["rest right"] = scores.pop("sure_and_right") / ((1 - scores["doubtful"]) or np.nan)
        figures |= {
            f"{share:.0%} flipped, {name}, %": 100 * value
            for name, value in scores.items()
            if name != "flipped"
        }
    noise = np.random.default_rng(CUE_SEED + seed).choice([-1, 1], (CUES, network.visible))
    return figures | {"random cues, doubtful, %": 100 * core.recall(network, noise).doubtful.mean()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("train", metavar="TRAIN", help="labelled examples to learn from")
    parser.add_argument("test", metavar="TEST", help="labelled examples to measure on")
    parser.add_argument("--neurons", type=int, metavar="N")
    parser.add_argument("--seeds", type=int, default=3, choices=range(1, 21), metavar="COUNT")
    parser.add_argument("--copies", type=int, default=1, choices=range(1, 26), metavar="COUNT")
    args = parser.parse_args()
    threadpool_limits(1)
    known, unseen = read(args.train, args.copies), read(args.test)
    runs = [one_run(known, unseen, args.neurons, seed) for seed in range(args.seeds)]
    for name in runs[0]:
        print(f"{name}: {spread(runs, name)}")


if __name__ == "__main__":
    main()
