"""The NSL book's training file: a count, then a row of inputs and targets for each pattern."""

import math
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ternfield.golden.network import MAX_NEURONS
from ternfield.support.atomic import StrPath
from ternfield.support.checks import whole_number
from ternfield.support.errors import InputError
from ternfield.support.text import printable

from .readers.formats import refuse_known_format
from .readers.opening import opened
from .readers.reading import ignore
from .readers.text.cells import Row, number, split_rows
from .readers.text.lines import Text

_THOUSANDS_OR_DECIMALS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")


def read_training_file(
    path: StrPath, *, outputs: int = 1
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The inputs and the targets, a row per pattern. The last `outputs` columns are the targets."""
    whole_number("outputs", outputs, 1, MAX_NEURONS)
    with opened(path) as file:
        refuse_known_format(file)
        # Notes would only be about comments, and the count of patterns shows any row lost to one.
        with Text(file, ignore) as text:
            table = _table(split_rows(text.lines(), ignore))
        if table.shape[1] <= outputs:
            raise InputError(
                f"a row needs at least one input and {outputs} target values, set apart by "
                f"spaces, but has {table.shape[1]} in all"
            )
    return table[:, :-outputs], table[:, -outputs:]


def _table(rows: Iterator[Row]) -> NDArray[np.float64]:
    first = next(rows, None)
    if first is None:
        raise InputError("the file holds no numbers")
    promised = number(first.cells[0]) if first.filled == 1 else None
    if promised is None or not promised.is_integer() or promised < 1:
        raise InputError(f"line {first.line} must hold only the number of patterns, 1 or more")
    table: list[list[float]] = []
    for row in rows:
        table.append([_value(cell, row.line) for cell in row.cells[: row.filled]])
        if row.filled != len(table[0]):
            raise InputError(
                f"line {row.line} has {row.filled} values, but the first pattern {len(table[0])}"
            )
    if len(table) != promised:
        raise InputError(f"line {first.line} says {promised:.0f} patterns, but {len(table)} follow")
    return np.array(table)


def _value(cell: str, line: int) -> float:
    value = number(cell)
    if value is None or not math.isfinite(value):
        raise InputError(f"line {line}: '{printable(cell, 20)}' is not a finite number")
    if _THOUSANDS_OR_DECIMALS.fullmatch(cell.strip()):
        raise InputError(
            f"line {line}: the comma in '{cell.strip()}' may mark thousands or decimals; "
            "leave it out, or write a point"
        )
    return value
