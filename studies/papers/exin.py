"""The MEXIN paper: Table 1, the weight diagrams, and simulations 6 and 7."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.figure import Figure

from ternfield.golden.exin import MAPPED_MODELS, PAPER, Constants, Exin, Model, train_together
from ternfield.golden.mapping import Mapping

from .claims import Finding, Study, on_the_core, over_seeds
from .figures import panels, picture
from .load_scan import Floats
from .workers import Workers

_SEEDS = 100
_INPUTS = "ABCDEF"
_FAMILIAR = ("A", "AB", "ABC", "CD", "DE", "DEF")
_PROBES = (*_FAMILIAR, "ABDE", "D")
_VECTORS = np.array([[letter in probe for letter in _INPUTS] for probe in _PROBES], float)
_PATTERNS = _VECTORS[: len(_FAMILIAR)]

_ABILITIES = (
    "encode the overlapping patterns",
    "classify the overlapping patterns",
    "parse ABDE as AB and DE",
    "answer the ambiguous D with a little CD and DE",
)
_TABLE_1: dict[Model, tuple[bool, ...]] = {
    "exin": (True, True, True, True),
    "mexin1": (True, True, True, True),
    "mexin2": (True, True, False, False),
    "mexin3": (True, False, False, False),
}
_SIMULATION_7 = replace(PAPER, excitatory_rate=112.5 * 0.014, inhibitory_rate=16.125 * 0.014)
_PRINTED_PRESENTATIONS = 9000
_PRESENTATIONS = {**dict.fromkeys(_TABLE_1, _PRINTED_PRESENTATIONS), "mexin2": 27_000}
"""MEXIN2's one winner learns at its squared activity, too slowly to encode in the paper's time."""


@dataclass(frozen=True)
class _Trained:
    """A network whose units are in the order of the familiar patterns, if it encodes them."""

    excitatory: Floats
    inhibitory: Floats
    responses: Floats
    mapping: Mapping | None = None

    def encodes(self) -> bool:
        return bool(np.abs(self.excitatory - _PATTERNS).max() < 0.5)

    def answers(self, probe: str, units: tuple[str, ...], low: float, high: float = np.inf) -> bool:
        """Whether those units are between the limits, and the rest below half of the weakest."""
        response = self.responses[_PROBES.index(probe)]
        named = np.isin(_FAMILIAR, units)
        in_range = (low < response[named]).all() and (response[named] < high).all()
        rest_quiet = response[~named].max() < response[named].min() / 2
        return bool(self.encodes() and in_range and rest_quiet)

    def abilities(self, *, however_weakly: bool = False) -> tuple[bool, ...]:
        """One for each of `_ABILITIES`. `however_weakly` drops the limits on the activities."""

        def answers(probe: str, units: tuple[str, ...], *limits: float) -> bool:
            return self.answers(probe, units, *([0] if however_weakly else limits))

        return (
            self.encodes(),
            all(answers(name, (name,), 0.05) for name in _FAMILIAR),
            answers("ABDE", ("AB", "DE"), 0.15),
            answers("D", ("CD", "DE"), 0.03, 0.13),
        )


def study(workers: Workers) -> Study:
    cases: list[tuple[Model, Constants]] = [(model, PAPER) for model in _TABLE_1]
    *table, long_step = workers.map("exin: training", _train, [*cases, ("mexin3", _SIMULATION_7)])
    trained = dict(zip(_TABLE_1, table, strict=True))
    findings = [
        _table_cell(model, networks, ability)
        for model, networks in trained.items()
        for ability in range(len(_ABILITIES))
    ]
    findings += [
        over_seeds(
            "MEXIN1 inhibits more between any overlapping patterns than between any disjoint ones",
            "yes (simulation 1)",
            [_inhibition_follows_overlap(network) for network in trained["mexin1"]],
        ),
        _simulation_6(trained["mexin2"]),
        over_seeds(
            "MEXIN3 encodes the patterns with the learning rates of T = 0.014",
            "yes (simulation 7)",
            [network.encodes() for network in long_step],
        ),
        over_seeds(
            "EXIN has all four abilities with the printed gamma = 750",
            "yes",
            [all(network.abilities()) for network in trained["exin"]],
        ),
    ]
    mapping = max(trained["mexin1"], key=_Trained.encodes).mapping
    return Study(findings, {"exin": _figure(trained)}, (mapping, _VECTORS) if mapping else None)


def _table_cell(model: Model, networks: list[_Trained], ability: int) -> Finding:
    if _TABLE_1[model][ability]:
        able = [network.abilities()[ability] for network in networks]
        claim = f"{model.upper()} can {_ABILITIES[ability]}"
        detail = _on_the_core(networks, ability) if ability else _longer_training(model)
        return over_seeds(claim, "can (Table 1)", able, detail)
    # Neither failed training nor a right answer outside our limits shows that a model cannot.
    trained = [network for network in networks if network.encodes()]
    untrained = len(networks) - len(trained)
    return over_seeds(
        f"{model.upper()} cannot {_ABILITIES[ability]}",
        "cannot (Table 1)",
        [not network.abilities(however_weakly=True)[ability] for network in trained],
        f"leaves out {untrained} that did not encode" if untrained else "",
    )


def _longer_training(model: Model) -> str:
    ours, printed = _PRESENTATIONS[model], _PRINTED_PRESENTATIONS
    return f"with {ours} presentations, not the paper's {printed}" if ours != printed else ""


def _on_the_core(networks: list[_Trained], ability: int) -> str:
    """How many have the ability there, where exactly the named units must be on."""
    mapped = [replace(n, responses=on_the_core(n.mapping, _VECTORS)) for n in networks if n.mapping]
    if not mapped:
        return ""
    return f"{sum(n.abilities(however_weakly=True)[ability] for n in mapped)} on the core"


def _train(case: tuple[Model, Constants]) -> list[_Trained]:
    model, constants = case
    networks = [Exin(6, 6, model=model, constants=constants, seed=seed) for seed in range(_SEEDS)]
    train_together(networks, _PATTERNS, presentations=_PRESENTATIONS[model])
    return [_sorted(network, mapped=model in MAPPED_MODELS) for network in networks]


def _sorted(network: Exin, *, mapped: bool = False) -> _Trained:
    # A unit within 0.5 of one binary pattern is nearest to it, and within 0.5 of no other.
    units = np.abs(network.excitatory - _PATTERNS[:, None]).max(axis=2).argmin(axis=1)
    responses = network.run(_VECTORS)[:, units]
    network.excitatory = network.excitatory[units]
    network.inhibitory = network.inhibitory[np.ix_(units, units)]
    mapping = network.to_core() if mapped else None
    return _Trained(network.excitatory, network.inhibitory, responses, mapping)


def _inhibition_follows_overlap(network: _Trained) -> bool:
    shared = _PATTERNS @ _PATTERNS.T
    overlapping = network.inhibitory[(shared > 0) & ~np.eye(len(shared), dtype=bool)]
    return network.encodes() and bool(overlapping.min() > network.inhibitory[shared == 0].max())


def _simulation_6(networks: list[_Trained]) -> Finding:
    active = [(network.responses[_PROBES.index("ABDE")] > 0.01).sum() for network in networks]
    return over_seeds(
        "MEXIN2 answers ABDE with the four units A, AB, ABC and DE above 0.01",
        "yes (simulation 6)",
        [network.answers("ABDE", ("A", "AB", "ABC", "DE"), 0.01) for network in networks],
        f"active units: median {np.median(active):.0f}, most {max(active)}",
    )


def _figure(trained: dict[Model, list[_Trained]]) -> Figure:
    figure, grid = panels(3, 4, 10, 8.6)
    figure.suptitle("The first seed of each model that encodes all six patterns; a row is a unit")
    for column, (model, networks) in zip(grid.T, trained.items(), strict=True):
        network = max(networks, key=_Trained.encodes)
        strongest = network.inhibitory.max()
        for axes, name, values, top, columns in (
            (column[0], "excitatory weights", network.excitatory, 1.0, _INPUTS),
            (column[1], "inhibitory weights", network.inhibitory, strongest, _FAMILIAR),
            (column[2], "responses", network.responses.T, 0.3, _PROBES),
        ):
            title = f"{model.upper()}: {name}\n(black is {top:.2g})"
            picture(axes, values, title, top=top, columns=columns, rows=_FAMILIAR)
        for axes, name in zip(column, ("input", "inhibiting unit", "pattern shown"), strict=True):
            axes.set_xlabel(name, fontsize=9)
        column[2].tick_params(axis="x", labelrotation=90)
    return figure
