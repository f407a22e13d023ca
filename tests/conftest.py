import ctypes.util
import gc
import importlib
import inspect
import os
import shutil
import types
from dataclasses import replace

import numpy as np
import pytest

from ternfield.golden import core
from ternfield.golden.classes import Classes, DoubtLimits, label_codes
from ternfield.golden.network import Dynamics, Network

# Amaranth makes millions of objects, and collecting after every 700 takes a sixth of its time.
gc.set_threshold(50_000)

SYSTEM_PACKAGES = {
    "chromium-driver": lambda: shutil.which("chromedriver"),
    "iverilog": lambda: shutil.which("iverilog"),
    "fpga-icestorm": lambda: shutil.which("icebox_vlog"),
    "gcc-riscv64-unknown-elf": lambda: shutil.which("riscv64-unknown-elf-gcc"),
    "libftdi1-2": lambda: ctypes.util.find_library("ftdi1"),
}


def is_optional_and_missing(package):
    return not os.environ.get("CI") and not SYSTEM_PACKAGES[package]()


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        if missing := [package for package in mark.args if is_optional_and_missing(package)]:
            pytest.skip(f"apt install {' '.join(missing)}")


@pytest.fixture(scope="session")
def quick_simulator():
    """Icarus has no compile step, so it is the faster one for a tiny design."""
    return "verilator" if is_optional_and_missing("iverilog") else "icarus"


@pytest.fixture
def sabotage(monkeypatch):
    """Swap a class for a copy with one piece of its module's source replaced."""

    def apply(module_name, class_name, old, new, used_in):
        module = importlib.import_module(module_name)
        source = inspect.getsource(module)
        assert source.count(old) == 1, f"{old!r} is no longer in {module_name} exactly once"
        broken = types.ModuleType(module_name)
        broken.__package__ = module.__package__
        exec(compile(source.replace(old, new), module.__file__, "exec"), broken.__dict__)
        monkeypatch.setattr(f"{used_in}.{class_name}", getattr(broken, class_name))

    return apply


@pytest.fixture(scope="session")
def random_network():
    """Full-range asymmetric weights, and cues with unknown bits."""

    def make(seed, neurons, bits=4, cues=4, **dynamics):
        rng = np.random.default_rng(seed)
        weights = rng.integers(-(2 ** (bits - 1)), 2 ** (bits - 1), (neurons, neurons))
        network = Network(weights, bits=bits, dynamics=Dynamics(**{"max_sweeps": 8} | dynamics))
        return network, rng.integers(-1, 2, (cues, neurons))

    return make


@pytest.fixture(scope="session")
def labelling_network(random_network):
    """A random network of 24 neurons, half of them hidden, and cues for the other half."""
    network, cues = random_network(0, 24, cues=12)
    classes = Classes(["a", "b", "c"], label_codes(3, 3), doubt_limits=DoubtLimits(0, 7))
    return replace(network, shape=(), hidden_cue=cues[0, 12:], classes=classes), cues[:, :12]


@pytest.fixture(scope="session")
def assert_equals_model():
    def check(result, network, cues):
        expected = core.recall(network, cues)
        for name in ("pattern", "state", "settled", "sweeps", "label", "doubtful"):
            np.testing.assert_array_equal(getattr(result, name), getattr(expected, name), name)

    return check
