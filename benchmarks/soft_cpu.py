"""The rival that owners of a small FPGA have: soc/recall.c on VexRiscv, in simulated clocks."""

import functools
import tempfile
from pathlib import Path

import cpu
import numpy as np
from litex_system import SOURCES, System, c_array
from numpy.typing import NDArray

import ternfield
from ternfield.hdl.registers import Transfer

_CUES = 5
_LINE_WORDS = 8
_ROW_OF_NIBBLE = [0, 4, 2, 6, 1, 5, 3, 7]


def clocks(network: ternfield.Network, cues: NDArray[np.int8]) -> float:
    """The median over the few cues whose sweeps are nearest to the median of all."""
    by_sweeps = np.argsort(ternfield.recall(network, cues).sweeps, kind="stable")
    d, cues = network.dynamics, cues[by_sweeps[max(len(cues) - _CUES, 0) // 2 :][:_CUES]]
    if d.update != "parallel" or network.bits > 4 or network.visible < network.neurons:
        raise SystemExit("soc/recall.c needs parallel updating, 4 bits or fewer, and none hidden")
    folder, system = _system()
    (Path(folder.name) / "task.h").write_text(_header(network, cues))
    times, words = system.run(["-O2", f"-I{folder.name}", SOURCES / "recall.c"])
    words = words.reshape(len(cues), -1)
    result = ternfield.Recall(words[:, 2::2], words[:, 3::2], words[:, 1] > 0, abs(words[:, 1]))
    cpu.check_result("soc/recall.c", result, network, cues)
    return float(np.median(np.diff(times.reshape(len(cues), -1))[:, 0]))


@functools.cache
def _system() -> tuple[tempfile.TemporaryDirectory[str], System]:
    folder = tempfile.TemporaryDirectory()
    return folder, System(Path(folder.name))


def _header(network: ternfield.Network, cues: NDArray[np.int8]) -> str:
    n, d = network.neurons, network.dynamics
    stripe_words = min(-(-n // 8), _LINE_WORDS)
    biased = network.weights.astype(np.int64) + 2 ** (network.bits - 1)
    biased = np.pad(biased, [(0, -n % (8 * stripe_words)), (0, 0)])
    nibbles = biased.reshape(-1, stripe_words, 8, n)[:, :, _ROW_OF_NIBBLE]
    words = np.einsum("swrc,r->scw", nibbles, 16 ** np.arange(8))
    constants = {
        "N": n,
        "BITS": network.bits,
        "STRIPE_WORDS": stripe_words,
        "CUES": len(cues),
        "TRANSFER": Transfer[d.transfer.upper()].value,
        "DECAY": d.decay,
        "GAIN": round(16 * d.gain),
        "THRESHOLD": -1 if d.threshold is None else d.threshold,
        "QUIET_SWEEPS": d.quiet_sweeps,
        "MAX_SWEEPS": d.max_sweeps,
    }
    return "".join(
        [
            *(f"#define {name} ({value})\n" for name, value in constants.items()),
            c_array(f"static const _Alignas({4 * _LINE_WORDS}) uint32_t weights", words),
            c_array("static const uint32_t row_sums", biased.sum(1).reshape(-1, 2) @ [1, 65536]),
            c_array("static const int8_t cues", cues),
        ]
    )
