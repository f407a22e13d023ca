import importlib
import random
import sys
import zipfile
from pathlib import Path

import pytest
from faulty_link import two_rate_chip

from ternfield.host import channel

FIRST_RELEASE = Path(__file__).parent / "data" / "protocol-v1.zip"


@pytest.fixture(scope="session")
def compiled_two_rate_chip():
    return two_rate_chip()


@pytest.fixture
def wire(compiled_two_rate_chip, monkeypatch):
    """The serial line of a small chip that has a fast rate, just after a reset."""
    monkeypatch.setattr(channel.secrets, "randbits", random.Random(0).getrandbits)
    compiled_two_rate_chip.run(100_000)
    compiled_two_rate_chip.reset()
    return compiled_two_rate_chip


@pytest.fixture(scope="session")
def first_export():
    """What the first release's `verilog --weights` wrote for `random_network(0, 16)`.

    It dropped the weights, so it only works once it has been loaded.
    """
    with zipfile.ZipFile(FIRST_RELEASE) as archive:
        return archive.read("export.v").decode()


@pytest.fixture(scope="session")
def first_driver(tmp_path_factory):
    """The first release's `host.board`, and all that it imports, under another package name."""
    root = tmp_path_factory.mktemp("released")
    with zipfile.ZipFile(FIRST_RELEASE) as archive:
        for name in archive.namelist():
            if name.endswith(".py"):
                path = root / name.replace("ternfield/", "released/")
                path.parent.mkdir(parents=True, exist_ok=True)
                source = archive.read(name).decode()
                path.write_text(source.replace("from ternfield.", "from released."), "utf-8")
    sys.path.insert(0, str(root))
    try:
        return importlib.import_module("released.host.board")
    finally:
        sys.path.remove(str(root))
