"""A specific model: ordinary differential equations whose formulas are all given."""

import copy
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field

from genbif_core.arrays import Floats
from genbif_core.errors import InputError, unknown
from genbif_core.inputs.schema import Formula, Name, Number, Schema, as_list, to_number, validate
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.model.derivatives import along
from genbif_core.model.expression import Expr, symbol
from genbif_core.model.fractions import without_removable_poles
from genbif_core.model.kernel import Kernel
from genbif_core.model.parser import parse, parse_definitions, parse_inequality, symbols
from genbif_core.model.symbolic import without_sympy


class _ModelFile(Schema):
    name: str = "model"
    description: str = ""
    note: str = ""
    variables: dict[Name, Number] = Field(min_length=1)
    parameters: dict[Name, Number] = Field(default_factory=dict)
    definitions: dict[Name, Formula] = Field(default_factory=dict)
    equations: dict[Name, Formula]
    domain: Annotated[list[Formula], BeforeValidator(as_list)] = Field(default_factory=list)
    generalizes: Any = None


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
    """One right-hand side for each variable, in the variables' order."""
    for name in texts:
        if name not in variables:
            raise source.error(unknown("variable", name, variables), "equations", name)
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
        check_distinct({key: getattr(file, key) for key in ("variables", "parameters", "definitions")}, source)
        self.source = source
        self.name, self.description, self.note = file.name, file.description, file.note
        self.variables, self.parameters = file.variables, file.parameters
        # A name, or the data of a generalized model.
        self.generalizes = getattr(file.generalizes, "document", file.generalizes)
        if not isinstance(self.generalizes, str | dict | None):
            raise source.error("expected the name or file of a generalized model", "generalizes")
        self._document = file.model_dump(exclude_defaults=True)

        known = [*self.variables, *self.parameters]
        self.definitions = parse_definitions(file.definitions, known, source.under("definitions"))
        scope = symbols(known) | self.definitions
        self.equations = parse_equations(file.equations, list(self.variables), scope, source)
        # The domain is where none of these is negative.
        self.margins: list[Expr] = []
        for index, text in enumerate(file.domain):
            with source.at("domain", index):
                self.margins += parse_inequality(text, scope)
        self._forms: dict[int, Kernel] = {}

    def __repr__(self) -> str:
        return f"<Model {self.name}: {', '.join(self.variables)}>"

    @property
    def document(self) -> dict[str, Any]:
        current = {"name": self.name, "variables": self.variables, "parameters": self.parameters}
        if self.generalizes is not None:
            current["generalizes"] = self.generalizes
        return copy.deepcopy(self._document | current)

    def with_values(self, values: Mapping[str, Any]) -> "Model":
        """A copy with other values for some parameters, or another starting value for some variables."""
        changed = copy.copy(self)
        changed.variables, changed.parameters = dict(self.variables), dict(self.parameters)
        for name, value in values.items():
            if name not in self.variables:
                self.check_parameter(name)
            try:
                (changed.variables if name in self.variables else changed.parameters)[name] = to_number(value)
            except InputError as error:
                raise InputError(f"the value of {name}: {error}") from None
        return changed

    def check_parameter(self, name: str) -> None:
        for role, names in (("variable", self.variables), ("definition", self.definitions)):
            if name in names:
                raise InputError(f"'{name}' is a {role} of {self.name}, not a parameter")
        if name not in self.parameters:
            raise InputError(unknown("parameter", name, self.parameters))

    def derivative(self, state: ArrayLike, *directions: ArrayLike) -> Floats:
        """The exact multilinear form Dᵏf(state)[v₁, …, vₖ] for k directions; f(state) itself for none."""
        order = len(directions)
        if order not in self._forms:
            speeds = [[f"{name} {k}" for name in self.variables] for k in range(order)]
            formulas = without_removable_poles(self.equations)
            for names in speeds:
                formulas = along(formulas, dict(zip(self.variables, map(symbol, names), strict=True)))
            constants = [*self.parameters, *(name for names in speeds for name in names)]
            self._forms[order] = Kernel(formulas, list(self.variables), constants)
        vectors = np.array([state, *directions], dtype=float).reshape(order + 1, len(self.variables))
        return self._forms[order](vectors[0], [*self.parameters.values(), *vectors[1:].ravel().tolist()])

    def rhs(self, state: ArrayLike) -> Floats:
        """The right-hand side f(state), shape (n,)."""
        return self.derivative(state)

    def jacobian(self, state: ArrayLike) -> Floats:
        """∂f/∂x at the state, shape (n, n)."""
        return np.column_stack([self.derivative(state, axis) for axis in np.eye(len(self.variables))])


def starting_sizes(model: Model) -> Floats:
    """Each variable's unit: the size of its starting value, or 1 if that is zero."""
    return np.array([abs(value) or 1.0 for value in model.variables.values()])
