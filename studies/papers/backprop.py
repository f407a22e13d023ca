"""The NSL book's backpropagation: XOR on a 2-2-1 network."""

from itertools import product

import numpy as np
from matplotlib.figure import Figure

from ternfield.golden.backprop import Backprop, Training, train_together
from ternfield.golden.mapping import Mapping

from .claims import Study, on_the_core, over_seeds
from .figures import label, panels
from .workers import Workers

_SEEDS, _BATCH = 1000, 500
_CURVES_SHOWN = 20
_ADDERS = 100
_INPUTS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
_XOR = np.array([0, 1, 1, 0])


def study(workers: Workers) -> Study:
    batches = workers.map("backprop: XOR", _trials, range(0, _SEEDS, _BATCH))
    trials = [trial for batch in batches for trial in batch]
    trainings = [training for _, training in trials]
    converged = [network for network, training in trials if training.converged]
    right = {
        bits: sum(_solves_xor(network.to_core(bits=bits)) for network in converged)
        for bits in (8, 4)
    }
    epochs = [len(training.errors) for training in trainings if training.converged]
    findings = [
        over_seeds(
            "On XOR the summed squared error falls below 0.1 within 5000 epochs",
            "yes, in the run shown",
            [training.converged for training in trainings],
            f"median {np.median(epochs):.0f} epochs; on the core, {right[8]} of those give XOR "
            f"with 8-bit weights, and {right[4]} with 4-bit ones; {_adders_on_the_core()}",
        ),
    ]
    mapped = converged[0].to_core(), _INPUTS
    return Study(findings, {"backprop": _figure(trainings, epochs)}, mapped)


def _solves_xor(mapping: Mapping) -> bool:
    return np.array_equal(on_the_core(mapping, _INPUTS)[:, 0], _XOR)


def _adders_on_the_core() -> str:
    """A deeper network leans on graded outputs, which XOR does not."""
    inputs = np.array(list(product((0, 1), repeat=3)))
    sums = np.column_stack(np.divmod(inputs.sum(axis=1), 2))
    networks = [Backprop([3, 5, 4, 2], seed=seed) for seed in range(_ADDERS)]
    trainings = train_together(networks, inputs, sums)
    adders = [n for n, training in zip(networks, trainings, strict=True) if training.converged]

    def right(steps: int) -> int:
        outputs = (on_the_core(n.to_core(neurons_per_unit=steps), inputs) for n in adders)
        return sum(np.array_equal(output > 0.5, sums) for output in outputs)

    return (
        f"of {len(adders)} full adders of 3-5-4-2 units, {right(1)}, {right(4)} and {right(8)} "
        "are right there with 1, 4 and 8 neurons for each unit"
    )


def _trials(first_seed: int) -> list[tuple[Backprop, Training]]:
    networks = [Backprop([2, 2, 1], seed=first_seed + index) for index in range(_BATCH)]
    return list(zip(networks, train_together(networks, _INPUTS, _XOR), strict=True))


def _figure(trainings: list[Training], epochs: list[int]) -> Figure:
    figure, (curves, share) = panels(1, 2, 9.5, 3.7)
    for converged, colour, name in (True, "C0", "converged"), (False, "C1", "stuck"):
        shown = [t.errors for t in trainings[:_CURVES_SHOWN] if t.converged == converged]
        for index, errors in enumerate(shown):
            curves.plot(errors, colour, linewidth=1, label=None if index else name)
    curves.axhline(0.1, color="grey", linestyle=":", label="stop")
    title = f"Error curves of the first {_CURVES_SHOWN} seeds"
    label(curves, title, "epoch", "summed squared error")
    limits = np.arange(max(len(training.errors) for training in trainings) + 1)
    share.plot(limits, np.searchsorted(np.sort(epochs), limits, "right") / len(trainings))
    share.set_ylim(0, 1)
    label(share, f"Convergence over {len(trainings)} seeds", "epoch", "share converged")
    return figure
