"""From a configured chip to a running simulation of it, on the far end of a serial line."""

from ctypes import c_void_p

import numpy as np

from ternfield.hdl.engine import LIGHTS
from ternfield.sim.compiled.library import load_interpreter
from ternfield.sim.compiled.wire import CompiledWire
from ternfield.support.chip import Chip
from ternfield.support.errors import ToolError
from ternfield.support.progress import Progress

from . import ecp5, gowin, ice40
from .cell import Cell
from .circuit import LOW, Circuit, Net

_MODELS = {"ice40": ice40.MODELS, "ecp5": ecp5.MODELS, "gowin": gowin.MODELS}


def power_on(
    chip: Chip, progress: Progress, *, disturbed_seconds: float = 0
) -> tuple[CompiledWire, float]:
    """The chip just after configuration, and the clock in MHz that its own PLL settings give.

    Args:
        disturbed_seconds: for so long, something else drives the pins of the flash.
    """
    library = load_interpreter(progress)
    progress("Reading the netlist", 0, 0)
    circuit = _circuit(chip)

    def pad(name: str) -> Net:
        if name not in chip.pins:
            return circuit.net()
        net: Net = chip.netlist["ports"][chip.pins[name]["port"]]["bits"][0]
        return net

    clocks, locks, stopped, mhz = [pad("clock")], [], LOW, chip.oscillator_mhz
    for pll in circuit.plls:
        if len(circuit.plls) > 1 or circuit.source(pll.reference) != pad("clock"):
            raise ToolError("the netlist's clock does not come from the oscillator through one PLL")
        clocks, locks, stopped, mhz = [*pll.outputs], [*pll.lock], pll.stopped, mhz * pll.ratio

    lights = []
    for name in LIGHTS:
        is_inverted = name in chip.pins and chip.pins[name]["inverted"]
        lights.append(circuit.inverted(pad(name)) if is_inverted else pad(name))
    flash = [pad(f"flash_{name}") for name in ("cs_n", "clk", "copi", "cipo", "hold")]
    pins = [
        len(clocks),
        *clocks,
        len(locks),
        *locks,
        stopped,
        pad("rx"),
        pad("tx"),
        *lights,
        *flash,
        round(mhz * 1e6),
        round(disturbed_seconds * mhz * 1e6),
    ]
    words = np.array([*circuit.encoded(), *pins, len(chip.flash), *chip.flash], np.uint64)
    return CompiledWire(library, c_void_p(library.create(words.ctypes))), mhz


def _circuit(chip: Chip) -> Circuit:
    cells, models = chip.netlist["cells"], _MODELS[chip.family]
    wires = [port["bits"] for port in chip.netlist["ports"].values()]
    wires += [bits for cell in cells.values() for bits in cell["connections"].values()]
    circuit = Circuit(1 + max(bit for bits in wires for bit in bits if isinstance(bit, int)))
    for name, cell in cells.items():
        kind = cell["type"]
        if kind in models:
            contents = chip.contents.get(name)
            models[kind](Cell(kind, cell["parameters"], cell["connections"], contents, circuit))
        elif kind != "$scopeinfo":
            raise ToolError(f"the netlist has a cell {kind}, which cannot be simulated")
    return circuit
