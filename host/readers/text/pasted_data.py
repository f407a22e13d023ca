"""The data in pasted code, which is never run.

Literal data is read. Whatever else touches it is carried out if it is in `_OPERATIONS`, and
otherwise becomes that array's fault, which is raised unless the array is beside the point.
"""

import ast
import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ternfield.support.errors import InputError
from ternfield.support.text import printable

from ..arrangement import is_picture_like
from ..arrays import LABEL_KEYS
from ..numpy_files import LoadedArrays
from ..reading import Note, NothingToRead, listed
from .source_code import Source

_Array = NDArray[Any]
_LABEL = re.compile(
    r"^(?!__)(\w[\w .,:<>]*?)[ \t,]+(?=[\[({]|__)|(?<=[\d\]])(?:[ \t,]|->)+([^\W_]+)$|^- "
)
_ROW_INDEX = re.compile(r"[\[({](:, ?)*\s*(\w+)(, ?:)*[\])}]")
_MODULES = ("np", "numpy", "jnp", "cp", "torch", "tf")
_NO_COMMA = re.compile(r"(?<=[\w\])}])\s+(?=[\w\[({])|;")
_IN_PLACE = re.compile(
    r"(?:.*\b(?:shuffle|fill_diagonal|put|place|diag|dim)\(\s*|del )([\w.]+)"
    r"|([\w.]+)(?:\[.*\])?\.(?:clear|extend|fill|insert|pop|remove|resize|reverse|sort|\w+_)\("
)


def _kept(values: _Array, dtype: str = "", device: str = "") -> _Array | None:
    kind = re.search(r"u?int\d*|bool", dtype)
    return None if kind and (values.astype(kind[0]) != values).any() else values


def _matrix(values: _Array, nrow: int = -1, ncol: int = -1, byrow: bool = False) -> _Array:
    """R's, which fills by column; or NumPy's, which is given no sides."""
    return values.reshape((nrow, ncol), order="C" if byrow else "F") if nrow + ncol > -2 else values


_WRAPPERS = "array asarray mat stack tensor Tensor FloatTensor constant list bytes bytearray"
_CONVERSIONS = "astype float double copy tolist strip split splitlines"
_OPERATIONS: dict[str, Callable[..., _Array | None]] = {
    **dict.fromkeys(f"{_WRAPPERS} {_CONVERSIONS}".split(), _kept),
    **dict(flatten=np.ravel, ravel=np.ravel, reshape=np.ndarray.reshape, matrix=_matrix),
    **dict(USub=np.negative, Sub=np.subtract, Mult=np.multiply, Div=np.divide),
    **dict(Eq=np.equal, Gt=np.greater, where=np.where, vstack=np.vstack),
}


class _Value(NamedTuple):
    """With a `fault`, the array holds only the numbers that went into it."""

    array: _Array
    line: int
    fault: str = ""


def read_source(text: str, wanted: Sequence[str], note: Note) -> LoadedArrays:
    """The arrays in `text`, by name. One with a `wanted` name may be made from the others."""
    with warnings.catch_warnings(action="ignore"):
        source = Source(text)
        program = _Program(source.literals, wanted)
        for statement in source.statements():
            program.read(*statement)
    found, names = program.found, {"names": program.names} if program.names else {}
    rows = [(key, row) for key in found for row in found[key] if row.array.ndim]
    keys, parts = [*zip(*sorted(rows, key=lambda row: row[1].line), strict=True)] or ((), ())
    if 1 < len({*keys}) < len(keys) and {*keys}.isdisjoint(wanted) and not _joined(parts).fault:
        found, names = {"": list(parts)}, {"labels": list(keys)}  # names that repeat are classes
    arrays = _sound_arrays({key: _joined(found[key]) for key in found}, wanted, note)
    for key, array in arrays.items():
        if not found[key][0].array.ndim or (key in ("labels", "y") and array.ndim == 1):
            arrays[key] = np.array([str(one).removesuffix(".0") for one in array.flat])
        elif source.alphabet and len(rows) == 1 and array.ndim == 2 and key not in wanted:
            arrays[key] = array[None] if is_picture_like(*array.shape) else array
    skipped = "read the arrays as they are written, and skipped the text and code around them"
    for said in source.alphabet and source.alphabet.meaning, source.doubt, skipped * program.skips:
        if said:
            note(said)
    arrays |= {key: np.array(texts) for key, texts in names.items()}
    return LoadedArrays(arrays, "code", word_bits=8 * source.has_words)


