"""The model that an .ode file describes."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from genbif_core import InputError, Model
from genbif_core.toolkit import formats as kit
from genbif_core.toolkit.formats import NUMBER, ZERO, Expr, ModelDraft, limits
from genbif_plugins.formats.ode.formulas import Translator
from genbif_plugins.formats.ode.inert import Cause, leave_out, set_by_events, take_starts_from_events
from genbif_plugins.formats.ode.statements import (
    Declaration,
    Statements,
    assignments,
    statements_in,
    unsupported_option,
)

_DEFINITIONS = ("fixed", "derived", "number")
# XPPAUT's defaults for dt and parmax. Options that ask for too many steps, or for too narrow a range, are not followed.
_DT, _PARMAX, _MAX_STEPS, _NARROWEST = 0.05, 2, 1e6, 1e-9
# The rates must have a folded variable's period at 8 random states, only to 1% as it is often typed with few digits.
_PERIOD_SAMPLES, _PERIOD_TOLERANCE = 8, 1e-2
# Options of XPPAUT's plots and integrators.
_WITHOUT_EFFECT = re.compile(r"(?i)[xyz](p|plot|lo|hi|min|max)\d?|axes|nplot|nmesh|meth\w*|a?tol\w*|bounds?|maxstor")


def read_ode(file: Path) -> Model:
    statements = statements_in(file)
    model = _Assembly(statements).model()
    _check_folds(model, statements)
    for text, line in sorted(statements.remarks.items(), key=lambda remark: remark[1]):
        kit.note(file, line, text)
    return model


def _identifier(name: str) -> str:
    return re.sub(r"^(?=\d)|\W", "_", name)


class _Assembly:
    def __init__(self, statements: Statements) -> None:
        self.statements, self.names = statements, dict[str, str]()
        for key, one in statements.named.items():
            if one.role != "function":
                self.names[key] = one.name if re.fullmatch(r"[^\W\d]\w*", key) else self.renamed(one)
        self.translator = Translator(statements, self.names)
        self.draft = ModelDraft(statements.file)
        self.sections, self.lines = self.draft.sections, self.draft.lines
        # The names that are left out with noise or an event, and the parameters that must keep their values for that.
        self.lost: dict[str, Cause] = {}
        self.held: list[str] = []
        self._declared = {self.name_of(one): one for one in statements.with_role(*_DEFINITIONS)}

    def renamed(self, one: Declaration) -> str:
        name = kit.fresh_name(_identifier(one.name.lower()), {*self.statements.named, *self.names.values()})
        self.statements.note(one.line, f"{one.name} is read as one name, as XPPAUT does, and is called {name} here")
        return name

    def name_of(self, one: Declaration) -> str:
        return self.names[one.name.lower()]

    def model(self) -> Model:
        statements, variables = self.statements, self.statements.with_role("variable")
        for one in variables:
            self.translator.foresee(one)
        for one in variables:
            self.add("equations", self.name_of(one), one)
            self.sections["variables"][self.name_of(one)] = ZERO
        if not self.option("t0"):
            take_starts_from_events(statements)
        for key, one in statements.starts.items():
            if key not in self.names or statements.named[key].role != "variable":
                cause = kit.unknown("variable", one.name, self.sections["variables"])
                raise kit.at_line(statements.file, one.line, cause)
            self.add("variables", self.names[key], one)
        self.add_unneeded()
        self.leave_out_inert()
        entries: dict[str, Any] = {"name": statements.file.stem, "parameters": self.parameters(), "ignores_case": True}
        entries |= {"sets": self.sets(entries["parameters"]), "defaults": self.defaults(entries["parameters"])}
        if "t" in self.draft.names_used() or self.option("t0"):
            entries["time"] = {"t": self.option("t0") or 0}
        definitions = sorted(self.sections["definitions"].items(), key=lambda pair: self.lines["definitions", pair[0]])
        self.sections["definitions"] = dict(definitions)
        model = self.draft.model(entries)
        self.check_order(model)
        return model

    def add(self, key: str, name: str, one: Declaration) -> None:
        """Add a formula with the definitions that it needs. After a mistake in any of them, none is added."""
        found, waiting = dict[tuple[str, str], tuple[Expr, int]](), [(key, name, one)]
        while waiting:
            section, label, next_one = waiting.pop()
            if (section, label) not in found and (section != "definitions" or label not in self.sections[section]):
                if section != "equations":
                    self.translator.foresee(next_one)
                found[section, label] = (formula := self.translator.formula(next_one)), next_one.line
                waiting += [("definitions", x, self._declared[x]) for x in kit.names_in(formula) if x in self._declared]
        for (section, label), (formula, line) in found.items():
            self.draft.put(section, label, formula, line)

    def add_unneeded(self) -> None:
        """Add what the equations do not use. That cannot change them, so it is left out if it is not valid."""
        others = [("definitions", name, one) for name, one in self._declared.items()]
        for one in self.statements.auxiliaries:
            taken = [*self.sections["variables"], *(name for key, name, _ in others if key == "outputs")]
            others.append(("outputs", kit.fresh_name(one.name, taken), one))
        for key, name, one in others:
            try:
                self.add(key, name, one)
            except InputError as error:
                if self.translator.operations > limits.MAX_OPERATIONS:
                    raise
                cause = str(error).removeprefix(f"{self.statements.file}, ")
                self.statements.note(one.line, f"{one.name} is left out, as the equations do not need it ({cause})")

    def leave_out_inert(self) -> None:
        self.lost = self.translator.noise | set_by_events(self.statements, self.names, self.draft)
        if self.lost:
            values = {self.name_of(one): self.value(one) for one in self.statements.with_role("par")}
            self.held = leave_out(self.lost, self.draft, values, self.statements)

    def value(self, one: Declaration) -> float:
        if re.fullmatch(rf"[-+]?{NUMBER}", one.text):
            with self.translator.at(one):
                return kit.to_number(one.text)
        self.translator.foresee(one)
        with self.translator.at(one):
            if kit.names_in(formula := self.translator.formula(one)):
                advice = f"for a formula write !{one.name}={one.text}"
                raise InputError(f"the value of {one.name} must be a number; {advice}")
            return self.translator.constant(formula, f"the value of {one.name}")

    def parameters(self) -> dict[str, float]:
        values = {}
        for one in self.statements.with_role("par"):
            name = self.name_of(one)
            if line := self.translator.frozen.get(name):
                self.statements.note(line, f"{name} decides the form of this line, so it is fixed")
            if line or name in self.held:
                self.draft.put("definitions", name, kit.number(self.value(one)), one.line)
            elif name not in self.lost:
                values[name], self.lines["parameters", name] = self.value(one), one.line
        return values

    def check_order(self, model: Model) -> None:
        """XPPAUT computes fixed quantities from the top, and derived parameters only when a parameter changes."""
        order = {self.name_of(one): k for k, one in enumerate(self.statements.with_role("fixed"))}
        moving = kit.depending_on(model.definitions.values(), [*model.variables, *model.time])
        for name, formula in self.sections["definitions"].items():
            line = self.lines["definitions", name]
            if name not in order and model.definitions[name] in moving:
                cause = f"the constant {name} depends on a variable or on the time; write {name}=… instead"
                raise kit.at_line(self.statements.file, line, cause)
            if any(order.get(x, -1) > order.get(name, len(order)) for x in kit.names_in(formula)):
                self.statements.note(line, "a fixed quantity is used above its line; XPPAUT would take its old value")

    def sets(self, parameters: dict[str, float]) -> dict[str, dict[str, float]]:
        found: dict[str, dict[str, float]] = {}
        for one in self.statements.sets:
            try:
                items = assignments(one.text, "option", one.line)
                for what in filter(None, map(unsupported_option, items)):
                    raise InputError(kit.refusal(what))
                own = [x for x in items if x.name.lower() in self.names and self.name_of(x) not in self.lost]
                values = {self.name_of(item): self.typed(item) for item in own}
                # A set may repeat the amplitude that keeps the noise out.
                values = {x: values[x] for x in values if not self.is_held_at(x, values[x])}
                for name in (x for x in values if x not in parameters and x not in self.sections["variables"]):
                    raise InputError(f"{name} cannot be changed")
            except InputError as error:
                self.statements.note(one.line, f"the set {one.name} is left out: {error}")
                continue
            others = (item.name for item in items if item.name.lower() not in self.names)
            if passed := [name for name in others if not _WITHOUT_EFFECT.fullmatch(name)]:
                self.statements.note(one.line, f"the set {one.name} changes the model only; not {', '.join(passed)}")
            found[kit.fresh_name(_identifier(one.name), ["t", *self.names.values(), *found])] = values
        return found

    def is_held_at(self, name: str, value: float) -> bool:
        return name in self.held and self.sections["definitions"][name] is kit.number(value)

    def typed(self, one: Declaration) -> float:
        value = kit.to_number(one.text)
        self.statements.note_if_formula(one)
        return value

    def option(self, *names: str) -> float | None:
        for one in reversed(self.statements.options):
            if one.name.lower() in names:
                try:
                    return self.typed(one)
                except InputError as error:
                    self.statements.note(one.line, f"the option {one.name} is passed over: {error}")
        return None

    def defaults(self, parameters: dict[str, float]) -> dict[str, Any]:
        defaults: dict[str, Any] = {}
        step = (self.option("dt") or _DT) * (self.option("njmp", "nout") or 1)
        if (time := self.option("total")) and step > 0:
            defaults |= {"time": abs(time), "steps": round(min(max(abs(time) / step, 1), _MAX_STEPS))}
        # AUTO's first parameter is the file's.
        ends = self.option("parmin"), self.option("parmax")
        if parameters and ends != (None, None):
            low, high = ends[0] or 0, _PARMAX if ends[1] is None else ends[1]
            defaults |= {"vary": {next(iter(parameters)): (low, high)}} if high - low > _NARROWEST * abs(high) else {}
        return defaults


def _check_folds(model: Model, statements: Statements) -> None:
    """`@ fold=x` takes x modulo a period. Unless the equations have that period, it is a reset."""
    options = {one.name.lower(): one for one in statements.options}
    for one in (one for one in statements.options if one.name.lower() == "fold"):
        with kit.reading(statements.file, one.line):
            period = kit.to_number(options["tor_per"].text) if "tor_per" in options else 2 * np.pi
        shift = period * np.equal([name.lower() for name in model.variables], one.text.lower())
        states = np.random.default_rng(0).random((_PERIOD_SAMPLES, len(shift)))
        rates = np.array([[model.rhs(x) for x in states + offset] for offset in (0, shift)])
        tolerance = _PERIOD_TOLERANCE * np.abs(np.nan_to_num(rates)).max()
        if not np.allclose(rates[0], rates[1], 0, tolerance, equal_nan=True):
            raise kit.at_line(statements.file, one.line, kit.refusal(f"an event (fold={one.text}, which resets it)"))
        statements.note(one.line, "a folded variable is not taken modulo its period")
