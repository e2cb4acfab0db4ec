"""The differential equations of an SBML model (Hucka and others, SBML Level 3 Version 2 Core).

Each id becomes a variable, a parameter or a definition that means what the id means in SBML's own formulas.
"""

import math
from collections import ChainMap
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from genbif_core import InputError, Model
from genbif_core.toolkit import formats as kit
from genbif_core.toolkit.formats import ONE, ZERO, Expr, ModelDraft
from genbif_plugins.formats.sbml.document import read_document
from genbif_plugins.formats.sbml.mathml import Mathematics

# Formulas hold only finite numbers. This one leaves some room below the largest float.
_INFINITY = 1e300


def read_sbml(file: Path) -> Model:
    document = read_document(file)
    return _Network(document.getModel(), file).model()


def _is_species(item: Any) -> bool:
    return item.getElementName() in ("species", "specie")


class _Network:
    def __init__(self, sbml: Any, file: Path) -> None:
        self.sbml, self.file = sbml, file
        self.reactions = list(sbml.getListOfReactions())
        references = [x for r in self.reactions for x in (*r.getListOfReactants(), *r.getListOfProducts())]
        groups = sbml.getListOfCompartments(), sbml.getListOfSpecies(), sbml.getListOfParameters()
        self.quantities = self.by_id([*(x for group in groups for x in group), *(x for x in references if x.isSetId())])
        named = [reaction for reaction in self.reactions if reaction.isSetId()]
        self.scope = {name: kit.symbol(name) for name in self.by_id([*self.quantities.values(), *named])}
        self.taken = set(self.scope)
        self.time = self.fresh("time")
        functions = self.by_id(list(sbml.getListOfFunctionDefinitions()))
        self.mathematics = Mathematics(functions, self.time, self.rate_of)
        self.rules = self.by_target(sbml.getListOfRules(), "getVariable")
        self.assignments = self.by_target(sbml.getListOfInitialAssignments(), "getSymbol")

        self.draft = ModelDraft(file)
        self.sections, self.parameters = self.draft.sections, dict[str, float]()
        # Quantities that keep the value that a formula has at the start.
        self.constants: dict[str, Expr] = {}
        self.wanted_rates: dict[str, str] = {}
        self.species_variables: list[str] = []

    def by_id(self, items: list[Any]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for item in items:
            if found.setdefault(item.getId(), item) is not item:
                raise kit.at_line(self.file, item.getLine(), f"the id '{item.getId()}' is given twice")
        return found

    def by_target(self, items: Any, getter: str) -> dict[str, Any]:
        """Return the rules or assignments by the id that each sets. One without mathematics has no effect."""
        found: dict[str, Any] = {}
        for item in (item for item in items if item.isSetMath()):
            with self.at(item):
                name = getattr(item, getter)()
                kit.check_known("id", name, self.quantities)
                if found.setdefault(name, item) is not item:
                    raise InputError(f"'{name}' has a second <{item.getElementName()}>")
        return found

    def fresh(self, wish: str) -> str:
        self.taken.add(name := kit.fresh_name(wish, self.taken))
        return name

    def at(self, item: Any) -> AbstractContextManager[None]:
        return kit.reading(self.file, item.getLine())

    def formula(self, item: Any, local: dict[str, Expr] | None = None) -> Expr:
        with self.at(item):
            return self.mathematics.formula(item.getMath(), ChainMap(local or {}, self.scope))

    def put(self, key: str, name: str, formula: Expr, item: Any) -> None:
        self.draft.put(key, name, formula, item.getLine())

    def model(self) -> Model:
        changes = self.add_reactions()
        blank = {name: item for name, item in self.quantities.items() if self.is_blank(name, item)}
        for name, item in (pair for pair in self.quantities.items() if pair[0] not in blank):
            with self.at(item):
                self.add_quantity(name, item, changes.get(name))
            is_reported = _is_species(item) or name in self.rules
            if is_reported and name not in self.sections["variables"]:
                self.put("outputs", name, kit.symbol(name), item)
        if not self.sections["variables"]:  # Rules of the time alone can still be simulated.
            self.sections["variables"][clock := self.fresh("clock")], self.sections["equations"][clock] = ZERO, ONE
        self.add_rates()
        used = {*kit.names_in(*self.constants.values()), *self.draft.names_used()}
        for name, item in blank.items():
            if name in used:
                raise kit.at_line(self.file, item.getLine(), f"the parameter '{name}' has no value")
            kit.note(self.file, item.getLine(), f"'{name}' has no value and no use, and is left out")
        self.add_constants()
        entries = {"name": self.file.stem, "description": self.sbml.getName(), "parameters": self.parameters}
        entries |= {"time": {self.time: 0}} if self.time in self.draft.names_used() else {}
        ruled = [
            name for name, rule in self.rules.items() if rule.isAssignment() and _is_species(self.quantities[name])
        ]
        entries["species"] = self.species_variables + ruled
        return self.draft.model(entries, self.species_variables)

    def is_blank(self, name: str, item: Any) -> bool:
        if item.getElementName() != "parameter" or name in self.rules or name in self.assignments:
            return False
        return not item.isSetValue() or math.isnan(item.getValue())

    def add_reactions(self) -> dict[str, Expr]:
        """Add the kinetic laws, and return how fast the reactions change the amount of each species."""
        changes: dict[str, Expr] = {}
        for reaction in self.reactions:
            name, law = reaction.getId() or self.fresh("reaction"), reaction.getKineticLaw()
            with self.at(reaction):
                if law is None or not law.isSetMath():
                    raise InputError(f"the reaction '{name}' has no kinetic law")
                local = {}
                for parameter in law.getListOfLocalParameters() if law.getLevel() > 2 else law.getListOfParameters():
                    local[parameter.getId()] = kit.symbol(own := self.fresh(f"{name}_{parameter.getId()}"))
                    self.parameters[own] = self.value(parameter, parameter.isSetValue(), parameter.getValue())
                self.put("definitions", name, self.formula(law, local), law)
            for references, sign in ((reaction.getListOfReactants(), -1), (reaction.getListOfProducts(), 1)):
                for reference in references:
                    with self.at(reference):
                        if self.sbml.getSpecies(species := reference.getSpecies()) is None:
                            known = (x.getId() for x in self.sbml.getListOfSpecies())
                            raise InputError(kit.unknown("species", species, known))
                        term, before = self.stoichiometry(reference) * kit.symbol(name), changes.get(species, ZERO)
                    changes[species] = before + term if sign > 0 else before - term
        return changes

    def stoichiometry(self, reference: Any) -> Expr:
        if reference.isSetStoichiometryMath() and reference.getStoichiometryMath().isSetMath():
            return self.formula(reference.getStoichiometryMath())
        if reference.isSetId():
            return kit.symbol(reference.getId())
        return self.given(reference) / reference.getDenominator()

    def value(self, item: Any, is_set: bool, value: float) -> float:
        if not is_set or math.isnan(value):
            raise InputError(f"the {item.getElementName()} '{item.getId()}' has no value")
        if math.isinf(value):
            kit.note(self.file, item.getLine(), "an infinite value is taken as ±1e300")
        return math.copysign(_INFINITY, value) if math.isinf(value) else value

    def given(self, item: Any) -> Expr:
        """Return the value that the element's attributes give."""
        kind = item.getElementName()
        if kind == "parameter":
            return kit.number(self.value(item, item.isSetValue(), item.getValue()))
        if _is_species(item):
            size = self.compartment_size(item)
            if item.isSetInitialConcentration():
                concentration = kit.number(self.value(item, True, item.getInitialConcentration()))
                return concentration if self.is_concentration(item) else concentration * size
            amount = kit.number(self.value(item, item.isSetInitialAmount(), item.getInitialAmount()))
            return amount / size if self.is_concentration(item) else amount
        value = item.getSize() if kind == "compartment" else item.getStoichiometry()
        if math.isnan(value) and not (kind == "compartment" and item.getSpatialDimensionsAsDouble() == 0):
            kit.note(self.file, item.getLine(), f"this {kind} has no value, and is taken as 1")
        return ONE if math.isnan(value) else kit.number(kit.to_number(value))

    def compartment_size(self, species: Any) -> Expr:
        if self.sbml.getCompartment(name := species.getCompartment()) is None:
            raise InputError(kit.unknown("compartment", name, (x.getId() for x in self.sbml.getListOfCompartments())))
        return kit.symbol(name)

    def is_concentration(self, species: Any) -> bool:
        self.compartment_size(species)
        has_extent = self.sbml.getCompartment(species.getCompartment()).getSpatialDimensionsAsDouble() != 0
        return has_extent and not species.getHasOnlySubstanceUnits()

    def add_quantity(self, name: str, item: Any, change: Expr | None) -> None:
        rule, is_species = self.rules.get(name), _is_species(item)
        is_free = is_species and not (item.getBoundaryCondition() or item.getConstant())
        if change and is_species and not item.getBoundaryCondition() and (rule or item.getConstant()):
            raise InputError(f"reactions change '{name}', which has a rule or is constant; make it a boundary species")
        if rule and rule.isAssignment():
            if name in self.assignments:
                raise InputError(f"'{name}' has both an assignment rule and an initial assignment")
            self.put("definitions", name, self.formula(rule), rule)
            return
        start = self.formula(self.assignments[name]) if name in self.assignments else self.given(item)
        rate = self.formula(rule) if rule else (change or ZERO) * self.conversion(item) if is_free else None
        if is_species and not rule and self.is_concentration(item):
            size = self.compartment_size(item)
            if size.value in self.rules:
                # Its amount is what stays when the compartment grows.
                self.put("definitions", name, kit.symbol(amount := self.fresh(f"{name}_amount")) / size, item)
                name, start = amount, start.args[0] if start.op == "div" and start.args[1] is size else start * size
            elif rate:
                rate = rate / size
        if rate:
            self.put("variables", name, start, self.assignments.get(name, item))
            self.put("equations", name, rate, rule or item)
            self.species_variables += [name] * is_species
        elif name in self.assignments and kit.names_in(start):
            self.constants[name], self.draft.lines["definitions", name] = start, self.assignments[name].getLine()
        else:
            self.constants[name], self.draft.lines["definitions", name] = start, item.getLine()
            self.parameters[name] = math.nan

    def conversion(self, species: Any) -> Expr:
        name = species.getConversionFactor() or self.sbml.getConversionFactor()
        if name and name not in self.scope:
            raise InputError(kit.unknown("conversion factor", name, self.scope))
        return kit.symbol(name) if name else ONE

    def rate_of(self, quantity: Expr) -> Expr:
        if quantity.op != "symbol" or " " in quantity.value:
            raise InputError("rateOf takes an id, outside any function definition")
        if quantity.value not in self.wanted_rates:
            self.wanted_rates[quantity.value] = self.fresh(f"rate_of_{quantity.value}")
        return kit.symbol(self.wanted_rates[quantity.value])

    def add_rates(self) -> None:
        if not self.wanted_rates:
            return
        definitions = self.draft.written_out(self.sections["definitions"])
        for name, label in self.wanted_rates.items():
            if name in definitions and not set(kit.names_in(definitions[name])).isdisjoint(self.wanted_rates.values()):
                raise self.draft.source.error("rateOf is taken of a formula that has rateOf in it", "definitions", name)
            formula = definitions.get(name, kit.symbol(name))
            self.sections["definitions"][label] = self.draft.time_derivative(formula, self.time)

    def add_constants(self) -> None:
        """An initial assignment goes on to follow the parameters that it names, but no variable and not the time."""
        starts = self.sections["variables"] | self.sections["definitions"] | self.constants | {self.time: ZERO}
        numbers = {name: starts.pop(name) for name in self.constants if not kit.names_in(starts[name])}
        self.parameters |= {name: kit.value_of(formula, {}) for name, formula in numbers.items()}
        if len(numbers) == len(self.constants):
            return
        formulas = self.draft.written_out(starts)
        for name in (name for name in self.constants if name not in numbers):
            if name in self.parameters:
                self.parameters[name] = kit.value_of(formulas[name], self.parameters)
            else:
                self.sections["definitions"][name] = formulas[name]
