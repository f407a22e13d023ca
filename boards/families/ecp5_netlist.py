"""Edits the block RAMs of an ECP5 netlist between synthesis and placement.

Contents: Yosys takes seconds for each block that has some, so most are filled in here. The first
and last still go through Yosys. `ram_map.locate` then finds all blocks with their bits in
the same order, or fails: so a Yosys that lays them out otherwise is noticed.

Output registers: a block takes 5.8 ns from its clock to its output, or about 1 ns through its own
output register. Yosys never uses that, so flip-flops that only follow a block are moved into it.

Places: left to itself, nextpnr gathers the logic in one corner, far from most of its RAM blocks,
and then cannot route a design that uses nearly all of them.
"""

import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ternfield.boards.ram_map import bit_rows
from ternfield.hdl.loader.image import Image
from ternfield.support.errors import InputError

_WORD_BITS, _HALF_BITS, _HALF_STRIDE, _HALVES_PER_PARAMETER = 36, 18, 20, 16

_WEIGHTS = re.compile(r"\.block(?P<number>\d+)(?:_at(?P<place>\d+))?\.")
"""In the name of a block of weights, as `WeightMemory` gives it."""

_85F_ROWS = (22, 46, 70, 82)
_85F_QUADS = (*range(4, 59, 9), *range(69, 115, 9))
"""Each row of the LFE5U-85F has 13 groups of four blocks, which begin at these columns."""
_85F_MIDDLE_COLUMN, _MOST_LEFT_OUT = 63, 32


def for_synthesis(image: Image) -> Image:
    """`image` without the blocks that `edit_netlist` puts in later."""
    return [words * (index in (0, len(image) - 1)) for index, words in enumerate(image)]


def edit_netlist(path: Path, device: str, image: Image) -> None:
    netlist = json.loads(path.read_bytes())
    module = top_module(netlist)
    for name, cell in ram_blocks(module).items():
        if (block := _WEIGHTS.search(name)) and 0 < int(block["number"]) < len(image) - 1:
            cell["parameters"] |= _contents(image[int(block["number"])])
    if device.endswith("85F"):
        spread_over_the_85f(module)
    use_output_registers(module)
    path.write_text(json.dumps(netlist))


def top_module(netlist: Any) -> dict[str, Any]:
    """Of a netlist that Yosys has written, in which that is marked."""
    (module,) = (each for each in netlist["modules"].values() if "top" in each["attributes"])
    return dict(module)


def ram_blocks(module: dict[str, Any]) -> dict[str, Any]:
    return {name: cell for name, cell in module["cells"].items() if cell["type"] == "DP16KD"}


def spread_over_the_85f(module: dict[str, Any]) -> int:
    """Puts a large core's blocks of weights on a path that snakes over the chip. Counts them.

    The path leaves out the middle, so that the neurons and their RAMs can gather there.
    """
    path = []
    for turn, y in enumerate(_85F_ROWS):
        row = [(x + 2 * block, y, block) for x in _85F_QUADS for block in range(4)]
        path += row[::-1] if turn % 2 else row
    found = filter(None, map(_WEIGHTS.search, ram_blocks(module)))
    along = sorted((int(block["place"]), block.string) for block in found if block["place"])
    if len(along) > len(path):
        raise InputError(f"the weights take {len(along)} RAM blocks, and an 85F has {len(path)}")
    inner = sorted((site for site in path if site[1] in _85F_ROWS[1:3]), key=_from_the_middle)
    left_out = inner[: min(len(path) - len(along), _MOST_LEFT_OUT)]
    path = [site for site in path if site not in left_out]
    for step, (_, name) in enumerate(along):
        x, y, block = path[step * len(path) // len(along)]
        module["cells"][name]["attributes"]["BEL"] = f"X{x}/Y{y}/EBR{block}"
    return len(along)


def _from_the_middle(site: tuple[int, int, int]) -> int:
    return abs(site[0] - _85F_MIDDLE_COLUMN)


def use_output_registers(module: dict[str, Any]) -> int:
    """In every port whose outputs all go to plain flip-flops alone. Counts the blocks."""
    cells, readers, changed = module["cells"], _readers(module), set()
    for name, block in ram_blocks(module).items():
        pins = block["connections"]
        for side, output_sides in _reading_ports(block).items():
            prefixes = tuple(f"DO{each}" for each in output_sides)
            outputs = [n for pin, n in pins.items() if pin.startswith(prefixes) and readers[n[0]]]
            followers = [readers[net] for (net,) in outputs]
            # The output register might heed an enable or a reset too.
            always_reads = pins[f"CE{side}"] == ["1"] and pins[f"RST{side}"] == ["0"]
            only_delayed = all(
                len(names) == 1 and _only_delays(cells.get(names[0]), pins[f"CLK{side}"])
                for names in followers
            )
            if outputs and always_reads and only_delayed:
                for nets, (follower,) in zip(outputs, followers, strict=True):
                    nets[:] = cells.pop(follower)["connections"]["Q"]
                block["parameters"] |= {f"REGMODE_{each}": "OUTREG" for each in output_sides}
                pins |= {f"OCE{each}": ["1"] for each in output_sides}
                changed.add(name)
    return len(changed)


def _readers(module: dict[str, Any]) -> dict[int | str, list[str | None]]:
    """The cells that read each net. None stands for a port of the module."""
    readers: dict[int | str, list[str | None]] = defaultdict(list)
    for name, cell in module["cells"].items():
        for pin, nets in cell["connections"].items():
            if cell["port_directions"][pin] != "output":
                for net in nets:
                    readers[net].append(name)
    for port in module["ports"].values():
        for net in port["bits"]:
            readers[net].append(None)
    return readers


def _reading_ports(block: dict[str, Any]) -> dict[str, str]:
    """For each, the ports whose pins it reads through. At 36 bits, B has those of both."""
    is_wide = int(block["parameters"]["DATA_WIDTH_B"], 2) == _WORD_BITS
    return {"B": "AB"} if is_wide else {"A": "A", "B": "B"}


def _only_delays(cell: dict[str, Any] | None, clock: list[int]) -> bool:
    if cell is None or cell["type"] != "TRELLIS_FF":
        return False
    settings, pins = cell["parameters"], cell["connections"]
    return bool(
        pins["CLK"] == clock
        and settings["CLKMUX"].strip() == "CLK"
        and pins["LSR"] == ["0"]
        and settings["CEMUX"].strip() == "1"
        and settings["REGSET"] == "RESET"
    )


def _contents(words: NDArray[np.uint64]) -> dict[str, str]:
    bits = bit_rows(words, _WORD_BITS)
    halves = np.pad(bits.reshape(-1, _HALF_BITS), ((0, 0), (0, _HALF_STRIDE - _HALF_BITS)))
    rows = halves.reshape(-1, _HALVES_PER_PARAMETER * _HALF_STRIDE)[:, ::-1].tolist()
    return {f"INITVAL_{index:02X}": "".join(map(str, row)) for index, row in enumerate(rows)}
