"""Pasted Python, JSON, C, MATLAB or R, cut into statements that `ast` can parse.

Strings and rows of numbers are taken out first, and names such as `__7` stand for them. What is
left is small, so a large array costs `ast` nothing, and it differs little between the languages.
"""

import ast
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ternfield.support.errors import InputError

from .cells import number
from .drawings import drawn_alphabet, is_drawn

_MAX_LITERALS = 2**18
_MAX_TOKENS = 2**20
_TOO_MUCH = f"it is past the limit of {_MAX_LITERALS:,} rows, or of code; save it as .npy"
_NUMPY_WRAP = range(68, 76)  # the lengths of a line that NumPy's `print` has filled
_STRING = (
    r'(?P<string>(?P<long>"""|\'\'\')(?s:.*?)(?:(?P=long)|\Z)|"(?:[^"\\\n]|\\.)*+"'
    r"|(?<![\w\])}.'])[rbf]?'(?:[^'\\\n]|\\.)*+')"
)
_CONTINUATION = r"\\\n|(?<!\n )\.\.\.[ \t]*+(%.*)?\n"  # but NumPy's own line of dots marks a gap
_COMMENTS = {  # by a sign of Python or R, then of C, since one's comment is another's operator
    r"(?m)^[^/%#\n]*(\b(np|numpy|torch)\.\w+\(|\bdef \w+\(|\w <- )": r"#.*",
    r"(?m)^(#include|#define|static |const )": r"(#(?!if|el)|//).*|/\*(?s:.*?)(\*/|\Z)",
    r"": r"(#|//|%).*|/\*(?s:.*?)(\*/|\Z)",
}
_REWRITES = {
    r"np\.(?:u?int|float)\d+\(([^()\[\]]*+)\)": r"\1",  # as NumPy prints one number
    r"new \w+(\[,*\])+|vec!|return\b(?! *[:=])": " ",
    r"__\d+(\s++__\d+)++": r"[\g<0>]",  # strings side by side are the rows of one picture
    r"([{,]\s*+)\[ *(\w+) *\] *=(?=\s*+\{)": r"\1\2:",  # C's { [65] = {…} } is a dictionary
    r"(?m)^[ \t]*+((else )?(if|for|while) *\(.*\)(?= *\w)|(if|el\w\w|for|def)\b[^:\n]*+(?=:))": (
        r"\g<0>;"  # what follows a condition on its line is a statement of its own
    ),
}
_LIST = re.compile(r"(\bc\(|(?<![\w\])}])[\[(]|\{)([^\[\]{}()=<:]*+)[\]})]")
_WORD = re.compile(r"0[xX]([0-9a-fA-F]{1,16})[uUlL]*|(?:0[bB]|B(?=.{4}))([01]{1,64})")
_STRUCTURE = re.compile(
    r"[\[\]{}();\n]|,(?= *\w+(\[\w*\])* *=)|<-|(?<![=!<>~])[-+*/%^&|:]?=(?!=)|(?<!:):(?!:)"
)
_DATA_BRACE = re.compile(r"\{\s*([-+~\d_{}\[(]|\w+\s*[,:}])")


def looks_like_source(start: str) -> bool:
    """Whether most of the values in a file that begins so stand in brackets or in drawn strings."""
    if not re.search(r"[\[{(=]|\"{3}|'{3}", start):
        return False
    source = Source(start)
    inside = sum(values.size for values in source.literals.values() if values.ndim)
    rest = re.sub(r"(?m)^.*(=|<-).*|\([^()\n]*+\)|\[[^\[\]\n]*+\]", "", source.code)
    outside = len(re.findall(r"(?<![\w.])\d+", rest))
    is_cut_short = len(start) > 50_000 and re.match(r"[^=]*+=?\D*?[\[{(][^\]})]*+$", source.code)
    is_opened = not outside and re.search(r"(\A|=)\s*+[\[{]\s*+[\w\[{~]", source.code)
    return inside > outside or bool(is_cut_short or is_opened)


