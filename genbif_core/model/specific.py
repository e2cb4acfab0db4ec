"""A specific model: ordinary differential equations whose formulas are all given."""

import copy
import math
import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field

from genbif_core.arrays import Floats
from genbif_core.errors import InputError, check_known, unknown
from genbif_core.inputs.names import NAME_IN_TEXT
from genbif_core.inputs.schema import (
    NUMBER,
    Count,
    Formula,
    Name,
    Names,
    Number,
    Range,
    Schema,
    as_list,
    spelled_as,
    to_number,
    validate,
)
from genbif_core.inputs.sizes import MAX_VARIABLES, TOO_MANY_VARIABLES
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.model.calls import refuse_false_calls
from genbif_core.model.cancellation import without_cancellation
from genbif_core.model.derivatives import along
from genbif_core.model.expression import Expr, names_in, substitute, symbol
from genbif_core.model.functions import CONSTANTS
from genbif_core.model.kernel import Kernel
from genbif_core.model.latex import latex_of
from genbif_core.model.limits import value_of
from genbif_core.model.parser import parse, parse_definitions, parse_each, parse_inequality, symbols, written_out
from genbif_core.model.symbolic import without_sympy


def _to_start(value: Any) -> float | str:
    """Return a starting value as a number, or as a formula if it is text with a name in it."""
    shape = re.sub(NUMBER, "0", value.strip()) if isinstance(value, str) else ""
    # The model may have a pi of its own.
    if not CONSTANTS.keys().isdisjoint(re.findall(NAME_IN_TEXT, shape)):
        return str(value)
    try:
        return to_number(value)
    except InputError:
        if not re.search(r"[^\W\d]|[(*^]|.[-+]", shape):
            raise
        return str(value)


def _as_outputs(value: Any) -> Any:
    return {name: name for name in map(str, as_list(value))} if isinstance(value, str | list) else value


def _as_time(value: Any) -> Any:
    return {value: 0} if isinstance(value, str) else value


class Defaults(Schema):
    """What an analysis takes where it is given nothing."""

    time: Annotated[Number, Field(gt=0)] | None = None
    steps: Annotated[Count, Field(ge=1, le=1_000_000)] | None = None
    vary: dict[Name, Range] = Field(default_factory=dict)


class _ModelFile(Schema):
    name: str = "model"
    description: str = ""
    note: str = ""
    variables: dict[Name, Annotated[float | str, BeforeValidator(_to_start)]] = Field(min_length=1)
    parameters: dict[Name, Number] = Field(default_factory=dict)
    definitions: dict[Name, Formula] = Field(default_factory=dict)
    equations: dict[Name, Formula]
    domain: Annotated[list[Formula], BeforeValidator(as_list)] = Field(default_factory=list)
    generalizes: Any = None
    time: Annotated[dict[Name, Number], BeforeValidator(_as_time)] = Field(default_factory=dict, max_length=1)
    outputs: Annotated[dict[str, Formula], BeforeValidator(_as_outputs)] = Field(default_factory=dict)
    sets: dict[Name, dict[Name, Number]] = Field(default_factory=dict)
    defaults: Defaults = Field(default_factory=Defaults)
    ignores_case: bool = False
    eliminated: Names = Field(default_factory=list)
    species: Names = Field(default_factory=list)
    accumulating: Names = Field(default_factory=list)


def check_distinct(groups: Mapping[str, Any], source: Source) -> None:
    """Refuse a name that stands under two keys of a model, or twice under one."""
    owner: dict[str, str] = {}
    for key, names in groups.items():
        for name in names:
            if name in owner:
                raise source.error(f"'{name}' is already among the {owner[name]}", key, name)
            owner[name] = key


def parse_equations(
    texts: Mapping[str, str], variables: Sequence[str], scope: Mapping[str, Expr], source: Source
) -> list[Expr]:
    """Return one right-hand side for each variable, in the variables' order."""
    for name in texts:
        source.check_known("variable", name, variables, "equations", name)
    equations = []
    for name in variables:
        if name not in texts:
            raise source.error(f"the variable '{name}' has no equation", "equations")
        with source.at("equations", name):
            equations.append(parse(texts[name], scope))
    return equations


