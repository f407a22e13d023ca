"""Pasted Python, JSON, C, MATLAB, R, Verilog or VHDL, cut into statements that `ast` can parse.

Strings and rows of numbers are taken out first, and names stand for them: `__7` for a row, `__s8`
for text. What is left costs `ast` little, and it differs little between the languages.
"""

import ast
import json
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import groupby

import numpy as np

from ternfield.support.errors import InputError

from ..reading import MAX_WORDS, Array, Note, ignore
from .cells import number
from .drawings import drawn_alphabet, is_drawn

_MAX_LITERALS, _MAX_CODE = 2**18, 2**22
_TOO_MUCH = f"it is past the limit of {_MAX_LITERALS:,} rows, or of words or code; save it as .npy"
_NUMPY_WRAP = range(68, 76)  # the lengths of a line that NumPy's `print` has filled
_STRING = (
    r'(?P<string>(?P<long>"""|\'\'\')(?s:.*?)(?:(?P=long)|\Z)|"(?:[^"\\\n]|\\.)*+"'
    r"|(?<![\w\])}.'])[rbf]?'(?!\{\s*(?:\d+'|'\{))(?:[^'\\\n]|\\.)*+'|\"\[[-+\d.,\s\[\]]++\")"
)
_CONTINUATION = r"\\\n|(?<!\n )\.\.\.[ \t]*+([%#].*)?\n"  # but NumPy's line of dots marks a gap
_IN_C = r"//.*|/\*(?s:.*?)(\*/|\Z)"
_COMMENTS = {  # by a sign of Python or R, VHDL, then C, since one's comment is another's operator
    r"(?m)^[^/%#\n]*(\b(np|numpy|torch)\.\w+\(|\bdef \w+\(|\w <- |%[*>]%)|^ *print\(.*\)$": r"#.*",
    r"(?i)std_logic|(?-i:\b[xX])\"\w+\" *,|\bconstant \w+ *:.*:=": r"--.*",
    r"(?m)^(#include|#define|static |const |void )": rf"#if 0\b(?s:.*?)#e\w+|#(?!if|el).*|{_IN_C}",
    r"": rf"(%\{{|#if 0)\n(?s:.*?)(%\}}|#e\w+|\Z)|[#%].*|{_IN_C}",
}
_HDL_WORD = r"\b\d{1,3}'[hHbB]\w+"
_ROM_ENTRY = r"(?:when )?\b(?:(\d[\w']*+) *(?::|=>) *(\w+)|(\w+)\[([\w']+)\]) *<?= *"
_REWRITES = {
    r"(?m)^(\.\.\.(?= )| +\.\.\.:|In \[\d*\]:)": "",  # a console's prompts
    r"np\.(?:u?int|float)\d+\(([^()\[\]]*+)\)": r"\1",  # as NumPy prints one number
    r", grad_fn=<\w+>|(?<=\))>\n?\Z|(?<=\]\]),? shape..?\([^()]*\)": "",  # as tensors are printed
    # Keywords and types, which say nothing of the values.
    r"\b(let|var|const) (?=\w+ =)|\bas\.(?=\w+\()| as const\b|vec!|(?<=\dArray)\.from": "",
    r"\bnew( \w+(\[[\w, ]*\])+| \w+<.{,60}?>+(\(\))?|\[\]| (?=\w+\())|\(\w+ ?\[\w*\]\)(?=\{)": " ",
    r"(?<=[= ])(\[\w*\])++\w+(?=\{)|(?<=\w)(\[,*\])++(?=>* (?!PROGMEM)\w+ *=)": "",
    r"(?<=[\w>]> )\w+(?=\(?\{)|(?<=\w )\w+(?=\{\s*\{)": r"\g<0> = ",  # a C++ constructor
    r"(?<=\})( *, *\w+(\[\w*\])*+)++(?= *;)": "",  # more of C's names, declared without values
    r"(?<![\w.])(\w+)\.shape\[(\d)\]": r"side(\1, \2)",
    r"\barray<.{,200}?> \w+ *=\s*\{\s*\{[^;]*+": r"\g<0>.squeeze()",  # std::array doubles braces
    r"\]\[(\d+)\](?:\[(\d+)\])? *=\s*\{[^{}]*\}": r"\g<0>.reshape(-1, \1, \2)",  # as C declares
    r"\b(\w+)( *= *(\[[^=']*\]|\1))'(?=[^']*\bnewhop\(\1\))": r"\1\2",  # it takes columns
    # Verilog's declarations and decimals; a ROM's entry as a row; words alone as one list.
    r"'(?=\{)|\b(reg|wire|logic|(local)?param(eter)?) *\[.*?\](?= *\w)|\b\d+'d(?=\d)": "",
    rf"{_ROM_ENTRY}({_HDL_WORD})(?= *;)": r"\2\3[\1\4] = [\5]",
    rf"\A(\s*+{_HDL_WORD},?)++\s*\Z|(?<==> ){_HDL_WORD}": r"[\g<0>]",
    r"\[(\s*+__\d+(?:\s++__\d+)++\s*+)\]|(__\d+(?:\s++__\d+)++)": r"[\1\2]",  # rows in strings
    r"([{,]\s*+)(?:\[ *(\w+) *\] *=(?=\s*+\{)|\.(\w+) *=)": r"\1\2\3:",  # C's keys and fields
    r"\b\w++([\[(]\w+[\])])\.(\w+)(?= *= *[\[_])": r"\2\1",  # a record's field as a row of those
    r"\[(np\.array\()?(\w+)\)?(\.(flatten|ravel)\(\))? for \2 in ([\w.()]+|.[\w, ]+.)\]": r"\5",
    # What follows a condition on its line is a statement of its own.
    r"(?m)^[ \t]*((else )?if|for|while) *\(.*\)(?= *[\w*])": r"\g<0>;",
    r"(?m)^[ \t]*(if|el..|for|def|with|while)\b[^;\n]*?(?=:)": r"\g<0>;",
}
_LIST = re.compile(r"(\bc\(|(?<![\w\])}])[\[(]|\{)([^\[\]{}()=<:]*+)[\]})](?=(\w?))")
_WORD = re.compile(r"(?i)(?:0x|\d+'h)([\da-f]{1,16})[ul]*|(?:0b|\d+'b|(?-i:B)(?=.{4}))([01]{1,64})")
_GOES_ON = r"(?<==)\s++|(?<=:)\s++(?=[\[{(_])|\n *+(?=\.[a-z])"  # line ends within a statement
_SIGN = r"<-|\breturn\b(?! *[:=])|(?<![=!<>~])[-+*/%^&|:]?=(?![=>])|(?<!:):(?!:)"
_STRUCTURE = re.compile(rf"[\[\]{{}}();\n]|,(?= *\w+(\[\w*\])* *=)|{_SIGN}")
_DATA_BRACE = re.compile(r"\{\s*([-+~\d_{}(]|\[(?![A-Z])|(?!public:|private:)\w+\s*([,}]|:[^:=]))")
_NESTED_LIST = r"(?<![\w\])}\[({])[\[({](?:(?:\s*+[,;\[({]){,9}\s*+(?:__\d+|[\])}]))++(?<!\d)"
# What shows that a line is code or a slip and not prose, with § for each of its lists.
_BEFORE = r"([^-*•\w\s§.,:|`$=→>)]\s*|[-*]|[\w.] *\* +|[=!~]=)§|^(for|if|while|return)\b|[\[\]({]"
_AFTER = r"§(?! ?[.,:!?$`]*(\*\*)?(\s*$|\s+[\w§$]|\s*\|(?!\S)| ?->| - \D)|,)|§ (if|for|x?or|mod)\b"
_OTHER = r"^[^§=]*(=|<-)(?!>| *§(\$|\.$|, and| [a-z]| $)|\d+,? [a-z]{2})|(§|^)([ ,]*-?[01]\b){2}"


