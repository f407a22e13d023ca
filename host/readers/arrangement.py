"""Where the patterns lie among a file's values: in rows, columns, grids or one long line."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ternfield.golden.network import MAX_NEURONS
from ternfield.support.errors import InputError
from ternfield.support.text import counted

from .reading import Request, describe, listed

_WIDEST_GRID = 32


class Arrangement(NamedTuple):
    """One reading of a file's values.

    Attributes:
        shape: (count, bits) or (count, height, width).
        counted_last: the file's last axis counts the patterns, as when each is a column.
        across: the pictures are tiles, so many side by side.
    """

    shape: tuple[int, ...]
    counted_last: bool = False
    across: int = 1

    def apply(self, values: NDArray[Any]) -> NDArray[Any]:
        if self.across > 1:
            values = values.reshape(-1, self.shape[1], self.across, self.shape[2]).swapaxes(1, 2)
        in_order = values.reshape(-1, self.shape[0]).T if self.counted_last else values
        return in_order.reshape(self.shape)


def arrange_array(shape: tuple[int, ...], request: Request, *, from_matlab: bool) -> Arrangement:
    """The reading of an array, from its shape alone."""
    if len(shape) == 4 and 1 in (shape[1], shape[3]):  # an axis for the one colour channel
        shape = shape[:3] if shape[3] == 1 else (shape[0], *shape[2:])
    if len(shape) not in (1, 2, 3) or not math.prod(shape):
        is_colour = len(shape) == 4 and {shape[1], shape[3]} & {3, 4}
        hint = "; if these are colour pictures, average the channels" if is_colour else ""
        raise InputError(
            f"the array must have the shape (P, N) or (P, height, width), not {shape}{hint}"
        )
    if len(shape) == 3:
        return _checked(_stack(shape, request, from_matlab), request)
    return arrange_rows(math.prod(shape[:-1]), shape[-1], request)


def arrange_rows(
    rows: int,
    width: int,
    request: Request,
    *,
    blocks: Sequence[int] = (),
    labelled: bool = False,
    row: str = "each row",
) -> Arrangement:
    """The reading of a table.

    Args:
        blocks: the heights of the parts that blank lines make.
        labelled: each row has a label, so it is no row of a grid unless the size says so.
        row: names a row in a message.
    """
    blocks = blocks if len(blocks) > 1 and max(blocks) > 1 else ()
    if request.tiles:
        return arrange_tiles(rows, width, request)
    if request.shape:
        return _checked(_to_size(rows, width, blocks, request, row), request)
    if len(set(blocks)) == 1 and is_picture_like(blocks[0], width) and not labelled:
        request.note(
            f"read each block of {blocks[0]} rows as one picture; "
            f"if each row is a pattern, give --size {width}x1"
        )
        return _checked(Arrangement((len(blocks), blocks[0], width)), request)
    request.check_amount(rows, width)
    if not labelled and (doubt := _other_readings(rows, width, blocks)):
        request.note(f"read one pattern a row, {rows:,} of {width} bits; {doubt}")
    return Arrangement((rows, width))


def arrange_tiles(height: int, width: int, request: Request) -> Arrangement:
    down, across = height // request.shape[0], width // request.shape[1]
    if down * across * request.bits != height * width:
        raise InputError(f"tiles of {describe(request.shape)} do not fill its {width}x{height}")
    request.note(f"cut it into tiles, {across} across and {down} down, and read them row by row")
    return _checked(Arrangement((down * across, *request.shape), across=across), request)


def _checked(arrangement: Arrangement, request: Request) -> Arrangement:
    request.check_amount(arrangement.shape[0], math.prod(arrangement.shape[1:]))
    return arrangement


def is_picture_like(height: int, width: int) -> bool:
    """A few long rows, or very many short ones, are likelier a group of patterns."""
    return width <= 3 * (height - 1) and height <= 3 * width and height * width <= MAX_NEURONS


def _other_readings(rows: int, width: int, blocks: Sequence[int]) -> str:
    if blocks:
        return f"if its blocks of {listed(blocks)} rows are pictures, give --size"
    is_narrow = width <= _WIDEST_GRID
    if is_narrow and rows > 2 and is_picture_like(rows, width):
        return f"if it is one picture, give --size {width}x{rows}"
    if rows > width and (is_narrow or rows <= MAX_NEURONS):
        return "if it holds stacked grids, or a pattern in each column, give --size"
    return ""


def _to_size(
    rows: int, width: int, blocks: Sequence[int], request: Request, row: str
) -> Arrangement:
    if request.is_one_picture((rows, width)):
        return Arrangement((1, rows, width))
    if width == request.bits:
        if rows == width and not request.cues:
            request.note("read one pattern a row; if each column is one, transpose the table")
        return Arrangement((rows, width))
    if len(set(blocks)) == 1 and request.is_one_picture((blocks[0], width)):
        return Arrangement((len(blocks), blocks[0], width))
    readings = _readings(rows, width, blocks, request.shape) if len(request.shape) == 2 else {}
    if len(readings) > 1:
        raise InputError(
            f"it could hold {' or '.join(readings)}; leave a blank line between grids, "
            "or write each pattern as one row"
        )
    if not readings:
        raise InputError(f"{row} has {width} values, but {_misfit(rows, width, request)}")
    ((words, arrangement),) = readings.items()
    if arrangement.shape[0] > 1:
        request.note(f"read it as {words}")
    return arrangement


def _readings(
    rows: int, width: int, blocks: Sequence[int], shape: tuple[int, ...]
) -> dict[str, Arrangement]:
    bits = math.prod(shape)
    count, left_over = divmod(rows * width, bits)
    if width in (1, shape[1]) and any(block * width % bits for block in blocks):
        raise InputError(
            f"its blocks have {listed(blocks)} rows, but a picture has {bits // width}"
        )
    if left_over:
        return {}
    if 1 in (rows, width):
        return {f"{counted(count, 'picture')} in one long line": Arrangement((count, bits))}
    readings = {}
    if width == shape[1]:
        readings[counted(count, "stacked grid")] = Arrangement((count, *shape))
    if rows == bits:
        readings[f"{count} patterns, one in each column"] = Arrangement((count, bits), True)
    return readings


def _misfit(rows: int, width: int, request: Request) -> str:
    if request.cues:
        wanted = f"the network has {request.bits} neurons"
    else:
        wanted = (
            f"--size {describe(request.shape)}, which rescales only images, needs {request.bits}"
        )
    if len(request.shape) == 2 and width == request.shape[1]:
        wanted += f", and grids of {request.shape[0]} rows cannot make {rows:,}"
        return wanted + "; if each value is a byte of pixels, give --packed msb" * (width % 8 == 0)
    if len(request.shape) == 2 and width == request.shape[0] and not request.cues:
        return f"{wanted}; give the width first"
    if width > request.bits:
        return f"{wanted}; --columns picks the bits among other columns"
    return wanted + request.hint_on_unknown


def _stack(shape: tuple[int, ...], request: Request, from_matlab: bool) -> Arrangement:
    first = Arrangement(shape)
    last = Arrangement((shape[2], *shape[:2]), counted_last=True)
    as_first, as_last = (
        f"{counted(one.shape[0], 'picture')} of {describe(one.shape[1:])}" for one in (first, last)
    )
    may_be_colour = shape[2] == 3 or shape[2] == 4 < min(shape[:2])
    if len(request.shape) == 2:
        fits_first, fits_last = shape[1:] == request.shape, shape[:2] == request.shape
        if 1 in shape[1:] and math.prod(shape[1:]) == request.bits:
            return Arrangement((shape[0], request.bits))
    else:  # square pictures are the only clue
        fits_first = not from_matlab or shape[1] == shape[2]
        fits_last = from_matlab and shape[0] == shape[1]
    if from_matlab and fits_first == fits_last and (fits_first or len(request.shape) < 2):
        remedy = "save one pattern a row" if fits_first else "give --size"
        raise InputError(f"it could hold {as_first}, or {as_last} along its last axis; {remedy}")
    if fits_last and not fits_first:
        if may_be_colour and not from_matlab:
            raise InputError(
                f"it could hold one colour picture or {as_last}; save a colour picture as PNG, "
                "and a stack as (P, height, width)"
            )
        request.note(f"read it as {as_last} along its last axis")
        return last
    if not request.shape and may_be_colour:
        request.note(f"read it as {as_first}; if it is one colour picture, save it as PNG")
    elif not request.shape and shape[0] == shape[1] != shape[2]:
        request.note(f"read it as {as_first}; if it holds {as_last}, give --size {shape[0]}")
    return first
