"""The supported boards, what their chips hold, and their presets."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ternfield.support.errors import InputError

from .families import FAMILIES
from .platforms import Pinout, family_of, make_platform

# What each USB bridge makes exactly, from twice the usual rate up; see docs/protocol.md.
_FT2232H = (12_000_000, 8_000_000, 6_000_000, 4_000_000, 3_000_000, 2_000_000)
_FT231X = _BL702 = (3_000_000, 2_000_000)
_BL616 = (2_000_000,)
_LEARNS: dict[str, Any] = {"bits": 8, "learning": True}


@dataclass(frozen=True)
class Preset:
    """A design that is known to fit and to meet timing, and the placement seed that showed it.

    With `shallow_logic`, synthesis spends up to a tenth more cells on a faster clock.
    """

    neurons: int
    lanes: int
    slices: int
    mhz: float
    seed: int = 1
    huge_weights: bool = False
    bits: int = 4
    learning: bool = False
    programmable: bool = False
    shallow_logic: bool = False


@dataclass(frozen=True)
class Board:
    """Attributes:
    platform: `module:Class` of its Amaranth platform.
    family, device: its chip, as `families` and the tools name it.
    cells, blocks: the chip's logic cells and block RAMs; 0 if unknown.
    top_mhz: the clock to try first for a design that is no preset; 0 for the board's own.
    leds: the LEDs for loaded, busy and overload.
    fast_bauds: what its USB bridge allows, fastest first.
    uart: the pins of the link, if they are not the platform's own.
    programmer: openFPGALoader's name for the board.
    loads_sram: whether the board as sold can be configured without writing its flash.
    """

    name: str
    platform: str
    family: str
    device: str
    presets: Mapping[str, Preset] = field(default_factory=dict)
    cells: int = 0
    blocks: int = 0
    has_huge_ram: bool = False
    buffer_bytes: int = 512
    top_mhz: float = 0
    leds: tuple[int, int, int] = (0, 1, 2)
    fast_bauds: tuple[int, ...] = ()
    uart: Pinout | None = None
    programmer: str | None = None
    loads_sram: bool = True

    def make_platform(self) -> Any:
        return make_platform(self.platform, self.uart)


BOARDS = {
    board.name: board
    for board in (
        Board(
            "icestick",
            "amaranth_boards.icestick:ICEStickPlatform",
            "ice40",
            "iCE40HX1K",
            {"default": Preset(neurons=16, lanes=1, slices=0, mhz=84)},
            cells=1280,
            blocks=16,
            buffer_bytes=256,
            top_mhz=72,
            leds=(4, 0, 2),
            programmer="ice40_generic",
            loads_sram=False,
        ),
        Board(
            "icebreaker",
            "amaranth_boards.icebreaker:ICEBreakerPlatform",
            "ice40",
            "iCE40UP5K",
            {
                "default": Preset(neurons=120, lanes=120, slices=0, mhz=48, shallow_logic=True),
                "large": Preset(neurons=512, lanes=16, slices=1, mhz=48, seed=2, huge_weights=True),
                "learn": Preset(
                    neurons=256, lanes=6, slices=1, mhz=42, huge_weights=True, **_LEARNS
                ),
                "programmable": Preset(
                    neurons=256, lanes=16, slices=1, mhz=42, huge_weights=True, programmable=True
                ),
            },
            cells=5280,
            blocks=30,
            has_huge_ram=True,
            top_mhz=45,
            leds=(1, 3, 0),
            fast_bauds=_FT2232H,
            programmer="ice40_generic",
            loads_sram=False,
        ),
        Board(
            "hx8k",
            "amaranth_boards.ice40_hx8k_b_evn:ICE40HX8KBEVNPlatform",
            "ice40",
            "iCE40HX8K",
            {"default": Preset(neurons=128, lanes=64, slices=2, mhz=120, seed=2)},
            cells=7680,
            blocks=32,
            buffer_bytes=1024,
            top_mhz=126,
            fast_bauds=_FT2232H,
            programmer="ice40_generic",
        ),
        Board(
            "ulx3s-85f",
            "amaranth_boards.ulx3s:ULX3S_85F_Platform",
            "ecp5",
            "LFE5U-85F",
            {
                "default": Preset(neurons=256, lanes=256, slices=8, mhz=100, seed=2),
                "large": Preset(neurons=768, lanes=1536, slices=16, mhz=120),
                "largest": Preset(neurons=1024, lanes=2048, slices=16, mhz=110, bits=3),
                "learn": Preset(neurons=512, lanes=128, slices=4, mhz=75, **_LEARNS),
                "programmable": Preset(
                    neurons=256, lanes=256, slices=8, mhz=100, programmable=True
                ),
            },
            cells=83640,
            blocks=208,
            buffer_bytes=2048,
            top_mhz=75,
            fast_bauds=_FT231X,
            programmer="ulx3s",
        ),
        Board(
            "tangnano9k",
            "amaranth_boards.tang_nano_9k:TangNano9kPlatform",
            "gowin",
            "GW1N-9C",
            {
                "default": Preset(neurons=256, lanes=128, slices=2, mhz=63, seed=3),
                "learn": Preset(neurons=128, lanes=16, slices=2, mhz=54, **_LEARNS),
                "programmable": Preset(neurons=192, lanes=96, slices=2, mhz=54, programmable=True),
            },
            cells=8640,
            blocks=26,
            top_mhz=54,
            fast_bauds=_BL702,
            buffer_bytes=2048,
            programmer="tangnano9k",
        ),
        Board(
            "tangnano20k",
            "ternfield.boards.own_platforms.tang_nano_20k:TangNano20kPlatform",
            "gowin",
            "GW2A-18C",
            {
                "default": Preset(neurons=400, lanes=160, slices=2, mhz=90),
                "learn": Preset(neurons=256, lanes=64, slices=1, mhz=72, **_LEARNS),
            },
            cells=20736,
            blocks=46,
            top_mhz=72,
            fast_bauds=_BL616,
            buffer_bytes=2048,
            programmer="tangnano20k",
        ),
        Board(
            "basys3",
            "ternfield.boards.own_platforms.basys_3:Basys3Platform",
            "other",
            "xc7a35t",
            buffer_bytes=2048,
            fast_bauds=_FT2232H,
            programmer="basys3",
        ),
    )
}

_CHIPS = {
    "iCE40LP1K": (1280, 16),
    "iCE40HX1K": (1280, 16),
    "iCE40LP4K": (7680, 32),
    "iCE40HX4K": (7680, 32),
    "iCE40LP8K": (7680, 32),
    "iCE40HX8K": (7680, 32),
    "iCE40UP5K": (5280, 30),
    "12F": (24288, 32),
    "25F": (24288, 56),
    "45F": (43848, 108),
    "85F": (83640, 208),
    "GW1N-1": (1152, 4),
    "GW1NZ-1": (1152, 4),
    "GW1N-4": (4608, 10),
    "GW1NS-4": (4608, 10),
    "GW1N-9": (8640, 26),
    "GW1N-9C": (8640, 26),
    "GW2A-18": (20736, 46),
    "GW2A-18C": (20736, 46),
}
"""Logic cells and block RAMs, by the end of the chip's name."""


