"""Pasero and Zecchina (1992): capacity, activity, cross-talk, transients, and the variants."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ternfield.golden import core
from ternfield.golden.hopfield import Hopfield
from ternfield.golden.local_inhibition import LocalInhibition
from ternfield.golden.network import Dynamics, Network, Recall
from ternfield.golden.noise import flip
from ternfield.golden.quantize import quantize
from ternfield.golden.rules import hebb

from . import load_scan
from .claims import Finding, Study, over_seeds
from .figures import band, label, panels
from .load_scan import MAX_SWEEPS, RETRIEVED, Floats, Scan, capacity, random_patterns
from .workers import Workers

# The variants run on a chip-sized network, from damaged cues.
_CHIP = Dynamics()
_NEURONS = 256
_FLIPS = 0.1
_SEEDS = 20
_LOADS = (0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4)
_CORRELATIONS = (0.0, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2)
_CORRELATED_LOAD = 0.05
_VARIANT_LOAD = 0.25
"""Every variant is judged here: the highest of `_LOADS` that floating-point weights hold."""
_SEQUENTIAL_LOADS = (0.05, 0.1, 0.15, 0.2)
"""Those below the capacity of sequential updating."""


def _in_floats(weights: Floats, cues: NDArray[np.int8], **options: Any) -> Recall:
    return LocalInhibition(weights, **options).run(cues, max_sweeps=_CHIP.max_sweeps)


def _in_integers(weights: Floats, cues: NDArray[np.int8], bits: int) -> Recall:
    return core.recall(Network(quantize(weights, bits), bits=bits, dynamics=_CHIP), cues)


_VARIANTS: dict[str, Callable[[Floats, NDArray[np.int8]], Recall]] = {
    "parallel": _in_floats,
    "sequential": partial(_in_floats, update="sequential"),
    "reverse": partial(_in_floats, transfer="reverse", gain=1.5),  # it needs a higher threshold
    "Hopfield": lambda weights, cues: Hopfield(weights).run(cues, max_sweeps=_CHIP.max_sweeps),
    **{f"{bits} bits": partial(_in_integers, bits=bits) for bits in (4, 3, 2)},
}


def study(workers: Workers) -> Study:
    inhibited = load_scan.scan(workers, "local-inhibition")
    plain = load_scan.scan(workers, "hopfield")
    by_load = {
        variant: _recall_rates(workers, variant, "load", [(load, 0.0) for load in _LOADS])
        for variant in _VARIANTS
    }
    settings = [(_CORRELATED_LOAD, correlation) for correlation in _CORRELATIONS]
    by_correlation = {
        variant: _recall_rates(workers, variant, "correlation", settings)
        for variant in ("parallel", "Hopfield")
    }
    cases = [(seed, load) for seed in range(_SEEDS) for load in _SEQUENTIAL_LOADS]
    restless = workers.map("local-inhibition: fixed points", _restless_share, cases)
    findings = [
        load_scan.capacity_finding("The capacity", "0.33", inhibited, 0.31, 0.35),
        load_scan.hopfield_capacity(plain),
        *_retrieval_findings(inhibited),
        *_dynamics_findings(inhibited, np.reshape(restless, (_SEEDS, -1, 2))),
        *_variant_findings(by_load, by_correlation),
    ]
    figures = {
        "local-inhibition": _load_figure(inhibited, plain),
        "local-inhibition-variants": _variants_figure(by_load, by_correlation),
    }
    return Study(findings, figures)


def _recall_rates(
    workers: Workers, variant: str, against: str, settings: list[tuple[float, float]]
) -> Floats:
    cases = [(variant, seed, *setting) for seed in range(_SEEDS) for setting in settings]
    rates = workers.map(f"local-inhibition: {variant}, against {against}", _recall_rate, cases)
    return np.reshape(rates, (_SEEDS, len(settings)))


def _recall_rate(case: tuple[str, int, float, float]) -> float:
    variant, seed, load, correlation = case
    random = np.random.default_rng(seed)
    # Each pattern follows one prototype just often enough to give every pair that correlation.
    follows = random.random((round(load * _NEURONS), _NEURONS)) < (1 + correlation**0.5) / 2
    patterns = random_patterns(random, 1, _NEURONS) * np.where(follows, np.int8(1), np.int8(-1))
    result = _VARIANTS[variant](hebb(patterns), flip(patterns, _FLIPS, random))
    return float((result.pattern == patterns).all(axis=1).mean())


def _restless_share(case: tuple[int, float]) -> list[float]:
    """The share of runs whose S the last sweep still changes, in each update order."""
    seed, load = case
    patterns = random_patterns(np.random.default_rng(seed), round(load * _NEURONS), _NEURONS)
    weights = hebb(patterns)
    networks = LocalInhibition(weights, update="sequential"), LocalInhibition(weights)
    states = [network.trace(patterns, MAX_SWEEPS).state for network in networks]
    return [float((state[-1] != state[-2]).any(axis=1).mean()) for state in states]


def _up_to_031(
    scan: Scan, claim: str, paper: str, holds: NDArray[np.bool_], detail: str
) -> Finding:
    """Judge a claim at every load up to 0.31, by `holds` for each seed and load."""
    holds = holds[:, : scan.at(0.31) + 1]
    missed = ", ".join(f"{load:.2f}" for load in scan.loads[np.flatnonzero(~holds.all(axis=0))])
    detail = f"{detail}; misses at {missed}" if missed else detail
    return over_seeds(f"At every load up to 0.31, {claim}", paper, holds.all(axis=1), detail)


def _retrieval_findings(scan: Scan) -> list[Finding]:
    last, loaded = scan.at(0.31), scan.at(0.3)
    active = scan.activity[:, : last + 1]
    chosen, random = scan.cross_talk[:, loaded], scan.random_cross_talk[:, loaded]
    return [
        _up_to_031(
            scan,
            "no run ends with a wrong active neuron",
            "no errors up to 0.31",
            scan.overlap == 1,
            f"mean overlap {scan.overlap[:, last].mean():.4f} at 0.31",
        ),
        _up_to_031(
            scan,
            "every run gives the whole pattern exactly",
            "no errors up to 0.31",
            scan.exact == 1,
            f"{scan.exact[:, last].mean():.1%} exact at 0.31",
        ),
        _up_to_031(
            scan,
            "the activity is 0.45 to 0.55",
            "about 0.5",
            np.abs(scan.activity - 0.5) <= 0.05,
            f"from {active.min():.2f} to {active.max():.2f}",
        ),
        _up_to_031(
            scan,
            "the active subspace has less cross-talk than a random one",
            "minimised below capacity",
            scan.cross_talk < scan.random_cross_talk,
            f"at most {scan.cross_talk[:, : last + 1].max():.3f} "
            f"against at least {scan.random_cross_talk[:, : last + 1].min():.3f}; "
            f"{scan.stationary[:, : last + 1].mean():.0%} of the runs are stationary",
        ),
        over_seeds(
            "At load 0.30 the active subspace has under a tenth of a random one's cross-talk",
            "minimised",
            chosen < random / 10,
            f"{chosen.mean():.3f} against {random.mean():.3f}",
        ),
    ]


def _dynamics_findings(scan: Scan, restless: Floats) -> list[Finding]:
    """`restless` is (seeds, loads, update orders)."""
    heavy = scan.settled[:, scan.at(0.4)]
    sweeps = scan.sweeps[:, : scan.at(0.31) + 1].mean(axis=0)
    sequential, parallel = restless.transpose(2, 0, 1)
    return [
        _up_to_031(
            scan,
            f"every run meets the stop rule within {MAX_SWEEPS} sweeps",
            "long transients only in overload",
            scan.settled == 1,
            f"{sweeps.min():.1f} to {sweeps.max():.1f} sweeps on average",
        ),
        over_seeds(
            f"At load 0.40, no run meets the stop rule within {MAX_SWEEPS} sweeps",
            "very long transients in overload",
            heavy == 0,
            f"{heavy.mean():.0%} of the runs do",
        ),
        over_seeds(
            f"At every load up to {_SEQUENTIAL_LOADS[-1]:.2f}, sequential updating brings S to a "
            f"fixed point within {MAX_SWEEPS} sweeps in every run (N = {_NEURONS})",
            "fixed points below capacity",
            (sequential == 0).all(axis=1),
            f"{1 - sequential.mean():.1%} of the runs, and {1 - parallel.mean():.1%} in parallel",
        ),
    ]


def _variant_findings(
    by_load: dict[str, Floats], by_correlation: dict[str, Floats]
) -> list[Finding]:
    def recalls(subject: str, paper: str, variant: str) -> Finding:
        rates = by_load[variant][:, : _LOADS.index(_VARIANT_LOAD) + 1]
        means = rates.mean(axis=0)
        detail = f"{means[-1]:.1%} exact"
        if means.argmin() < len(means) - 1:
            detail += f", but {means.min():.1%} at load {_LOADS[means.argmin()]:.2f}"
        claim = f"{subject} {RETRIEVED:.0%} of noisy cues at load {_VARIANT_LOAD} (N = {_NEURONS})"
        return over_seeds(claim, paper, rates[:, -1] >= RETRIEVED, detail)

    parallel, sequential = (
        np.array([capacity(_LOADS, rates) for rates in by_load[update]])
        for update in ("parallel", "sequential")
    )
    ours, plain = (
        np.array([capacity(_CORRELATIONS, rates) for rates in by_correlation[variant]])
        for variant in ("parallel", "Hopfield")
    )
    return [
        *(
            recalls(f"{bits}-bit weights recall", "limited resolution is no limit", f"{bits} bits")
            for bits in (4, 3, 2)
        ),
        over_seeds(
            "The capacities of parallel and sequential updating differ by 0.02 or more",
            "depends on the updating",
            np.abs(parallel - sequential) >= 0.02,
            f"{parallel.mean():.2f} against {sequential.mean():.2f}",
        ),
        recalls("Two-state non-monotonic neurons recall", "above Hopfield's 0.14", "reverse"),
        over_seeds(
            f"At load {_CORRELATED_LOAD}, recall stays above {RETRIEVED:.0%} up to a higher "
            "correlation than Hopfield's does",
            "stores correlated patterns better",
            ours > plain,
            f"up to {np.nanmean(ours):.3f} against {np.nanmean(plain):.3f}",
        ),
    ]


def _load_figure(inhibited: Scan, plain: Scan) -> Figure:
    figure, ((overlap, active), (noise, transient)) = panels(2, 2, 9.5, 6.6)
    figure.suptitle(
        f"N = {load_scan.NEURONS}, started on stored patterns; "
        f"mean and range of {len(inhibited.overlap)} seeds"
    )
    loads = inhibited.loads
    for name, scan in ("local inhibition", inhibited), ("Hopfield", plain):
        band(overlap, scan.loads, scan.overlap, name)
        band(transient, scan.loads, scan.sweeps, name)
    overlap.vlines([0.14, 0.33], 0, 1, "grey", ":", label="the paper's capacities")
    label(overlap, "Retrieval", "load P/N", "scaled overlap m")
    band(active, loads, inhibited.activity)
    active.set_ylim(0, 1)
    label(active, "Share of neurons that stay active", "load P/N", "activity a")
    band(noise, loads, inhibited.cross_talk, "active subspace")
    band(noise, loads, inhibited.random_cross_talk, "random subspace, same size")
    noise.set_xlim(overlap.get_xlim())
    label(noise, "Cross-talk in stationary states", "load P/N", "mean squared correlation")
    transient.axhline(MAX_SWEEPS, color="grey", linestyle=":", label="sweep limit")
    label(transient, "Transient length", "load P/N", "sweeps")
    return figure


def _variants_figure(by_load: dict[str, Floats], by_correlation: dict[str, Floats]) -> Figure:
    figure, ((bits, update), (neuron, correlated)) = panels(2, 2, 9.5, 6.6)
    figure.suptitle(
        f"N = {_NEURONS}, cues with {_FLIPS:.0%} of the bits flipped; "
        f"mean and range of {_SEEDS} seeds"
    )
    renamed = {"reverse": "two-state, gain 1.5"}
    for axes, title, reference, variants in (
        (
            bits,
            "Weight bits, in the chip's integers",
            "floating point",
            ("4 bits", "3 bits", "2 bits"),
        ),
        (update, "Update order", "parallel", ("sequential",)),
        (neuron, "Kind of neuron", "three-state", ("Hopfield", "reverse")),
    ):
        band(axes, _LOADS, by_load["parallel"], reference)
        for variant in variants:
            band(axes, _LOADS, by_load[variant], renamed.get(variant, variant))
        label(axes, title, "load P/N", "share recalled exactly")
    band(correlated, _CORRELATIONS, by_correlation["parallel"], "local inhibition")
    band(correlated, _CORRELATIONS, by_correlation["Hopfield"], "Hopfield")
    correlated.set_xticks(np.linspace(0, max(_CORRELATIONS), 5))
    title = f"Correlated patterns, at load {_CORRELATED_LOAD}"
    label(correlated, title, "correlation between patterns", "share recalled exactly")
    for axes in figure.axes:
        axes.set(ylim=(-0.05, 1.22), yticks=np.linspace(0, 1, 6))
        axes.legend(fontsize=8, ncols=4, loc="upper center", columnspacing=1)
    return figure
