"""Rerun the papers' experiments, and judge their claims."""

from dataclasses import asdict, dataclass
from importlib import import_module
from pathlib import Path

import numpy as np

from ternfield.host.network_file import save_network
from ternfield.support.atomic import StrPath, atomic_write, check_writable
from ternfield.support.checks import one_of
from ternfield.support.progress import Progress, silent

from .claims import Study
from .figures import save
from .workers import workers

NAMES = (
    "local-inhibition",
    "hopfield",
    "max-selector",
    "backprop",
    "exin",
    "hierarchy",
    "anti-hebbian",
)


@dataclass(frozen=True)
class Claim:
    """What a paper says, what we measure, and whether the two agree."""

    network: str
    claim: str
    paper: str
    measured: str
    reproduced: bool


def reproduce(
    name: str, directory: StrPath, *, jobs: int | None = 1, progress: Progress = silent
) -> list[Claim]:
    """Run the experiments of one of `NAMES`, or of `all`, and write their figures to `directory`.

    A network that maps to the core is written there too, as `NAME.npz` with `NAME-cues.npy`.
    `jobs` is the number of processes, or None for one per core; the results do not depend on it.
    Unless it is 1, a script must make this call under `if __name__ == "__main__"`.
    """
    one_of("the network", name, (*NAMES, "all"))
    names = NAMES if name == "all" else (name,)
    for network in names:
        check_writable(Path(directory, f"{network}.png"))
    claims = []
    with workers(jobs, progress) as pool:
        for network in names:
            study: Study = import_module(f".{network.replace('-', '_')}", __package__).study(pool)
            claims += [Claim(network, **asdict(finding)) for finding in study.findings]
            for stem, figure in study.figures.items():
                save(figure, Path(directory, f"{stem}.png"))
            if study.mapped:
                mapping, inputs = study.mapped
                save_network(mapping.network, Path(directory, f"{network}.npz"))
                with atomic_write(Path(directory, f"{network}-cues.npy")) as file:
                    np.save(file, mapping.cues(inputs))
    return claims