def find_board(name: str, uart: Pinout | None = None) -> Board:
    """A supported board by name, or any Amaranth platform as `module:Class`.

    Args:
        uart: other pins for the link. Nothing is then known of the bridge on them.
    """
    known = BOARDS.get(name) or next((b for b in BOARDS.values() if b.platform == name), None)
    if known:
        board = replace(known, name=name, uart=uart, fast_bauds=() if uart else known.fast_bauds)
        board.make_platform()
        return board
    if ":" not in name:
        raise InputError(f"unknown board {name!r}: use {', '.join(BOARDS)} or module:Class")
    platform = make_platform(name, uart)
    family = family_of(platform)
    device = FAMILIES[family].device(platform) if family in FAMILIES else _vendor_device(platform)
    sizes = (size for end, size in _CHIPS.items() if family in FAMILIES and device.endswith(end))
    cells, blocks = next(sizes, (0, 0))
    huge = device == "iCE40UP5K"
    board = Board(
        name, name, family, device, cells=cells, blocks=blocks, has_huge_ram=huge, uart=uart
    )
    if variant := known_variant(name):
        shared = ("buffer_bytes", "top_mhz", "leds", "programmer", "loads_sram")
        board = replace(board, **{key: getattr(variant, key) for key in shared})
        board = replace(board, fast_bauds=() if uart else variant.fast_bauds)
    return board


def known_variant(name: str) -> Board | None:
    """The supported board that `name` is, or differs from only in its chip."""
    module = name.partition(":")[0]
    alike = (board for board in BOARDS.values() if board.platform.partition(":")[0] == module)
    return BOARDS.get(name) or next(alike, None)


def _vendor_device(platform: Any) -> str:
    return str(getattr(platform, "device", None) or getattr(platform, "part", ""))
