"""The keys of a generalized model's file, and the formulas under them."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from genbif_core.errors import unknown
from genbif_core.generalized.distributions import Distributed, NameGroup
from genbif_core.generalized.normalization import Normalization
from genbif_core.generalized.webs.structure import Web
from genbif_core.inputs.schema import Formula, Name, Names, Range, Schema, as_list
from genbif_core.inputs.source import Source
from genbif_core.model.expression import Expr, names_in
from genbif_core.model.parser import parse, parse_definitions, parse_each, symbols
from genbif_core.model.specific import check_distinct, parse_equations


class File(Schema):
    name: str = "model"
    description: str = ""
    note: str = ""
    parameters: dict[Name, Formula] = Field(default_factory=dict)
    axes: dict[Name, Range] = Field(default_factory=dict)
    ranges: dict[NameGroup, Distributed] = Field(default_factory=dict)
    plausible: dict[NameGroup, Distributed] = Field(default_factory=dict)
    meanings: dict[Name, str] = Field(default_factory=dict)
    constraints: Annotated[list[Formula], BeforeValidator(as_list)] = Field(default_factory=list)


class JacobianFile(File):
    definitions: dict[Name, Formula] = Field(default_factory=dict)
    jacobian: list[list[Formula]] = Field(min_length=1)


class RenamingFile(File):
    notation: dict[Name, Formula] = Field(default_factory=dict)
    common: Names = Field(default_factory=list)


class StructureFile(RenamingFile):
    variables: Names = Field(min_length=1)
    processes: dict[Name, Names]
    definitions: dict[Name, Formula] = Field(default_factory=dict)
    auxiliaries: dict[Name, Formula] = Field(default_factory=dict)
    equations: dict[Name, Formula]
    time_scale: Name | None = None


class WebFile(RenamingFile):
    food_web: Web


def is_generalized(document: Mapping[str, Any]) -> bool:
    """Return whether the data of a model file is that of a class."""
    return not {"jacobian", "processes", "food_web"}.isdisjoint(str(key).lower() for key in document)


def schema_of(entries: Mapping[str, Any]) -> type[File]:
    keys = {key.lower() for key in entries}
    return JacobianFile if "jacobian" in keys else WebFile if "food_web" in keys else StructureFile


def parse_jacobian(file: JacobianFile, source: Source) -> list[list[Expr]]:
    check_distinct({"parameters": file.parameters, "definitions": file.definitions}, source)
    scope = symbols(file.parameters) | parse_definitions(file.definitions, file.parameters, source.under("definitions"))
    entries: list[list[Expr]] = []
    for i, row in enumerate(file.jacobian):
        if len(row) != len(file.jacobian):
            message = f"row {i + 1} has {len(row)} entries, but there are {len(file.jacobian)} rows"
            raise source.error(message, "jacobian", i)
        entries.append([])
        for j, text in enumerate(row):
            with source.at("jacobian", i, j):
                entries[i].append(parse(text, scope))
    return entries


def derive(file: StructureFile, source: Source) -> Normalization:
    keys = ("variables", "processes", "auxiliaries", "definitions")
    check_distinct({key: getattr(file, key) for key in keys}, source)
    known = [*file.variables, *file.processes, *file.auxiliaries]
    for process, arguments in file.processes.items():
        for name in (name for name in arguments if name not in known):
            message = unknown("variable", name, [*file.variables, *file.auxiliaries])
            if name in file.definitions:
                message = f"a process cannot take the definition {name}; move that to 'auxiliaries'"
            raise source.error(message, "processes", process)
    if file.time_scale and file.time_scale not in file.variables:
        raise source.error(unknown("variable", file.time_scale, file.variables), "time_scale")
    scope = symbols(known) | parse_definitions(file.definitions, known, source.under("definitions"))
    auxiliaries = parse_each(file.auxiliaries, scope, source.under("auxiliaries"))
    try:
        uses = file.processes | {name: names_in(formula) for name, formula in auxiliaries.items()}
        ordered = {name: auxiliaries[name] for name in TopologicalSorter(uses).static_order() if name in auxiliaries}
    except CycleError as error:
        circle = error.args[1][::-1]
        key = "auxiliaries" if circle[0] in auxiliaries else "processes"
        raise source.error(f"circular dependence: {' → '.join(circle)}", key, circle[0]) from None
    equations = parse_equations(file.equations, file.variables, scope, source)
    return Normalization(file.variables, file.processes, ordered, equations, file.time_scale, source)
