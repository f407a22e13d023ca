"""The data in pasted code, which is never run.

Literal data is read. Whatever else touches it is either carried out, or becomes its fault, which
is raised if that array is the one to read.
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
from ..numpy_files import LoadedArrays
from ..reading import Note
from .source_code import Source

_Array = NDArray[Any]
_LABEL = re.compile(r"^(?!__)(\w[\w .]*?)[ \t,]+(?=[\[({]|__)|(?<=[\d\]])[ \t,]+([^\W_]+)$")
_NEXT_ROW = re.compile(r"\w+[\[({](:,:,)?\s*\w+(, ?:)?[\])}]")
_NO_COMMA = re.compile(r"(?<=[\w\])}])\s+(?=[\w\[({])|;")
_MODULES = ("np", "numpy", "torch")
_IN_PLACE = re.compile(
    r".*\b(?:shuffle|fill_diagonal|put|place|diag|dim)\(\s*(\w+)|del (\w+)"
    r"|(\w+)\.(?:clear|extend|fill|insert|pop|remove|resize|reverse|sort|\w+_)\("
)


def _kept(values: _Array, dtype: str = "", device: str = "") -> _Array | None:
    kind = re.search(r"u?int\d*|bool", dtype)
    return None if kind and (values.astype(kind[0]) != values).any() else values


def _transposed(values: _Array) -> _Array | None:
    """Only if it changes nothing: a program often turns patterns into columns for its own use."""
    return values[:, None] if values.ndim == 1 else values if (values == values.T).all() else None


def _matrix(values: _Array, nrow: int = -1, ncol: int = -1, byrow: bool = False) -> _Array:
    """R's, which fills by column; or NumPy's, which is given no sides."""
    return values.reshape((nrow, ncol), order="C" if byrow else "F") if nrow + ncol > -2 else values


_OPERATIONS: dict[str, Callable[..., _Array | None]] = {
    **dict.fromkeys(["array", "asarray", "tensor", "astype", "copy", "strip", "split"], _kept),
    **dict.fromkeys(["T", "t", "transpose"], _transposed),
    **dict(flatten=np.ravel, ravel=np.ravel, reshape=np.ndarray.reshape, matrix=_matrix),
    **dict(USub=np.negative, Sub=np.subtract, Mult=np.multiply, Div=np.divide),
    **dict(Eq=np.equal, Gt=np.greater, where=np.where),
}


class _Value(NamedTuple):
    """With a `fault`, the array only stands in for what is not known."""

    array: _Array
    line: int
    fault: str = ""


def read_source(text: str, wanted: Sequence[str], note: Note) -> LoadedArrays:
    """The arrays in `text`, by name. One with a `wanted` name may be made from the others."""
    source = Source(text, note)
    program = _Program(source.literals, wanted)
    with warnings.catch_warnings(action="ignore"):
        for statement in source.statements():
            program.read(*statement)
    found, names = program.found, {"names": program.names} if program.names else {}
    rows = [(row.line, key, row) for key in found for row in found[key] if row.array.ndim]
    if not rows:
        raise InputError("it holds no array whose values are written out")
    _, keys, parts = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
    if 1 < len({*keys}) < len(keys) and {*keys}.isdisjoint(wanted) and not _joined(parts).fault:
        found, names = {"": list(parts)}, {"labels": list(keys)}  # names that repeat are classes
    arrays, faults = {key: np.array(texts) for key, texts in names.items()}, {}
    for key, given in found.items():
        array, _, faults[key] = _joined(given)
        if not given[0].array.ndim or (key in ("labels", "y") and array.ndim == 1):
            array = np.array([str(one).removesuffix(".0") for one in array.flat])
        elif source.alphabet and len(rows) == 1 and array.ndim == 2 and key not in wanted:
            array = array[None] if is_picture_like(*array.shape) else array
        arrays[key] = array
    if program.has_skipped:
        note("read the arrays as they are written, and skipped the text and code around them")
    return LoadedArrays(arrays, "code", faults, word_bits=8 * source.has_words)


class _Program:
    """Takes the statements in turn. A name that is given several literals keeps them all."""

    def __init__(self, literals: dict[str, _Array], wanted: Sequence[str]) -> None:
        self._literals, self._wanted = literals, wanted
        self.found: dict[str, list[_Value]] = {}
        self._others: dict[str, list[_Value]] = {}  # computed from those, or gathered into one
        self.names: list[str] = []
        self.has_skipped = False

    def read(self, line: int, target: str, sign: str, text: str) -> None:
        self._line, self._target = line, target
        if not target and re.match(r"[-+]?[\d.]+[ ,\t]+[-+]?\d", text):
            raise InputError(f"line {line} has values outside the brackets of an array")
        names = re.findall(r"[\w.$]+", re.split(r"[\[({]|:(?!:)", target)[0])
        key = target if sign == ":" else "".join(names[-1:])
        is_whole = target.endswith(key) and "," not in target and sign in ":= <-"
        changed = [] if is_whole or (_NEXT_ROW.fullmatch(target) and "__" in text) else names
        if where := re.fullmatch(r"(\w+)[\[(](\1 *==.*)[\])]", target):
            text, changed = f"where({where[2]},{text},{key})", []
        elif added := re.fullmatch(r"(?s)([\w.]+)\.append\((.*)\)", text):
            key, text = added.groups()
        elif in_place := _IN_PLACE.match(target or text):
            changed = [name for name in in_place.groups() if name]
        elif not target and (label := _LABEL.search(text)):
            key, text = label[1] or label[2], text.replace(label[0], " ", 1)
        for parts in filter(None, map(self._parts, changed)):
            parts[0] = parts[0]._replace(fault=self._fault(f"{target} {sign} {text}"))
            return
        node: ast.expr = ast.Name(text)
        with suppress(SyntaxError, MemoryError, RecursionError, ValueError):
            python = _NO_COMMA.sub(",", text).replace("\r", " ").replace("'", ".transpose()")
            node = ast.parse(python, mode="eval").body
        self._define(key, node)

    def _define(self, key: str, node: ast.expr) -> None:
        key = str(self._literals.get(key, key))
        key += "s" * (key in ("name", "label"))
        match node:
            case ast.Dict(names, items):
                for name, item in zip(names, items, strict=True):
                    self._define(ast.unparse(name or item), item)
            case ast.List(items) | ast.Tuple(items) if ast.Dict in map(type, items):
                for item in items:
                    self._define(key, item)
            case _:
                self._assign(key, node)

    def _assign(self, key: str, node: ast.expr) -> None:
        words = re.findall(r"(?<![\w.])\w+", ast.unparse(node))
        sources = [word for word in words if any(one.array.ndim for one in self._parts(word)[:1])]
        try:
            value = _Value(self._array(node), self._line)
        except InputError as error:
            self.has_skipped = True
            parts = [self._literals[word] for word in words if word in self._literals]
            parts += [self._parts(word)[0].array for word in sources]
            largest = max(parts, key=np.size, default=np.array(0))
            alike = np.squeeze([part for part in parts if part.shape == largest.shape])
            if not largest.ndim or (alike.size < 3 and isinstance(node, ast.Call)):
                return  # no data, or only an option such as (8, 8)
            value = _Value(alike, self._line, str(error))
        is_list = not value.fault and len(sources) > 1 and len(sources) == len(value.array)
        if key in sources:  # perhaps in a branch or a loop, so it must not alter a bit
            before = self._parts(key)
            is_same = np.array_equal(*(one.array.ravel() > 0 for one in (_joined(before), value)))
            before[:] = [value if is_same else value._replace(fault=self._fault(node))]
        elif not sources or key in self._wanted or (key and is_list):
            if sources and self.names and key not in self._wanted:
                value = value._replace(fault=f"line {self._line} makes a second list of arrays")
            self.names = sources if is_list else self.names
            self._others |= {name: self.found.pop(name) for name in {*sources} & {*self.found}}
            self.found.setdefault(key, []).append(value)
        else:
            self._others[key], self.has_skipped = [value], True

    def _array(self, node: ast.expr, *, in_sum: bool = False) -> _Array:
        name, given, options = "", [], []
        match node:
            case ast.Constant(int() | float() as number) if abs(number) < 2**53:
                return np.array(float(number))
            case ast.Name(word) if word in self._literals:
                return self._literals[word]
            case ast.Name(word) if self._parts(word):
                return _checked(self._parts(word))
            case (
                ast.List(items)
                | ast.Tuple(items)
                | ast.Set(items)
                | ast.Call(ast.Name("rbind"), items, [])
            ) if items:
                parts = [_Value(self._array(item), self._line) for item in items]
                if len(parts) == 2 and (parts[0].array.ndim == 0) != (parts[1].array.ndim == 0):
                    label, values = sorted(parts, key=lambda part: part.array.ndim)
                    self.found.setdefault("labels", []).append(label)
                    return values.array
                return _checked(parts)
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
                if (
                    isinstance(function, ast.Attribute)
                    and ast.unparse(function.value) not in _MODULES
                ):
                    items = [function.value, *items]
                if items and name in _OPERATIONS:
                    given = [self._array(items[0]), *map(self._option, items[1:])]
        with suppress(ArithmeticError, LookupError, TypeError, ValueError):
            keywords = {str(option.arg): self._option(option.value) for option in options}
            if (result := _OPERATIONS[name](*given, **keywords)) is not None:
                return np.asarray(result)
        raise InputError(self._fault(node))

    def _option(self, node: ast.expr) -> Any:
        """Whole numbers, such as sides; or else the text, as of a type."""
        with suppress(TypeError, ValueError):
            if not ((values := self._array(node)) % 1).any():
                return values.astype(int).tolist()
        return ast.unparse(node)

    def _parts(self, key: str) -> list[_Value]:
        return self.found.get(key) or self._others.get(key, [])

    def _fault(self, code: ast.expr | str) -> str:
        text = " ".join((code if isinstance(code, str) else ast.unparse(code)).split())
        text = re.sub(r"\[__\d+(, ?__\d+)*\]|__\d+", "[…]", text)
        shown = printable(text if len(text) < 70 else f"{text[:30]}…{text[-30:]}")
        return f"line {self._line} holds {shown!r}, but code is never run; write out the values"


def _joined(parts: Sequence[_Value]) -> _Value:
    """Several values as one, with an axis more."""
    first, fault = parts[0], next((part.fault for part in parts if part.fault), "")
    if odd := next((part for part in parts if part.array.shape != first.array.shape), None):
        size, other = ("x".join(map(str, one.array.shape[::-1])) or "1" for one in (odd, first))
        fault = fault or f"line {odd.line} has {size} values, but line {first.line} has {other}"
        parts = [first, first]
    return _Value(np.array([one.array for one in parts]), first.line, fault) if parts[1:] else first


def _checked(parts: Sequence[_Value]) -> _Array:
    array, _, fault = _joined(parts)
    if fault:
        raise InputError(fault)
    return array
