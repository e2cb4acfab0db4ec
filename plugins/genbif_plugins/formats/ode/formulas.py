"""From the trees of an .ode file to formulas: functions, sums and shifts written out."""

import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache

import numpy as np

from genbif_core import InputError
from genbif_core.toolkit import formats as kit
from genbif_core.toolkit.formats import ZERO, Expr, limits
from genbif_plugins.formats.ode.inert import Cause
from genbif_plugins.formats.ode.statements import Declaration, Statements
from genbif_plugins.formats.ode.syntax import RELATIONS, Tree, Vocabulary, parse_formula

_SAME = "sin cos tan asin acos atan sinh cosh tanh exp ln log log10 sqrt abs sign ceil erf erfc"
# XPPAUT's functions by their names in model files.
OF_ONE = {name: name for name in _SAME.split()} | {"heav": "heaviside", "flr": "floor", "lgamma": "loggamma"}
OF_TWO = ("min", "max", "atan2", "besselj", "bessely", "besseli")
UNSUPPORTED = {"delay": "a delay", "del_shft": "a delay (del_shft)", "hom_bcs": "a boundary condition (hom_bcs)"}
RANDOM = {"ran": 1, "normal": 2, "poisson": 1}
_COUNTS = dict.fromkeys([*OF_ONE, "not", "-"], 1) | dict.fromkeys([*OF_TWO, "mod", "shift"], 2) | {"if": 3, "sum": 3}
_COUNTS |= {"ishift": 2, **RANDOM}
# Where XPPAUT 6.11 keeps the first variable, and the first parameter. Its `ishift` gives such an address.
_FIRST_VARIABLE, _FIRST_PARAMETER = 10_001, 206
_PI = kit.parse("pi", {})
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": kit.power}
# Work that cannot be foreseen is known to be too much only once it is done, so less of it is allowed.
_UNFORESEEN = 12
# Floats hold every whole number of this many digits exactly.
_EXACT_DIGITS = 15

_Scope = Mapping[str, Expr]


