"""Patterns for people to look at: as text in a terminal, and as a PNG."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ternfield.golden.network import as_cues
from ternfield.support.atomic import StrPath, atomic_write
from ternfield.support.errors import InputError
from ternfield.support.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["as_text", "save_png"]

SOFTWARE = "ternfield"
"""Marks our PNG files, so that one saved among the patterns is not learnt with them."""
_NOTHING = 2
"""Fills the end of a flat pattern that is folded into a rectangle."""
_CHARACTERS = {1: "#", -1: ".", 0: "?", _NOTHING: " "}
_TERMINAL_COLOURS = {1: 16, -1: 255, 0: 214}
_COLOURS = {1: "#1a1a1a", -1: "#f2f2f2", 0: "#f0a030", _NOTHING: "#ffffff"}
_LEGEND = {1: "+1", -1: "−1", 0: "0 (unknown or silent)"}
_GAP = 3
_MOST_ACROSS = 10
_MAX_COLUMNS = 128


def as_text(
    pictures: Mapping[str, ArrayLike],
    shape: tuple[int, ...],
    *,
    colour: bool | None = None,
    width: int | None = None,
) -> str:
    """Titled patterns side by side, continued below where `width` runs out.

    With `colour`, half blocks in black, white and amber for zero; without, `#`, `.` and `?`.
    Both `colour` and `width` default to what standard output can show.
    """
    from rich.cells import cell_len
    from rich.console import Console

    console = Console()
    if colour is None:
        has_blocks = console.encoding.startswith("utf") and not console.legacy_windows
        colour = (
            has_blocks and console.color_system in ("256", "truecolor") and not console.no_color
        )
    bands: list[list[list[str]]] = []
    room = 0
    for title, values in pictures.items():
        (grid,) = _grids(values, shape)
        label = printable(title, max(grid.shape[1], 24))
        span = max(grid.shape[1], cell_len(label))
        lines = _half_blocks(grid) if colour else _characters(grid)
        if span > room:
            bands.append([])
            room = width or console.width
        room -= span + _GAP
        padding = " " * (span - grid.shape[1])
        bands[-1].append([label + " " * (span - cell_len(label)), *(x + padding for x in lines)])
    return "\n\n".join(
        "\n".join((" " * _GAP).join(line).rstrip() for line in zip(*band, strict=True))
        for band in bands
    )


def save_png(
    path: StrPath,
    rows: Mapping[str, ArrayLike],
    shape: tuple[int, ...],
    *,
    titles: Sequence[str] = (),
    captions: Sequence[str] = (),
) -> None:
    """Draw each batch in `rows` as a labelled row of pictures. A long one is cut into equal parts.

    `titles` go above the columns and `captions` below them.
    """
    from matplotlib import style

    grids = {label: _grids(batch, shape) for label, batch in rows.items()}
    counts = {len(batch) for batch in grids.values()}
    counts |= {len(texts) for texts in (titles, captions) if len(texts)}
    if not grids or len(counts) != 1 or not 1 <= min(counts) <= _MAX_COLUMNS:
        raise InputError(
            f"rows, titles and captions must have one length from 1 to {_MAX_COLUMNS}, "
            f"not {sorted(counts)}"
        )
    # The user's own settings could send the names through LaTeX.
    with style.context(["default", {"text.parse_math": False}]), atomic_write(path) as file:
        figure = _figure(grids, titles, captions)
        figure.savefig(
            file, format="png", dpi=120, bbox_inches="tight", metadata={"Software": SOFTWARE}
        )


def pixels_across(shape: tuple[int, ...]) -> int:
    """A pattern that is no picture is folded into a square, or nearly one."""
    return shape[1] if len(shape) == 2 else math.isqrt(math.prod(shape) - 1) + 1


def _grids(values: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.int8]:
    neurons = math.prod(shape)
    flat = as_cues(values, neurons)
    if len(shape) == 2:
        return flat.reshape(-1, *shape)
    across = pixels_across(shape)
    padded = np.pad(flat, ((0, 0), (0, -neurons % across)), constant_values=_NOTHING)
    return padded.reshape(len(flat), padded.shape[1] // across, across)


def _characters(grid: NDArray[np.int8]) -> list[str]:
    return ["".join(_CHARACTERS[value] for value in row) for row in grid.tolist()]


def _half_blocks(grid: NDArray[np.int8]) -> list[str]:
    """Two rows a line: the upper one in the character, the lower in its background."""

    def cell(upper: int, lower: int) -> str:
        if upper == _NOTHING:
            return "\x1b[0m "
        behind = "49" if lower == _NOTHING else f"48;5;{_TERMINAL_COLOURS[lower]}"
        return f"\x1b[38;5;{_TERMINAL_COLOURS[upper]};{behind}m▀"

    rows = grid.tolist()
    pairs = zip_longest(rows[::2], rows[1::2], fillvalue=[_NOTHING] * grid.shape[1])
    return ["".join(map(cell, upper, lower)) + "\x1b[0m" for upper, lower in pairs]


def _figure(
    grids: Mapping[str, NDArray[np.int8]], titles: Sequence[str], captions: Sequence[str]
) -> "Figure":
    """Everything is placed on one pair of axes that counts inches from the top left."""
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch, Rectangle

    count, down, across = next(iter(grids.values())).shape
    wide, tall = (max(1.2 * side / max(down, across), 0.1) for side in (across, down))
    pitch_x, pitch_y = 1.35, max(tall, 0.3) + 0.12
    pitch_band = len(grids) * pitch_y + 0.15 + 0.35 * bool(titles) + 0.45 * bool(captions)
    bands = math.ceil(count / _MOST_ACROSS)
    columns = math.ceil(count / bands)
    size = (columns * pitch_x, bands * pitch_band)
    figure = Figure(size)
    axes = figure.add_axes((0, 0, 1, 1))
    palette = ListedColormap([_COLOURS[value] for value in sorted(_COLOURS)])
    for column in range(count):
        middle = (column % columns + 0.5) * pitch_x
        left, top = middle - wide / 2, column // columns * pitch_band + 0.05 + 0.35 * bool(titles)
        if titles:
            title = _wrapped(titles[column], 2)
            axes.text(middle, top - 0.05, title, ha="center", va="bottom", size=8)
        for label, batch in grids.items():
            box = (left, left + wide, top + tall, top)
            axes.imshow(
                batch[column], palette, vmin=-1, vmax=_NOTHING, extent=box, interpolation="nearest"
            )
            axes.add_patch(Rectangle((left, top), wide, tall, fill=False, color="0.6", lw=0.6))
            if column % columns == 0:
                axes.text(left - 0.1, top + tall / 2, _wrapped(label, 3), ha="right", va="center")
            top += pitch_y
        if captions:
            caption = _wrapped(captions[column], 3)
            axes.text(middle, top - 0.06, caption, ha="center", va="top", size=8)
    axes.set(xlim=(0, size[0]), ylim=(size[1], 0))
    axes.set_axis_off()
    key = [Patch(fc=_COLOURS[value], ec="0.6", label=text) for value, text in _LEGEND.items()]
    axes.legend(
        handles=key, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize=8
    )
    return figure


def _wrapped(text: str, lines: int) -> str:
    """Text that fits under a picture. A character that the font lacks is given by its number."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    font = get_font(findfont(FontProperties()))
    shown = (c if font.get_char_index(ord(c)) else f"<{ord(c):04X}>" for c in printable(text))
    wrapped = textwrap.wrap("".join(shown), 19)
    return "\n".join(wrapped[:lines]) + (".." if wrapped[lines:] else "")
