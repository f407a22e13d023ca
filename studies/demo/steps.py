"""The main job on the demo's pictures: train, verify, export and build."""

from pathlib import Path

import numpy as np

from ternfield.boards.build import build
from ternfield.boards.catalog import BOARDS
from ternfield.boards.manifest import Manifest
from ternfield.boards.plan import plan_build
from ternfield.golden.network import Network
from ternfield.golden.train import train
from ternfield.hdl.designs import Export
from ternfield.hdl.geometry import Geometry
from ternfield.host.network_file import save_network
from ternfield.sim.compiled import verilator
from ternfield.sim.verify.benches import network_check
from ternfield.sim.verify.verilog_file import VerilogFile
from ternfield.studies.executors import one_blas_thread
from ternfield.support.atomic import atomic_write, check_writable
from ternfield.support.progress import Progress

from .icons import icons

BOARD = "icebreaker"


def store(directory: Path, progress: Progress) -> Network:
    """Train on the pictures, and save both. First fails if a later step lacks its tools."""
    check_writable(directory / "network.npz")
    verilator.require_tools()
    names, pictures = icons()
    with one_blas_thread():
        network = train(pictures, rule="trained", names=names, progress=progress)
    with atomic_write(directory / "pictures.npy") as file:
        np.save(file, pictures)
    save_network(network, directory / "network.npz")
    return network


def verify(network: Network, progress: Progress) -> str:
    """Run the cocotb bench, and say what it has shown."""
    check = network_check(Geometry(network.neurons, network.bits), network)
    check.run(progress=progress)
    return check.claim


def export(network: Network, path: Path, progress: Progress) -> str:
    """Write the Verilog, simulate that very file, and say what it has shown."""
    verilog = Export(Geometry(network.neurons, network.bits), network).verilog()
    with atomic_write(path) as file:
        file.write(verilog.encode())
    return str(VerilogFile.read(path).check(network, progress=progress))


def build_bitstream(network: Network, directory: Path, progress: Progress) -> Manifest:
    return build(plan_build(BOARDS[BOARD]), directory, network, progress=progress)
