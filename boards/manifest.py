"""A build directory: a bitstream, and a versioned manifest that says what it is."""

import hashlib
import json
import types
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, get_args, get_origin

from ternfield.golden.network import Network
from ternfield.hdl.geometry import Geometry, Ram, check_fit
from ternfield.support.atomic import atomic_write
from ternfield.support.chip import Pin
from ternfield.support.errors import InputError

from .ram_map import Location
from .toolchain import Utilization

_FORMAT_VERSION = 3
"""The newest that this release reads; see `format_version`."""
MANIFEST_FILE = "manifest.json"
NETLIST_FILE = "netlist.json.gz"
NEEDS_NO_RAM_HOLD = "needs_no_ram_hold"
"""A key of the netlist. A design from before it may rely on a paused RAM to hold its output."""
_LARGEST_MANIFEST = 1 << 20
_FEATURES = ("learning", "projection", "programmable")


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """The fields of manifest.json; docs/boards.md describes them.

    Those with a default came with version 2, and their defaults describe a build of version 1.
    `_FEATURES` are written only if they are true.
    """

    format_version: int
    board: str
    family: str
    bitstream: str
    sha256: str
    neurons: int
    bits: int
    lanes: int
    clock_mhz: float
    fmax_mhz: float | None
    baud: int
    seed: int
    utilization: Utilization
    checksum: int | None
    ram_width: int
    ram_depth: int | None
    huge_weights: bool
    huge_scratch: bool
    compact: bool
    ram_locations: list[Location]
    slices: int = 0
    device: str = ""
    package: str = ""
    oscillator_mhz: float = 0
    fast_baud: int | None = None
    flash_address: int | None = None
    pins: dict[str, Pin] = field(default_factory=dict)
    netlist_sha256: str | None = None
    learning: bool = False
    projection: bool = False
    programmable: bool = False

    @property
    def geometry(self) -> Geometry:
        ram = Ram(self.ram_width, self.ram_depth, self.huge_weights)
        shape = self.huge_scratch, self.compact, self.slices, self.learning
        options = {"projection": self.projection, "programmable": self.programmable}
        return Geometry(self.neurons, self.bits, self.lanes, ram, *shape, **options)

    def check_fit(self, network: Network, holder: str) -> None:
        check_fit(network, self.neurons, self.bits, holder, programmable=self.programmable)


def format_version(geometry: Geometry) -> int:
    """The oldest that can hold the build. A reader of version 2 would drop `programmable` when it
    patches, and with it the place of the parameter block.
    """
    return 3 if geometry.programmable else 2


def sha256_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def write_build(directory: Path, manifest: Manifest, files: Mapping[str, bytes]) -> None:
    """The manifest goes last, so a directory whose writing was cut short fails its hash."""
    keys = _types(manifest.format_version, [name for name in _FEATURES if getattr(manifest, name)])
    entries = {key: value for key, value in asdict(manifest).items() if key in keys}
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    for name, content in {**files, MANIFEST_FILE: text.encode()}.items():
        with atomic_write(directory / name) as file:
            file.write(content)


def read_build(directory: Path) -> tuple[Manifest, Path]:
    """The manifest, and the path of the bitstream, which is checked against it."""
    path = directory / MANIFEST_FILE
    if not path.is_file():
        raise InputError(f"{directory}: not a build directory, as it has no {MANIFEST_FILE}")
    manifest = _parse(path)
    bitstream = directory / manifest.bitstream
    if not bitstream.is_file() or sha256_of(bitstream.read_bytes()) != manifest.sha256:
        raise InputError(f"{bitstream}: missing, or changed since it was built; build it again")
    return manifest, bitstream


@contextmanager
def using_ram_layout(directory: Path) -> Iterator[None]:
    """Reading a manifest checks its types alone. Wrong values show when they are used."""
    try:
        yield
    except (ValueError, LookupError, TypeError, ArithmeticError, MemoryError) as error:
        path = directory / MANIFEST_FILE
        raise InputError(f"{path}: its RAM layout is damaged: {error}") from error


def _parse(path: Path) -> Manifest:
    if path.stat().st_size > _LARGEST_MANIFEST:
        raise InputError(f"{path}: too large for a manifest")
    try:
        entries = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from error
    version = entries.get("format_version") if isinstance(entries, dict) else None
    if type(version) is not int or not 1 <= version <= _FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {version!r}, but this ternfield reads 1 to {_FORMAT_VERSION}; "
            "upgrade ternfield if the build is from a newer one"
        )
    kinds = _types(version, entries)
    for name, kind in kinds.items():
        if name not in entries or not _is_a(entries[name], kind):
            raise InputError(f"{path}: {name!r} is missing or of the wrong type")
    manifest = Manifest(**{name: entries[name] for name in kinds})
    if Path(manifest.bitstream).name != manifest.bitstream:
        raise InputError(f"{path}: 'bitstream' must be a file in the same directory")
    return manifest


def _types(version: int, features: Container[str]) -> dict[str, Any]:
    return {
        key.name: key.type
        for key in fields(Manifest)
        if version > 1 or (key.default is MISSING and key.default_factory is MISSING)
        if key.name in features or key.name not in _FEATURES
    }


def _is_a(value: object, kind: Any) -> bool:
    """The outermost type only. JSON writes a whole float as an integer."""
    if isinstance(kind, types.UnionType):
        return any(_is_a(value, choice) for choice in get_args(kind))
    return type(value) is (get_origin(kind) or kind) or (kind is float and type(value) is int)
