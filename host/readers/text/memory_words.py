"""The words that `$readmemh` and `$readmemb` load, and those of a Xilinx COE file."""

import math
import re

import numpy as np

from ternfield.support.errors import InputError

from ..numpy_files import LoadedArrays
from ..reading import MAX_WORDS, Array, Note, Request
from .lines import Text

_SUFFIXES = {".mem", ".hex", ".vmem", ".memh", ".memb"}
_MAX_WEIGHT_BITS = 32
_COMMENT = re.compile(r"//.*|^# .*|/\*(?s:.*?)(?:\*/|\Z)", re.M)
_COE_RADIX = re.compile(r"(?im)^[ \t]*memory_initialization_radix\s*=\s*(2|10|16)\b")
_COE_SETTING = re.compile(r"(?i)memory_init\w+(radix\s*=\s*\d+|vector\s*=)|; *(?=memory_init)|;.*")
_ONLY_WORDS = re.compile(r"[\s,@_0-9a-fx]*")
_WORD = re.compile(r"(0x)?[0-9a-f]+")


def picture_radix(start: str, suffix: str, request: Request) -> int:
    """That of the words in a file that begins so, or 0 if it is better read as a table."""
    if declared := _COE_RADIX.search(start):
        return int(declared[1])
    bare, is_marked = _bare(start), _is_marked(start, suffix)
    words = re.findall(r"(?<![\w@])\w+", bare.replace("_", ""))
    digits, widths = set("".join(words)) - {"0", "1"}, set(map(len, words[:-1] or words))
    is_even, is_packed = len(widths) == 1 and widths != {1}, request.packed in ("msb", "lsb")
    if not (words and _ONLY_WORDS.fullmatch(bare)):
        return 0
    if not digits:  # a table reads these too, and without a size it takes comments for labels
        are_words = "_" in bare or (request.bits > 0 and (bare != start or widths == {8}))
        return 2 * (is_packed or (is_marked and are_words))
    if "".join(digits).isdecimal():
        return 16 if (is_marked and is_even) or "@" in bare else 10 * is_packed
    is_drawn = len(digits) < 3 or not all(map(_WORD.fullmatch, words))
    is_hex = is_packed or (is_even and not is_drawn) or all(word[:2] == "0x" for word in words)
    return 16 * (is_hex or (is_marked and digits != {"x"}))


def read_picture_words(text: str, radix: int) -> LoadedArrays:
    if not (words := [word.removeprefix("0x") for line in _lines(_bare(text)) for word in line]):
        raise InputError("it holds no words")
    try:
        values = {word: int(word, radix) for word in set(words)}
    except ValueError as error:
        raise InputError(f"{str(error).split()[-1][:30]} is no word in base {radix}") from None
    bits = 8 if radix == 10 else max(map(len, values)) * (radix.bit_length() - 1)
    array = np.array([values[word] for word in words], object if bits > 64 else np.uint64)
    return LoadedArrays({"": array}, "code", word_bits=bits)


def read_weight_words(text: Text, suffix: str, note: Note) -> Array | None:
    """Weights in two's complement, row after row; None if they are better read as decimals."""
    if _COE_RADIX.search(text.start):
        raise InputError("this is a COE file; for weights, save only its words, one a line")
    start, is_marked = _bare(text.start), _is_marked(text.start, suffix)
    if not (_ONLY_WORDS.fullmatch(start) and (is_marked or re.search(r"[a-fx]|\b0\d", start))):
        return None
    lines = _lines(_bare(text.whole()))
    distinct = set(words := [word for line in lines for word in line])
    if not words or not all(map(_WORD.fullmatch, distinct)):
        return None
    width, side = max(len(word.removeprefix("0x")) for word in distinct), math.isqrt(len(words))
    radix, name, bits = 16, "hex", 4 * width
    if width > 1 and {*map(len, distinct)} == {width} and not "".join(distinct).strip("01"):
        if not is_marked and not any(word[0] == "0" for word in distinct):
            return None
        radix, name, bits = 2, "binary", width
    elif any(not re.fullmatch(r"\d+(e\d+)?", word) for word in distinct):
        # The letters of a table with the labels a, b and c lie along its top and its edges.
        inner = (word for line in lines[1:] for word in line[1:-1] or line[: len(line) == 1])
        if side**2 != len(words) and all(word.isdecimal() for word in inner):
            return None
    elif not is_marked:
        return None
    elif any(int(word, 16) >= min(10, 16**width // 2) for word in distinct):
        raise InputError("its words could be decimal or hex; write hex with 0x, or save it as CSV")
    if bits > _MAX_WEIGHT_BITS or (len(lines) == len(words) > 4 and bits % len(words) == 0):
        raise InputError(f"its {name} words may each pack a whole row; write one weight a word")
    if side**2 != len(words):
        raise InputError(f"its {len(words):,} {name} words do not make a square matrix")
    unsigned = np.array([int(word, radix) for word in words], np.float64).reshape(side, side)
    if radix == 16 and 10 <= (largest := int(unsigned.max())) < 2 ** (bits - 1):
        doubt = f"the hex word {largest:x} is {largest}, or negative in {largest.bit_length()} bits"
        raise InputError(f"{doubt}; extend the sign to whole digits, or save decimals")
    note(f"read {name} words as {bits}-bit two's complement, in {side} rows of {side}")
    return np.where(unsigned < 2 ** (bits - 1), unsigned, unsigned - 2**bits)


def _is_marked(text: str, suffix: str) -> bool:
    return suffix in _SUFFIXES or "@" in _bare(text[:1000])


def _bare(text: str) -> str:
    return (_COE_SETTING if _COE_RADIX.search(text[:9999]) else _COMMENT).sub("", text).lower()


def _lines(text: str) -> list[list[str]]:
    """The words of each line, without the addresses, which must follow on."""
    text = text.replace("_", "").replace(",", " ")
    if len(text.split(maxsplit=MAX_WORDS)) > MAX_WORDS:
        raise InputError(f"it is past the limit of {MAX_WORDS:,} words")
    count = end = 0
    for address in re.finditer(r"@(\S*)", text):
        count, end = count + len(text[end : address.start()].split()), address.end()
        if address[1].lstrip("0") != f"{count:x}".lstrip("0"):
            line = text.count("\n", 0, end) + 1
            raise InputError(f"line {line} jumps to {address[0][:12]}; list every word in order")
    return [line.split() for line in re.findall(r"\S.*", re.sub(r"@\S*", "", text))]
