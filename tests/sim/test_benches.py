"""The cocotb benches on the exported Verilog."""

import itertools
from dataclasses import replace

import pytest

from ternfield.boards.catalog import BOARDS
from ternfield.boards.plan import plan_build
from ternfield.golden.network import Dynamics
from ternfield.hdl.axi_top import AxiTop
from ternfield.hdl.export import to_verilog
from ternfield.hdl.geometry import Geometry, Ram
from ternfield.hdl.loader.image import memory_image
from ternfield.sim.benches import cases
from ternfield.sim.benches.job import Job
from ternfield.sim.benches.runner import run_bench
from ternfield.sim.failure import BenchFailure
from ternfield.sim.verify.benches import (
    Check,
    core_check,
    design_checks,
    learning_check,
    neuron_check,
    option_checks,
    reset_check,
)

LEARNER = Geometry(20, 8, 8, learning=True)
"""At this size most benches share one compiled model."""
NON_DIVISORS = {2: 4, 16: 5, 32: 12, 100: 48, 128: 48, 256: 100}
"""Nothing below 2 fails to divide it, so that size gets two rows at once instead."""
MATRIX = [
    (neurons, bits, lanes)
    for neurons, bits in itertools.product(NON_DIVISORS, (2, 3, 4, 8))
    for lanes in (1, NON_DIVISORS[neurons], neurons)
]
ALWAYS = [
    (2, 2, 1),
    (2, 8, 2),
    (16, 3, 5),
    (16, 8, 1),
    (32, 2, 12),
]


def both_tiles(geometry):
    """The usual choice, and the other kind of tile with as many slices as it can have."""
    other = 0 if geometry.slices else max(geometry.possible_slices)
    yield geometry, True
    if other != geometry.slices:
        yield replace(geometry, event_slices=other), False


def name(value):
    if isinstance(value, Geometry):
        return f"{value.neurons}x{value.bits}x{value.lanes}/{value.slices}"
    return value.bench if isinstance(value, Check) else None


def with_marks(checks, mark):
    """These two benches take the longest."""
    return [pytest.param(c, marks=mark if c.bench in ("uart", "reset") else []) for c in checks]


@pytest.mark.parametrize(
    "check", with_marks(design_checks(LEARNER), pytest.mark.thorough), ids=name
)
def test_every_bench_on_verilator(check):
    shown = []
    check.run(progress=lambda _, done, total: shown.append(done))
    assert max(shown) > 0 or check.bench not in ("core", "learning"), "a long bench shows progress"


@pytest.mark.thorough
@pytest.mark.parametrize(
    "geometry",
    [
        pytest.param(shape, marks=[] if size in ALWAYS and is_usual else pytest.mark.slow)
        for size in MATRIX
        for shape, is_usual in both_tiles(Geometry(*size))
    ],
    ids=name,
)
def test_every_sweep_equals_the_model(geometry):
    core_check(geometry).run()


@pytest.mark.thorough
@pytest.mark.parametrize(
    "geometry",
    [
        Geometry(18, 4, 72, event_slices=0),
        Geometry(16, 5, 256, event_slices=0),
        Geometry(20, 6, 8, Ram(16, 16), event_slices=0),
        Geometry(33, 7, 66, Ram(16, 8), event_slices=0),
        Geometry(17, 4, 17, Ram(16, 256), huge_scratch=True),
        Geometry(20, 4, 16, Ram(16, 64, huge=True), event_slices=1),
        Geometry(37, 3, 36, Ram(9, 4), event_slices=2),
        Geometry(64, 4, 512, Ram(36, 8), event_slices=16),
    ],
    ids=[
        "4 rows",
        "16 rows",
        "stacked blocks",
        "spread out",
        "huge scratch",
        "huge weights",
        "event-driven, stacked and spread out",
        "16 slices",
    ],
)
def test_every_shape_of_the_datapath(geometry):
    core_check(geometry).run()


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("board", "options"),
    [
        pytest.param(
            board, {"preset": preset}, marks=[] if board == "icestick" else pytest.mark.slow
        )
        for board in BOARDS
        for preset in BOARDS[board].presets
    ]
    + [pytest.param("hx8k", {"neurons": size}, marks=pytest.mark.slow) for size in (16, 32)],
    ids=str,
)
def test_every_preset_at_full_size(board, options):
    core_check(plan_build(BOARDS[board], **options).geometry).run()


WITH_EVERY_OPTION = [
    Geometry(36, 3, 8, event_slices=2, learning=True, programmable=True, overlap=True),
    Geometry(35, 4, 17, event_slices=0, learning=True, programmable=True, overlap=True),
]


@pytest.mark.thorough
@pytest.mark.parametrize("geometry", WITH_EVERY_OPTION, ids=name)
def test_tables_biases_and_holds_equal_the_model_on_both_kinds_of_tile(geometry):
    neuron_check(geometry).run()


@pytest.mark.thorough
@pytest.mark.parametrize(
    "check",
    [
        pytest.param(check, marks=[] if g.slices or check.bench == "overlap" else pytest.mark.slow)
        for g in WITH_EVERY_OPTION
        for check in option_checks(g, batches=True)
    ],
    ids=name,
)
def test_the_benches_of_the_options(check):
    check.run()


@pytest.mark.thorough
def test_overlap_behind_the_buffers_of_a_core_that_covers_a_chip():
    geometry = Geometry(24, 8, 66, Ram(16, 4), event_slices=0, overlap=True)
    assert geometry.spread_out
    (check,) = option_checks(geometry)
    check.run()