def _sound_arrays(found: dict[str, _Value], wanted: Sequence[str], note: Note) -> dict[str, _Array]:
    """A fault is beside the point if another array has the wanted name, or else is larger."""
    arrays = {key: value.array for key, value in found.items() if not value.fault}
    largest = max((one.size for one in arrays.values() if one.dtype.kind != "U"), default=0)
    is_one_of_several = sum(one.size == largest for one in arrays.values()) > 1
    chosen = next((key for key in wanted if key in found), None)
    faulty = sorted(found.keys() - arrays.keys(), key=lambda key: (-found[key].array.size, key))
    for key in faulty:
        is_rival = is_one_of_several or found[key].array.size >= largest
        if key == chosen or (chosen is None and is_rival):
            raise InputError(found[key].fault)
    if not largest:
        raise NothingToRead("it holds no array whose values are written out")
    if faulty:
        note(f"skipped what is computed at line {listed(sorted(found[k].line for k in faulty))}")
    return arrays


class _Program:
    """Takes the statements in turn. A name that is given several literals keeps them all.

    Attributes:
        found: the data, by name. Arrays that are gathered into a list give way to that list.
        names: those of the gathered arrays.
        skips: there is code or text beside the data.
    """

    def __init__(self, literals: dict[str, _Array], wanted: Sequence[str]) -> None:
        self._literals, self._wanted = literals, wanted
        self._others: dict[str, list[_Value]] = {}  # computed from the data, or gathered
        self._loops: dict[str, str] = {}
        self.found: dict[str, list[_Value]] = {}
        self.names: list[str] = []
        self.skips = False

    def read(self, line: int, target: str, sign: str, text: str) -> None:
        self._line, self._code = line, f"{target} {sign} {text}"
        if not target and re.match(r"[-+]?[\d.]+[ ,\t]+[-+]?\d", text):
            raise InputError(f"line {line} has values outside the brackets of an array")
        head = re.split(r"[\[({]|(?<!:):(?!:)| __", target)[0]
        words, index = re.findall(r"[\w.$]+", head), target[len(head) :]
        key = target if sign == ":" else "".join(words[-1:])
        is_whole = sign == ":" or (sign in "= <-" and (words[1:] or index[:1] in ":"))
        row = _ROW_INDEX.fullmatch(index) if not is_whole and "__" in text else None
        if loop := re.fullmatch(r"for (\w+) in (.+)", text):
            self._loops[loop[1]] = loop[2]
        elif mask := re.fullmatch(rf"[\[(]({re.escape(key)} *==.*)[\])]", index):
            text = f"where({mask[1]},{text},{key})"
        elif added := re.fullmatch(r"(?s)([\w.]+)\.append\(\s*(.*)\)", text):
            key, text = added.groups()
        elif in_place := _IN_PLACE.match(target or text):
            return self._spoil(in_place[1] or in_place[2])
        elif row and (not row[2].isdecimal() or int(row[2][:9]) - len(self._parts(key)) in (0, 1)):
            text = f"transpose({text})" if index.count(":") == 1 and row[1] else text
        elif not is_whole and (row or self._parts(self._loops.get(key, key))):
            return self._spoil(key)
        elif not target:
            key = next((one[1] or one[2] or "" for one in [*_LABEL.finditer(text)][::-1]), "")
            text = _LABEL.sub(" ", text).strip()
        elif key in self._wanted and key in self.found and sign != ":" and key not in text:
            return self._spoil(key)
        self._sides = [int(side or -1) for side in re.findall(r"\[(\d{0,9})\]", index)]
        python = _NO_COMMA.sub(",", text).replace("\r", " ").replace("'", ".transpose()")
        try:
            return self._define(key, ast.parse(python.replace("#", "!"), mode="eval").body)
        except (SyntaxError, MemoryError, RecursionError, ValueError):
            return self._assign(key, ast.Name(text))

    def _spoil(self, key: str) -> None:
        parts = self._parts(self._loops.get(key, key)) or self.found.setdefault(key, [])
        parts[:] = [_joined(parts or [_Value(np.empty(0), self._line)])._replace(fault=self._fault)]

    def _define(self, key: str, node: ast.expr) -> None:
        """Look inside dictionaries, lists of them, and a call whose result is not used."""
        key = str(self._literals.get(key, key))
        key += "s" * (key in ("name", "label"))
        match node:
            case ast.Dict(names, items):
                keys = [ast.unparse(name or item) for name, item in zip(names, items, strict=True)]
                with suppress(InputError):
                    if key in self._wanted and items[1:] and _checked(self._values(items)).ndim > 1:
                        self._assign(key, ast.List(items))
                        self.names = [str(self._literals.get(name, name)) for name in keys]
                        return
                for name, item in zip(keys, items, strict=True):
                    self._define(name, item)
            case ast.Call(ast.Name("list" | "dict"), [], fields):
                for field in fields:
                    self._define(str(field.arg), field.value)
            case ast.List(items) | ast.Tuple(items) if ast.Dict in map(type, items):
                for item in items:
                    self._define(key, item)
            case ast.Call(ast.Attribute(attr="train" | "fit" | "store"), [item]) if not key:
                self._define(key, item)
            case _:
                self._assign(key, node)

    def _assign(self, key: str, node: ast.expr) -> None:
        sources = self._sources(node)
        try:
            value = _Value(self._array(node), self._line)
            with suppress(ValueError):
                if value.array.ndim == 1 < len(self._sides):  # as declared in C
                    value = value._replace(array=value.array.reshape(self._sides))
        except InputError as error:
            self.skips = True
            used = map(self._literals.get, re.findall(r"__\d+", ast.unparse(node)))
            size = sum(one.size for one in used if one is not None and one.ndim)
            if not sources and size < (3 if isinstance(node, ast.Call) else 1):
                is_lost = ".append(" in self._code and key in self.found
                return self._spoil(key) if is_lost else None  # else at most an option, as (8, 8)
            value = _Value(np.empty(size, bool), self._line, str(error))
        is_list = not value.fault and 1 < len(sources) == len(np.atleast_1d(value.array))
        if key in sources:  # perhaps in a branch or a loop, so it must not alter a bit
            before = _joined(self._parts(key)).array
            if value.fault or not np.array_equal(before.ravel() > 0, value.array.ravel() > 0):
                return self._spoil(key)
            self._parts(key)[:] = [value]
        elif not sources or key in self._wanted or (key and is_list and not self.names):
            self.names = sources if is_list else self.names
            self._others |= {name: self.found.pop(name) for name in {*sources} & {*self.found}}
            if value.array.ndim or key in ("names", *LABEL_KEYS):
                self.found.setdefault(key, []).append(value)
        else:
            self._others[key], self.skips = [value], True

    def _array(self, node: ast.expr, *, in_sum: bool = False) -> _Array:
        name, given, options = "", [], list[ast.keyword]()
        match node:
            case ast.Constant(int() | float() as number) if abs(number) < 2**53:
                return np.array(float(number))
            case ast.Name(word) if word in self._literals:
                return self._literals[word]
            case ast.Name() | ast.Attribute() if self._parts(word := ast.unparse(node)):
                return _checked(self._parts(word))
            case ast.List(items) | ast.Tuple(items) | ast.Set(items) if items:
                return self._stacked(items)
            case ast.Call(ast.Name("rbind" | "list" | "cbind" as name), [_, _, *_] as items, []):
                if name != "cbind" or "weights" not in self._wanted:
                    return self._stacked(items)
            case ast.UnaryOp(sign, operand):
                name, given = type(sign).__name__, [self._array(operand)]
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                name = type(sign).__name__
                given = [self._array(side, in_sum=name == "Sub") for side in (left, right)]
                factor = min(given, key=np.ndim)
                if factor.ndim or (name == "Mult" and not in_sum and factor != -1):
                    name = ""  # `[1, 0] * 2` may be a longer list
            case ast.Attribute(owner, name):
                given = [self._array(owner)]
            case ast.Call(ast.Name(name) | ast.Attribute(attr=name) as function, items, options):
                if isinstance(function, ast.Attribute):
                    items = [function.value] * (ast.unparse(function.value) not in _MODULES) + items
                elif name == "reshape":
                    name = ""  # MATLAB's fills by column, and NumPy's by row
                given = [*map(self._array, items[:1]), *map(self._option, items[1:])]
        with suppress(ArithmeticError, LookupError, TypeError, ValueError):
            operation = self._turned if name in ("T", "t", "transpose") else _OPERATIONS[name]
            keywords = {str(option.arg): self._option(option.value) for option in options}
            if (result := operation(*given, **keywords)) is not None:
                return np.asarray(result)
        raise InputError(self._fault)

    def _values(self, items: list[ast.expr]) -> list[_Value]:
        return [_Value(self._array(item), self._line) for item in items]

    def _stacked(self, items: list[ast.expr]) -> _Array:
        """Or, of a pair such as ("T", [1, 0, 1]), the values."""
        parts = self._values(items)
        if len(parts) == 2 and (parts[0].array.ndim == 0) != (parts[1].array.ndim == 0):
            label, values = sorted(parts, key=lambda part: part.array.ndim)
            self.found.setdefault("labels", []).append(label)
            return values.array
        return _checked(parts)

    def _turned(self, values: _Array) -> _Array | None:
        """Only if that changes nothing: a program may turn its patterns into columns for itself."""
        is_one_pattern = values.ndim == 1 and "weights" not in self._wanted
        return (
            values if is_one_pattern or (values.ndim == 2 and (values == values.T).all()) else None
        )

    def _option(self, node: ast.expr) -> Any:
        """Whole numbers, such as sides; or else the text, as of a type."""
        with suppress(TypeError, ValueError):
            if not ((values := self._array(node)) % 1).any():
                return values.astype(int).tolist()
        return {"F": False, "FALSE": False}.get(text := ast.unparse(node), text)

    def _parts(self, key: str) -> list[_Value]:
        return self.found.get(key) or self._others.get(key, [])

    def _sources(self, node: ast.expr) -> list[str]:
        """The names of data in it, which in R may hold dots."""
        dotted = re.findall(r"[\w.]+", ast.unparse(node))
        words = [word if self._parts(word) else word.split(".")[0] for word in dotted]
        return [word for word in words if any(one.array.ndim for one in self._parts(word)[:1])]

    @property
    def _fault(self) -> str:
        code = re.sub(r"\[ ?__\d+([,; ]+__\d+)*,? ?\]|__\d+", "[…]", " ".join(self._code.split()))
        if stray := re.search(r" ! ([^\]]+)", code):
            hint = "; write '?' for an unknown bit" * ("cues" in self._wanted)
            hint = "; print the array in full" if "..." in stray[1] else hint
            return f"line {self._line} holds {printable(stray[1], 30)!r} among numbers{hint}"
        shown = printable(code if len(code) < 80 else f"{code[:35]}…{code[-35:]}")
        return f"line {self._line} holds {shown!r}, but code is never run; write out the values"


def _joined(parts: Sequence[_Value]) -> _Value:
    """Several values as one, with an axis more."""
    first, fault = parts[0], next((part.fault for part in parts if part.fault), "")
    if odd := next((part for part in parts if part.array.shape != first.array.shape), None):
        size, other = ("x".join(map(str, one.array.shape[::-1])) or "1" for one in (odd, first))
        fault = fault or f"line {odd.line} has {size} values, but line {first.line} has {other}"
        return _Value(np.empty(sum(part.array.size for part in parts), bool), first.line, fault)
    return _Value(np.array([one.array for one in parts]), first.line, fault) if parts[1:] else first


def _checked(parts: Sequence[_Value]) -> _Array:
    array, _, fault = _joined(parts)
    if fault:
        raise InputError(fault)
    return array
