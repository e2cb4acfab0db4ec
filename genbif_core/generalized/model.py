"""A generalized model: a Jacobian in terms of parameters, given directly or derived from a structure."""

import copy
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from genbif_core.arrays import Floats
from genbif_core.errors import InputError
from genbif_core.generalized.conditions import Conditions
from genbif_core.generalized.constraints import Constraint, parse_constraint, solve
from genbif_core.generalized.description import Description
from genbif_core.generalized.distributions import MAGNITUDE, Distribution, names_of
from genbif_core.generalized.file import (
    File,
    JacobianFile,
    RenamingFile,
    StructureFile,
    WebFile,
    derive,
    parse_jacobian,
    schema_of,
)
from genbif_core.generalized.normalization import Normalization
from genbif_core.generalized.notation import Notation
from genbif_core.generalized.webs.structure import Niche, Web, entries_of
from genbif_core.inputs.schema import to_formula, validate
from genbif_core.inputs.source import NO_SOURCE, Source
from genbif_core.model.derivatives import flat
from genbif_core.model.expression import Expr, names_in, substitute, symbol
from genbif_core.model.fractions import without_removable_poles
from genbif_core.model.kernel import Kernel
from genbif_core.model.parser import parse
from genbif_core.model.symbolic import to_sympy, without_sympy
from genbif_core.model.text import to_text


