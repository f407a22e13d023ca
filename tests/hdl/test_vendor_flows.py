from importlib import import_module
from pathlib import Path

import pytest

from ternfield.hdl.geometry import Geometry


@pytest.fixture
def vendor(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return import_module("vendor")


@pytest.mark.slow
@pytest.mark.parametrize(("flow", "blocks"), [("Xilinx 7 series", 16), ("Intel Cyclone V", 32)])
def test_the_weights_go_into_block_ram(vendor, flow, blocks):
    """They are 16 memories of 512 × 32 bits. Each fills one RAMB18, or two M10Ks."""
    row = vendor.measure(flow, Geometry(256))
    assert int(row["Of those, for weights"]) == blocks


@pytest.mark.slow
def test_a_memory_of_64_neurons_is_placed_and_routed_on_an_ice40(vendor):
    row = vendor.measure_ice40(neurons=64, lanes=16, slices=0)
    assert int(row["Block RAMs"]) <= 10 and row["On a UP5K"].endswith("MHz")