def looks_like_source(start: str) -> bool:
    """Whether most of the values in a file that begins so stand in brackets or in drawn strings."""
    if not re.search(rf"[\[{{(=]|\"\"\"|\'\'\'|{_HDL_WORD}|\b[xX]\"", start):
        return False
    source = Source(start, ignore)
    inside = sum(values.size for values in source.literals.values() if values.ndim)
    rest = re.sub(r"(?m)^.*(=|<-).*|\([^()\n]*+\)|\[[^\[\]\n]*+\]", "", source.code)
    outside = len(re.findall(r"(?<![\w.])\d+", rest))
    is_cut_short = len(start) > 50_000 and re.match(r"[^=]*+=?\D*?[\[{(][^\]})]*+$", source.code)
    is_opened = not outside and re.search(r"(\A|=)\s*+[\[{]\s*+[\w\[{~]", source.code)
    return inside > outside or bool(is_cut_short or is_opened)


class Source:
    """In its `code`, a carriage return marks a line end that ends no statement."""

    def __init__(self, text: str, note: Note) -> None:
        if text.count("0x") + text.count("0b") > MAX_WORDS:
            raise InputError(_TOO_MUCH)
        self.literals: dict[str, Array] = {}
        self.word_bits, self._note, start = 0, note, text[:200_000]
        comment = next(kind for sign, kind in _COMMENTS.items() if re.search(sign, start))
        if (cut := re.sub(r"(//|%).*", "", start)) != start and not parsed(cut) and parsed(start):
            comment = "#.*"  # Python, since it would break if those marks began comments
        prose = re.compile(f"{_STRING}|{_CONTINUATION}|{comment}")
        strings = (_unquoted(match["string"] or "") for match in prose.finditer(start))
        drawn = "\n".join(drawings := [*filter(is_drawn, strings)])  # ruled lines prove nothing
        self._is_drawn = len(re.sub(r"(?m)^(.)\1{7,}$", "", drawn)) > len(re.findall("[01]", start))
        self.alphabet = drawn_alphabet(drawn) if self._is_drawn else None
        self._width, self.drawings = max(map(len, drawn.split("\n"))), drawings
        text = re.sub(r'\b[xX]"([\da-fA-F]+)"', lambda word: f"{4 * len(word[1])}'h{word[1]}", text)
        text = prose.sub(self._string, text)
        self._least_bits = min(map(int, re.findall(r"\b(\d\d?)'[hHbB]\w", text)), default=8)
        for spelling, python in _REWRITES.items():
            text = re.sub(spelling, python, text)
        self.code = re.sub(_GOES_ON, lambda gap: _ends(gap[0]), _LIST.sub(self._list, text))
        if len(self.code) - self.code.count(" ") > _MAX_CODE:
            raise InputError(_TOO_MUCH)

    def _named(self, values: Array) -> str:
        if len(self.literals) == _MAX_LITERALS:
            raise InputError(_TOO_MUCH)
        self.literals[name := f"__{'' if values.ndim else 's'}{len(self.literals)}"] = values
        return name

    def _string(self, match: re.Match[str]) -> str:
        """A string may hold one bit, a list as pandas saves it, rows of bits or a drawing."""
        text, ends = _unquoted(match["string"] or ""), _ends(match[0])
        data = "" if match.string.startswith(":", match.end()) else text  # a key is only a name
        if not match["string"] or re.fullmatch(r"-?[01](\.0*)?|\?|\[[-+\d.,\s\[\]]+\]", data):
            return text + ends[text.count("\n") :]
        if re.fullmatch(r"([\s,]*+(-?1|[0?])){3,}+\s*", data) and (text[3:] or self._is_drawn):
            rows = [re.findall(r"-?[01?]", row) for row in text.split("\n")]
        elif self.alphabet and is_drawn(data) and self.alphabet.spells(text[0]):
            rows = [self.alphabet.numbers(row, self._width) for row in text.split("\n")]
        else:
            return f" {self._named(np.array(text))}{ends}"
        return "".join(f" {self._rows([*part])}" for key, part in groupby(rows, bool) if key) + ends

    def _list(self, match: re.Match[str]) -> str:
        """Semicolons part its rows, and so do line ends that have no comma."""
        lines = re.split(r"[;\n]", re.sub(r",\s++|(?<!\s)\s++,", ",", match[2]))
        rows = [cells for line in lines if (cells := line.replace(",", " ").split())]
        cells = [cell for row in rows for cell in row]
        strays = [cell for cell in cells if number_in_code(cell) is None]
        is_index = len(cells) == 1 and match[1] in "({" and not _WORD.match(cells[0])
        if is_index or 2 * len(strays) >= len(cells):
            return match[0]
        strays += re.findall(",," + r"|(?<![\w.])0\d\d+" * (match[1] == "{"), " ".join(lines))
        is_one_row = len(rows) in (1, len(cells)) or self._is_wrapped(match, rows)
        code = self._rows([cells] if is_one_row else rows) + "^" * len(match[3])  # as in "]T"
        gap = _ends(match[0]) + " " * match.string[match.start() - 1].isalnum()
        return f"{gap}[{code} ! {strays[0]}]" if strays else gap + code

    def _rows(self, rows: list[list[str]]) -> str:
        kinds = {type(number_in_code(cell)) for cell in set().union(*rows)}
        self.word_bits = self._least_bits if int in kinds else self.word_bits
        kind = np.uint64 if kinds == {int} else np.float64
        names = [self._named(np.array([*map(number_in_code, row)], kind)) for row in rows]
        return f"[{';'.join(names)}]" if names[1:] else "".join(names)

    def _is_wrapped(self, match: re.Match[str], rows: list[list[str]]) -> bool:
        """Whether the lines are one row that NumPy has printed, and not MATLAB's rows."""
        before = match.string[max(match.start() - 20, 0) : match.start()]
        if ";" in match[0] or re.search(r"=(\s*|.*\()\Z", before):
            return False
        is_full, is_nested = match[0].find("\n") in _NUMPY_WRAP, re.search(r"(\[|\]\n+ +)$", before)
        if is_full and len(rows[0]) == len(rows[-1]) and not is_nested:
            self._note("read its lines as one row that NumPy wrapped; if each is a row, add ';'")
        return is_full or bool(is_nested)


