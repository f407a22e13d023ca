"""Pasted Python, JSON, C, MATLAB or R, cut into statements that `ast` can parse.

Strings and rows of numbers are taken out first, and names such as `__7` stand for them. What is
left is small, and differs little between the languages.
"""

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ternfield.support.errors import InputError

from ..reading import Note, ignore
from .cells import number
from .drawings import drawn_alphabet, is_drawn

_MAX_LITERALS = 2**18
_MAX_TOKENS = 2**20
_TOO_MUCH = f"it is past the limit of {_MAX_LITERALS:,} rows, or too long; save it as .npy"
_NUMPY_WRAP = range(68, 76)  # the lengths of a line that NumPy's `print` has filled
_STRING = (
    r'(?P<string>(?P<long>"""|\'\'\')(?s:.*?)(?:(?P=long)|\Z)|"(?:[^"\\\n]|\\.)*+"'
    r"|(?:\b[rbf]|(?<![\w\])}.']))'(?:[^'\\\n]|\\.)*+')"
)
_CONTINUATION = r"\\\n|(?<=\S)[ \t]*+\.\.\.[ \t]*+(%.*)?\n"
_COMMENTS = {  # by a sign of the language, since one's comment is another's operator
    r"(?m)^[^/%#\n]*(\b(np|numpy|torch)\.\w+\(|\bdef \w+\(|\w <- |\(c\()": r"#.*",
    r"(?m)^(#include|#define|static |const |void )": r"(#|//).*|/\*(?s:.*?)(\*/|\Z)",
    r"": r"(#|//|%|-- ).*|/\*(?s:.*?)(\*/|\Z)",
}
_TYPES = re.compile(r"\bnp\.(?:u?int|float)\d+\(([^()\[\]]*+)\)|\bnew \w+(?:\[\])+|\bvec!")
_LIST = re.compile(r"(\bc\(|(?<![\w\])}])[\[({]|(?<=\])\{)([^\[\]{}()=<:]*+)[\]})]")
_WORD = re.compile(r"0[xX]([0-9a-fA-F]{1,16})|(?:0[bB]|B(?=.{4}))([01]{1,64})")
_STRUCTURE = re.compile(r"[\[\]{}();\n]|<-|(?<![=!<>~])[-+*/%^&|:]?=(?!=)|:")
_DATA_BRACE = re.compile(r"\{\s*([-+\d_{}\[(]|\w+\s*[,:}])")


def looks_like_source(start: str) -> bool:
    """Whether most of the values in a file that begins so stand in brackets or in drawn strings."""
    source = Source(start)
    inside = sum(values.size for values in source.literals.values() if values.ndim)
    outside = re.sub(r"(?m)^.*(=|<-).*|\([^()\n]*\)|\[[^\[\]\n]*\]", "", source.code)
    is_cut_short = len(start) > 50_000 and re.match(r"\D{0,2000}[\[{(][^\]})]*$", source.code)
    return bool(is_cut_short) or inside > len(re.findall(r"(?<![\w.])\d+", outside))