class Translator:
    """`names` has the model's name for each of the file's. `frozen` gains the parameters that decide a structure.

    Each source of `noise` stands in the formulas as a symbol.
    """

    def __init__(self, statements: Statements, names: Mapping[str, str]) -> None:
        self.statements, self.named, self.names = statements, statements.named, names
        self.frozen: dict[str, int] = {}
        self.noise = {names[x.name.lower()]: Cause("noise (wiener)", x.line) for x in statements.with_role("wiener")}
        self.operations = self._line = 0
        self._moving = {one.name.lower() for one in statements.with_role("variable", "fixed")} - _COUNTS.keys()
        self._vocabulary = Vocabulary(self.named)
        self._is_start, self._draws, self._generator = False, 0, np.random.default_rng(0)
        self._declared = {own: self.named[name] for name, own in names.items()}
        self._calls: dict[tuple[object, ...], Expr] = {}
        self._active: list[Declaration] = []
        self._constants: dict[str, Expr] = {}
        self._recursive: set[str] = set()
        self._costs: dict[str, int | None] = {}
        self._unforeseen: set[int] = set()
        # `shift` counts along these, which are in the order of XPPAUT's memory.
        groups = (
            statements.with_role("variable") + statements.with_role("fixed"),
            statements.with_role("par", "number", "derived", "wiener"),
        )
        self._places = {one.name.lower(): (group, k) for group in groups for k, one in enumerate(group)}
        self.tree = cache(self._tree)

    @contextmanager
    def at(self, one: Declaration) -> Iterator[None]:
        outer, self._line = self._line, one.line
        try:
            with kit.reading(self.statements.file, one.line):
                yield
        finally:
            self._line = outer

    def _tree(self, one: Declaration) -> Tree:
        with self.at(one):
            kit.refuse_false_calls(one.text.lower(), self._moving, ["t"], self.named)
            tree, remarks = parse_formula(one.text.strip(), self._vocabulary)
        for remark in remarks:
            self.statements.note(one.line, remark)
        return tree

    def foresee(self, one: Declaration) -> None:
        """Count the operations of the formula, before any is made."""
        with self.at(one):
            self._charge(self._cost(self.tree(one)))

    def formula(self, one: Declaration) -> Expr:
        outer, self._is_start = self._is_start, one.role == "start"
        try:
            with self.at(one):
                return self._formula(self.tree(one), {})
        finally:
            self._is_start = outer

    def _charge(self, operations: int) -> None:
        self.operations += operations
        if self.operations > limits.MAX_OPERATIONS:
            limit = f"the limit of {limits.MAX_OPERATIONS:,} operations"
            raise InputError(f"more than {limit}, with sums and functions written out")

    def _cost(self, tree: Tree, arguments: Sequence[str] = ()) -> int:
        if tree.kind == "call" and tree.text == "sum":
            bounds = (x for part in tree.parts[:2] for x in part.walk())
            if any(x.text in ("i'", "sum", *arguments) or self._function(x.text) for x in bounds):
                self._unforeseen.add(id(tree))
            if id(tree) in self._unforeseen:
                return sum(self._cost(part, arguments) for part in tree.parts)
            return len(self._range(tree, {})) * (1 + self._cost(tree.parts[2], arguments))
        own = 1 + sum(self._cost(part, arguments) for part in tree.parts)
        if tree.kind != "call" or not (function := self._function(tree.text)):
            return own
        if tree.text not in self._costs:
            self._costs[tree.text] = None
            with self.at(function):
                self._costs[tree.text] = self._cost(self.tree(function), function.arguments)
        if self._costs[tree.text] is None:
            self._recursive |= {name for name, cost in self._costs.items() if cost is None}
        return own + (self._costs[tree.text] or 0)

    def _function(self, name: str) -> Declaration | None:
        return one if (one := self.named.get(name)) and one.role == "function" else None

    def _formula(self, tree: Tree, scope: _Scope) -> Expr:
        match tree.kind:
            case "number":
                return _number(tree.text)
            case "name":
                return scope.get(tree.text) or self._name(tree.text)
            case "call":
                return self._call(tree, scope)
        result = self._formula(tree.parts[0], scope)
        for sign, part in zip(tree.text.split(), tree.parts[1:], strict=True):
            result = _operation(sign, result, self._formula(part, scope))
        return result

    def _name(self, name: str) -> Expr:
        if name in self.names:
            return kit.symbol(self.names[name])
        if name in ("t", "pi"):
            return kit.symbol("t") if name == "t" else _PI
        if name == "i'":
            raise InputError("i' stands outside a sum")
        if name in self.named or name in _COUNTS:
            raise InputError(f"'{name}' is a function; write {name}(…)")
        if any(one.name.lower() == name for one in self.statements.auxiliaries):
            raise InputError(f"'{name}' is an aux quantity, which no formula may use; define it as {name}=… too")
        raise InputError(kit.unknown("name", name, self.names.values()))

    def _call(self, tree: Tree, scope: _Scope) -> Expr:
        name, function = tree.text, self._function(tree.text)
        if not function and name in UNSUPPORTED:
            raise InputError(kit.refusal(UNSUPPORTED[name]))
        if not function and name not in _COUNTS:
            known = [*_COUNTS, *(one.name for one in self.statements.with_role("function"))]
            hint = "; write * to multiply" * (name in self.names or name in scope)
            raise InputError(kit.unknown("function", name, known) + hint)
        if len(tree.parts) != (count := len(function.arguments) if function else _COUNTS[name]):
            raise InputError(f"{name} takes {count} argument{'s' * (count > 1)}, not {len(tree.parts)}")
        if not function and name in ("if", "sum", "shift", "ishift"):
            method = {"if": self._branch, "sum": self._sum, "shift": self._shift, "ishift": self._address}[name]
            return method(tree, scope)
        args = [self._formula(part, scope) for part in tree.parts]
        if function:
            return self._expanded(function, args, scope.get("i'"))
        return self._random(name, args) if name in RANDOM else _built_in(name, args)

    def _random(self, name: str, args: Sequence[Expr]) -> Expr:
        self._draws += 1
        if self._is_start and name != "poisson":
            self.statements.note(self._line, "random starting values are drawn once, with a seed of genbif's own")
            draw = kit.number(float(self._generator.random() if name == "ran" else self._generator.normal()))
        else:
            # No name of a file has a space.
            self.noise[label := f"{name} {self._draws}"] = Cause(f"noise from random numbers ({name})", self._line)
            draw = kit.symbol(label)
        return args[0] + args[1] * draw if name == "normal" else args[0] * draw

    def _expanded(self, function: Declaration, args: Sequence[Expr], index: Expr | None) -> Expr:
        """Return a call of one of the file's functions, written out. It sees the `index` of a sum that calls it."""
        if (key := (function.name, index, *args)) not in self._calls:
            if len(self._active) > limits.MAX_NESTING:
                raise InputError(f"functions call one another more than {limits.MAX_NESTING} levels deep")
            with self.at(function):
                if function in self._active:
                    self._charge(_UNFORESEEN * self._cost(self.tree(function), function.arguments))
                with self._within(function):
                    scope = dict(zip(function.arguments, args, strict=True)) | ({"i'": index} if index else {})
                    draws, formula = self._draws, self._formula(self.tree(function), scope)
            # Each call draws random numbers of its own.
            if self._draws > draws:
                return formula
            self._calls[key] = formula
        return self._calls[key]

    @contextmanager
    def _within(self, one: Declaration) -> Iterator[None]:
        self._active.append(one)
        try:
            yield
        finally:
            self._active.pop()

    def _branch(self, tree: Tree, scope: _Scope) -> Expr:
        condition = self._formula(tree.parts[0], scope)
        if self._active and (name := self._active[-1].name.lower()) in self._recursive:
            calls = (x for part in tree.parts[1:] for x in part.walk() if x.kind == "call")
            if any(x.text in self._recursive for x in calls):
                condition = kit.number(self.constant(condition, f"the end of the recursion in {name}"))
        if condition.op == "number":
            return self._formula(tree.parts[1 if condition.value else 2], scope)
        return kit.select(condition, *(self._formula(part, scope) for part in tree.parts[1:]))

    def _range(self, tree: Tree, scope: _Scope) -> range:
        first, last = (self.constant(self._formula(part, scope), "a bound of a sum") for part in tree.parts[:2])
        first = max(-(10.0**_EXACT_DIGITS), min(first, 10.0**_EXACT_DIGITS))
        return range(int(first), int(min(last, first + 2 * limits.MAX_OPERATIONS)) + 1)

    def _sum(self, tree: Tree, scope: _Scope) -> Expr:
        indices = self._range(tree, scope)
        if id(tree) in self._unforeseen:
            self._charge(_UNFORESEEN * len(indices) * self._cost(tree.parts[2]))
        return sum((self._formula(tree.parts[2], {**scope, "i'": kit.number(k)}) for k in indices), ZERO)

    def _shift(self, tree: Tree, scope: _Scope) -> Expr:
        first, offset = (self._formula(part, scope) for part in tree.parts)
        group, place = self._place(first, "shift")
        place += (steps := int(self.constant(offset, "the distance of a shift")))
        if not 0 <= place < len(group):
            raise InputError(f"shift({first.value},{steps}) is beyond the names that the file declares")
        return kit.symbol(self.names[group[place].name.lower()])

    def _address(self, tree: Tree, scope: _Scope) -> Expr:
        first, offset = (self._formula(part, scope) for part in tree.parts)
        group, place = self._place(first, "ishift")
        self.statements.note(
            self._line,
            f"as in XPPAUT 6.11, ishift gives an address in its memory, such as {_FIRST_VARIABLE} for the first "
            "variable; for the value there, write shift",
        )
        return (_FIRST_VARIABLE if group[0].role == "variable" else _FIRST_PARAMETER) + place + offset

    def _place(self, first: Expr, function: str) -> tuple[list[Declaration], int]:
        if first.op != "symbol" or first.value not in self._declared:
            raise InputError(f"{function} starts from the name of a variable, a fixed quantity or a parameter")
        return self._places[self._declared[first.value].name.lower()]

    def constant(self, formula: Expr, what: str) -> float:
        """Return the formula's value, which must be known when the file is read. A message calls it `what`."""
        if formula.op != "number":
            values = {name: self._constant_of(name, what) for name in kit.names_in(formula)}
            (formula,) = kit.substitute([formula], values)
        value = float(formula.value) if formula.op == "number" else kit.value_of(formula, {})
        if not math.isfinite(value):
            raise InputError(f"{what} is not a finite number")
        return value

    def _constant_of(self, name: str, what: str) -> Expr:
        if name not in self._constants:
            if (one := self._declared.get(name)) is None or one.role in ("variable", "wiener"):
                cause = self.noise[name].what if name in self.noise else name
                raise InputError(f"{what} must be a constant, and depends on {cause}")
            if one in self._active:
                raise InputError(f"{what} depends on {name}, whose definition is circular")
            with self._within(one):
                self.foresee(one)
                self._constants[name] = kit.number(self.constant(self.formula(one), what))
            if one.role == "par":
                self.frozen[name] = self._line
        return self._constants[name]


def _number(text: str) -> Expr:
    return kit.number(int(text)) if len(text) <= _EXACT_DIGITS and text.isdigit() else kit.number(kit.to_number(text))


def _operation(sign: str, a: Expr, b: Expr) -> Expr:
    if sign == "/" and b is ZERO:
        raise InputError("division by zero")
    if sign in _ARITHMETIC:
        return _ARITHMETIC[sign](a, b)
    return kit.compare(sign, a, b) if sign in RELATIONS else (kit.all_of if sign == "&" else kit.any_of)([b, a])


def _built_in(name: str, args: Sequence[Expr]) -> Expr:
    if name in ("-", "not"):
        return -args[0] if name == "-" else kit.negation(args[0])
    if name == "mod":
        # XPPAUT adds the divisor to a negative remainder of C's fmod. For a positive divisor that is the usual mod.
        x, divisor = args
        remainder = kit.call("mod", [x, -divisor])
        if_negative = kit.select(kit.all_of([kit.compare("<", x, ZERO), remainder]), remainder + 2 * divisor, remainder)
        return kit.select(kit.compare(">", divisor, ZERO), kit.call("mod", args), if_negative)
    return kit.call(OF_ONE.get(name, name), args)
