"""The data in pasted code, which is never run.

Literal data is read. Whatever else touches it is carried out if it is listed here, and otherwise
becomes that array's fault, which is raised unless another array is the one to read.
"""

import ast
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial, reduce
from typing import Any

import numpy as np

from ternfield.support.errors import InputError
from ternfield.support.text import numbered, printable

from ..arrangement import is_picture_like
from ..numpy_files import LoadedArrays
from ..reading import LABEL_KEYS, Array, Note, NothingToRead
from .source_code import Source, number_in_code, parsed, statements

_MAX_VALUES, _BLANK = 2**25, ast.Name("")
# What libraries call a change of container or type, without capitals, digits, `_` or a first `as`.
_CONVERSIONS = """array farray contiguousarray bytearray intarray uintarray floatarray atleast stack
    rowstack mat matrix csrmatrix sparse vector dataframe values numpy tonumpy fromnumpy list tolist
    tuple dict ordereddict deque bytes tensor inttensor floattensor longtensor converttotensor cuda
    cpu gpuarray constant variable parameter freeze to copy deepcopy clone type float single
    double numeric int integer uint long bool logical strip split splitlines datasetrow"""
_HARMLESS_OPTIONS = {"copy", "device", "requires_grad", "ndmin", "name", "index", "columns"}
_BY_ROW = ["list", "dict", "rbind", "vertcat", "asList", "of"]  # these stack their arguments
_OPERATIONS: dict[str, Callable[..., Any]] = dict(
    **dict(USub=np.negative, Add=np.add, Sub=np.subtract, Mult=np.multiply, Div=np.divide),
    **dict(Eq=np.equal, NotEq=np.not_equal, Gt=np.greater, GtE=np.greater_equal, Lt=np.less),
    **dict(sign=np.sign, where=np.where, ifelse=np.where, len=len, side=np.size, vstack=np.vstack),
    **dict(flatten=np.ravel, ravel=np.ravel, flat=np.concatenate, concatenate=np.concatenate),
    **dict(squeeze=np.ndarray.squeeze, unsqueeze=np.expand_dims, expand_dims=np.expand_dims),
    **dict.fromkeys(["reshape", "view", "tensor2d"], np.ndarray.reshape),
    matrix=lambda data, nrow=-1, ncol=-1, byrow=0: (  # R's, which reads and fills by column
        np.ravel(data, "F").reshape(nrow, ncol, order="C" if float(byrow) else "F")
    ),
)
_STORES = r"(?i)\b((train|fit|store|learn|memorize|hopfield|add(?=_?p))_?)+(patterns?|weights)?$"
_ROW_INDEX = r"[\[({](:?, ?)*\s*([\w'+]+)(, ?:?)*[\])}]"
_LOOP_OVER_ROWS = r"\bfor (\w+) in ([\[(][\s\d_,\[\]()]++);?:"
_NO_COMMA = r"(?<=[\w\])}'])\s+(?=[\w\[({])|;"
_ADDITION = r"([\w.]+)(?:\.(?:append|push\w*|add)\((.*)\)|(?:\.extend\(| \+=)\s*\[(?!\w+;)(.*))"
_VIEW = r"(np\.asarray\()?[\w.]+(\[[^\]]*\]|\.(reshape|ravel|view)\(.*\)|\.T|\))*+|[\[(][\w\s,]*+."
_MOVES = r"~\w|::-1|\b(flip(lr|ud)?|rot90|roll|transpose|permute\w*|invert|logical_not|rev)\b"
_CHANGES = "shuffle|reverse|sort|swap|put|putmask|copyto|place|fill_diagonal|mem(?:set|cpy|move)"
_BY_CALL = rf"^(?:.*\b(?:{_CHANGES}|diag|dim)!?\(|del )[\s&]*([\w.]+)"
_METHODS = r"append|clear|erase|extend|fill|insert|pop|pop_back|remove|resize|shift|splice|update"
_METHOD = rf"\.(?:{_CHANGES}|{_METHODS}|\w+_)\("
_BY_METHOD = rf"^[\w.]+(?=\[.*\]{_METHOD})|(?<![\w.])[\w.]+(?=(?:\[[^\[\]]*\])*+{_METHOD})"


def _converted(name: str, values: Array, /, dtype: str = "", **options: Any) -> Array | None:
    kind = re.search(r"u?int\d*|bool|long", (name + dtype).lower().replace("logical", "bool"))
    is_known = re.sub(r"^as|\d+d?|_", "", name.lower()) in _CONVERSIONS.split()
    is_plain = is_known and not any(options[key] for key in options.keys() - _HARMLESS_OPTIONS)
    return values if is_plain and (not kind or (values.astype(kind[0]) == values).all()) else None


