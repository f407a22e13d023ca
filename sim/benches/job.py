"""What the runner hands to a bench, which runs inside the simulator's process, and gets back."""

import os
import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ternfield.hdl.designs import EXPORT_MHZ, Interface
from ternfield.hdl.geometry import Geometry
from ternfield.hdl.protocol import BAUD
from ternfield.sim.verify.shipped import Expectation

from .cases import Case

JOB_VARIABLE = "TERNFIELD_BENCH_JOB"
OUTCOME_FILE, PROGRESS_FILE = "outcome", "progress"
CLOCK_NS = 10
UART_DIVISOR = round(EXPORT_MHZ * 1e6 / BAUD)

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Job:
    """Attributes:
    preloaded: the design boots with the first case's network, so the bench does not load it.
    """

    geometry: Geometry
    cases: tuple[Case, ...]
    preloaded: bool = False

    @staticmethod
    def current() -> "Job":
        job: Job = current_job()
        return job


@dataclass(frozen=True)
class PortsJob:
    """For a design of which nothing is known but its interface, and perhaps its UART's divisor."""

    interface: Interface
    expected: Expectation
    divisor: int | None


def current_job() -> Any:
    return pickle.loads(Path(os.environ[JOB_VARIABLE]).read_bytes())


def reported(items: Sequence[_Item]) -> Iterator[_Item]:
    """`items`, with a word to the runner on how far the bench has come."""
    for done, item in enumerate(items):
        Path(os.environ[JOB_VARIABLE]).with_name(PROGRESS_FILE).write_text(f"{done} {len(items)}")
        yield item


def hand_back(outcome: object) -> None:
    Path(os.environ[JOB_VARIABLE]).with_name(OUTCOME_FILE).write_bytes(pickle.dumps(outcome))