@pytest.mark.slow
@pytest.mark.parametrize(
    "geometry",
    [
        Geometry(64, 4, 512, Ram(36, 8), event_slices=16, programmable=True, overlap=True),
        Geometry(33, 8, 66, Ram(16, 16), event_slices=0, learning=True, overlap=True),
        Geometry(20, 2, 16, Ram(16, 64, huge=True), event_slices=1, programmable=True),
        Geometry(17, 4, 17, Ram(16, 256), huge_scratch=True, programmable=True),
    ],
    ids=name,
)
def test_every_bench_with_the_options_on_other_shapes(geometry):
    for check in design_checks(geometry, batches=True):
        check.run()


LEARNING_SHAPES = [
    Geometry(37, 3, 36, Ram(9, 4), event_slices=2, learning=True),
    Geometry(18, 2, 72, event_slices=0, learning=True),
    Geometry(35, 6, 17, Ram(16, 16), event_slices=0, learning=True),
]


@pytest.mark.thorough
@pytest.mark.parametrize(
    "geometry",
    LEARNING_SHAPES
    + [
        pytest.param(shape, marks=pytest.mark.slow)
        for bits in range(2, 9)
        for size in ((33, 1), (50, 16), (64, 256))
        for shape, _ in both_tiles(Geometry(size[0], bits, size[1], learning=True))
    ]
    + [
        pytest.param(plan_build(board, preset="learn").geometry, marks=pytest.mark.slow)
        for board in BOARDS.values()
        if "learn" in board.presets
    ],
    ids=name,
)
def test_every_learnt_weight_equals_the_model(geometry):
    learning_check(geometry).run()


@pytest.mark.thorough
@pytest.mark.parametrize(
    "geometry",
    [
        Geometry(9, 8, 4, Ram(16, 16), event_slices=2, learning=True),
        Geometry(7, 4, 2, Ram(8, 16), event_slices=0, learning=True),
    ],
    ids=name,
)
def test_a_reset_at_any_clock_on_both_kinds_of_tile(geometry):
    reset_check(geometry).run()


@pytest.mark.thorough
@pytest.mark.parametrize(
    "check", with_marks(design_checks(Geometry(6, 4, 4, learning=True)), pytest.mark.slow), ids=name
)
@pytest.mark.needs("iverilog")
def test_every_bench_on_icarus(check):
    check.run("icarus")


@pytest.mark.thorough
def test_axi_with_ports_narrower_than_a_word():
    geometry = Geometry(19, 3, 6)
    Check("axi", Job(geometry, cases.link_cases(19, 3)), "").run()


@pytest.mark.thorough
@pytest.mark.parametrize(
    "geometry",
    [
        Geometry(9, 3, 4),
        Geometry(9, 4, 18, Ram(16, 32), event_slices=0),
        Geometry(9, 8, 2, Ram(16, 32), event_slices=0),
        Geometry(9, 4, 8, Ram(16, 32), event_slices=2),
    ],
    ids=["portable", "record above the weights", "record in the top bank", "event-driven"],
)
def test_a_preloaded_core_recalls_with_no_load_and_can_be_reloaded(geometry, quick_simulator):
    first = cases.hebb_case("preloaded", 7, geometry.bits, 0.3, Dynamics(transfer="reverse"))
    job = Job(geometry, (first, *cases.link_cases(9, geometry.bits)), preloaded=True)
    verilog = to_verilog(AxiTop(geometry, memory_image(geometry, first.network)))
    run_bench("ternfield.sim.benches.core", verilog, job, simulator=quick_simulator)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("module", "component", "old", "new", "symptom"),
    [
        ("neuron", "Decay", "~(lost_bits & ~old[-1])", "~(lost_bits & 0)", "potential"),
        ("neuron", "Decay", "[old >> decay for", "[old >> decay + 1 for", "potential"),
        (
            "neuron",
            "Neuron",
            "exceeds(self.magnitude,",
            "exceeds((self.magnitude + 1)[:-1],",
            "state",
        ),
        (
            "threshold",
            "ScaledMean",
            "partial - self.count",
            "partial - self.count + 1",
            "threshold",
        ),
        ("tiles.dot", "DotProduct", "product.as_signed()", "product", "potential|refused"),
        ("tiles.dot", "DotProduct", "~weight, weight)", "weight, weight)", "potential"),
    ],
    ids=[
        "decay rounding",
        "decay rate",
        "threshold comparison",
        "mean",
        "weight's sign bit",
        "negation",
    ],
)
def test_a_broken_datapath_fails_the_bench(
    sabotage, module, component, old, new, symptom, quick_simulator
):
    user = {"Decay": module, "ScaledMean": module, "Neuron": "array", "DotProduct": "tiles.tile"}
    within = "ternfield.hdl.core."
    sabotage(within + module, component, old, new, within + user[component])
    with pytest.raises(BenchFailure, match=symptom):
        core_check(Geometry(6, 4, 6)).run(quick_simulator)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "simulator", ["verilator", pytest.param("icarus", marks=pytest.mark.needs("iverilog"))]
)
def test_waveforms_are_written_on_request(tmp_path, simulator):
    geometry = Geometry(2, 2, 1)
    job = Job(geometry, cases.link_cases(2, 2)[:1])
    Check("core", job, "").run(simulator, tmp_path / "waves")
    assert (tmp_path / "waves").stat().st_size > 10_000