class Source:
    """A text without its comments.

    Attributes:
        literals: by the names that stand for them in `code`.
        code: the rest, in which a carriage return marks a line end that ends no statement.
        alphabet: that of the drawings in its strings, which become rows of numbers.
        has_words: a number is written in hex or binary.
        doubt: another way to read it, for a note.
    """

    def __init__(self, text: str) -> None:
        self.literals: dict[str, NDArray[Any]] = {}
        self.has_words, self.doubt = False, ""
        start = text[:200_000]
        comment = next(kind for sign, kind in _COMMENTS.items() if re.search(sign, start))
        prose = re.compile(f"{_STRING}|{_CONTINUATION}|{comment}")
        strings = (_unquoted(match["string"] or "") for match in prose.finditer(start))
        drawn = "\n".join(filter(is_drawn, strings))
        self._is_drawn = len(drawn) > start.count("0") + start.count("1")
        self.alphabet = drawn_alphabet(drawn) if self._is_drawn else None
        self._width = max(map(len, drawn.split("\n")))
        text = prose.sub(self._string, text)
        for spelling, python in _REWRITES.items():
            text = re.sub(spelling, python, text)
        text = _LIST.sub(self._list, text)
        self.code = re.sub(r"(?<==)\s++|(?<=:)\s++(?=[\[{(_])", lambda gap: _ends(gap[0]), text)
        if next(islice(re.finditer(r"\w+|\S", self.code), _MAX_TOKENS, None), None):
            raise InputError(_TOO_MUCH)

    def statements(self) -> Iterator[tuple[int, str, str, str]]:
        """The line, target, sign and expression of each. The braces of a block also end one."""
        code, start, line = self.code + "\n", 0, 1
        opened: list[re.Match[str]] = []
        sign: re.Match[str] | None = None
        for mark in _STRUCTURE.finditer(code):
            is_data = mark[0] in "{}" and (opened or _DATA_BRACE.match(code, mark.start()))
            if mark[0] in "[(" or (mark[0] == "{" and is_data):
                opened.append(mark)
            elif mark[0] in "])" or is_data:
                if not opened or opened.pop()[0] + mark[0] not in ("[]", "()", "{}"):
                    raise InputError(f"the {mark[0]!r} at line {_line(mark)} closes nothing")
            elif opened or (mark[0] == "," and not sign):
                continue
            elif mark[0] not in ",;\n{}":
                sign = mark if not sign or sign[0] == ":" != mark[0] else sign
            else:
                at, after = sign.span() if sign else (start, start)
                if expression := code[after : mark.start()].strip():
                    yield line, code[start:at].strip(" \t\r:"), code[at:after], expression
                start, line, sign = mark.end(), line + len(_ends(code[start : mark.end()])), None
        if opened:
            raise InputError(f"the {opened[-1][0]!r} at line {_line(opened[-1])} is not closed")

    def _named(self, values: NDArray[Any]) -> str:
        if len(self.literals) == _MAX_LITERALS:
            raise InputError(_TOO_MUCH)
        self.literals[name := f"__{len(self.literals)}"] = values
        return name

    def _string(self, match: re.Match[str]) -> str:
        """A string may hold one bit, a list as pandas saves it, rows of bits or a drawing."""
        text, ends = _unquoted(match["string"] or ""), _ends(match[0])
        if not match["string"] or re.fullmatch(r"-?[01](\.0*)?|\?|\[[-+\d.,\s\[\]]+\]", text):
            return text + ends
        if re.fullmatch(r"([\s,]*+(-?1|[0?])){3,}+\s*", text) and (text[3:] or self._is_drawn):
            rows = [" ".join(re.findall(r"-?[01?]", row)) for row in text.strip().split("\n")]
        elif self.alphabet and is_drawn(text) and self.alphabet.spells(text[0]):
            rows = [self.alphabet.numbers(row, self._width) for row in text.split("\n")]
        else:
            return f" {self._named(np.array(text))}{ends}"
        return self._rows([row.split() for row in rows if row]) + ends

    def _list(self, match: re.Match[str]) -> str:
        """Semicolons part its rows, and so do line ends that have no comma."""
        lines = re.split(r"[;\n]", re.sub(r",\s++|(?<!\s)\s++,", ",", match[2]))
        rows = [cells for line in lines if (cells := line.replace(",", " ").split())]
        cells = [cell for row in rows for cell in row]
        strays = {cell for cell in set(cells) if _number(cell) is None}
        is_index = len(cells) == 1 and match[1] in "({" and not _WORD.match(cells[0])
        if is_index or 2 * sum(map(strays.__contains__, cells)) >= len(cells):
            return match[0]
        strays |= {
            *re.findall(r",,|(?<![\w.])0\d\d+" if match[1] == "{" else ",,", " ".join(lines))
        }
        if len(rows) in (1, len(cells)) or self._is_wrapped(match, rows):
            rows = [cells]
        code = self._rows(rows)
        return (f" [{code} ! {min(strays)}]" if strays else code) + _ends(match[0])

    def _rows(self, rows: list[list[str]]) -> str:
        known = {cell: _number(cell) for cell in set().union(*rows)}
        self.has_words |= any(map(_WORD.fullmatch, known))
        kind = np.uint64 if {*map(type, known.values())} == {int} else np.float64
        names = [self._named(np.array([*map(known.get, row)], kind)) for row in rows]
        return f" [{','.join(names)}]" if names[1:] else f" {''.join(names)}"

    def _is_wrapped(self, match: re.Match[str], rows: list[list[str]]) -> bool:
        """Whether the lines are one row that NumPy has printed, and not MATLAB's rows."""
        before = match.string[max(match.start() - 20, 0) : match.start()]
        if ";" in match[0] or before.rstrip().endswith("="):
            return False
        is_full = match[0].find("\n") in _NUMPY_WRAP
        is_nested = bool(re.search(r"(\[|\]\n+ +)$", before))
        if is_full and len(rows[0]) == len(rows[-1]) and not is_nested:
            self.doubt = "read the lines in brackets as one row that NumPy wrapped; else add ';'"
        return is_full or is_nested


def _unquoted(string: str) -> str:
    if "\\" in string:
        with suppress(SyntaxError, ValueError):
            return str(ast.literal_eval(string)).strip("\n")
    return string.lstrip("rbf").strip(string[-1:]).strip("\n")


@lru_cache(maxsize=4096)
def _number(cell: str) -> float | None:
    """NaN for `?`. A hex or binary word is an `int`, so that all of its 64 bits are kept."""
    if word := _WORD.fullmatch(cell):
        return int(word[1], 16) if word[1] else int(word[2], 2)
    value = number(re.sub(r"(?<=[\d.])[fFuUL]+$", "", cell))
    return math.nan if cell == "?" else value if value == value else None


def _ends(text: str) -> str:
    return "\r" * (text.count("\n") + text.count("\r"))


def _line(mark: re.Match[str]) -> int:
    return len(_ends(mark.string[: mark.start()])) + 1