class Model:
    """A specific model. The keyword arguments are the keys of a model file.

    Formulas may be strings or SymPy expressions::

        Model(variables={"x": 1}, parameters={"r": 0.5}, equations={"x": "r*x - x^3"})

    Attributes: `name`; `variables`, the rough starting state by name; `parameters`, values by name;
    `document`, the model as the plain data of a model file.
    """

    def __init__(self, source: Source = NO_SOURCE, /, **entries: Any) -> None:
        file = validate(_ModelFile, without_sympy(entries), source)
        if len(file.variables) > MAX_VARIABLES:
            raise source.error(TOO_MANY_VARIABLES, "variables")
        check_distinct({key: getattr(file, key) for key in ("variables", "parameters", "definitions", "time")}, source)
        self.source = source
        self.name, self.description, self.note = file.name, file.description, file.note
        self.variables = {name: 0.0 if isinstance(x, str) else x for name, x in file.variables.items()}
        self.parameters, self.sets, self.defaults = file.parameters, file.sets, file.defaults
        # The name of the time and its starting value, if the model has one.
        self.time = file.time
        # The definitions that were variables, until a conserved total took their place.
        self.eliminated, self.ignores_case = file.eliminated, file.ignores_case
        # The names that stand for amounts. If there are any, a diagram keeps to the states that the start can reach.
        self.species = file.species
        # The variables that were left out, since they only accumulate.
        self.accumulating = file.accumulating
        # A name, or the data of a generalized model.
        self.generalizes = getattr(file.generalizes, "document", file.generalizes)
        if not isinstance(self.generalizes, str | dict | None):
            raise source.error("expected the name or file of a generalized model", "generalizes")
        self._document = file.model_dump(exclude_defaults=True)

        known = [*self.variables, *self.parameters, *self.time]
        moving, names = {*self.variables, *file.definitions}, {*known, *file.definitions}
        for key in ("definitions", "equations", "outputs"):
            for name, text in getattr(file, key).items():
                with source.at(key, name):
                    refuse_false_calls(text, moving, self.time, names)
        self.definitions = parse_definitions(file.definitions, known, source.under("definitions"))
        scope = symbols(known) | self.definitions
        self.equations = parse_equations(file.equations, list(self.variables), scope, source)
        # The domain is where none of these is negative.
        self.margins: list[Expr] = []
        for index, text in enumerate(file.domain):
            with source.at("domain", index):
                self.margins += parse_inequality(text, scope)
        self.outputs = {name: self.definitions[name] for name in self.eliminated if name in self.definitions}
        self.outputs |= parse_each(file.outputs, scope, source.under("outputs"))
        starts = {name: text for name, text in file.variables.items() if isinstance(text, str)}
        self._starts = parse_each(starts, scope, source.under("variables"))
        self._find_start()
        self._check_references()
        given = next((x for key, x in entries.items() if key.lower() == "parameters"), None)
        for name, value in (given or {}).items():
            with source.at("parameters", str(name)):
                self._check_constants(value)
        self._forms: dict[int, Kernel] = {}

    def start_formulas(self) -> dict[str, Expr]:
        """Return the starting values that follow the parameters, as formulas of those alone."""
        formulas = written_out(self._starts, self.source.under("variables"))
        return dict(zip(formulas, substitute(list(formulas.values()), self.variables | self.time), strict=True))

    def timed_starts(self) -> list[str]:
        """Return the variables whose starting values are formulas of the time."""
        return [name for name, formula in self._starts.items() if self.time.keys() & names_in(formula)]

    def _find_start(self) -> None:
        for name, formula in self.start_formulas().items():
            self.variables[name] = value_of(formula, self.parameters)
            if not math.isfinite(self.variables[name]):
                raise self.source.error("this starting value is not a finite number", "variables", name)

    def _check_references(self) -> None:
        for name in self.outputs.keys() & self.variables.keys():
            raise self.source.error(f"'{name}' is a variable, and is reported anyway", "outputs", name)
        for name in self.eliminated:
            self.source.check_known("definition", name, self.definitions, "eliminated")
        names = set(self.names)
        for name in self.species:
            self.source.check_known("name", name, names, "species")
        for name in self.defaults.vary:
            with self.source.at("defaults", "vary", name):
                self.check_parameter(name)
        check_distinct({"variables": self.variables, "parameters": self.parameters, "sets": self.sets}, self.source)
        for title, values in self.sets.items():
            for name in (name for name in values if name not in self.variables):
                with self.source.at("sets", title, name):
                    self.check_parameter(name)

    def _check_constants(self, value: Any) -> None:
        """Refuse a value such as `2*pi` if the model has its own pi, since a value cannot use the model's names."""
        for name in re.findall(NAME_IN_TEXT, value) if isinstance(value, str) else ():
            if name in CONSTANTS and name in self.names:
                raise InputError(f"{self.name} has its own '{name}', so '{value}' is ambiguous; write the number")

    def __repr__(self) -> str:
        return f"<Model {self.name}: {', '.join(self.variables)}>"

    def _repr_latex_(self) -> str:
        return latex_of(self.document)

    @property
    def document(self) -> dict[str, Any]:
        starts = self.variables | {name: self._document["variables"][name] for name in self._starts}
        current = {"name": self.name, "variables": starts, "parameters": self.parameters}
        if self.time:
            current["time"] = self.time
        if self.generalizes is not None:
            current["generalizes"] = self.generalizes
        entries = self._document | current
        return copy.deepcopy({key: entries[key] for key in _ModelFile.model_fields if key in entries})

    @property
    def names(self) -> list[str]:
        """All that a formula may use."""
        return [*self.variables, *self.parameters, *self.time, *self.definitions]

    def spelling(self, name: str) -> str:
        """Return the model's own spelling of a name that a user gave."""
        return spelled_as(name, [*self.names, *self.sets], self.ignores_case)

    def with_values(self, values: Mapping[str, Any]) -> "Model":
        """Return a copy with other values for some parameters, or another starting value for some variables.

        The name of one of the model's `sets`, with the value None, stands for all the values in it.
        """
        changed = copy.copy(self)
        groups = dict(self.variables), dict(self.time), dict(self.parameters)
        changed.variables, changed.time, changed.parameters = groups
        named = {x: value for title in values for x, value in self.sets.get(title, {}).items()}
        for name, value in (named | dict(values)).items():
            if name in self.sets and value is None:
                continue
            if value is None:
                sets = f", or a set: {unknown('set', name, self.sets)}" if self.sets else ""
                raise InputError(f"expected NAME=VALUE{sets}")
            if name not in self.variables and name not in self.time:
                self.check_parameter(name)
            try:
                self._check_constants(value)
                next(group for group in groups if name in group)[name] = to_number(value)
            except InputError as error:
                raise InputError(f"the value of {name}: {error}") from None
        if self._starts:
            changed._starts = {x: start for x, start in self._starts.items() if x not in values and x not in named}
            changed._find_start()
        return changed

    def check_autonomous(self) -> None:
        """Refuse a model that has a time among its names. `reduction.without_time` takes an idle one away."""
        for name in self.time:
            raise InputError(f"{self.name} depends on the time {name}, which this analysis cannot take")

    def check_parameter(self, name: str) -> None:
        for role, names in (("variable", self.variables), ("definition", self.definitions)):
            if name in names:
                raise InputError(f"'{name}' is a {role} of {self.name}, not a parameter")
        check_known("parameter", name, self.parameters)

    def derivative(self, state: ArrayLike, *directions: ArrayLike) -> Floats:
        """Return the exact multilinear form Dᵏf(state)[v₁, …, vₖ] for k directions; f(state) itself for none."""
        order = len(directions)
        if order not in self._forms:
            speeds = [[f"{name} {k}" for name in self.variables] for k in range(order)]
            formulas = without_cancellation(self.equations)
            for names in speeds:
                formulas = along(formulas, dict(zip(self.variables, map(symbol, names), strict=True)))
            constants = [*self.parameters, *self.time, *(name for names in speeds for name in names)]
            self._forms[order] = Kernel(formulas, list(self.variables), constants)
        vectors = np.array([state, *directions], dtype=float).reshape(order + 1, len(self.variables))
        values = [*self.parameters.values(), *self.time.values(), *vectors[1:].ravel().tolist()]
        return self._forms[order](vectors[0], values)

    def rhs(self, state: ArrayLike) -> Floats:
        """Return the right-hand side f(state), shape (n,)."""
        return self.derivative(state)

    def jacobian(self, state: ArrayLike) -> Floats:
        """Return ∂f/∂x at the state, shape (n, n)."""
        return np.column_stack([self.derivative(state, axis) for axis in np.eye(len(self.variables))])


def starting_sizes(model: Model) -> Floats:
    """Return each variable's unit, shape (n,): the size of its starting value, or 1 if that is zero."""
    return np.array([abs(value) or 1.0 for value in model.variables.values()])
