"""Patterns and cues drawn in text, in any two characters and `?` for unknown."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from ternfield.support.errors import InputError
from ternfield.support.text import numbered

from ..arrangement import Arrangement, arrange_rows
from ..columns import refuse_columns
from ..reading import MAX_CUES, Bits, Found, Request, describe
from .cells import number

_PAPER = " .·_-'0oO○◯□░⬜⚪"  # these stand for −1, the likeliest first
_INK = "#*@Xx+1█■●⬛⚫"
_SPACERS = " \t,;"
_NUMBER = re.compile(r"(?<![\w.])\d[\d.e+-]*(?!\w)")
_QUOTED_ROW = re.compile(r"""\s*(["'])([^"']{2,})\1[,;\s]*""")
_END_OF_CODE = re.compile(r"""^\s*("{3}|'{3}|[\]})])[\]}),;\s]*$""")
_SAMPLE_LINES, _MAX_BLOCK_LINES = 100, 2048
_PART_THEM = "leave a blank line between drawings"

_Block = list[tuple[int, str]]


class Alphabet(NamedTuple):
    """The characters for +1 and −1. `off` may be a space, and one that is never used is empty."""

    on: str
    off: str

    def __str__(self) -> str:
        meanings = zip(self, ("+1", "-1"), strict=True)
        return " and ".join(f"{mark!r} as {bit}" for mark, bit in meanings if mark)

    def numbers(self, row: str, width: int) -> list[str]:
        """The row as a list of 1, -1 and ?, filled to `width` if spaces are the paper."""
        row = row.ljust(width) if self.off == " " else "".join(row.split())
        return [{self.on: "1", self.off: "-1"}.get(mark, mark) for mark in row]

    def spells(self, line: str) -> bool:
        return not line.strip(f"{self.on}{self.off}?{_SPACERS}")


_USUAL = Alphabet("#", ".")


def drawn_alphabet(start: str) -> Alphabet | None:
    """The characters of the drawings in a file that begins so; None if it is a table or prose."""
    lines = [line for line in map(_bare, start.split("\n")[:_SAMPLE_LINES]) if line.strip()]
    if (alphabet := _alphabet(lines)) is None:
        return None
    drawn = [line for line in lines if alphabet.spells(line)]
    if alphabet == _USUAL:
        return alphabet if len(drawn) > _count_tabular(lines) / 2 else None
    if alphabet.off != " " and (alphabet.on.isdigit() or alphabet.off.isdigit()):
        # Digits that stand apart are a table's, whatever mark stands among them.
        is_dotted = alphabet.off == "." and not any(f"{alphabet.on}." in line for line in drawn)
        is_apart = not is_dotted and any(set(line.strip()) & set(f"|{_SPACERS}") for line in drawn)
        if is_apart or all(number(line.replace("?", "0")) is not None for line in drawn):
            return None
    others = [line for line in lines if not alphabet.spells(line)]
    is_most = len(drawn) >= len(others) and len(drawn) > _count_tabular(others)
    return alphabet if is_most and len("".join(drawn)) >= 4 else None


def read_drawings(lines: Iterable[str], alphabet: Alphabet, request: Request) -> Found:
    """Blank lines part the drawings. A line of text above a drawing is its name."""
    refuse_columns(request)
    drawings: list[tuple[int, list[str]]] = []
    names, titles, cells = list[str](), list[int](), 0
    for block in _blocks(lines, alphabet, MAX_CUES if request.shape else _MAX_BLOCK_LINES):
        top = _count_text(block, alphabet)
        if top == len(block) and not drawings:
            titles += [line for line, _ in block]
            continue
        rows = _rows(block[top:] or block, alphabet, request)
        drawings.append((block[top][0], rows))
        titles += [line for line, _ in block[: max(top - 1, 0)]]
        names.append(block[top - 1][1].strip().lstrip("# ").removesuffix(":") if top else "")
        cells += sum(map(len, rows))
        bits = request.bits or max(len(rows) * max(map(len, rows)), 2)
        request.check_amount(cells // bits if request.bits else len(drawings), bits)
    if not drawings:
        raise InputError(f"it holds no drawing with {alphabet}")
    if titles:
        request.note(f"skipped the text at {numbered('line', titles)} as a title")
    if alphabet != _USUAL:
        request.note(f"read {alphabet}")
    values = _pictures(drawings, alphabet, request)
    return Found(values, names if len(names) == len(values) else ())


def is_drawn(string: str) -> bool:
    """Whether two marks make up nearly all of a program's string, so that a slip is still seen."""
    counts = Counter(re.sub(r"[\s?]", "", string))
    return len(string) > 2 and sum(dict(counts.most_common(2)).values()) >= 0.8 * counts.total()


def _bare(line: str) -> str:
    line = line.rstrip("\n").replace("\ufe0f", "")  # asks for the colour form of an emoji
    return quoted[2] if (quoted := _QUOTED_ROW.fullmatch(line)) else _END_OF_CODE.sub("", line)


def _alphabet(lines: list[str]) -> Alphabet | None:
    marks = [[mark for mark in line if mark not in f"?{_SPACERS}"] for line in lines]
    if {"#", "."} <= {mark for row in marks if set(row) <= {"#", "."} for mark in row}:
        return _USUAL
    simple = [row for row in marks if len(set(row)) <= 2]
    # A character alone on its line may be a name, so it counts only if there is nothing else.
    counts = Counter(mark for row in [row for row in simple if row[1:]] or simple for mark in row)
    if not counts:
        return _USUAL if any(not line.strip("? \t") for line in lines) else None
    mixed = Counter(frozenset(row) for row in simple if len(set(row)) == 2)
    usual = [row[0] for row in simple if row and set(row) <= {"#", "."}]
    if usual and not any(pair & {"#", "."} for pair in mixed):
        used = usual[:1]  # whatever else there is, such as an underline, is text
    else:
        used = [mark for mark, _ in counts.most_common(2)]
        used = next((list(pair) for pair, _ in mixed.most_common() if used[0] in pair), used)
    if frozenset(used) not in mixed:
        own = [line for line in lines if not line.strip(f"{used[0]}? ") and line.strip() != "?"]
        outlines = {re.sub(r"\S", "x", line.rstrip()) for line in own}
        if len(outlines) > 1 and any(" " in outline for outline in outlines):
            # Among digits, only touching ones tell a drawing from a table with a short row.
            is_table = used[0].isdigit() and not any(used[0] * 2 in line for line in own)
            return None if is_table else Alphabet(used[0], " ")
    if set(used) <= {"#", "."}:
        return _USUAL
    if len(used) == 1:
        return Alphabet("", used[0]) if used[0] in _PAPER else Alphabet(used[0], "")
    off, on = sorted(used, key=lambda mark: ((_PAPER + mark).index(mark), mark in _INK, mark))
    has_digit = on.isdigit() or off.isdigit()
    is_clear = off in _PAPER and not (on.isdigit() and off.isdigit())
    return Alphabet(on, off) if is_clear or not has_digit else None


def _count_tabular(lines: list[str]) -> int:
    return sum(len(_NUMBER.findall(line)) > 1 for line in lines)


def _blocks(lines: Iterable[str], alphabet: Alphabet, most: int) -> Iterator[_Block]:
    blank = re.compile(r"\s?" if alphabet.off == " " else r"\s*")  # spaces may be a row of paper
    groups = groupby(enumerate(map(_bare, lines), 1), lambda item: not blank.fullmatch(item[1]))
    for block in (list(islice(group, most)) for has_text, group in groups if has_text):
        if len(block) == most:
            raise InputError(f"the drawing at line {block[0][0]} is too tall; {_PART_THEM}")
        yield block


def _count_text(block: _Block, alphabet: Alphabet) -> int:
    """The lines of words above the rows. A row with a slip in it is still a row."""
    marks = f"{alphabet.on}{alphabet.off.strip()}?"
    for at, (_, line) in enumerate(block):
        line = line.strip()
        is_comment = re.match(rf"#+ +[^\s#{re.escape(marks)}]", line)
        is_words = 2 * sum(map(line.count, set(marks))) < len(line.replace(" ", ""))
        is_letter = line.isalnum() and len(line) == 1 < len(block[-1][1].strip())
        is_text = is_comment or is_words or (is_letter and alphabet.off != " ")
        if not is_text or (is_words and alphabet.spells(line)):  # the latter has commas in it
            return at
    return len(block)


def _rows(block: _Block, alphabet: Alphabet, request: Request) -> list[str]:
    rows: list[str] = []
    for at, line in block:
        if alphabet.off != " ":
            line = line.strip()
            if line[1:2] in _SPACERS and len(set(line[1::2])) == 1 and len(line) % 2:
                line = line[::2]
        if stray := line.lstrip(f"{alphabet.on}{alphabet.off}?")[:1]:
            remedy = f"draw with {alphabet}, and {_PART_THEM}{request.hint_on_unknown}"
            raise InputError(f"line {at} holds {stray!r}; {remedy}")
        if "?" in line and not request.cues:
            raise InputError(f"line {at} holds '?', but only a cue may have unknown bits")
        rows.append(line)
        if len(line) != len(rows[0]) and alphabet.off != " ":
            first = f"line {block[0][0]} is {len(rows[0])}"
            raise InputError(f"line {at} is {len(line)} wide, but {first}")
    return rows


def _pictures(drawings: list[tuple[int, list[str]]], alphabet: Alphabet, request: Request) -> Bits:
    width = 0
    if alphabet.off == " ":  # editors trim, or add, spaces at the end of a line
        if len(request.shape) == 2:
            drawings = [(at, [row.rstrip() for row in rows]) for at, rows in drawings]
        width = max([*request.shape[1:], *(len(row) for _, rows in drawings for row in rows)])
    shapes = [(len(rows), width or len(rows[0])) for _, rows in drawings]
    for (line, _), shape in zip(drawings, shapes, strict=True):
        if shape != shapes[0]:
            first = f"the one at line {drawings[0][0]} is {describe(shapes[0])}"
            raise InputError(f"the drawing at line {line} is {describe(shape)}, but {first}")
    height, width = shapes[0]
    if len(request.shape) == 2 and shapes[0] != request.shape and 1 in (len(drawings), height):
        arrangement = arrange_rows(len(drawings) * height, width, request)
    else:
        arrangement = Arrangement((len(drawings), height, width)).checked(request)
    to_int8 = str.maketrans({alphabet.on or "?": 1, alphabet.off or "?": 255} | {"?": 0})
    text = "".join(row.ljust(width) for _, rows in drawings for row in rows)
    return arrangement.apply(np.frombuffer(text.translate(to_int8).encode("latin-1"), np.int8))