class Source:
    """A text without its comments.

    Attributes:
        literals: by the names that stand for them in `code`.
        code: the rest, in which a carriage return marks a line end that ends no statement.
        alphabet: that of the drawings in its strings, which become rows of numbers.
        has_words: a number is written in hex or binary.
    """

    def __init__(self, text: str, note: Note = ignore) -> None:
        self.literals: dict[str, NDArray[Any]] = {}
        self.has_words, self._note = False, note
        start = text[:200_000]
        comment = next(kind for sign, kind in _COMMENTS.items() if re.search(sign, start))
        prose = re.compile(f"{_STRING}|{_CONTINUATION}|{comment}")
        strings = (_unquoted(match["string"] or "") for match in prose.finditer(start))
        drawn = "\n".join(filter(is_drawn, strings))
        is_most = len(drawn) > start.count("0") + start.count("1")
        self.alphabet = drawn_alphabet(drawn) if is_most else None
        self._width = max(map(len, drawn.split("\n")))
        if self.alphabet:
            note(self.alphabet.meaning)
        text = _LIST.sub(self._list, _TYPES.sub(r"\1", prose.sub(self._string, text)))
        self.code = re.sub(r"(?<==)\s++|(?<=:)\s++(?=[\[{(_])", lambda gap: _ends(gap[0]), text)
        if next(islice(re.finditer(r"\w+|\S", self.code), _MAX_TOKENS, None), None):
            raise InputError(_TOO_MUCH)

    def statements(self) -> Iterator[tuple[int, str, str, str]]:
        """The line, target, sign and expression of each. The braces of a block also end one."""
        code, start, line = self.code + "\n", 0, 1
        opened: list[str] = []
        sign: re.Match[str] | None = None
        for mark in _STRUCTURE.finditer(code):
            is_data = mark[0] in "{}" and (opened or _DATA_BRACE.match(code, mark.start()))
            if mark[0] in "[(" or (mark[0] == "{" and is_data):
                opened.append(mark[0])
            elif mark[0] in "])" or is_data:
                if not opened or opened.pop() + mark[0] not in ("[]", "()", "{}"):
                    raise InputError(f"line {line} has a {mark[0]!r} that closes nothing")
            elif not opened and mark[0] not in ";\n{}":
                sign = mark if not sign or sign[0] == ":" != mark[0] else sign
            elif not opened:
                at, after = sign.span() if sign else (start, start)
                target, expression = code[start:at].strip(), code[after : mark.start()].strip()
                if expression:
                    yield line, target, code[at:after], expression
                start, line, sign = mark.end(), line + len(_ends(code[start : mark.end()])), None
        if opened:
            raise InputError(f"the {opened[0]!r} at line {line} is not closed")

    def _named(self, values: NDArray[Any]) -> str:
        if len(self.literals) == _MAX_LITERALS:
            raise InputError(_TOO_MUCH)
        self.literals[name := f"__{len(self.literals)}"] = values
        return name

    def _string(self, match: re.Match[str]) -> str:
        text = _unquoted(match["string"] or "")
        if not match["string"] or re.fullmatch(r"-?[01](\.0*)?|\?|\[[-+\d.,\s\[\]]+\]", text):
            return text + _ends(match[0])  # pandas puts a list in quotes
        if re.fullmatch(r"[01?\n]{4,}+", text):
            rows = [" ".join(row) for row in text.split()]
        elif self.alphabet and is_drawn(text) and self.alphabet.spells(text[0]):
            rows = [self.alphabet.numbers(row, self._width) for row in text.split("\n")]
        else:
            return f" {self._named(np.array(text))}{_ends(match[0])}"
        return f" [{';'.join(rows)}]{_ends(match[0])}"

    def _list(self, match: re.Match[str]) -> str:
        """Semicolons part its rows, and so do line ends that have no comma."""
        lines = re.split(r"[;\n]", re.sub(r",\s++|(?<!\s)\s++,", ",", match[2]))
        rows = [cells for line in lines if (cells := line.replace(",", " ").split())]
        cells = [cell for row in rows for cell in row]
        known = {cell: _number(cell) for cell in set(cells)}
        strays = [cell for cell in cells if known[cell] is None] + [","] * (",," in "".join(lines))
        if 2 * len(strays) >= len(cells) or (len(cells) == 1 and match[1] == "("):
            return match[0]
        if len(rows) in (1, len(cells)) or self._is_wrapped(match, rows):
            rows = [cells]
        self.has_words |= any(map(_WORD.match, known))
        kind = np.uint64 if {*map(type, known.values())} == {int} else np.float64
        names = [self._named(np.array([known[cell] for cell in row], kind)) for row in rows]
        names += strays[:1]
        return (f" [{','.join(names)}]" if names[1:] else f" {names[0]}") + _ends(match[0])

    def _is_wrapped(self, match: re.Match[str], rows: list[list[str]]) -> bool:
        """Whether the lines are one row that NumPy has printed, and not MATLAB's rows."""
        before = match.string[max(match.start() - 20, 0) : match.start()]
        if ";" in match[0] or before.rstrip().endswith("="):
            return False
        is_full = match[0].find("\n") in _NUMPY_WRAP
        if is_full and len(rows[0]) == len(rows[-1]) and not (before or self.literals):
            self._note("read its lines as one row that NumPy wrapped; if each is a row, add ';'")
        return is_full or bool(re.search(r"(\[|\]\n+ +)$", before))


def _unquoted(string: str) -> str:
    text = string.strip(string[-1:]).replace("\\\n", "").replace("\\n", "\n").strip("\n")
    return re.sub(r"\\u([0-9a-f]{4})", lambda code: chr(int(code[1], 16)), text)


def _number(cell: str) -> float | None:
    """NaN for `?`. A hex or binary word is an `int`, so that all of its 64 bits are kept."""
    if word := _WORD.fullmatch(cell.rstrip("uUlL")):
        return int(word[1], 16) if word[1] else int(word[2], 2)
    value = number(re.sub(r"(?<=[\d.])[fFuUL]+$", "", cell))
    return math.nan if cell == "?" else value if value == value else None


def _ends(text: str) -> str:
    return "\r" * (text.count("\n") + text.count("\r"))
