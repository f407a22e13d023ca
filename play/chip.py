"""The simulated core or the board behind the page."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ternfield.golden.learning.result import LearningResult
from ternfield.golden.network import MAX_BITS, Network, Recall
from ternfield.hdl.designs import Export
from ternfield.hdl.geometry import Geometry
from ternfield.hdl.registers import Register
from ternfield.host.board import Board, Build, connect
from ternfield.host.chip_learning import repeat_on_chip
from ternfield.host.ports import BoardError
from ternfield.sim.axi_host import AxiHost
from ternfield.sim.compiled.axi import CompiledAxi
from ternfield.support.errors import InputError
from ternfield.support.progress import Progress


class Chip:
    """Serves one thread at a time. After a failure of the link, the next call opens it again,
    and accepts only a board whose bitstream has the same size and features as the first.
    """

    def __init__(self, title: str, open_link: Callable[[], Board | AxiHost]) -> None:
        self.title, self._open_link = title, open_link
        self._lock = threading.Lock()
        first = open_link()
        self.build, self._learns, self._projects = first.build, first.learns, first.projects
        self.programmable = first.programmable
        self._link: Board | AxiHost | None = first

    @classmethod
    def simulated(cls, network: Network, progress: Progress) -> Self:
        """A core of the network's size. It takes any neuron, and learns unless no step could change
        the network.
        """
        learns = not len(network.hidden_cue)
        bits = MAX_BITS if learns else network.bits
        geometry = Geometry(network.neurons, bits, learning=learns, programmable=True)
        ports = CompiledAxi(Export(geometry, interface="axi").verilog(), progress=progress)
        return cls("the simulated RTL", lambda: AxiHost(ports))

    @classmethod
    def on_port(cls, port: str, baud: int | None) -> Self:
        return cls(f"the board on {port}", lambda: connect(port, baud=baud))

    def check_fit(self, network: Network) -> None:
        with self._linked() as link:
            link.check_fit(network)

    def recall(self, network: Network, cue: NDArray[np.int8]) -> Recall:
        with self._linked() as link:
            if not link.holds(network):
                link.load(network)
            return link.recall(network, cue)

    def teach(self, lesson: LearningResult) -> bool:
        """False if the chip is not built for this lesson, or for the network's neuron."""
        has_step = self._projects if lesson.schedule.step.project else self._learns
        if not has_step or lesson.network.bits > self.build.bits:
            return False
        with self._linked() as link:
            try:
                repeat_on_chip(link, self.title, lesson)
            except InputError:
                return False
        return True

    def check(self) -> None:
        """Raises `BoardError` unless the chip is still there."""
        with self._linked() as link:
            # A new bitstream may come without a break in the link.
            if Build.from_word(link.read(Register.BUILD)) != self.build:
                raise self._other_board()

    def close(self) -> None:
        link, self._link = self._link, None
        if isinstance(link, Board):
            link.close()

    def _other_board(self) -> BoardError:
        return BoardError(
            f"{self.title} is not the one that the page began with, so it is left alone; "
            "put the first one back, or save the network and start ternfield play again"
        )

    @contextmanager
    def _linked(self) -> Iterator[Board | AxiHost]:
        with self._lock:
            try:
                link = self._link = self._link or self._open_link()
                expected = self.build, self._learns, self._projects, self.programmable
                if (link.build, link.learns, link.projects, link.programmable) != expected:
                    raise self._other_board()
                yield link
            except BoardError:
                self.close()
                raise