def read_source(text: str, wanted: Sequence[str], note: Note, *, may_turn: bool) -> LoadedArrays:
    """The arrays in `text`, by name. One with a `wanted` name may be made from the others."""
    source = Source(text, note)
    arrays = _Program(source, wanted, may_turn).arrays(note)
    if source.alphabet:
        (key, rows), *others = arrays.items()
        is_likely = rows.ndim == 2 and key not in wanted and is_picture_like(*rows.shape)
        is_one_string = [len(rows)] == [len(one.splitlines()) for one in source.drawings]
        is_one = not others and (is_likely or is_one_string)
        arrays[key] = rows[None] if is_one else rows
        note(f"read {source.alphabet}" + ", in the rows of one picture" * is_one)
    return LoadedArrays(arrays, "code", word_bits=source.word_bits)


class _Program:
    """Takes the statements in turn. A name that is given several literals keeps them all."""

    def __init__(self, source: Source, wanted: Sequence[str], may_turn: bool) -> None:
        self._literals, self._wanted, self._may_turn = source.literals, wanted, may_turn
        self._is_weights = "weights" in wanted
        self._stacks = _BY_ROW if self._is_weights else [*_BY_ROW, "cbind", "data.frame", "tibble"]
        self._mentions = Counter(re.findall(r"\w+", source.code))
        self._skipped: list[int] = []  # the lines of those statements that use data, or else 0
        self._known: dict[str, list[Array]] = {}
        self._found: list[tuple[str, Array]] = []  # what may be read, in the file's order
        self._faults: dict[str, tuple[int, str]] = {}  # with the count of values in the statement
        self._constants: dict[str, Any] = {"F": 0, "FALSE": 0, "T": 1, "TRUE": 1}
        self._views: dict[str, set[str]] = {}  # the arrays whose values a name shares
        self._is_list: dict[str, bool] = {}
        self._keys: dict[str, list[str]] = {}  # each list's pattern names; "" has the last pick's
        for code in dict.fromkeys([source.code, re.sub(_LOOP_OVER_ROWS, r"\1 = \2;", source.code)]):
            for statement in [] if self._found else statements(code):  # a loop is the last resort
                self._read(*statement)

    def arrays(self, note: Note) -> dict[str, Array]:
        """A fault is beside the point if another array has a wanted name, or is the largest."""
        sizes = {key: one.size for key, one in self._found if one.dtype.kind != "U"}
        chosen = next((key for key in self._wanted if key in sizes or key in self._faults), None)
        largest = max((sizes[key] for key in sizes.keys() - self._faults), default=1)
        least = 1 if [*sizes.values()].count(largest) > 1 else largest
        for key, (size, fault) in sorted(self._faults.items(), key=lambda item: -item[1][0]):
            if key == chosen if chosen else max(size, sizes.get(key, key in self._keys)) >= least:
                raise InputError(fault)
        if not sizes:
            raise NothingToRead("it holds no array whose values are written out")
        if lines := sorted({*self._skipped}):
            also = f", also where it uses them: {numbered('line', [*filter(None, lines)])}"
            note("read the arrays as written, and skipped the text and code" + also * any(lines))
        keys, rows = ([pair[at] for pair in self._found if pair[1].ndim] for at in (0, 1))
        if 1 < len({*keys}) < len(keys) and not chosen and len({*map(np.shape, rows)}) == 1:
            return {"": np.array(rows), "labels": np.array(keys)}  # names that repeat are classes
        sound = [key for key in dict(self._found) if key not in self._faults]
        arrays = {key: self._array(ast.Name(key)) for key in sound}
        for key in {"names", *LABEL_KEYS} & {*arrays}:
            if not self._known[key][0].ndim or (key != "Y" and arrays[key].ndim == 1):
                arrays[key] = np.array([str(one).removesuffix(".0") for one in arrays[key].flat])
        names = self._keys.get(chosen or "")
        return arrays | ({"names": np.array(names)} if names else {})

    def _read(self, line: int, target: str, sign: str, text: str) -> None:
        self._line, self._code = line, f"{target} {sign} {text}".strip(": ")
        if not target and re.match(r"[-+]?[\d.]+[ ,\t]+[-+]?\d", text):
            raise InputError(f"line {line} has values outside the brackets of an array")
        head = re.split(r"[\[({]|(?<!:):(?!:)| __", target)[0]
        words, index = re.findall(r"[\w.$]+", head), target[len(head) :]
        key = target if sign == ":" else "".join(words[-1:])
        is_whole = sign == ":" or (sign in "= <-" and (words[1:] or index[:1] in ":"))
        may_be_row = not is_whole and "__" in text and self._changed(key, index) <= {key}
        row = re.fullmatch(_ROW_INDEX, index) if may_be_row else None
        at, count = row and number_in_code(row[2]), len(self._known.get(key, []))
        is_next_row = row and at in (None, count, count + 1) and not (row[1] and self._is_weights)
        is_rival = key in self._wanted and key in self._known and sign != ":" and key not in text
        is_swap = "," in head and self._known.keys() & words & self._owners(text)
        added, changed = re.fullmatch(_ADDITION, self._code, re.S | re.I), set[str]()
        in_place = re.findall(_BY_CALL, target or text) + re.findall(_BY_METHOD, self._code)
        in_place += re.findall(r"\bout=\s*([\w.]+)", text)
        self._is_added = bool(added and self._is_list.get(added[1], True))
        if loop := re.fullmatch(r"for ([\w, ()]+?) (?:in|of) (?!range)(.+)", text):
            self._views |= {name: self._owners(loop[2]) for name in re.findall(r"\w+", loop[1])}
        elif mask := re.fullmatch(rf"[\[(]{re.escape(key)} *([=<>].*)[\])]", index):
            for name in self._changed(key, index):
                self._define(name, _expression(f"where({name}{mask[1]},{text},{name})"))
        elif added and self._is_added:
            items = _expression(f"[{added[3].rstrip(')')}" if added[3] else f"[{added[2]}]")
            self._views.setdefault(added[1], set()).update(self._owners(ast.unparse(items)))
            for item in items.elts if isinstance(items, ast.List) else [items]:
                self._define(added[1], item)
        elif changed := changed.union(*(self._changed(name, index) for name in in_place)):
            text = ""
        elif is_swap or (is_rival if is_whole else not is_next_row and (row or self._owners(head))):
            changed = self._changed(head, index) or {key}
        else:
            self._follow(key, "" if sign != "=" or words[1:] or row else text)  # C and R copy
            self._define(key, _expression(text))
        for name in changed:
            self._assign(name, ast.Name(f"~{name},{text}"))  # no operation of ours, so a fault

    def _follow(self, key: str, text: str) -> None:
        """Python does not copy an array, a part of it, or the items of a list."""
        is_copy = text.endswith("[:]") and self._is_list.get(text.split("[")[0])
        self._views[key] = self._owners(text if re.fullmatch(_VIEW, text) and not is_copy else "")
        is_list = re.match(r"\[|__|list\(|.*tolist\(\)$", text)
        self._is_list[key] = bool(is_list) or not ("__" in text or self._owners(text))
        self._is_list[text] = False  # a second name would have to grow with it

    def _owners(self, text: str) -> set[str]:
        names = {*re.findall(r"[\w.]+", text), *re.findall(r"(?<![\w.])\w+", text)}
        return (self._known.keys() & names).union(*(self._views.get(name, ()) for name in names))

    def _changed(self, target: str, index: str) -> set[str]:
        """The arrays that a change in place reaches. With MATLAB's round index, it is only one."""
        if (index.startswith("(") and "." not in target) or not (owners := self._owners(target)):
            return self._known.keys() & {target.strip()}
        return owners | {name for name in self._known if owners & self._views.get(name, set())}

    def _define(self, key: str, node: ast.expr) -> None:
        """Look inside dictionaries, lists of them, and a call that stores patterns."""
        key, verb = str(self._literals.get(key, key)), ast.unparse(getattr(node, "func", _BLANK))
        is_free = not (self._is_weights or key in self._wanted or key in self._known)
        match node:
            case ast.Dict(names, items):
                keys = [ast.unparse(name or _BLANK) for name in names]
            case ast.Call(_, [], named) if verb in self._stacks:
                keys, items = [str(one.arg) for one in named], [one.value for one in named]
            case ast.Call(_, [ast.Dict() as columns, *_]) if "DataFrame" in verb:
                return self._define(verb, columns)
            case ast.Call(_, given, named) if is_free and re.search(_STORES, verb):
                return self._store(verb, given, named)
            case _ if ast.Dict in map(type, items := getattr(node, "elts", [])):
                keys = [""] * len(items)
            case _:
                return self._assign(key + "s" * (key in ("name", "label")), node)
        if key in self._wanted and items[1:] and np.ndim(self._option(ast.List(items))) > 1:
            self._keys[key] = [str(self._literals.get(name, name)) for name in keys]
            return self._assign(key, ast.List(items))
        start = len(self._found)
        for name, item in zip(keys, items, strict=True):
            self._define(name, item)
        new = self._found[start:]  # if each item is a pattern, later code may use them as a whole
        if is_free and key and len(new) == len(items) > 1 == len({one.shape for _, one in new}):
            self._keys[key], self._known[key] = map(list, zip(*new, strict=True))

    def _store(self, verb: str, given: list[ast.expr], named: list[ast.keyword]) -> None:
        """The patterns are the first list among the arguments, or a named one."""
        lists = [one for one in given if re.search(r"__\d|\[", ast.unparse(one))] or given
        for field in [*(ast.keyword(verb, one) for one in lists[:1]), *named]:
            is_sides = np.size(self._literals.get(code := ast.unparse(field.value), 0)) == 2
            if (field.arg == verb or "__" in code) and not is_sides:
                self._define(str(field.arg), field.value)

    def _assign(self, key: str, node: ast.expr) -> None:
        dotted = re.findall(r"[\w.]+", code := ast.unparse(node))  # a name in R may hold dots
        words = [word if word in self._known else word.split(".")[0] for word in dotted]
        sources = [word for word in words if word in self._known or word in self._faults]
        is_made = bool(sources) and not self._is_added
        only_use = [word for word in sources if not sources[1:] and self._mentions[word] == 2]
        try:
            value = self._array(node)
            # New bits may come in a branch or after a use, or replace an array used nowhere else.
            for name in self._known.keys() & [key, *only_use * (value.ndim > 0)] if is_made else ():
                old, new = (x > np.zeros_like(x) for x in (self._array(ast.Name(name)), value))
                if bytes(new) not in (bytes(old), bytes(old if old.shape == new.shape else old.T)):
                    self._faults[name] = 0, self._fault
            if not value.ndim and key not in ("names", *LABEL_KEYS):
                return self._constants.update({key: self._option(node)})
            parts = [] if is_made or key in self._keys.get("", []) else self._known.get(key, [])
            is_longer = self._is_added and len(parts) == 1 and parts[0].ndim > value.ndim
            self._known[key] = self._appended(list(parts[0]) if is_longer else parts, value)
        except InputError as error:
            used = [self._literals[word] for word in words if np.ndim(self._literals.get(word, 0))]
            size = sum(map(np.size, used))
            if "(" in code and not re.search(r"__\d+ *\*(?! *\w+ for )", code):
                size *= size > 2 + any(one.max() > 1 for one in used)  # or else sides or places
            size += sum(np.size(self._known.get(x, 0)) for x in only_use if re.search(_MOVES, code))
            is_touched = size or (key and sources) or (self._is_added and key in self._known)
            if is_touched and size > self._faults.get(key, [-1])[0]:
                self._faults[key] = size, str(error)
            return self._skipped.append(self._line * bool(is_touched or self._owners(code)))
        is_list = 1 < len(sources) == len(np.atleast_1d(value))
        if sources and key not in sources:
            may_pick = is_list and "" not in self._keys and {*sources} <= {*dict(self._found)}
            if key not in self._wanted and not (key and may_pick):
                return self._skipped.append(self._line)
            self._found = [pair for pair in self._found if pair[0] not in sources]  # they give way
            names = self._keys.get(sources[0] if is_made else key, []) + sources * self._is_added
            self._keys[key] = self._keys[""] = sources if is_list else names
        self._found += [(key, value)] * (key not in sources)

    def _array(self, node: ast.expr, *, in_sum: bool = False) -> Array:
        name, given, options = "", list[Any](), list[ast.keyword]()
        match node:
            case ast.Constant(int() | float() as number) if abs(number) < 2**53:
                return np.array(float(number))
            case ast.Name(word) if word in self._literals:
                return self._literals[word]
            case ast.Name() | ast.Attribute() if (word := ast.unparse(node)) in self._known:
                if word in self._faults:
                    raise InputError(self._faults[word][1])
                return np.array(parts) if len(parts := self._known[word]) > 1 else parts[0]
            case ast.List(items) | ast.Tuple(items) | ast.Set(items) if items:
                return self._stacked(items)
            case ast.UnaryOp(sign, operand):
                name, given = type(sign).__name__, [self._array(operand)]
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                name = type(sign).__name__
                given = [self._array(side, in_sum=name in ("Add", "Sub")) for side in (left, right)]
                factor = min(given, key=np.ndim)
                if factor.ndim or (name == "Mult" and not in_sum and factor not in (-1, 1)):
                    name = ""  # `[1, 0] * 2` may be a longer list
            case ast.Attribute(owner, name):
                given = [self._array(owner)]
            case ast.Call(ast.Name(name) | ast.Attribute(attr=name) as function, items, options):
                lead = ast.unparse(owner := getattr(function, "value", _BLANK))
                if "__" in lead or self._owners(lead):  # the data, and no module
                    items = [owner, *items]
                elif items[1:] and name in self._stacks:
                    return self._stacked(items)
                given = [*map(self._array, items[:1]), *map(self._option, items[1:])]
                if name == "reshape" and not lead:  # MATLAB's; a named row keeps its order
                    name = "matrix" if items[2:] and ast.unparse(items[0]) in self._literals else ""
                name = name if np.ndim(given and given[0]) else ""
        keywords = {str(option.arg): self._option(option.value) for option in options}
        own = self._turned if name in ("T", "t", "transpose") else _OPERATIONS.get(name)
        for operation in partial(_converted, name), own:
            with suppress(ArithmeticError, LookupError, TypeError, ValueError):
                if operation and (result := operation(*given, **keywords)) is not None:
                    return np.asarray(result)
        raise InputError(self._fault)

    def _stacked(self, items: list[ast.expr]) -> Array:
        """Or, of a pair such as ("T", [1, 0, 1]), the values."""
        values = [*map(self._array, items)]
        if sorted(one.ndim > 0 for one in values) == [False, True] and not self._is_weights:
            self._assign("labels", items[values[0].ndim > 0])
            return max(values, key=np.ndim)
        return np.array(reduce(self._appended, values, list[Array]()))

    def _appended(self, parts: list[Array], value: Array) -> list[Array]:
        if parts and value.shape != parts[0].shape:
            size, first = ("x".join(map(str, one.shape[::-1])) or "1" for one in (value, parts[0]))
            item = f"at line {self._line}, item {len(parts) + 1}"
            raise InputError(f"{item} has {size} values, but item 1 has {first}")
        if len(parts) * value.size > _MAX_VALUES:  # lists of names could multiply without end
            raise InputError(f"line {self._line} is past the limit of {_MAX_VALUES:,} values")
        parts.append(value)
        return parts

    def _turned(self, values: Array) -> Array | None:
        """Only a size shows whether patterns became columns, unless it undoes a fill by column."""
        if values.size in values.shape and not self._is_weights:
            return values.ravel()
        return values.T if values.ndim == 2 and (self._may_turn or np.isfortran(values)) else None

    def _option(self, node: ast.expr) -> Any:
        """Whole numbers, such as sides; or else the text, as of a type."""
        with suppress(TypeError, ValueError):
            values = self._array(node)
            return values if (values % 1).any() else values.astype(int).tolist()
        return self._constants.get(text := ast.unparse(node), str(self._literals.get(text, text)))

    @property
    def _fault(self) -> str:
        code = re.sub(r"\[ ?__\d+([,; ]+__\d+)*,? ?\]|__s?\d+", "[…]", " ".join(self._code.split()))
        if stray := re.search(r" ! ([^\]]+)", code):
            hint = "; write '?' for an unknown bit" * ("cues" in self._wanted)
            hint = "; print the array in full" if "..." in stray[1] else hint
            return f"line {self._line} holds {printable(stray[1], 30)!r} among numbers{hint}"
        shown = printable(code if len(code) < 80 else f"{code[:35]}…{code[-35:]}")
        needs_size = not self._may_turn and re.search(r"'|[.^]T\b|\b(t|transpose)\(", code)
        remedy = "give --size for a transpose, or " * bool(needs_size) + "write out the values"
        return f"line {self._line} holds {shown!r}, but code is never run; {remedy}"


def _expression(text: str) -> ast.expr:
    python = re.sub(_NO_COMMA, ",", text.rstrip(", ")).replace("\r", " ").replace("#", "!")
    tree = parsed(re.sub(r"\.?'|\^T", ".T", python).replace("::", "."), "eval")
    return tree.body if isinstance(tree, ast.Expression) else ast.Name(text)