class GeneralizedModel:
    """A class of models. The keyword arguments are the keys of a model file.

    Attributes: `name`; `parameters`, each one's value or tie as text; `axes`, the default box of a combined
    figure; `document`, the model as the plain data of a model file.
    """

    def __init__(self, source: Source = NO_SOURCE, /, **entries: Any) -> None:
        file = validate(schema_of(entries), without_sympy(entries), source)
        self.source = source
        self.name, self.description, self.note = file.name, file.description, file.note
        self._document = file.model_dump(exclude_defaults=True, mode="json")
        # What a food web provides, under the file's own entries. `members` has the species' own parameters.
        self.web, provided = file.food_web if isinstance(file, WebFile) else None, File()
        self.is_random_web = bool(self.web and self.web.is_random)
        self.members: dict[str, list[str]] = {}
        if self.web:
            provided, self.members = _written_out(self.web, source.under("food_web"))
        self._provided = provided.parameters
        self._derive(file, provided)

        self.parameters: dict[str, str] = dict(provided.parameters)
        self._check_each(list(file.parameters), "parameters")
        for name, text in file.parameters.items():
            with source.at("parameters", name):
                self._assign(name, text)
        with source.at("parameters"):
            self._order(self._assignments())
        self.axes = file.axes or provided.axes
        with source.at("axes"):
            self.check_distinct(list(self.axes))
        self._check_each(list(file.meanings), "meanings")
        self.meanings = provided.meanings | file.meanings
        self.ranges = self.overridden(provided.ranges, file.ranges, source.under("ranges"))
        self._plausible = self.overridden({}, file.plausible, source.under("plausible"))
        self.constraints: list[Constraint] = []
        forward = {name: scale.forward for name, scale in self.notation.scales.items()}
        for index, text in enumerate(file.constraints):
            with source.at("constraints", index):
                self.constraints += parse_constraint(text, forward)

    def _derive(self, file: File, provided: File) -> None:
        source, parts = self.source, [part for part in (provided, file) if isinstance(part, RenamingFile)]
        self.common = [name for part in parts for name in part.common]
        self.structure: Normalization | None = None
        self._entries: list[list[Expr]] = []
        roots: list[str] = []
        if isinstance(file, JacobianFile):
            self._entries, roots = parse_jacobian(file, source), list(file.parameters)
        for part in parts:
            if isinstance(part, StructureFile):
                self.structure = derive(part, source if part is file else source.under("food_web"))
                self._entries, roots = self.structure.jacobian, list(self.structure.parameters)
        for index, name in enumerate(self.common):
            if name in roots or name in self.common[:index]:
                raise source.error(f"'{name}' is already a parameter", "common")
        names = {name: text for part in parts for name, text in part.notation.items()}
        self.notation = Notation([*self.common, *roots], names, source.under("notation"))

    def __repr__(self) -> str:
        return f"<GeneralizedModel {self.name}: {', '.join(self.notation.preferred.values())}>"

    @property
    def entries(self) -> list[list[Expr]]:
        """The Jacobian in the derived parameters."""
        if not self._entries:
            raise InputError(f"{self.name} stands for all webs of the niche model; to take one, set a seed (seed=1)")
        return self._entries

    @property
    def document(self) -> dict[str, Any]:
        own = {name: text for name, text in self.parameters.items() if self._provided.get(name) != text}
        return copy.deepcopy(self._document | {"name": self.name, "parameters": own})

    def with_values(self, values: Mapping[str, Any]) -> "GeneralizedModel":
        """Return a copy with other values for some parameters. A formula of other parameters ties one to them.

        A niche web also takes `species`, `connectance` and `seed`.
        """
        values = without_sympy(dict(values))
        changed = copy.copy(self)
        if self.web and self.web.niche and (niche := {x: values.pop(x) for x in Niche.model_fields if x in values}):
            document = self.document
            document["food_web"]["niche"] |= niche
            changed = GeneralizedModel(**document)
        changed.check_distinct(list(values))
        for name, value in values.items():
            try:
                changed._assign(name, to_formula(value))
            except InputError as error:
                raise InputError(f"the value of {name}: {error}") from None
        return changed

    def for_mapping(self) -> "GeneralizedModel":
        """Return the class without constraints, and without common parameters, which a specific model does not fix."""
        if not (self.common or self.constraints):
            return self
        document, _ = self.document, self.entries  # A random web has no entries, and is refused here.
        if self.web:
            provided = entries_of(self.web, NO_SOURCE)[0]
            for key in ("notation", "meanings"):
                provided[key] |= document.get(key, {})
            document = provided | {key: document[key] for key in ("name", "description", "note") if key in document}
        kept = {name for name, scale in self.notation.scales.items() if scale.root not in self.common}
        for key in ("notation", "meanings"):
            document[key] = {name: text for name, text in document.get(key, {}).items() if name in kept}
        values, plain = self.root_values([]), self.notation.plain()
        fixed = {root: x for root, x in values.items() if root in kept and x.op == "number"}
        document["parameters"] = {plain[root]: repr(float(x.value)) for root, x in fixed.items()}
        for name, text in self.parameters.items():
            used = names_in(parse(text, self.notation.symbols))
            if name in kept and used and set(used) <= kept:
                document["parameters"].pop(plain[self.notation.root(name)], None)
                document["parameters"][name] = text
        axes = self.axes if set(self.axes) <= kept else {}
        for key in ("common", "constraints", "ranges", "plausible"):
            document.pop(key, None)
        return GeneralizedModel(**document | {"axes": axes})

    def check_distinct(self, names: Sequence[str]) -> None:
        """Refuse unknown names, and two names of one parameter."""
        seen: dict[str, str] = {}
        for name in names:
            self._add_distinct(name, seen)

    def _check_each(self, names: Sequence[str], key: str) -> None:
        seen: dict[str, str] = {}
        for name in names:
            with self.source.at(key, name):
                self._add_distinct(name, seen)

    def _add_distinct(self, name: str, seen: dict[str, str]) -> None:
        if (root := self.notation.root(name)) in seen:
            raise InputError(f"{seen[root]} and {name} are the same parameter")
        seen[root] = name

    def overridden(
        self, ranges: Mapping[str, Distribution], own: Mapping[str, Distribution], source: Source
    ) -> dict[str, Distribution]:
        """Return the ranges, with a user's `own` in place of those that are for the same parameters."""
        seen: dict[str, str] = {}
        for key, distribution in own.items():
            with source.at(key):
                if distribution.kind == "simplex" and len(names_of(key)) < 2:
                    raise InputError("a simplex needs several parameters, as in 'a,b,c'")
                for name in names_of(key):
                    self._add_distinct(name, seen)
        kept = {}
        for key, distribution in ranges.items():
            names = [name for name in names_of(key) if self.notation.root(name) not in seen]
            if distribution.is_joint and names:
                kept[key] = distribution
            elif names:
                kept[", ".join(names)] = distribution
        return kept | dict(own)

    def plausible(self) -> dict[str, tuple[str, Distribution]]:
        """Return for each derived parameter with a known range the name that has this range, and the range."""
        plain, derived = self.notation.plain(), self.structure.parameters if self.structure else {}
        pairs = [(plain[root], parameter.plausible) for root, parameter in derived.items()]
        pairs += [(name, Distribution("uniform", *ends)) for name, ends in self.axes.items()]
        given = [(name, one) for key, one in [*self._plausible.items(), *self.ranges.items()] for name in names_of(key)]
        pairs += given
        ranges = {self.notation.root(pair[0]): pair for pair in pairs}
        stated = {self.notation.root(name) for name, _ in given}
        inherited = {self.notation.root(x): (x, ranges[name][1]) for name, own in self.members.items() for x in own}
        return ranges | {root: pair for root, pair in inherited.items() if root not in stated}

    def all_constraints(self) -> list[Constraint]:
        """Return the file's constraints, and then those that the structure implies."""
        plain = self.notation.plain_symbols()
        return self.constraints + [
            Constraint(" = ".join(map(to_text, substitute(sides, plain))), *sides, True, True)
            for sides in (self.structure.relations if self.structure else ())
        ]

    def table(self) -> list[dict[str, str]]:
        """Return each parameter's name, meaning, plausible range and value, one dict a row."""
        scales, plain, ranges, rows = self.notation.scales, self.notation.plain_symbols(), self.plausible(), []
        derived = self.structure.parameters if self.structure else {}
        # Keyed by formula, since a mere renaming has the same formula, and a rescaling another one.
        meanings = {scales[name].forward: text for name, text in self.meanings.items()}
        values = {scales[name].forward: text for name, text in self.parameters.items()}
        for name in self.notation.shown():
            root, forward = scales[name].root, scales[name].forward
            meaning = meanings.get(forward, derived[root].meaning if root in derived and not forward.args else "")
            if forward.args:
                meaning = ": ".join(filter(None, [meaning, to_text(substitute([forward], {root: plain[root]})[0])]))
            owner, plausible = ranges.get(root, (name, None))
            extent = plausible.in_words() if plausible and scales[owner].forward is forward else ""
            rows.append({"parameter": name, "meaning": meaning, "range": extent, "value": values.get(forward, "")})
        return rows

    def described(self) -> Description:
        entries = [] if self.is_random_web else self._plain_entries()
        labels = self.structure.variables if self.structure else [str(k + 1) for k in range(len(entries))]
        title = ": ".join(filter(None, [self.name, self.description]))
        return Description(title, labels, entries, self.table(), self.all_constraints(), self.notation)

    def describe(self, latex: bool = False) -> str:
        """Return the Jacobian and the table of parameters, as plain text or as LaTeX."""
        return self.described().as_latex() if latex else self.described().as_text()

    def jacobian(self, **values: Any) -> Floats:
        """Return the Jacobian, shape (n, n), at the model's parameter values, or at these in their place."""
        entries = self.with_values(values).restricted([])
        return Kernel(flat(entries), [])([]).reshape(len(entries), -1)

    def symbolic_jacobian(self) -> Any:
        """Return the Jacobian as a SymPy matrix, in the parameters before any rescaling."""
        import sympy

        return sympy.Matrix([to_sympy(row) for row in self._plain_entries()])

    def test_functions(self) -> dict[str, Any]:
        """Return SymPy formulas: `fold` vanishes at folds, and `hopf` at Hopf points, where `omega_squared` > 0."""
        conditions = Conditions.of(self._plain_entries())
        return dict(zip(conditions._fields, to_sympy(conditions), strict=True))

    def held(self, axes: Sequence[str]) -> dict[str, str]:
        """Return the value or tie of each parameter that is not among the axes."""
        varied = [self.notation.root(name) for name in axes]
        return {name: text for name, text in self.parameters.items() if self.notation.root(name) not in varied}

    def restricted(self, axes: Sequence[str]) -> list[list[Expr]]:
        """Return the Jacobian as a function of the axes alone."""
        values = self.root_values(axes)
        missing = [self.notation.preferred[root] for root in names_in(*flat(self.entries)) if root not in values]
        if missing:
            raise InputError(f"{self.name} has no value for {', '.join(missing)}; set or vary each")
        return [without_removable_poles(substitute(row, values)) for row in self.entries]

    def root_values(self, axes: Sequence[str]) -> dict[str, Expr]:
        """Return each derived parameter that has a value, or gets one from a constraint, as a formula of the axes."""
        values, unknowns = self._solved(axes)
        return {root: x for root, x in values.items() if not unknowns or unknowns.keys().isdisjoint(names_in(x))}

    def free_roots(self, axes: Sequence[str]) -> list[str]:
        """Return the derived parameters that the Jacobian still needs a value for."""
        values, unknowns = self._solved(axes)
        needed = names_in(*(values[root] for root in names_in(*flat(self.entries))))
        return [root for name, root in unknowns.items() if name in needed]

    def _solved(self, axes: Sequence[str]) -> tuple[dict[str, Expr], dict[str, str]]:
        """Return all derived parameters in terms of the axes and of unknowns, and which parameter each unknown is."""
        self.check_distinct(axes)
        scales, assignments = self.notation.scales, self._assignments()
        values = {scales[axis].root: scales[axis].backward for axis in axes}
        assignments = {root: pair for root, pair in assignments.items() if root not in values}
        given = {*values, *assignments}
        unknowns = {f"unknown {root}": root for root in self.notation.preferred if root not in given}
        values |= {root: symbol(name) for name, root in unknowns.items()}
        for root in self._order(assignments):
            if root in assignments:
                name, formula = assignments[root]
                inner = {
                    other: substitute([scales[other].forward], {scales[other].root: values[scales[other].root]})[0]
                    for other in names_in(formula)
                    if other not in axes
                }
                (values[root],) = substitute([scales[name].backward], {name: substitute([formula], inner)[0]})
        if not unknowns:
            return values, unknowns
        constraints = [constraint.given(values) for constraint in self.all_constraints()]
        # A rate can take any value, whereas a branching parameter that is solved for may leave its range.
        derived = self.structure.parameters if self.structure else {}
        rates = {root for root, parameter in derived.items() if parameter.plausible == MAGNITUDE}
        order = sorted(unknowns, key=lambda name: unknowns[name] in rates)[::-1]
        return dict(zip(values, substitute(list(values.values()), solve(constraints, order)), strict=True)), unknowns

    def _plain_entries(self) -> list[list[Expr]]:
        plain = self.notation.plain_symbols()
        return [substitute(row, plain) for row in self.entries]

    def _assign(self, name: str, text: str) -> None:
        parse(text, self.notation.symbols)
        root, scales = self.notation.root(name), self.notation.scales
        self.parameters = {name if scales[key].root == root else key: old for key, old in self.parameters.items()}
        self.parameters[name] = text

    def _assignments(self) -> dict[str, tuple[str, Expr]]:
        scope = self.notation.symbols
        return {self.notation.root(name): (name, parse(text, scope)) for name, text in self.parameters.items()}

    def _order(self, assignments: Mapping[str, tuple[str, Expr]]) -> list[str]:
        uses = {root: map(self.notation.root, names_in(formula)) for root, (_, formula) in assignments.items()}
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = [assignments[root][0] for root in error.args[1][::-1]]
            raise InputError(f"circular tie: {' → '.join(circle)}") from None


def _written_out(web: Web, source: Source) -> tuple[File, dict[str, list[str]]]:
    entries, members = entries_of(web, source)
    return validate(RenamingFile if web.is_random else StructureFile, entries, source), members