def statements(code: str) -> Iterator[tuple[int, str, str, str]]:
    """The line, target, sign and expression of each. The braces of a block also end one."""
    code, start, line, depth = code + "\n", 0, 1, 0
    sign: re.Match[str] | None = None
    for mark in _STRUCTURE.finditer(code):
        is_data = mark[0] in "{}" and (depth or _DATA_BRACE.match(code, mark.start()))
        if mark[0] in "[]()" or is_data:
            depth = depth + 1 if mark[0] in "[({" else max(depth - 1, 0)
        elif not depth and mark[0] not in ",;\n{}":
            sign = mark if not sign or sign[0] == ":" != mark[0] else sign
        elif not depth and (sign or mark[0] != ","):
            (at, after), end = sign.span() if sign else (start, start), mark.start()
            whole = code[start:at].strip(" \t\r:"), code[at:after], code[after:end].strip()
            yield from ((line, *one) for one in _in_prose(code[start:end]) or [whole] if one[2])
            start, line, sign = mark.end(), line + len(_ends(code[start : mark.end()])), None
    if depth:
        raise InputError(f"a bracket from line {line} on is not closed")


def _in_prose(text: str) -> list[tuple[str, str, str]]:
    """Text that applies nothing to its lists gives them all, and a lone one has a label."""
    parts = re.split(rf"((?:{_NESTED_LIST}|__\d+)(?:\^T|\.?')?)", text.replace("\r", "").strip())
    outline = re.sub(r"(?<!§)(\([^()§]*\)|(?<!§ )\[\w*\])", "", "§".join(parts[::2]))
    lists = [] if re.search(f"{_BEFORE}|{_AFTER}|{_OTHER}", outline) else parts[1::2]
    label = re.fullmatch(r"[^§]*§(?:[ \t,]|->|- )++(\w+)|[^\w§]*+([^§]*\w)[^\w§]*§[^§]*", outline)
    return [(label[1] or label[2] if label else "", ":", one) for one in lists]


def parsed(code: str, mode: str = "exec") -> ast.AST | None:
    errors = SyntaxError, MemoryError, RecursionError, ValueError
    with suppress(*errors), warnings.catch_warnings(action="ignore"):
        return ast.parse(code, mode=mode)
    return None


@lru_cache(maxsize=64)
def _unquoted(string: str) -> str:
    for parse in json.loads, ast.literal_eval:
        with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
            return str(parse(string)).strip("\n")
    return string[1:-1]


@lru_cache(maxsize=4096)
def number_in_code(cell: str) -> float | None:
    """NaN for `?`. A hex or binary word is an `int`, so that all of its 64 bits are kept."""
    if word := _WORD.fullmatch(cell.replace("_", "")):
        return int(word[1], 16) if word[1] else int(word[2], 2)
    value = number(re.sub(r"(?<=[\d.])[fFuUL]+$", "", cell))
    return np.nan if cell == "?" else value if value == value else None


def _ends(text: str) -> str:
    return "\r" * (text.count("\n") + text.count("\r"))
